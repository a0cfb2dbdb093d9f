// The one storage behind boundary_matrix of every representation.
//
// Dualizing and the built-in reductions are deferred: the automatic engine finds the pairs at once,
// and they answer is_empty and get_max_index. The first call that needs the contents of a column
// carries out what was deferred, once, whichever thread makes it.
#ifndef PHCHUNK_PHAT_DETAIL_MATRIX_H
#define PHCHUNK_PHAT_DETAIL_MATRIX_H

#include "library.h"

#include <mutex>
#include <utility>

namespace phat {
namespace detail {

class matrix {
public:
    matrix() = default;
    matrix(const matrix& other) : dimensions_(other.dimensions_), rows_(other.rows_) {
        const std::lock_guard<std::mutex> lock(other.mutex_);
        if (other.columns_) columns_ = make<phc_matrix>(phc_matrix_copy, other.columns_.get(), host_options().get());
        has_stray_rows_ = other.has_stray_rows_.load();
        is_deferred_ = other.is_deferred_.load();
        if (is_deferred_) deferred_ = other.deferred_;
    }
    matrix(matrix&& other) noexcept { exchange(other); }
    matrix& operator=(matrix other) noexcept {
        exchange(other);
        return *this;
    }

    index get_num_cols() const { return static_cast<index>(dimensions_.size()); }

    void set_num_cols(index count) {
        if (count == 0) is_deferred_ = false;
        if (count == get_num_cols()) return;
        if (count < get_num_cols()) has_stray_rows_ = true;
        if (count > get_num_cols() && count <= PHC_MAX_CELLS && dimensions_.capacity() < static_cast<std::size_t>(count))
            dimensions_.reserve((std::max)(static_cast<std::size_t>(count), 2 * dimensions_.size()));
        if (columns_) {
            check(phc_matrix_resize(contents(), count));
        } else {
            columns_ = make<phc_matrix>(phc_matrix_new, count);
        }
        dimensions_.resize(static_cast<std::size_t>(count));
    }

    void set_dimensions(index rows, index cols) {
        if (rows < 0) fail("the number of rows is negative");
        set_num_cols(cols);
        rows_ = rows;
        has_stray_rows_ = true;
    }

    dimension get_dim(index j) const { return dimensions_[place(j)]; }
    void set_dim(index j, dimension value) { dimensions_[place(j)] = value; }

    dimension get_max_dim() const {
        dimension largest = 0;
        for (const dimension value : dimensions_) largest = (std::max)(largest, value);
        return largest;
    }

    void get_col(index j, column& out) const {
        index few[32];
        std::size_t len = 0;
        check(phc_matrix_get_column(contents(), j, few, nullptr, 32, &len));
        if (len <= 32) return out.assign(few, few + len);
        out.resize(len);
        check(phc_matrix_get_column(contents(), j, out.data(), nullptr, len, &len));
    }

    void set_col(index j, const column& rows) {
        if (phc_matrix_set_column(contents(), j, 0, rows.data(), rows.size()) != PHC_OK) set_stray_col(j, rows);
    }

    index get_max_index(index j) const {
        if (knows_pivots()) return known_pivots()[place(j)];
        index pivot = -1;
        check(phc_matrix_get_pivot(contents(), j, &pivot));
        return pivot;
    }

    bool is_empty(index j) const { return get_max_index(j) < 0; }

    index size(index j) const {
        std::size_t len = 0;
        check(phc_matrix_get_column(contents(), j, nullptr, nullptr, 0, &len));
        return static_cast<index>(len);
    }

    index get_num_rows(index j) const { return size(j); }
    void remove_max(index j) { check(phc_matrix_remove_pivot(contents(), j)); }
    void add_to(index source, index target) { check(phc_matrix_add_column(contents(), source, target)); }
    void clear(index j) { check(phc_matrix_set_column(contents(), j, 0, nullptr, 0)); }
    void swap(index i, index j) { check(phc_matrix_swap_columns(contents(), i, j)); }

    // Every operation leaves its column finished and visible to other threads.
    void finalize(index) {}
    void sync() {}

    index get_max_col_entries() const {
        index most = -1;
        for (index j = 0; j < get_num_cols(); ++j) most = (std::max)(most, size(j));
        return most;
    }

    index get_max_row_entries() const {
        std::vector<index> counts(dimensions_.size());
        column rows;
        for (index j = 0; j < get_num_cols(); ++j) {
            get_col(j, rows);
            if (!rows.empty()) counts.resize((std::max)(counts.size(), static_cast<std::size_t>(rows.back()) + 1));
            for (const index row : rows) ++counts[static_cast<std::size_t>(row)];
        }
        return counts.empty() ? 0 : *std::max_element(counts.begin(), counts.end());
    }

