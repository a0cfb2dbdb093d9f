// The names of PHAT's representations. All stand for the same storage.
#ifndef PHCHUNK_PHAT_REPRESENTATIONS_DEFAULT_REPRESENTATIONS_H
#define PHCHUNK_PHAT_REPRESENTATIONS_DEFAULT_REPRESENTATIONS_H

#include "../helpers/misc.h"
#include "../helpers/thread_local_storage.h"

namespace phat {
class vector_vector {};
class vector_heap {};
class vector_set {};
class vector_list {};
class sparse_pivot_column {};
class heap_pivot_column {};
class full_pivot_column {};
class bit_tree_pivot_column {};
}  // namespace phat

#endif
