// The host's images and tables, as a phc_array describes them.
#ifndef PHCHUNK_ARRAY_HPP
#define PHCHUNK_ARRAY_HPP

#include "numbers.hpp"

#include <array>

namespace phchunk {
namespace detail {

template <class>
struct exists : std::true_type {};

/// The `scalar` at the bottom of nested ranges, and their number of `axes`. Any other type has neither.
template <class T, class = void>
struct nesting {};
template <class T>
struct nesting<T, only_if<std::is_arithmetic<T>::value>> {
    using scalar = T;
    static constexpr std::size_t axes = 0;
};
template <class Range>
struct nesting<Range, only_if<exists<typename nesting<item_of<Range>>::scalar>::value>> {
    using scalar = typename nesting<item_of<Range>>::scalar;
    static constexpr std::size_t axes = nesting<item_of<Range>>::axes + 1;
};

template <class Range>
using scalar_of = typename nesting<item_of<Range>>::scalar;

template <class T>
using is_item_type = std::integral_constant<bool, std::is_arithmetic<T>::value && sizeof(T) <= sizeof(double)>;

/// The type in which the library gets a copy of such numbers.
template <class T>
using stored = typename std::conditional<std::is_same<T, bool>::value, std::uint8_t,
                                         typename std::conditional<is_item_type<T>::value, T, double>::type>::type;

template <class T>
constexpr std::int32_t item_type() {
    return std::is_floating_point<T>::value ? (sizeof(T) == 4 ? PHC_TYPE_FLOAT32 : PHC_TYPE_FLOAT64)
           : sizeof(T) == 1                 ? (std::is_signed<T>::value ? PHC_TYPE_INT8 : PHC_TYPE_UINT8)
           : sizeof(T) == 2                 ? (std::is_signed<T>::value ? PHC_TYPE_INT16 : PHC_TYPE_UINT16)
           : sizeof(T) == 4                 ? (std::is_signed<T>::value ? PHC_TYPE_INT32 : PHC_TYPE_UINT32)
                                            : (std::is_signed<T>::value ? PHC_TYPE_INT64 : PHC_TYPE_UINT64);
}

/// Whether a `T` is nothing but numbers that the library reads, end to end. It then has a shape of its own.
template <class T>
struct block : is_item_type<T> {
    static void append_shape(std::vector<std::int64_t>&) {}
};
template <class T, std::size_t Side>
struct block<T[Side]> : std::integral_constant<bool, block<T>::value> {
    static void append_shape(std::vector<std::int64_t>& shape) {
        shape.push_back(static_cast<std::int64_t>(Side));
        block<T>::append_shape(shape);
    }
};
template <class T, std::size_t Side>
struct block<std::array<T, Side>> : block<T[Side]> {
    static_assert(sizeof(std::array<T, Side>) == sizeof(T[Side]), "std::array has no padding");
};

/// Copies nested ranges of equal lengths.
template <class Stored>
struct flattened {
    std::vector<Stored> items;
    std::vector<std::int64_t> shape;

    template <class T>
    only_if<std::is_arithmetic<T>::value> append(const T& number, std::size_t) {
        items.push_back(exactly<Stored>(+number, items.size()));
    }

    template <class Range>
    only_if<!std::is_arithmetic<Range>::value> append(const Range& parts, std::size_t axis) {
        const auto side = static_cast<std::int64_t>(length(parts));
        if (axis == shape.size()) shape.push_back(side);
        if (side != shape[axis])
            refuse("the row that begins at item " + std::to_string(items.size()) + " has length " +
                   std::to_string(side) + ", but the first has " + std::to_string(shape[axis]));
        for (const auto& part : parts) append(static_cast<const item_of<Range>&>(part), axis + 1);
    }
};

}  // namespace detail

/// Numbers with a shape. A contiguous range, also one of std::array or of C arrays, is read where it lies and
/// must outlive this, unless it is a temporary, which is moved here. Any other range is copied.
class array {
public:
    /// A list, or a table of nested ranges.
    template <class Range, class = detail::scalar_of<typename std::remove_reference<Range>::type>>
    array(Range&& items) {
        describe(keep(std::forward<Range>(items), std::is_lvalue_reference<Range>()));
    }

    array(std::initializer_list<detail::braced<double>> items) : array(listed(items)) {}

    /// A table with so many columns in each row.
    template <class Range, class Count, class = detail::scalar_of<typename std::remove_reference<Range>::type>,
              class = detail::only_if<std::is_integral<Count>::value>>
    array(Range&& items, Count columns) : array(std::forward<Range>(items)) {
        const auto width = static_cast<std::int64_t>(columns);
        detail::require(shape_.size() == 1, "nested ranges have a shape already");
        detail::require(width > 0 && shape_[0] % width == 0, "the items do not fill rows of so many columns");
        shape_ = {shape_[0] / width, width};
    }

