// A boundary matrix that the host fills.
#ifndef PHCHUNK_MATRIX_HPP
#define PHCHUNK_MATRIX_HPP

#include "options.hpp"

namespace phchunk {

/// Rows, ascending, with their coefficients.
struct PHCHUNK_NODISCARD column {
    view<std::int64_t> rows;
    view<std::int32_t> coefficients;
};

namespace detail {

inline std::int64_t list_count(std::size_t offsets) { return offsets ? static_cast<std::int64_t>(offsets) - 1 : 0; }

}  // namespace detail

/// Column j is the boundary of the jth cell; see phc_matrix. A copy is independent.
class PHCHUNK_NODISCARD matrix {
public:
    matrix() : matrix(0) {}
    /// Empty columns of dimension 0.
    explicit matrix(std::int64_t columns) : handle_(detail::output<phc_matrix*>(phc_matrix_new, columns)) {}
    matrix(const matrix& other) : matrix(other.copy()) {}
    matrix(matrix&&) = default;
    matrix& operator=(const matrix& other) { return *this = other.copy(); }
    matrix& operator=(matrix&&) = default;

    /// Compressed sparse columns. Empty `dimensions` are inferred, and empty `coefficients` are all 1.
    template <class Offsets = indices, class Rows = indices>
    static matrix from_csc(const Offsets& offsets, const Rows& rows, const numbers<std::int32_t>& dimensions = {},
                           const numbers<std::int32_t>& coefficients = {}, const options& with = {}) {
        // The rows are most of the input, so the form that can read them in place is taken.
        if (sizeof(detail::item_of<Rows>) <= sizeof(std::int32_t) && detail::fits<std::int32_t>(detail::length(rows)))
            return csc<std::int32_t>(phc_matrix_from_csc32, offsets, rows, dimensions, coefficients, with);
        return csc<std::int64_t>(phc_matrix_from_csc64, offsets, rows, dimensions, coefficients, with);
    }
    static matrix load(const file_name& path, format kind = format::detect, const options& with = {}) {
        return make(phc_matrix_read, path.c_str(), detail::code(kind), with.get());
    }
    void save(const file_name& path, format kind, const options& with = {}) const {
        detail::check(phc_matrix_save(get(), path.c_str(), detail::code(kind), with.get()));
    }

    PHCHUNK_NODISCARD std::int64_t column_count() const noexcept { return phc_matrix_column_count(get()); }
    void resize(std::int64_t columns) { detail::check(phc_matrix_resize(get(), columns)); }
    void set_row_count(std::int64_t rows) { detail::check(phc_matrix_set_row_count(get(), rows)); }

    PHCHUNK_NODISCARD int dimension(std::int64_t index) const {
        if (index < 0 || index >= column_count())
            detail::refuse("column " + std::to_string(index) + " is out of range");
        return phc_matrix_dimensions(get())[index];
    }
    /// A copy of them all.
    view<int> dimensions() const {
        const std::uint8_t* first = phc_matrix_dimensions(get());
        return detail::view_of(std::vector<int>(first, first + column_count()));
    }
    void set_dimensions(const numbers<std::uint8_t>& all) {
        detail::check(phc_matrix_set_dimensions(get(), all.data(), all.size()));
    }

    void set_column(std::int64_t index, std::int32_t dim, const indices& rows) {
        detail::check(phc_matrix_set_column(get(), index, dim, rows.data(), rows.size()));
    }
    void set_column(std::int64_t index, std::int32_t dim, const indices& rows,
                    const numbers<std::int32_t>& coefficients) {
        detail::require(rows.size() == coefficients.size(), "a column needs one coefficient for each row");
        detail::check(
            phc_matrix_set_column_with_coefficients(get(), index, dim, rows.data(), coefficients.data(), rows.size()));
    }
    /// Column first + k has the rows from rows[offsets[k]] up to rows[offsets[k + 1]].
    void set_columns(std::int64_t first, const indices& offsets, const indices& rows,
                     const numbers<std::int32_t>& dims) {
        const std::int64_t count = detail::list_count(offsets.size());
        detail::require(dims.size() == static_cast<std::size_t>(count), "each column needs one dimension");
        detail::check(
            phc_matrix_set_columns(get(), first, count, offsets.data(), rows.data(), rows.size(), dims.data()));
    }
    /// A copy of a column.
    column get_column(std::int64_t index) const {
        // Without a place for coefficients, the entries would be counted over Z/2.
        std::int32_t unused = 0;
        const auto count =
            detail::output<std::size_t>(phc_matrix_get_column, get(), index, nullptr, &unused, std::size_t{0});
        std::vector<std::int64_t> rows(count);
        std::vector<std::int32_t> coefficients(count);
        detail::output<std::size_t>(phc_matrix_get_column, get(), index, rows.data(), coefficients.data(), count);
        return {detail::view_of(std::move(rows)), detail::view_of(std::move(coefficients))};
    }

    /// The largest row over Z/2, or -1 for an empty column.
    PHCHUNK_NODISCARD std::int64_t get_pivot(std::int64_t index) const {
        return detail::output<std::int64_t>(phc_matrix_get_pivot, get(), index);
    }
    void add_column(std::int64_t source, std::int64_t target) {
        detail::check(phc_matrix_add_column(get(), source, target));
    }
    void remove_pivot(std::int64_t index) { detail::check(phc_matrix_remove_pivot(get(), index)); }
    void swap_columns(std::int64_t a, std::int64_t b) { detail::check(phc_matrix_swap_columns(get(), a, b)); }

    void check(const options& with = {}) const { detail::check(phc_matrix_check(get(), with.get())); }
    matrix copy(const options& with = {}) const { return make(phc_matrix_copy, get(), with.get()); }
    matrix dualized(const options& with = {}) const { return make(phc_matrix_dualized, get(), with.get()); }
    matrix reduced(const options& with = {}) const { return make(phc_matrix_reduced, get(), with.get()); }
    /// R and V of R = DV.
    PHCHUNK_NODISCARD std::pair<matrix, matrix> decompose(const options& with = {}) const {
        phc_matrix *r = nullptr, *v = nullptr;
        detail::check(phc_matrix_decompose(get(), with.get(), &r, &v));
        return {adopt(r), adopt(v)};
    }

    static matrix adopt(phc_matrix* handle) noexcept { return matrix(detail::owned<phc_matrix>(handle)); }
    PHCHUNK_NODISCARD phc_matrix* get() noexcept { return handle_.get(); }
    PHCHUNK_NODISCARD const phc_matrix* get() const noexcept { return handle_.get(); }

private:
    explicit matrix(detail::owned<phc_matrix> handle) noexcept : handle_(std::move(handle)) {}

    template <class Function, class... Arguments>
    static matrix make(Function function, Arguments... arguments) {
        return adopt(detail::output<phc_matrix*>(function, arguments...));
    }

    template <class Index, class Function>
    static matrix csc(Function function, const numbers<Index>& offsets, const numbers<Index>& rows,
                      const numbers<std::int32_t>& dims, const numbers<std::int32_t>& coefficients,
                      const options& with) {
        detail::require(dims.empty() || dims.size() + 1 == offsets.size(), "each column needs one dimension");
        detail::require(coefficients.empty() || coefficients.size() == rows.size(), "each row needs one coefficient");
        return make(function, detail::list_count(offsets.size()), offsets.data(), rows.data(), rows.size(),
                    coefficients.data(), dims.data(), with.get());
    }

    detail::owned<phc_matrix> handle_;
};

}  // namespace phchunk

#endif