    index get_num_entries() const {
        index total = 0;
        for (index j = 0; j < get_num_cols(); ++j) total += size(j);
        return total;
    }

    template <class Index, class Dimension>
    void load_vector_vector(const std::vector<std::vector<Index>>& columns, const std::vector<Dimension>& dimensions) {
        if (dimensions.size() < columns.size()) fail("there are fewer dimensions than columns");
        matrix loaded;
        loaded.set_num_cols(static_cast<index>(columns.size()));
        loaded.rows_ = rows_;
        column rows;
        for (std::size_t j = 0; j < columns.size(); ++j) {
            rows.assign(columns[j].begin(), columns[j].end());
            loaded.set_col(static_cast<index>(j), rows);
            loaded.dimensions_[j] = static_cast<dimension>(dimensions[j]);
        }
        exchange(loaded);
    }

    template <class Index, class Dimension>
    void save_vector_vector(std::vector<std::vector<Index>>& columns, std::vector<Dimension>& dimensions) const {
        columns.resize(dimensions_.size());
        dimensions.resize(dimensions_.size());
        column rows;
        for (std::size_t j = 0; j < columns.size(); ++j) {
            get_col(static_cast<index>(j), rows);
            columns[j].resize(rows.size());
            std::transform(rows.begin(), rows.end(), columns[j].begin(), [](index row) { return static_cast<Index>(row); });
            dimensions[j] = static_cast<Dimension>(dimensions_[j]);
        }
    }

    bool load_ascii(std::string path) { return load(path, PHC_FORMAT_TEXT); }
    bool load_binary(std::string path) { return load(path, PHC_FORMAT_BINARY); }
    bool save_ascii(std::string path) const { return save(path, PHC_FORMAT_TEXT); }
    bool save_binary(std::string path) const { return save(path, PHC_FORMAT_BINARY); }

protected:
    bool has_contents_of(const matrix& other) const {
        if (dimensions_ != other.dimensions_) return false;
        column ours, theirs;
        for (index j = 0; j < get_num_cols() && ours == theirs; ++j) {
            get_col(j, ours);
            other.get_col(j, theirs);
        }
        return ours == theirs;
    }

private:
    friend struct access;

    struct deferred {
        bool is_dual = false;
        /// PHC_ALGORITHM_AUTO if no reduction is deferred.
        int32_t algorithm = PHC_ALGORITHM_AUTO;
        bool chunk_per_thread = false;
        /// Whether the matrix has passed the full checks, so that they need not run again.
        bool is_complex = false;
        pair_view pairs;
    };

    std::size_t place(index j) const { return checked("column", j, dimensions_.size()); }

    void exchange(matrix& other) noexcept {
        std::swap(columns_, other.columns_);
        std::swap(dimensions_, other.dimensions_);
        std::swap(rows_, other.rows_);
        std::swap(deferred_, other.deferred_);
        std::swap(pivots_, other.pivots_);
        is_deferred_ = other.is_deferred_.exchange(is_deferred_);
        has_pivots_ = other.has_pivots_.exchange(has_pivots_);
        has_stray_rows_ = other.has_stray_rows_.exchange(has_stray_rows_);
    }

    phc_matrix* contents() const {
        if (is_deferred_.load(std::memory_order_acquire)) carry_out();
        return columns_.get();
    }

    void carry_out() const {
        const std::lock_guard<std::mutex> lock(mutex_);
        if (!is_deferred_) return;
        const owned<phc_options> options = host_options();
        if (deferred_.algorithm == PHC_ALGORITHM_AUTO) {
            columns_ = make<phc_matrix>(phc_matrix_dualized, columns_.get(), options.get());
        } else {
            check(phc_options_set_algorithm(options.get(), deferred_.algorithm));
            check(phc_options_set_dual(options.get(), deferred_.is_dual));
            if (deferred_.is_complex) check(phc_options_set_checks(options.get(), PHC_CHECKS_CHEAP));
            const index chunks = (std::max)(threads(), 1);
            if (deferred_.chunk_per_thread) check(phc_options_set_chunk_size(options.get(), (get_num_cols() + chunks - 1) / chunks));
            columns_ = make<phc_matrix>(phc_matrix_reduced, columns_.get(), options.get());
        }
        is_deferred_.store(false, std::memory_order_release);
    }

    bool knows_pivots() const {
        return is_deferred_.load(std::memory_order_acquire) && deferred_.pairs.owner;
    }

    const std::vector<int32_t>& known_pivots() const {
        if (has_pivots_.load(std::memory_order_acquire)) return pivots_;
        const std::lock_guard<std::mutex> lock(mutex_);
        if (!has_pivots_) {
            pivots_.assign(dimensions_.size(), -1);
            for (std::size_t k = 0; k < deferred_.pairs.size; ++k)
                pivots_[static_cast<std::size_t>(deferred_.pairs[k].death)] = static_cast<int32_t>(deferred_.pairs[k].birth);
            has_pivots_.store(true, std::memory_order_release);
        }
        return pivots_;
    }

