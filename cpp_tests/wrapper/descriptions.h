// The C interface's structures for input, filled in ways that the wrapper never would.
#include "common.h"

inline void sizes_and_types() {
    const array points(corners());
    struct {
        phc_array known;
        int64_t later;
    } grown = {points.get(), 0};
    phc_filtration* made = nullptr;
    grown.known.size = sizeof grown;
    OK(phc_filtration_from_point_array(&grown.known, nullptr, &made));
    CHECK(has_loop(filtration::adopt(made), 4, 5));
    grown.later = 1;
    FAILS(phc_filtration_from_point_array(&grown.known, nullptr, &made), PHC_ERROR_INVALID_ARGUMENT, "a later version");
    grown.known.size = 0;
    FAILS(phc_filtration_from_point_array(&grown.known, nullptr, &made), PHC_ERROR_INVALID_ARGUMENT,
          "sizeof(phc_array)");
    phc_array wrong = points.get();
    wrong.item_type = 99;
    FAILS(phc_filtration_from_alpha(&wrong, 0, nullptr, &made), PHC_ERROR_INVALID_ARGUMENT, "99 is not a PHC_TYPE");
}

inline void outputs() {
    const array image(ring);
    phc_array images[3] = {image.get(), image.get(), image.get()};
    phc_diagram* diagrams[3] = {};
    const auto compute = [&](size_t count, phc_diagram** out) {
        return phc_compute_image_array_diagrams(images, count, 0, nullptr, nullptr, nullptr, nullptr, out);
    };
    images[2].item_type = 99;
    FAILS(compute(3, diagrams), PHC_ERROR_INVALID_ARGUMENT, "image 2");
    FAILS(compute(2, nullptr), PHC_ERROR_INVALID_ARGUMENT, "diagrams is NULL");
    CHECK(!diagrams[0]);
    OK(compute(1, diagrams));
    const phchunk::diagram first = phchunk::diagram::adopt(diagrams[0]);
    CHECK(first.bars(1) == bars{{2, 7}});
    FAILS(phc_diagram_positions(first.get(), 1, nullptr, nullptr, 0), PHC_ERROR_INVALID_ARGUMENT, "room for 0");
}

/// phc_image and phc_space, which have no form in C++.
inline void records() {
    const int64_t shape[2] = {3, 3}, rows[4] = {0, 2, 2, 3}, columns[4] = {1, 1, 3, 0};
    const double coordinates[8] = {0, 0, 3, 0, 3, 4, 0, 4}, sides[4] = {3, 4, 3, 4};
    phc_image image = {ring, PHC_PIXEL_UINT8, 0, shape, 2, nullptr, nullptr};
    phc_space spaces[2] = {{PHC_SPACE_POINTS, 4, coordinates, 8, nullptr, nullptr},
                           {PHC_SPACE_SPARSE, 5, sides, 4, rows, columns}};
    phc_diagram* diagrams[2] = {};
    phc_filtration* made = nullptr;
    OK(phc_compute_image_diagrams(&image, 1, nullptr, nullptr, diagrams));
    CHECK(phchunk::diagram::adopt(diagrams[0]).bars(1) == bars{{2, 7}});
    OK(phc_compute_rips_diagrams(spaces, 2, nullptr, nullptr, diagrams));
    CHECK(phchunk::diagram::adopt(diagrams[0]).bars(1) == bars{{4, 5}});
    CHECK(phchunk::diagram::adopt(diagrams[1]).bars(1) == bars{{4, never}});
    image.pixel_type = 99;
    FAILS(phc_compute_image_diagrams(&image, 1, nullptr, nullptr, diagrams), PHC_ERROR_INVALID_ARGUMENT,
          "image 0: 99 is not");
    spaces[0].points = 3;
    FAILS(phc_filtration_from_space(&spaces[0], nullptr, &made), PHC_ERROR_INVALID_ARGUMENT,
          "8 coordinates do not make 3 points");
}

inline void test_descriptions() {
    sizes_and_types();
    outputs();
    records();
}
