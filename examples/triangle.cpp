// The pairs of a filled triangle, by the chunk algorithm with chunks of its own.
#include <phchunk.hpp>

#include <iostream>

int main() {
    phchunk::matrix matrix(7);  // columns 0 to 2 stay vertices
    matrix.set_column(3, 1, {0, 1});
    matrix.set_column(4, 1, {0, 2});
    matrix.set_column(5, 1, {1, 2});
    matrix.set_column(6, 2, {3, 4, 5});

    phchunk::options options;
    options.set_chunk_boundaries({0, 3, 7});
    for (const phc_pair& pair : phchunk::compute_pairs(matrix, options)) std::cout << pair.birth << ' ' << pair.death << '\n';
}
