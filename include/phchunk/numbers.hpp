// The host's ranges of numbers, as lists of the one type that a function of phchunk.h takes.
//
// Invariant: a conversion keeps the value, or throws.
#ifndef PHCHUNK_NUMBERS_HPP
#define PHCHUNK_NUMBERS_HPP

#include "view.hpp"

#include <cmath>
#include <initializer_list>
#include <limits>

namespace phchunk {
namespace detail {

template <bool Condition, class T = void>
using only_if = typename std::enable_if<Condition, T>::type;

/// A bool is left out, so that a list of flags is never taken for one of indices.
template <class T>
using if_number = only_if<std::is_arithmetic<T>::value && !std::is_same<T, bool>::value>;

template <class Range>
using iterator_of = decltype(std::begin(std::declval<const Range&>()));

template <class Range>
using item_of = typename std::remove_cv<typename std::iterator_traits<iterator_of<Range>>::value_type>::type;

template <class Range>
std::size_t length(const Range& items) {
    return static_cast<std::size_t>(std::distance(std::begin(items), std::end(items)));
}

/// The first item of a contiguous range, and null for any other. Call it with 0, which prefers an int to a long.
template <class Range>
const item_of<Range>* contiguous(const Range&, long) {
    return nullptr;
}
template <class T, std::size_t Length>
const T* contiguous(const T (&items)[Length], int) {
    return items;
}
template <class Range, class = decltype(std::declval<const Range&>().data() == &*std::declval<iterator_of<Range>>())>
const item_of<Range>* contiguous(const Range& items, int) {
    // A row of a column-major matrix can have data() too, but steps over other items.
    const bool has_gaps = length(items) > 1 && &*std::next(std::begin(items)) != items.data() + 1;
    return has_gaps ? nullptr : items.data();
}

/// Whether `To` has this very value. Each kind of conversion has a function.
template <class To, class From>
only_if<std::is_integral<To>::value && std::is_integral<From>::value, bool> fits(From value) {
    const To converted = static_cast<To>(value);
    return static_cast<From>(converted) == value && (converted > To()) == (value > From());
}
template <class To, class From>
only_if<std::is_integral<To>::value && std::is_floating_point<From>::value, bool> fits(From value) {
    const From end = std::ldexp(From(1), std::numeric_limits<To>::digits);
    return value >= (std::is_signed<To>::value ? -end : From(0)) && value < end && std::trunc(value) == value;
}
template <class To, class From>
only_if<std::is_floating_point<To>::value && std::is_integral<From>::value, bool> fits(From value) {
    const To converted = static_cast<To>(value);
    return fits<From>(converted) && static_cast<From>(converted) == value;
}
template <class To, class From>
only_if<std::is_floating_point<To>::value && std::is_floating_point<From>::value, bool> fits(From value) {
    return static_cast<To>(value) == value || std::isnan(value);
}

template <class To>
[[noreturn]] void refuse_inexact(std::size_t place) {
    const std::string integer = "an integer of " + std::to_string(8 * sizeof(To)) + " bits";
    refuse("item " + std::to_string(place) + " does not fit " + (std::is_integral<To>::value ? integer : "a double") +
           " exactly");
}

template <class To, class From>
To exactly(From value, std::size_t place) {
    if (!fits<To>(value)) refuse_inexact<To>(place);
    return static_cast<To>(value);
}

/// An item of a list in braces, in which the types may differ.
template <class To>
class braced {
public:
    template <class From, class = if_number<From>>
    braced(From value) : fits_(fits<To>(value)), value_(fits_ ? static_cast<To>(value) : To()) {}

    friend To convert(const braced& item, std::size_t place) {
        if (!item.fits_) refuse_inexact<To>(place);
        return item.value_;
    }

private:
    bool fits_;
    To value_;
};

/// The unsigned type whose items can be read as `T`, or else `T` itself.
template <class T>
using unsigned_twin =
    typename std::conditional<std::is_integral<T>::value, std::make_unsigned<T>, std::remove_cv<T>>::type::type;

}  // namespace detail

/// A parameter that takes any range of numbers, a list in braces, or {pointer, count}. Contiguous items of
/// the type `T`, with or without a sign, are read where they lie, and all others are converted.
template <class T>
class numbers {
public:
    numbers() noexcept {}
    numbers(std::initializer_list<detail::braced<T>> items) : size_(items.size()) {
        T* const to = make_room();
        for (std::size_t k = 0; k < size_; ++k) to[k] = convert(items.begin()[k], k);
    }
    template <class Item, class = detail::if_number<Item>>
    numbers(const Item* first, std::size_t count) : size_(count) {
        detail::require(first || count == 0, "a list with items is a null pointer");
        if (!borrow(first)) copy(first);
    }
    template <class Range, class = detail::if_number<detail::item_of<Range>>>
    numbers(const Range& items) : size_(detail::length(items)) {
        if (!borrow(detail::contiguous(items, 0))) copy(std::begin(items));
    }
    numbers(const numbers&) = delete;
    numbers& operator=(const numbers&) = delete;

    /// Null if there are no items.
    const T* data() const noexcept { return empty() ? nullptr : first_; }
    std::size_t size() const noexcept { return size_; }
    bool empty() const noexcept { return size_ == 0; }
    const T* begin() const noexcept { return data(); }
    const T* end() const noexcept { return data() + size_; }

private:
    template <class Item>
    bool borrow(const Item* first) {
        const bool is_alike = std::is_same<Item, T>::value || std::is_same<Item, detail::unsigned_twin<T>>::value;
        if (!is_alike || !first) return false;
        if (!std::is_same<Item, T>::value)
            for (std::size_t k = 0; k < size_; ++k) detail::exactly<T>(first[k], k);
        first_ = static_cast<const T*>(static_cast<const void*>(first));
        return true;
    }

    template <class Iterator>
    void copy(Iterator from) {
        T* const to = make_room();
        for (std::size_t k = 0; k < size_; ++k, ++from) to[k] = detail::exactly<T>(*from, k);
    }

    T* make_room() {
        if (size_ > few) many_.reset(new T[size_]);
        T* const room = many_ ? many_.get() : few_;
        first_ = room;
        return room;
    }

    /// So many items take no allocation, which spares one for nearly every column of a matrix.
    static constexpr std::size_t few = 16;

    const T* first_ = nullptr;
    std::size_t size_ = 0;
    T few_[few];
    std::unique_ptr<T[]> many_;
};

using indices = numbers<std::int64_t>;

}  // namespace phchunk

#endif
