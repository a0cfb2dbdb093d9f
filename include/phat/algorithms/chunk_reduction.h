// The chunk algorithm, with a chunk for each thread or with chunks of the square root of n.
#ifndef PHCHUNK_PHAT_ALGORITHMS_CHUNK_REDUCTION_H
#define PHCHUNK_PHAT_ALGORITHMS_CHUNK_REDUCTION_H

#include "../detail/reduction.h"

namespace phat {
class chunk_reduction : public detail::reduction<PHC_ALGORITHM_CHUNK, true> {};
class chunk_reduction_sqrt : public detail::reduction<PHC_ALGORITHM_CHUNK> {};
}  // namespace phat

#endif
