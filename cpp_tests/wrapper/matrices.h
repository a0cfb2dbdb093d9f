// Matrices, their pairs and their chains.
#include "common.h"

#if __cplusplus >= 201703L
#include <filesystem>
#endif

inline void columns() {
    using coefficients = std::vector<std::int32_t>;
    phchunk::matrix matrix = triangle();
    CHECK(matrix.dimension(6) == 2 && matrix.dualized().get_column(1).rows == cells{0} &&
          matrix.reduced().get_pivot(5) == -1);
    const auto factors = matrix.decompose(options().set_modulus(5));
    CHECK(factors.first.get_column(6).coefficients == coefficients{1, 4, 1} &&
          factors.second.get_column(5).rows == cells{3, 4, 5});
    THROWS(invalid_argument, "column 7", matrix.dimension(7));
    THROWS(invalid_argument, "column 9", matrix.set_column(9, 0, {}));
    THROWS(invalid_argument, "one coefficient for each row", matrix.set_column(3, 1, {0, 1}, {1}));

    phchunk::matrix filled(7);
    THROWS(invalid_argument, "column 7",
           filled.set_columns(4, {0, 2, 4, 6, 9}, {0, 1, 2, 0, 1, 2, 3, 4, 5}, {1, 1, 1, 2}));
    filled.set_columns(3, {0, 2, 4, 6, 9}, {0, 1, 2, 0, 1, 2, 3, 4, 5}, {1, 1, 1, 2});
    CHECK(has_triangle_pairs(filled));

    filled.add_column(4, 5);
    filled.swap_columns(5, 0);
    filled.remove_pivot(0);
    filled.resize(1);
    filled.set_row_count(9);
    CHECK(filled.get_column(0).rows == cells{0});
    filled.set_column(0, 1, {8, 2, 8}, {3, 7, 4});
    CHECK(filled.get_column(0).coefficients == coefficients{7, 7});
    THROWS(invalid_input, "column 0", filled.check());
}

inline void chains_are_ranges() {
    const phchunk::pairs pairs = compute_pairs(triangle(), options().set_modulus(5));
    const phchunk::chains cycles = pairs.representatives(triangle(), representative::cycle, {0, 5});
    std::vector<terms> found;
    for (const phchunk::chain& cycle : cycles) found.emplace_back(cycle.begin(), cycle.end());
    CHECK(found == std::vector<terms>{{{0, 1}}, {{3, 1}, {4, 4}, {5, 1}}});
    CHECK(cycles.end() - cycles.begin() == 2 && *std::prev(cycles[1].end()) == phchunk::term{5, 1});
    auto at = cycles[1].begin();
    CHECK((*at++).cell == 3 && (*at--).cell == 4 && at[2].cell == 5);
    THROWS(invalid_argument, "item 2 is out of range", cycles[2]);
}

inline void pairs_compare(const std::string& path) {
    const phchunk::pair early = {1, 9}, late = {2, 3}, longer = {2, 4};
    CHECK(early < late && late < longer && longer > early && late <= late && late >= late && late != longer);
    const phchunk::pairs pairs = compute_pairs(triangle());
    CHECK(pairs == compute_pairs(triangle(), options().set_algorithm(phchunk::algorithm::chunk).set_dual(true)));
    CHECK(std::is_sorted(pairs.begin(), pairs.end()) && std::count(pairs.begin(), pairs.end(), longer) == 1);
    CHECK(compute_pairs(phchunk::matrix(1)) != compute_pairs(phchunk::matrix(2)) && pairs.statistic("columns") == 7);

    pairs.save(path, phchunk::format::binary);
    CHECK(phchunk::pairs::load(path) == std::vector<phchunk::pair>(pairs));
    triangle().save(path.c_str(), phchunk::format::text);
    CHECK(has_triangle_pairs(phchunk::matrix::load(path)));
    THROWS(invalid_argument, "NUL", phchunk::matrix::load(path + '\0' + "more"));
#if __cplusplus >= 201703L
    CHECK(has_triangle_pairs(phchunk::matrix::load(std::filesystem::path(path))));
#endif
}

inline void test_matrices(const std::string& scratch) {
    columns();
    chains_are_ranges();
    pairs_compare(scratch);
}
