// What PHAT's hosts do besides asking for pairs, timed; one source for both libraries.
// Usage: habits tiny | habits own_twist|read_all|fill_parallel|fill_backwards MATRIX.bin
// Prints the seconds, reading the file excluded, and a checksum.
#include <phat/compute_persistence_pairs.h>

#include "../../cpp_tests/phat/complexes.h"

static uint64_t checksum = 0;

static void note(const phat::persistence_pairs& pairs) {
    for (phat::index k = 0; k < pairs.get_num_pairs(); ++k) checksum += pairs.get_pair(k).first * (pairs.get_pair(k).second + 7);
}

int main(int argc, char** argv) {
    const std::string habit = argc > 1 ? argv[1] : "";
    std::vector<complex> tiny;
    phat::boundary_matrix<> matrix;
    phat::persistence_pairs pairs;
    std::mt19937 random(1);
    if (habit == "tiny") {
        for (int k = 0; k < 1000; ++k) tiny.push_back(random_complex(random, 7 + k % 194));
    } else if (argc != 3 || !matrix.load_binary(argv[2])) {
        return 2;
    }

    std::vector<phat::column> columns;
    std::vector<phat::dimension> dims;
    if (habit.find("fill_") == 0) matrix.save_vector_vector(columns, dims);

    const double start = omp_get_wtime();
    if (habit == "tiny") {
        for (int k = 0; k < 100000; ++k) {
            phat::boundary_matrix<> small;
            tiny[k % 1000].fill(small);
            phat::compute_persistence_pairs(pairs, small);
            note(pairs);
        }
    } else if (habit == "own_twist") {
        phat::compute_persistence_pairs<own_twist>(pairs, matrix);
    } else if (!columns.empty()) {
        const phat::index n = matrix.get_num_cols();
        const bool is_parallel = habit == "fill_parallel";
        phat::boundary_matrix<> filled;
        filled.set_num_cols(n);
#pragma omp parallel for if (is_parallel)
        for (phat::index k = 0; k < n; ++k) {
            const phat::index j = is_parallel ? k : n - 1 - k;
            filled.set_dim(j, dims[j]);
            filled.set_col(j, columns[j]);
        }
        phat::compute_persistence_pairs(pairs, filled);
    } else {
        phat::compute_persistence_pairs<phat::twist_reduction>(pairs, matrix);
        phat::column rows;
        for (phat::index j = 0; j < matrix.get_num_cols(); ++j) {
            matrix.get_col(j, rows);
            for (const phat::index row : rows) checksum += row ^ j;
        }
    }
    const double seconds = omp_get_wtime() - start;
    note(pairs);
    std::cout << seconds << ' ' << checksum << '\n';
}
