// Plays seeded random calls and prints all that a host can observe. Built on PHAT 1.5 and on
// phchunk, it must print the same. Usage: differential ROUNDS SCRATCH_FILE
#include <phat/algorithms/chunk_reduction.h>
#include <phat/algorithms/row_reduction.h>
#include <phat/algorithms/spectral_sequence_reduction.h>
#include <phat/algorithms/standard_reduction.h>
#include <phat/compute_persistence_pairs.h>
#include <phat/representations/vector_vector.h>

#include "complexes.h"

using std::cout;
static std::string scratch;

static void show_file() {
    std::ifstream file(scratch.c_str(), std::ios::binary);
    cout << std::string(std::istreambuf_iterator<char>(file), std::istreambuf_iterator<char>()) << '\n';
}

static void show(const phat::persistence_pairs& pairs) {
    for (phat::index k = 0; k < pairs.get_num_pairs(); ++k) cout << pairs.get_pair(k).first << ':' << pairs.get_pair(k).second << ' ';
    cout << '\n';
}

template <class Matrix>
static void show_pivots(Matrix& matrix) {
    for (phat::index j = 0; j < matrix.get_num_cols(); ++j) cout << +matrix.get_dim(j) << matrix.is_empty(j) << matrix.get_max_index(j) << ' ';
    cout << +matrix.get_max_dim() << '\n';
}

template <class Algorithm, class Matrix>
static void reduce(std::mt19937& random, phat::persistence_pairs& pairs, Matrix& matrix) {
    matrix.sync();  // without it, PHAT dualizes a stale column
    if (random() % 2) phat::compute_persistence_pairs<Algorithm>(pairs, matrix);
    else phat::compute_persistence_pairs_dualized<Algorithm>(pairs, matrix);
    show(pairs);
    if (random() % 2) show_pivots(matrix);
}

/// Edits and reads a matrix that need not be a complex, and its pairs.
template <class Matrix>
static void play(std::mt19937& random, phat::persistence_pairs& pairs, Matrix& matrix) {
    phat::boundary_matrix<phat::vector_vector> other;
    phat::persistence_pairs other_pairs;
    phat::column rows;
    for (int step = 0; step < 40; ++step) {
        const phat::index n = matrix.get_num_cols(), j = random() % n, k = random() % n;
        switch (random() % 17) {
        case 0:
            rows.clear();
            for (phat::index row = random() % n; row < n; row += 1 + random() % n) rows.push_back(row);
            matrix.set_col(j, rows);
            break;
        case 1: matrix.set_dim(j, static_cast<phat::dimension>(k % 5)); break;
        case 2: if (j != k) matrix.add_to(k, j); break;
        case 3: if (!matrix.is_empty(j)) matrix.remove_max(j); break;
        case 4: matrix.clear(j); break;
        case 5: matrix.sync(), matrix.set_num_cols(n + k % 3); break;
        case 6: matrix.finalize(j), show_pivots(matrix); break;
        case 7:
            matrix.get_col(j, rows);
            for (const phat::index row : rows) cout << row << ' ';
            cout << matrix.get_num_rows(j) << '\n';
            break;
        case 8: cout << matrix.get_num_entries() << ' ' << matrix.get_max_col_entries() << ' ' << matrix.get_max_row_entries() << '\n'; break;
        case 9: cout << (other == matrix), other = matrix, cout << (other != matrix), show_pivots(other); break;
        case 10: matrix.sync(), phat::dualize(matrix); break;
        case 11: reduce<phat::standard_reduction>(random, pairs, matrix); break;
        case 12: cout << matrix.save_ascii(scratch), show_file(), cout << other.load_ascii(scratch) << (other == matrix); break;
        case 13: cout << matrix.save_binary(scratch), show_file(), cout << other.load_binary(scratch) << (other == matrix); break;
        case 14: pairs.append_pair(j, k), pairs.set_pair(k % pairs.get_num_pairs(), k, j), show(pairs); break;
        case 15: other_pairs = pairs, phat::dualize_persistence_pairs(pairs, n), show(pairs), cout << (pairs == other_pairs), show(pairs); break;
        default:
            cout << (k % 2 ? pairs.save_ascii(scratch) : pairs.save_binary(scratch)), show_file();
            cout << (k % 2 ? other_pairs.load_ascii(scratch) : other_pairs.load_binary(scratch)), show(other_pairs);
        }
    }
}

template <class Representation>
static void round_with(std::mt19937& random) {
    const complex cells = random_complex(random, 3 + random() % (random() % 4 ? 60 : 700));
    phat::boundary_matrix<Representation> matrix;
    phat::persistence_pairs pairs;
    cells.fill(matrix);
    // After these algorithms the pivots are determined, but not the columns.
    switch (random() % 9) {
    case 0: return reduce<phat::chunk_reduction>(random, pairs, matrix);
    case 1: return reduce<phat::chunk_reduction_sqrt>(random, pairs, matrix);
    case 2: return reduce<phat::row_reduction>(random, pairs, matrix);
    case 3: return reduce<phat::spectral_sequence_reduction>(random, pairs, matrix);
    case 4: reduce<own_twist>(random, pairs, matrix); break;
    case 5: reduce<phat::standard_reduction>(random, pairs, matrix); break;
    default: reduce<phat::twist_reduction>(random, pairs, matrix);
    }
    play(random, pairs, matrix);
}

int main(int argc, char** argv) {
    if (argc != 3) return 2;
    scratch = argv[2];
    for (int seed = 0; seed < std::atoi(argv[1]); ++seed) {
        std::mt19937 random(seed);
        cout << "seed " << seed << '\n';
        if (seed % 2) round_with<phat::vector_vector>(random);
        else round_with<phat::bit_tree_pivot_column>(random);
    }
}
