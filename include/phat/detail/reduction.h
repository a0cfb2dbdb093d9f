// What the built-in algorithms have in common.
#ifndef PHCHUNK_PHAT_DETAIL_REDUCTION_H
#define PHCHUNK_PHAT_DETAIL_REDUCTION_H

#include "../boundary_matrix.h"

namespace phat {
namespace detail {

template <int32_t Algorithm, bool ChunkPerThread = false>
struct reduction {
    template <class Representation>
    void operator()(boundary_matrix<Representation>& matrix) const {
        access::reduce(matrix, Algorithm, ChunkPerThread);
    }
};

}  // namespace detail
}  // namespace phat

#endif