    /// A row past the end is an error only if it is still there when the matrix is reduced.
    void set_stray_col(index j, const column& rows) {
        place(j);
        has_stray_rows_ = true;
        check(phc_matrix_set_row_count(contents(), PHC_MAX_CELLS));
        check(phc_matrix_set_column(contents(), j, 0, rows.data(), rows.size()));
    }

    void send_dimensions() const {
        const uint8_t* bytes = reinterpret_cast<const uint8_t*>(dimensions_.data());
        check(phc_matrix_set_dimensions(columns_.get(), bytes, dimensions_.size()));
    }

    /// Makes the library's matrix current, and makes sure that it has no more than `rows` rows.
    void prepare(index rows) {
        if (!columns_) columns_ = make<phc_matrix>(phc_matrix_new, 0);
        contents();
        if (has_stray_rows_) {
            check(phc_matrix_set_row_count(columns_.get(), PHC_MAX_CELLS));
            check(phc_matrix_set_row_count(columns_.get(), rows));
        }
        send_dimensions();
        deferred_ = deferred();
        has_pivots_ = false;
    }

    void defer_dualizing() {
        prepare(0);
        const dimension top = get_max_dim();
        std::reverse(dimensions_.begin(), dimensions_.end());
        for (dimension& value : dimensions_) value = static_cast<dimension>(top - value);
        deferred_.is_dual = true;
        is_deferred_ = true;
    }

    void find_pairs() {
        // PHAT lists pairs by ascending death, which in the dual is descending birth.
        const owned<phc_options> options = host_options();
        check(phc_options_set_order(options.get(), deferred_.is_dual ? PHC_ORDER_BIRTH : PHC_ORDER_DEATH));
        check(phc_options_set_checks(options.get(), PHC_CHECKS_FULL));
        phc_pair_list* list = nullptr;
        phc_status status = phc_compute_pair_list(columns_.get(), options.get(), &list);
        deferred_.is_complex = status == PHC_OK;
        if (status == PHC_ERROR_INVALID_INPUT) {
            check(phc_options_set_checks(options.get(), PHC_CHECKS_ANY_MATRIX));
            status = phc_compute_pair_list(columns_.get(), options.get(), &list);
        }
        check(status);
        pair_view& pairs = deferred_.pairs;
        pairs.owner = owned<phc_pair_list>(list);
        pairs.data = phc_pair_list_data(list);
        pairs.size = phc_pair_list_count(list);
        pairs.is_reversed = deferred_.is_dual;
        pairs.mirror = deferred_.is_dual ? get_num_cols() : 0;
    }

    void defer_reduction(int32_t algorithm, bool chunk_per_thread) {
        if (!is_deferred_ || deferred_.algorithm != PHC_ALGORITHM_AUTO) prepare(rows_);
#ifndef PHCHUNK_PHAT_EAGER
        find_pairs();
#endif
        deferred_.algorithm = algorithm;
        deferred_.chunk_per_thread = chunk_per_thread;
        is_deferred_ = true;
#ifdef PHCHUNK_PHAT_EAGER
        carry_out();
#endif
    }

    bool load(const std::string& path, int32_t format) {
        phc_matrix* handle = nullptr;
        if (phc_matrix_read(path.c_str(), format, nullptr, &handle) != PHC_OK) return false;
        matrix loaded;
        loaded.columns_.reset(handle);
        const dimension* first = reinterpret_cast<const dimension*>(phc_matrix_dimensions(handle));
        loaded.dimensions_.assign(first, first + phc_matrix_column_count(handle));
        exchange(loaded);
        return true;
    }

    bool save(const std::string& path, int32_t format) const {
        contents();
        const std::lock_guard<std::mutex> lock(mutex_);
        if (!columns_) return phc_matrix_save(make<phc_matrix>(phc_matrix_new, 0).get(), path.c_str(), format, nullptr) == PHC_OK;
        send_dimensions();
        return phc_matrix_save(columns_.get(), path.c_str(), format, nullptr) == PHC_OK;
    }

    /// Null until there are columns.
    mutable owned<phc_matrix> columns_;
    /// Kept here so that get_dim and set_dim cost no call; sent to the library when it needs them.
    std::vector<dimension> dimensions_;
    /// The number of rows, if the host stated one.
    index rows_ = 0;
    std::atomic<bool> has_stray_rows_{false};

    deferred deferred_;
    mutable std::atomic<bool> is_deferred_{false};
    mutable std::vector<int32_t> pivots_;
    mutable std::atomic<bool> has_pivots_{false};
    mutable std::mutex mutex_;
};

}  // namespace detail
}  // namespace phat

#endif
