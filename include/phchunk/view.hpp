// The ranges that accessors return.
//
// Invariant: a view has a share in what holds its items, and gives single items by value. So nothing that comes
// from a temporary dangles, except for an iterator or pointer that outlives every view and result.
#ifndef PHCHUNK_VIEW_HPP
#define PHCHUNK_VIEW_HPP

#include "error.hpp"

#include <algorithm>
#include <iterator>
#include <memory>
#include <type_traits>
#include <vector>

namespace phchunk {

/// A read-only range with random access, which is cheap to copy. It is contiguous if its iterator is a pointer.
template <class T, class Iterator = const T*>
class PHCHUNK_NODISCARD view {
public:
    using value_type = T;
    using size_type = std::size_t;
    using difference_type = std::ptrdiff_t;
    using iterator = Iterator;
    using const_iterator = Iterator;

    view() = default;
    view(std::shared_ptr<const void> owner, Iterator first, std::size_t count)
        : owner_(std::move(owner)), first_(std::move(first)), size_(count) {}
    // There is no move, which would leave a view with items but without its share.
    view(const view&) = default;
    view& operator=(const view&) = default;

    PHCHUNK_NODISCARD std::size_t size() const noexcept { return size_; }
    PHCHUNK_NODISCARD bool empty() const noexcept { return size_ == 0; }
    PHCHUNK_NODISCARD Iterator begin() const noexcept { return first_; }
    PHCHUNK_NODISCARD Iterator end() const noexcept { return first_ + static_cast<std::ptrdiff_t>(size_); }
    template <class Pointer = Iterator, class = typename std::enable_if<std::is_pointer<Pointer>::value>::type>
    PHCHUNK_NODISCARD Pointer data() const noexcept {
        return first_;
    }

    /// Throws if there is no such item.
    PHCHUNK_NODISCARD T operator[](std::size_t k) const {
        if (k >= size_)
            detail::refuse("item " + std::to_string(k) + " is out of range: there are " + std::to_string(size_));
        return first_[static_cast<std::ptrdiff_t>(k)];
    }
    PHCHUNK_NODISCARD T front() const { return (*this)[0]; }
    PHCHUNK_NODISCARD T back() const { return (*this)[empty() ? 0 : size_ - 1]; }

    operator std::vector<T>() const { return std::vector<T>(begin(), end()); }

    friend bool operator==(const view& a, const view& b) { return a.has_items_of(b); }
    friend bool operator==(const view& a, const std::vector<T>& b) { return a.has_items_of(b); }
    friend bool operator==(const std::vector<T>& a, const view& b) { return b.has_items_of(a); }
    friend bool operator!=(const view& a, const view& b) { return !a.has_items_of(b); }
    friend bool operator!=(const view& a, const std::vector<T>& b) { return !a.has_items_of(b); }
    friend bool operator!=(const std::vector<T>& a, const view& b) { return !b.has_items_of(a); }

protected:
    const std::shared_ptr<const void>& owner() const noexcept { return owner_; }

private:
    template <class Range>
    bool has_items_of(const Range& other) const {
        return size_ == other.size() && std::equal(begin(), end(), other.begin());
    }

    std::shared_ptr<const void> owner_;
    Iterator first_{};
    std::size_t size_ = 0;
};

namespace detail {

template <class T>
view<T> view_of(std::vector<T> items) {
    const auto owner = std::make_shared<std::vector<T>>(std::move(items));
    return {owner, owner->data(), owner->size()};
}

/// An iterator over items that lie nowhere: `Reader` makes each from its place.
template <class T, class Reader>
class cursor {
public:
    using iterator_category = std::random_access_iterator_tag;
    using value_type = T;
    using difference_type = std::ptrdiff_t;
    using reference = T;
    using pointer = void;

    cursor() = default;
    cursor(Reader reader, std::ptrdiff_t place) : read_(std::move(reader)), place_(place) {}

    T operator*() const { return read_(place_); }
    T operator[](std::ptrdiff_t steps) const { return read_(place_ + steps); }

    cursor& operator+=(std::ptrdiff_t steps) {
        place_ += steps;
        return *this;
    }
    cursor& operator-=(std::ptrdiff_t steps) { return *this += -steps; }
    cursor& operator++() { return *this += 1; }
    cursor& operator--() { return *this -= 1; }
    cursor operator++(int) { return ++*this - 1; }
    cursor operator--(int) { return --*this + 1; }

    friend cursor operator+(const cursor& from, std::ptrdiff_t steps) { return {from.read_, from.place_ + steps}; }
    friend cursor operator+(std::ptrdiff_t steps, const cursor& from) { return from + steps; }
    friend cursor operator-(const cursor& from, std::ptrdiff_t steps) { return from + -steps; }
    friend std::ptrdiff_t operator-(const cursor& a, const cursor& b) { return a.place_ - b.place_; }
    friend bool operator==(const cursor& a, const cursor& b) { return a.place_ == b.place_; }
    friend bool operator!=(const cursor& a, const cursor& b) { return a.place_ != b.place_; }
    friend bool operator<(const cursor& a, const cursor& b) { return a.place_ < b.place_; }
    friend bool operator>(const cursor& a, const cursor& b) { return a.place_ > b.place_; }
    friend bool operator<=(const cursor& a, const cursor& b) { return a.place_ <= b.place_; }
    friend bool operator>=(const cursor& a, const cursor& b) { return a.place_ >= b.place_; }

private:
    Reader read_{};
    std::ptrdiff_t place_ = 0;
};

}  // namespace detail
}  // namespace phchunk

#endif
