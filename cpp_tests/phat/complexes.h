// Random simplicial complexes, written against PHAT's interface alone.
#ifndef COMPLEXES_H
#define COMPLEXES_H

#include <phat/boundary_matrix.h>

#include <random>

struct complex {
    std::vector<phat::column> columns;
    std::vector<int> dims;

    phat::index size() const { return static_cast<phat::index>(columns.size()); }

    template <class Matrix>
    void fill(Matrix& matrix) const {
        matrix.set_num_cols(size());
        for (phat::index j = 0; j < size(); ++j) {
            matrix.set_dim(j, static_cast<phat::dimension>(dims[j]));
            matrix.set_col(j, columns[j]);
        }
    }
};

inline phat::index add_simplex(complex& cells, std::map<std::vector<int>, phat::index>& known, const std::vector<int>& simplex) {
    if (known.count(simplex)) return known[simplex];
    phat::column faces;
    for (size_t k = 0; k < simplex.size() && simplex.size() > 1; ++k) {
        std::vector<int> face = simplex;
        face.erase(face.begin() + k);
        faces.push_back(add_simplex(cells, known, face));
    }
    std::sort(faces.begin(), faces.end());
    cells.columns.push_back(faces);
    cells.dims.push_back(static_cast<int>(simplex.size()) - 1);
    return known[simplex] = cells.size() - 1;
}

/// Simplices of up to four nearby vertices, until there are `size` cells.
inline complex random_complex(std::mt19937& random, phat::index size) {
    complex cells;
    std::map<std::vector<int>, phat::index> known;
    while (cells.size() < size) {
        std::set<int> vertices;
        const int first = static_cast<int>(random() % (1 + size / 16));
        for (int k = static_cast<int>(random() % 4); k >= 0; --k) vertices.insert(first + static_cast<int>(random() % 7));
        add_simplex(cells, known, std::vector<int>(vertices.begin(), vertices.end()));
    }
    cells.columns.resize(size);
    cells.dims.resize(size);
    return cells;
}

/// Twist, as hosts write it on the column primitives.
struct own_twist {
    template <class Representation>
    void operator()(phat::boundary_matrix<Representation>& matrix) {
        std::vector<phat::index> owner(matrix.get_num_cols(), -1);
        for (int dim = matrix.get_max_dim(); dim > 0; --dim) {
            for (phat::index j = 0; j < matrix.get_num_cols(); ++j) {
                if (matrix.get_dim(j) != dim) continue;
                phat::index pivot;
                while ((pivot = matrix.get_max_index(j)) >= 0 && owner[pivot] >= 0) matrix.add_to(owner[pivot], j);
                if (pivot >= 0) owner[pivot] = j, matrix.clear(pivot);
                matrix.finalize(j);
            }
        }
    }
};

#endif
