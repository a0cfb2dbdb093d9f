/* Assertions that stay on in every build, and a matrix to test with. For C and C++. */
#ifndef CHECK_H
#define CHECK_H

#include <phchunk.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(...) check_that(!!(__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)
#define OK(call) CHECK((call) == PHC_OK)
#define FAILS(call, status, text) CHECK((call) == (status) && strstr(phc_last_error(), text))

static inline void check_that(int holds, const char *text, const char *file, int line) {
    if (holds) return;
    fprintf(stderr, "%s:%d: %s\nlast error: %s\n", file, line, text, phc_last_error());
    exit(1);
}

/* The filtration of a cube of pseudo-random pixels. */
static inline phc_filtration *noise(int64_t side) {
    const int64_t shape[3] = {side, side, side};
    double *pixels = (double *)malloc(sizeof(double) * (size_t)(side * side * side));
    uint64_t state = 1;
    const phc_array image = {sizeof image, pixels, PHC_TYPE_FLOAT64, 3, shape, NULL};
    phc_filtration *filtration = NULL;
    for (int64_t k = 0; k < side * side * side; ++k) {
        state = state * 6364136223846793005u + 1442695040888963407u;
        pixels[k] = (double)(state >> 40);
    }
    OK(phc_filtration_from_image_array(&image, 0, NULL, NULL, NULL, &filtration));
    free(pixels);
    return filtration;
}

static inline int same_pairs(const phc_pairs *a, const phc_pairs *b) {
    return phc_pairs_count(a) == phc_pairs_count(b) &&
           memcmp(phc_pairs_data(a), phc_pairs_data(b), phc_pairs_count(a) * sizeof(phc_pair)) == 0;
}

#endif
