/* The C interface as a C99 program sees it. */
#include "check.h"

#include <math.h>

static const int64_t offsets[8] = {0, 0, 0, 0, 2, 4, 6, 9}, rows[9] = {1, 0, 0, 2, 1, 2, 5, 3, 4};
static const int32_t signs[9] = {1, -1, -1, 1, -1, 1, 1, 1, -1}, dims[7] = {0, 0, 0, 1, 1, 1, 2};

static phc_matrix *triangle(void) {
    phc_matrix *matrix = NULL;
    OK(phc_matrix_new(7, &matrix));
    for (int j = 6; j >= 3; --j)
        OK(phc_matrix_set_column(matrix, j, dims[j], rows + offsets[j], (size_t)(offsets[j + 1] - offsets[j])));
    return matrix;
}

static void has_triangle_pairs(const phc_matrix *matrix, const phc_options *options) {
    const phc_pair expected[3] = {{1, 3}, {2, 4}, {5, 6}};
    phc_pairs *pairs = NULL;
    OK(phc_compute_pairs(matrix, options, &pairs));
    CHECK(phc_pairs_count(pairs) == 3 && !memcmp(phc_pairs_data(pairs), expected, sizeof expected));
    CHECK(phc_pairs_dimensions(pairs)[1] == 0 && phc_pairs_dimensions(pairs)[2] == 1);
    CHECK(phc_pairs_essential_count(pairs) == 1 && phc_pairs_essential_data(pairs)[0] == 0);
    CHECK(phc_pairs_essential_dimensions(pairs)[0] == 0);
    phc_pairs_free(pairs);
}

static void algorithms_and_chunks(void) {
    phc_filtration *image = noise(20);
    const phc_matrix *matrix = NULL;
    phc_options *options = NULL;
    phc_pairs *expected = NULL, *pairs = NULL;
    phc_pair_list *list = NULL;
    const int64_t *stars = NULL;
    size_t len = 0;
    double chunks = 0;
    char report[16];
    OK(phc_filtration_build_matrix(image, NULL, &matrix));
    OK(phc_compute_pairs(matrix, NULL, &expected));
    OK(phc_options_new(&options));
    OK(phc_options_set_threads(options, 3));
    OK(phc_filtration_chunk_boundaries(image, options, &stars, &len));
    OK(phc_options_set_chunk_boundaries(options, stars, len));
    for (int32_t algorithm = PHC_ALGORITHM_RETROSPECTIVE; algorithm >= PHC_ALGORITHM_AUTO; --algorithm) {
        phc_pairs_free(pairs);
        OK(phc_options_set_algorithm(options, algorithm));
        OK(phc_options_set_dual(options, algorithm == PHC_ALGORITHM_CHUNK));
        OK(phc_compute_pairs(matrix, options, &pairs));
        CHECK(same_pairs(pairs, expected));
    }
    OK(phc_compute_pair_list(matrix, NULL, &list));
    CHECK(phc_pair_list_count(list) == phc_pairs_count(expected));
    for (size_t k = 0; k < phc_pair_list_count(list); ++k) {
        const phc_pair32 pair = phc_pair_list_data(list)[k];
        CHECK(pair.birth == phc_pairs_data(expected)[k].birth && pair.death == phc_pairs_data(expected)[k].death);
    }
    FAILS(phc_compute_pair_list(NULL, NULL, &list), PHC_ERROR_INVALID_ARGUMENT, "NULL");
    phc_pair_list_free(list);
    OK(phc_pairs_statistic(pairs, "chunks", &chunks));
    OK(phc_pairs_report(pairs, report, sizeof report, &len));
    CHECK(chunks == 8000 && len > sizeof report && !strcmp(report, "algorithm: auto"));
    FAILS(phc_pairs_statistic(pairs, "luck", &chunks), PHC_ERROR_INVALID_ARGUMENT, "luck");
    phc_pairs_free(pairs), phc_pairs_free(expected), phc_options_free(options), phc_filtration_free(image);
}

static void building_and_files(const char *path) {
    const int32_t offsets32[8] = {0, 0, 0, 0, 2, 4, 6, 9}, rows32[9] = {0, 1, 0, 2, 1, 2, 3, 4, 5};
    phc_matrix *made[4] = {NULL, NULL, NULL, NULL};
    phc_options *options = NULL;
    phc_pairs *pairs = NULL, *loaded = NULL;
    OK(phc_options_new(&options));
    OK(phc_options_set_modulus(options, 2147483647));
    OK(phc_matrix_from_csc64(7, offsets, rows, 9, signs, dims, NULL, &made[0]));
    has_triangle_pairs(made[0], options);
    OK(phc_matrix_from_csc32(7, offsets32, rows32, 9, NULL, NULL, NULL, &made[1]));
    FAILS(phc_matrix_check(made[1], options), PHC_ERROR_INVALID_INPUT, "no signs");
    for (int32_t format = PHC_FORMAT_TEXT; format <= PHC_FORMAT_BINARY; ++format) {
        OK(phc_matrix_save(made[0], path, format, NULL));
        OK(phc_matrix_read(path, PHC_FORMAT_DETECT, NULL, &made[1 + format]));
    }
    OK(phc_compute_pairs(made[0], NULL, &pairs));
    OK(phc_pairs_save(phc_pairs_data(pairs), 3, path, PHC_FORMAT_BINARY, NULL));
    OK(phc_pairs_read(path, PHC_FORMAT_DETECT, NULL, &loaded));
    CHECK(same_pairs(pairs, loaded));
    FAILS(phc_matrix_read(path, PHC_FORMAT_DETECT, NULL, &made[0]), PHC_ERROR_FORMAT, "holds persistence pairs");
    CHECK(remove(path) == 0);
    FAILS(phc_matrix_read(path, PHC_FORMAT_DETECT, NULL, &made[0]), PHC_ERROR_IO, path);
    for (int k = 0; k < 4; ++k) has_triangle_pairs(made[k], NULL), phc_matrix_free(made[k]);
    phc_pairs_free(pairs), phc_pairs_free(loaded), phc_options_free(options);
}

