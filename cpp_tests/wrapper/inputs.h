// The ranges and types of numbers that come in, and what does not compile.
#include "common.h"

#include <deque>
#include <set>
#if __cplusplus >= 202002L
#include <ranges>
#include <span>
#endif

static_assert(!std::is_convertible<int, phchunk::checks>::value &&
                  !std::is_convertible<phchunk::order, phchunk::checks>::value,
              "a code of one kind is none of another");
static_assert(std::is_same<decltype(options().set_checks(phchunk::checks::cheap)), options>::value,
              "a temporary is passed on");
static_assert(!std::is_constructible<phchunk::indices, std::vector<bool>>::value, "flags are no indices");
template <class T>
auto takes_as_axes(int) -> decltype(phchunk::axis_list{T(), T()}, std::true_type());
template <class T>
std::false_type takes_as_axes(long);
static_assert(decltype(takes_as_axes<int>(0))::value && !decltype(takes_as_axes<bool>(0))::value, "nor are they axes");
static_assert(!std::is_constructible<array, const double*>::value, "a pointer needs a shape");

template <class Options>
auto takes_c_code(int) -> decltype(std::declval<Options&>().set_checks(PHC_ORDER_DEATH), std::true_type());
template <class Options>
std::false_type takes_c_code(long);
static_assert(!decltype(takes_c_code<options>(0))::value, "set_checks(PHC_ORDER_DEATH) does not compile");

template <class T>
void lists_and_arrays_of() {
    const std::vector<T> offsets = {0, 0, 0, 0, 2, 4, 6, 9}, rows = {0, 1, 0, 2, 1, 2, 3, 4, 5},
                         dimensions = {0, 0, 0, 1, 1, 1, 2};
    CHECK(has_triangle_pairs(phchunk::matrix::from_csc(offsets, rows, dimensions)));
    CHECK(has_loop(filtration::from_cells(triangle(), dimensions), 1, 2));
    const T points[4][2] = {{0, 0}, {3, 0}, {3, 4}, {0, 4}};
    CHECK(has_loop(filtration::from_point_array(points), 4, 5));
    CHECK(array(points).get().data == points);
    // A value with its highest bit set tells a signed type from an unsigned one.
    const T extreme =
        std::is_signed<T>::value ? static_cast<T>(-100) : static_cast<T>(std::numeric_limits<T>::max() / 2 + 1);
    CHECK(compute_diagram(filtration::from_image_array(array(&extreme, {1}))).bars(0)[0].birth ==
          static_cast<double>(extreme));
}

/// Every other item, with a data() as the rows of some libraries' matrices have.
struct with_gaps {
    struct iterator {
        using iterator_category = std::forward_iterator_tag;
        using value_type = std::int64_t;
        using difference_type = std::ptrdiff_t;
        using pointer = const value_type*;
        using reference = const value_type&;
        pointer at;
        reference operator*() const { return *at; }
        iterator& operator++() { return *this = iterator{at + 2}; }
        iterator& operator--() { return *this = iterator{at - 2}; }
        bool operator!=(iterator other) const { return at != other.at; }
    };
    std::int64_t items[6];
    const std::int64_t* data() const { return items; }
    iterator begin() const { return {items}; }
    iterator end() const { return {items + 6}; }
};

inline cells rows_from(const phchunk::indices& rows) {
    phchunk::matrix matrix(99);
    matrix.set_column(98, 1, rows);
    return matrix.get_column(98).rows;
}

inline void lists() {
    const cells expected = {3, 4, 5};
    const short plain[3] = {3, 4, 5};
    const std::size_t four = 4;
    CHECK(rows_from(plain) == expected && rows_from({plain, 3}) == expected && rows_from({3, four, 5.0}) == expected);
    CHECK(rows_from(std::set<int>{5, 3, 4}) == expected && rows_from(std::array<unsigned, 3>{{3, 4, 5}}) == expected);
    CHECK(rows_from(with_gaps{{3, 9, 4, 9, 5, 9}}) == expected && rows_from(triangle().get_column(6).rows) == expected);
    CHECK(rows_from({}).empty() && rows_from({0}) == cells{0} && rows_from({0, 1}) == cells{0, 1});
    std::deque<int> longer;
    for (int row = 0; row < 40; ++row) longer.push_back(row);
    CHECK(rows_from(longer) == cells(longer.begin(), longer.end()));
    const std::vector<std::uint64_t> sizes = {3, 4, 5};
    CHECK(phchunk::indices(expected).data() == expected.data() &&
          phchunk::indices(sizes).data() == static_cast<const void*>(sizes.data()));
#if __cplusplus >= 202002L
    CHECK(rows_from(std::span(plain)) == expected && array(std::span(plain)).get().data == plain);
    CHECK(rows_from(std::views::iota(3, 6)) == expected);
    static_assert(std::ranges::contiguous_range<phchunk::pairs> && std::ranges::random_access_range<phchunk::chains> &&
                  std::ranges::random_access_range<phchunk::vertex_chain> && std::totally_ordered<phchunk::pair>);
#endif
}