    /// Strides count items. Without them the last axis is fastest, and the shape must take all items.
    template <class Range, class = detail::scalar_of<typename std::remove_reference<Range>::type>>
    array(Range&& items, const indices& shape, const indices& strides = {}) : array(std::forward<Range>(items)) {
        const double available = count();
        reshape(shape, strides);
        if (strides.empty()) {
            detail::require(count() == available, "the shape does not fit the number of items");
        } else {
            detail::require(stays_within(available), "the strides reach outside the items");
        }
    }

    /// `first` is the item whose indices are all 0. Strides may be negative or 0.
    template <class Pointer, class Item = typename std::remove_cv<typename std::remove_pointer<Pointer>::type>::type,
              class = detail::only_if<std::is_pointer<Pointer>::value && detail::is_item_type<Item>::value>>
    array(const Pointer& first, const indices& shape, const indices& strides = {})
        : first_(first), item_type_(detail::item_type<Item>()) {
        reshape(shape, strides);
    }

    /// The description, which points into this.
    PHCHUNK_NODISCARD phc_array get() const noexcept {
        return {sizeof(phc_array), first_,        item_type_,
                shape_.size(),     shape_.data(), strides_.empty() ? nullptr : strides_.data()};
    }

private:
    static std::vector<double> listed(const numbers<double>& items) { return {items.begin(), items.end()}; }

    template <class Range>
    const Range& keep(const Range& items, std::true_type /* is the host's */) {
        return items;
    }
    template <class Range, class Kept = typename std::remove_const<Range>::type>
    const Kept& keep(Range&& items, std::false_type) {
        const auto kept = std::make_shared<Kept>(std::forward<Range>(items));
        owner_ = kept;
        return *kept;
    }

    template <class Range>
    void describe(const Range& items) {
        using block = detail::block<detail::item_of<Range>>;
        using stored = detail::stored<detail::scalar_of<Range>>;
        item_type_ = detail::item_type<stored>();
        first_ = detail::contiguous(items, 0);
        if (block::value && (first_ || detail::length(items) == 0)) {
            shape_.push_back(static_cast<std::int64_t>(detail::length(items)));
            block::append_shape(shape_);
            return;
        }
        const auto copy = std::make_shared<detail::flattened<stored>>();
        copy->append(items, 0);
        first_ = copy->items.data();
        shape_ = copy->shape;
        shape_.resize(detail::nesting<Range>::axes);
        owner_ = copy;
    }

    void reshape(const indices& shape, const indices& strides) {
        detail::require(strides.empty() || strides.size() == shape.size(), "each axis needs one stride");
        shape_.assign(shape.begin(), shape.end());
        strides_.assign(strides.begin(), strides.end());
    }

    /// A double cannot overflow here, and is exact for whatever fits in memory.
    double count() const {
        double product = 1;
        for (const std::int64_t side : shape_) product *= static_cast<double>(side);
        return product;
    }

    bool stays_within(double available) const {
        if (count() == 0) return true;
        double last = 0;
        for (std::size_t axis = 0; axis < shape_.size(); ++axis) {
            const double reach = (static_cast<double>(shape_[axis]) - 1) * static_cast<double>(strides_[axis]);
            if (reach < 0) return false;
            last += reach;
        }
        return last < available;
    }

    std::shared_ptr<const void> owner_;
    const void* first_ = nullptr;
    std::int32_t item_type_ = PHC_TYPE_FLOAT64;
    std::vector<std::int64_t> shape_, strides_;
};

/// A parameter that takes whatever makes one array, several of those in braces, or a std::vector<array>.
class tables {
public:
    template <class Table, class = detail::only_if<std::is_convertible<Table, array>::value>>
    tables(Table&& one) : all_(1, array(std::forward<Table>(one))) {}
    tables(std::initializer_list<array> several) : all_(several) {}
    tables(std::vector<array> several) : all_(std::move(several)) {}

    const std::vector<array>& all() const noexcept { return all_; }

private:
    std::vector<array> all_;
};

namespace detail {

/// Descriptions that lie one after the other, with the arrays that they point into.
class described {
public:
    template <class Arrays>
    explicit described(const Arrays& arrays) : arrays_(std::begin(arrays), std::end(arrays)) {
        for (const array& each : arrays_) descriptions_.push_back(each.get());
    }
    described(const described&) = delete;
    described& operator=(const described&) = delete;

    const phc_array* data() const noexcept { return size() ? descriptions_.data() : nullptr; }
    std::size_t size() const noexcept { return descriptions_.size(); }

private:
    std::vector<array> arrays_;
    std::vector<phc_array> descriptions_;
};

}  // namespace detail
}  // namespace phchunk

#endif