static int32_t cancel(void *calls, const char *phase, double fraction) {
    CHECK(*phase && fraction >= 0 && fraction <= 1);
    return ++*(int *)calls;
}

static void bad_input_leaves_handles_usable(void) {
    const int64_t bad_rows[3] = {0, 7, -1}, descending[3] = {0, 5, 4};
    phc_matrix *matrix = triangle(), *untouched = matrix;
    phc_options *options = NULL;
    phc_pairs *pairs = NULL;
    int calls = 0;
    OK(phc_options_new(&options));
    FAILS(phc_matrix_set_column(matrix, 3, 1, bad_rows, 2), PHC_ERROR_INVALID_INPUT, "column 3: row 7 is out of range");
    FAILS(phc_matrix_set_column(matrix, 3, 1, bad_rows + 2, 1), PHC_ERROR_INVALID_INPUT, "row -1 is negative");
    FAILS(phc_matrix_set_column(matrix, -1, 1, NULL, 0), PHC_ERROR_INVALID_ARGUMENT, "column -1");
    FAILS(phc_matrix_set_column(matrix, 3, 256, NULL, 0), PHC_ERROR_LIMIT, "dimension 256");
    FAILS(phc_matrix_set_column(matrix, 3, 1, NULL, 2), PHC_ERROR_INVALID_ARGUMENT, "NULL");
    FAILS(phc_matrix_set_column(matrix, 3, 1, rows, (size_t)-1), PHC_ERROR_INVALID_ARGUMENT, "-1 items");
    FAILS(phc_matrix_set_column(NULL, 3, 1, rows, 2), PHC_ERROR_INVALID_ARGUMENT, "NULL");
    FAILS(phc_matrix_new(-1, &untouched), PHC_ERROR_INVALID_ARGUMENT, "negative");
    FAILS(phc_matrix_new(INT64_MAX, &untouched), PHC_ERROR_LIMIT, "limit");
    FAILS(phc_matrix_read(NULL, PHC_FORMAT_DETECT, NULL, &untouched), PHC_ERROR_INVALID_ARGUMENT, "NULL");
    FAILS(phc_compute_pairs(matrix, NULL, NULL), PHC_ERROR_INVALID_ARGUMENT, "NULL");
    FAILS(phc_options_set_algorithm(options, 99), PHC_ERROR_INVALID_ARGUMENT, "99");
    FAILS(phc_options_set_modulus(options, 4294967299), PHC_ERROR_INVALID_ARGUMENT, "4294967299");
    FAILS(phc_options_set_threshold(options, NAN), PHC_ERROR_INVALID_ARGUMENT, "NaN");
    FAILS(phc_options_set_chunk_boundaries(options, descending, 3), PHC_ERROR_INVALID_ARGUMENT, "boundary 2");
    has_triangle_pairs(matrix, options);

    OK(phc_options_set_chunk_boundaries(options, descending, 2));
    FAILS(phc_compute_pairs(matrix, options, &pairs), PHC_ERROR_INVALID_ARGUMENT, "number of columns, 7");
    OK(phc_options_set_chunk_boundaries(options, NULL, 0));
    OK(phc_options_set_memory_budget(options, 10));
    FAILS(phc_compute_pairs(matrix, options, &pairs), PHC_ERROR_OUT_OF_MEMORY, "budget");
    OK(phc_options_set_memory_budget(options, 0));
    OK(phc_options_set_progress(options, cancel, &calls));
    FAILS(phc_compute_pairs(matrix, options, &pairs), PHC_ERROR_CANCELLED, "cancelled");
    OK(phc_options_set_progress(options, NULL, NULL));
    OK(phc_matrix_remove_pivot(matrix, 6));
    FAILS(phc_compute_pairs(matrix, options, &pairs), PHC_ERROR_INVALID_INPUT, "column 6");
    OK(phc_matrix_set_column(matrix, 6, 2, rows + 6, 3));
    has_triangle_pairs(matrix, options);
    CHECK(calls == 1 && untouched == matrix && pairs == NULL);
    CHECK(phc_pairs_count(NULL) == 0 && phc_pairs_data(NULL) == NULL && phc_matrix_column_count(NULL) == 0);
    phc_matrix_free(matrix), phc_options_free(options);
    phc_matrix_free(NULL), phc_options_free(NULL), phc_pairs_free(NULL), phc_chains_free(NULL);
}

int main(int argc, char **argv) {
    CHECK(argc == 2 && !strcmp(phc_version(), EXPECTED_VERSION) && !*phc_last_error());
    algorithms_and_chunks();
    building_and_files(argv[1]);
    bad_input_leaves_handles_usable();
    return 0;
}