inline void nothing_is_rounded() {
    const std::int64_t odd = (std::int64_t{1} << 53) + 1;
    THROWS(invalid_argument, "item 1 does not fit an integer of 64 bits", rows_from({0, 1.5}));
    THROWS(invalid_argument, "item 0", rows_from(std::vector<double>{NAN}));
    THROWS(invalid_argument, "item 0", rows_from(std::vector<double>{std::ldexp(1, 63)}));
    THROWS(invalid_argument, "item 1", rows_from(std::vector<std::uint64_t>{0, ~std::uint64_t{0}}));
    THROWS(invalid_argument, "32 bits", triangle().set_column(3, 1, {0}, cells{(std::int64_t{1} << 32) + 1}));
    THROWS(invalid_argument, "8 bits", phchunk::matrix(1).set_dimensions({-1}));
    THROWS(invalid_argument, "item 0 does not fit a double", filtration::from_cells(phchunk::matrix(1), cells{odd}));
    THROWS(invalid_argument, "a double", array({INT64_MAX}));
    THROWS(invalid_argument, "item 1", filtration::from_simplices(std::vector<std::vector<float>>{{0}, {0.5}}, {0, 0}));
    CHECK(filtration::from_cells(phchunk::matrix(1), cells{odd - 1}).value(0) == std::ldexp(1, 53));
    const std::vector<long double> long_rows = {3, 4, 5}, long_sides = {3, 5, 4, 4, 5, 3};
    CHECK(rows_from(long_rows) == cells{3, 4, 5} && has_loop(filtration::from_distance_array(long_sides), 4, 5));
}

inline void shapes() {
    // The corners of the rectangle, one axis after the other, as R and Fortran have them.
    const float by_axis[8] = {0, 3, 3, 0, 0, 0, 4, 4};
    CHECK(has_loop(filtration::from_point_array(array(by_axis, {4, 2}, {1, 4})), 4, 5));
    CHECK(has_loop(filtration::from_point_array(array(by_axis + 3, {4, 2}, {-1, 4})), 4, 5));
    CHECK(has_loop(filtration::from_point_array(std::vector<std::vector<int>>{{0, 0}, {3, 0}, {3, 4}, {0, 4}}), 4, 5));
    CHECK(array(by_axis, {8}).get().axes == 1 && array(by_axis, 8).get().axes == 2);
    CHECK(array(std::vector<std::array<float, 3>>()).get().axes == 2 && array(std::vector<cells>()).get().axes == 2);

    const std::int16_t transposed[12] = {1, 1, 1, 1, 7, 2, 1, 1, 1, 1, 1, 1};
    const phchunk::diagram diagram = compute_diagram(filtration::from_image_array(array(transposed, {3, 4}, {1, 3})));
    CHECK(diagram.bars(1) == bars{{2, 7}} && diagram.positions(1)[0] == phchunk::position{{9, 9}, {5, 5}});
    CHECK(compute_diagram(filtration::from_masked_image_array(array(transposed, 4), array(transposed, {3, 4}, {0, 0})))
              .empty());

    THROWS(invalid_argument, "does not fit the number of items", array(by_axis, {3, 3}));
    THROWS(invalid_argument, "reach outside", array(by_axis, {4, 2}, {1, 5}));
    THROWS(invalid_argument, "reach outside", array(by_axis, {4, 2}, {-1, 4}));
    THROWS(invalid_argument, "one stride", array(by_axis, {4, 2}, {1}));
    THROWS(invalid_argument, "do not fill rows", array(by_axis, 3));
    THROWS(invalid_argument, "do not fill rows", array(by_axis, 0));
    THROWS(invalid_argument, "item 2 has length 1, but the first has 2", array(std::vector<cells>{{0, 0}, {1}}));
}

inline void test_inputs() {
    lists_and_arrays_of<signed char>();
    lists_and_arrays_of<unsigned char>();
    lists_and_arrays_of<short>();
    lists_and_arrays_of<unsigned short>();
    lists_and_arrays_of<int>();
    lists_and_arrays_of<unsigned>();
    lists_and_arrays_of<long long>();
    lists_and_arrays_of<std::size_t>();
    lists_and_arrays_of<float>();
    lists();
    nothing_is_rounded();
    shapes();
}
