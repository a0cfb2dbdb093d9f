// The row algorithm.
#ifndef PHCHUNK_PHAT_ALGORITHMS_ROW_REDUCTION_H
#define PHCHUNK_PHAT_ALGORITHMS_ROW_REDUCTION_H

#include "../detail/reduction.h"

namespace phat {
class row_reduction : public detail::reduction<PHC_ALGORITHM_ROW> {};
}  // namespace phat

#endif
