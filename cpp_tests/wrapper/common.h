// What the parts of wrapper.cpp share.
#ifndef WRAPPER_COMMON_H
#define WRAPPER_COMMON_H

#include "../check.h"

#include <phchunk.hpp>

using phchunk::array;
using phchunk::filtration;
using phchunk::options;
using phchunk::representative;
using phchunk::status;

using bars = std::vector<phchunk::bar>;
using cells = std::vector<std::int64_t>;
using terms = std::vector<phchunk::term>;

#define THROWS(kind, text, ...)                                                     \
    try {                                                                           \
        (void)(__VA_ARGS__);                                                        \
        CHECK(!"throws: " #__VA_ARGS__);                                            \
    } catch (const phchunk::error& error) {                                         \
        check_that(error.status() == status::kind, #kind, __FILE__, __LINE__);      \
        check_that(!!strstr(error.what(), text), error.what(), __FILE__, __LINE__); \
    }

const double never = std::numeric_limits<double>::infinity();

inline phchunk::matrix triangle() {
    return phchunk::matrix::from_csc({0, 0, 0, 0, 2, 4, 6, 9}, {0, 1, 0, 2, 1, 2, 3, 4, 5}, {},
                                     {-1, 1, -1, 1, -1, 1, 1, -1, 1});
}

inline bool has_triangle_pairs(const phchunk::matrix& matrix) {
    return compute_pairs(matrix) == std::vector<phchunk::pair>{{1, 3}, {2, 4}, {5, 6}};
}

/// The corners of a rectangle, whose loop lives from 4 to 5.
inline std::vector<std::array<double, 2>> corners() { return {{{0, 0}}, {{3, 0}}, {{3, 4}}, {{0, 4}}}; }

/// A ring that closes at 2, and is filled at 7.
const std::uint8_t ring[3][3] = {{1, 1, 1}, {1, 7, 1}, {1, 2, 1}};

/// The faces of a hollow tetrahedron.
const int sphere[4][3] = {{0, 1, 2}, {3, 1, 0}, {0, 2, 3}, {1, 2, 3}};

inline bool has_loop(const filtration& complex, double birth, double death) {
    return compute_diagram(complex).bars(1) == bars{{birth, death}};
}

#endif
