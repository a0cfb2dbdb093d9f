#include <iostream>
#include <phchunk.hpp>

int main() {
    phchunk::matrix matrix(7);        // a filled triangle; columns 0 to 2 stay vertices
    matrix.set_column(3, 1, {0, 1});  // a cell, its dimension and its faces
    matrix.set_column(4, 1, {0, 2});
    matrix.set_column(5, 1, {1, 2});
    matrix.set_column(6, 2, {3, 4, 5});
    const auto options = phchunk::options().set_chunk_boundaries({0, 3, 7});
    for (auto pair : phchunk::compute_pairs(matrix, options)) std::cout << pair.birth << ' ' << pair.death << '\n';
}
