// The persistence pairs of a matrix.
#ifndef PHCHUNK_PAIRS_HPP
#define PHCHUNK_PAIRS_HPP

#include "chains.hpp"
#include "matrix.hpp"
#include "records.hpp"

namespace phchunk {
namespace detail {

/// The library's dimensions are bytes, which a stream would print as characters.
struct dimension_reader {
    const std::uint8_t* first;

    int operator()(std::ptrdiff_t k) const { return first[k]; }
};

}  // namespace detail

using dimension_view = view<int, detail::cursor<int, detail::dimension_reader>>;

/// A range of the finite pairs, which also knows the essential classes; see phc_pairs.
class PHCHUNK_NODISCARD pairs : public view<pair> {
public:
    pairs() = default;

    /// The dimension of each finite pair.
    dimension_view dimensions() const { return {owner(), {{phc_pairs_dimensions(get())}, 0}, size()}; }
    /// The columns that create the classes that never die.
    view<std::int64_t> essential() const {
        return {owner(), phc_pairs_essential_data(get()), phc_pairs_essential_count(get())};
    }
    dimension_view essential_dimensions() const {
        return {owner(), {{phc_pairs_essential_dimensions(get())}, 0}, phc_pairs_essential_count(get())};
    }

    /// A chain for each class that is born with one of the columns `births` of the matrix that these pairs came from.
    chains representatives(const matrix& of, representative kind, const indices& births,
                           const options& with = {}) const {
        return detail::chains_of<chains>(detail::output<phc_chains*>(
            phc_pairs_representatives, get(), of.get(), detail::code(kind), births.data(), births.size(), with.get()));
    }

    PHCHUNK_NODISCARD double statistic(const std::string& name) const {
        return detail::output<double>(phc_pairs_statistic, get(), detail::c_string(name));
    }
    PHCHUNK_NODISCARD std::string report() const { return detail::report(phc_pairs_report, get()); }

    /// PHAT's files hold no essential classes and no dimensions, so all are 0.
    static pairs load(const file_name& path, format kind = format::detect, const options& with = {}) {
        return adopt(detail::output<phc_pairs*>(phc_pairs_read, path.c_str(), detail::code(kind), with.get()));
    }
    void save(const file_name& path, format kind, const options& with = {}) const {
        detail::check(phc_pairs_save(data(), size(), path.c_str(), detail::code(kind), with.get()));
    }

    static pairs adopt(phc_pairs* handle) { return pairs(detail::share(handle)); }
    PHCHUNK_NODISCARD const phc_pairs* get() const noexcept { return static_cast<const phc_pairs*>(owner().get()); }

    /// The same pairs in the same order, and the same essential classes.
    friend bool operator==(const pairs& a, const pairs& b) {
        return static_cast<const view<pair>&>(a) == static_cast<const view<pair>&>(b) && a.essential() == b.essential();
    }
    friend bool operator!=(const pairs& a, const pairs& b) { return !(a == b); }

private:
    explicit pairs(const std::shared_ptr<const phc_pairs>& handle)
        : view(handle, phc_pairs_data(handle.get()), phc_pairs_count(handle.get())) {}
};

inline pairs compute_pairs(const matrix& boundary, const options& with = {}) {
    return pairs::adopt(detail::output<phc_pairs*>(phc_compute_pairs, boundary.get(), with.get()));
}

using pair_list = view<pair32>;

/// The finite pairs and nothing else, which are ready sooner and take less than half the memory.
inline pair_list compute_pair_list(const matrix& boundary, const options& with = {}) {
    const auto list = detail::share(detail::output<phc_pair_list*>(phc_compute_pair_list, boundary.get(), with.get()));
    return {list, phc_pair_list_data(list.get()), phc_pair_list_count(list.get())};
}

}  // namespace phchunk

#endif
