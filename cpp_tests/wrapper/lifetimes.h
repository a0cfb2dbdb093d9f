// What comes from a temporary, a copy or a default. AddressSanitizer sees whatever dangles.
#include "common.h"

/// A reference keeps the outermost temporary alive, and no other. The comparison comes in a later statement.
#define SURVIVES(accessor, ...)      \
    {                                \
        const auto& kept = accessor; \
        CHECK(kept == __VA_ARGS__);  \
    }

inline filtration rectangle() { return filtration::from_point_array(corners()); }

inline filtration valued_triangle() { return filtration::from_cells(triangle(), {0, 0, 0, 1, 2, 3, 4}); }

inline void accessors_of_temporaries() {
    SURVIVES(compute_diagram(rectangle()).bars(1), bars{{4, 5}})
    SURVIVES(compute_diagram(rectangle()).bars(1)[0], phchunk::bar{4, 5})
    SURVIVES(compute_diagram(rectangle()).bars(1).front().death, 5)
    SURVIVES(compute_diagram(filtration::from_image_array(ring)).positions(1)[0], phchunk::position{{7, 7}, {4, 4}})
    SURVIVES(compute_diagram(valued_triangle()).intervals().back(), phchunk::interval{1, 3, 4, 5, 6})
    SURVIVES(compute_extended_diagrams(filtration::from_mesh(sphere, {1, 2, 3, 4})).extended_plus.bars(0), bars{{1, 4}})
    SURVIVES(phchunk::compute_point_diagrams(std::vector<array>(1, corners()))[0].diagram.bars(1), bars{{4, 5}})

    SURVIVES(valued_triangle().cells(), std::vector<std::int32_t>{0, 1, 2, 3, 4, 5, 6})
    SURVIVES(valued_triangle().chunk_boundaries(), cells{0, 3, 4, 5, 6, 7})
    SURVIVES(valued_triangle().vertices(6), cells{0, 1, 2})
    SURVIVES(triangle().dimensions(), std::vector<int>{0, 0, 0, 1, 1, 1, 2})
    SURVIVES(triangle().get_column(6).rows[1], 4)

    SURVIVES(compute_pairs(triangle())[2], phchunk::pair{5, 6})
    SURVIVES(compute_pairs(triangle()).dimensions(), std::vector<int>{0, 0, 1})
    SURVIVES(compute_pairs(triangle()).essential(), cells{0})
    SURVIVES(compute_pairs(triangle()).essential_dimensions(), std::vector<int>{0})
    SURVIVES(compute_pair_list(triangle()), std::vector<phchunk::pair32>{{1, 3}, {2, 4}, {5, 6}})

    const filtration complex = valued_triangle();
    SURVIVES(compute_diagram(complex).representatives(complex, representative::cycle, {5})[0],
             terms{{3, 1}, {4, 1}, {5, 1}})
    SURVIVES(
        compute_diagram(complex).bar_representatives(complex, representative::killing_chain, 1, {0})[0][0].vertices,
        cells{0, 1, 2})

#if __cplusplus >= 201703L
    double length = 0;
    for (auto [birth, death] : compute_diagram(rectangle()).bars(1)) length += death - birth;
    CHECK(length == 1);
#endif
}

inline void an_array_keeps_a_temporary() {
    const array moved(corners()), listed = {3, 5, 4, 4, 5, 3};
    const array copied = array(std::vector<short>{0, 0, 3, 0, 3, 4, 0, 4}, 2);
    CHECK(has_loop(filtration::from_point_array(moved), 4, 5) && has_loop(filtration::from_point_array(copied), 4, 5));
    CHECK(has_loop(filtration::from_distance_array(listed), 4, 5));
}

inline void defaults_are_empty() {
    phchunk::pairs pairs;
    const phchunk::diagram diagram{};
    CHECK(pairs.empty() && pairs.begin() == pairs.end() && pairs.essential().empty() && pairs.dimensions().empty());
    CHECK(diagram.empty() && diagram.bars(0).empty() && diagram.positions(0).empty() && diagram.intervals().empty());
    CHECK(phchunk::pair_list().empty() && phchunk::chains().empty() && phchunk::computed().diagram.empty());
    THROWS(invalid_argument, "item 0 is out of range: there are 0", pairs.back());
    THROWS(invalid_argument, "NULL", compute_diagram(filtration()));

    pairs = compute_pairs(triangle());
    const phchunk::pairs taken = std::move(pairs);
    CHECK(taken.size() == 3 && pairs == taken);
}

inline void copies_are_independent() {
    int calls = 0;
    options copy;
    {
        options original;
        original.set_order(phchunk::order::death).set_algorithm(phchunk::algorithm::twist).set_pool(phchunk::pool(2));
        original.set_progress([&calls](const char*, double) { return ++calls > 0; });
        copy = original;
        original.set_algorithm(phchunk::algorithm::row).set_progress(nullptr);
    }
    CHECK(compute_pairs(triangle(), copy).report().find("algorithm: twist\n") == 0 && calls > 0);
    const options& chained = options().set_chunk_boundaries({0, 3, 7}).set_threads(1);
    CHECK(compute_pairs(triangle(), chained).statistic("chunks") == 2);

    const phchunk::matrix original = triangle();
    phchunk::matrix changed = original;
    changed.resize(3);
    CHECK(has_triangle_pairs(original) && compute_pairs(changed).empty());
    changed = original;
    CHECK(has_triangle_pairs(changed));
}

inline void exceptions_pass_the_library() {
    int caught = 0;
    try {
        (void)compute_pairs(triangle(), options().set_progress([](const char*, double) -> bool { throw 42; }));
    } catch (int thrown) {
        caught = thrown;
    }
    CHECK(caught == 42);
    THROWS(cancelled, "cancelled",
           compute_pairs(triangle(), options().set_progress([](const char*, double) { return false; })));
}

inline void test_lifetimes() {
    accessors_of_temporaries();
    an_array_keeps_a_temporary();
    defaults_are_empty();
    copies_are_independent();
    exceptions_pass_the_library();
}
