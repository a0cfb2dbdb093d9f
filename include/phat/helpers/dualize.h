// The anti-transpose of a matrix, and its effect on pairs.
#ifndef PHCHUNK_PHAT_HELPERS_DUALIZE_H
#define PHCHUNK_PHAT_HELPERS_DUALIZE_H

#include "../boundary_matrix.h"
#include "../persistence_pairs.h"

namespace phat {

template <class Representation>
void dualize(boundary_matrix<Representation>& matrix) {
    detail::access::dualize(matrix);
}

/// Maps each (birth, death) to (n - 1 - death, n - 1 - birth).
inline void dualize_persistence_pairs(persistence_pairs& pairs, const index n) { detail::access::mirror(pairs, n); }

}  // namespace phat

#endif
