/* An MPI program that calls the library, on any number of ranks. With the argument "large", on two
 * ranks, it gathers more than 2^31 bytes from one of them instead. With "single" it asks MPI for no
 * threads, and with "funneled" for some, and sees whether the library starts any. */

#include <dirent.h>
#include <math.h>
#include <phchunk_mpi.h>

#include "../../cpp_tests/check.h"

enum { SIDE = 14, LAYER = SIDE * SIDE, VERTICES = 3000 };

typedef struct {
    MPI_Comm comm;
    int rank, size;
} team;

static team team_of(MPI_Comm comm) {
    team all = {comm, 0, 0};
    MPI_Comm_rank(comm, &all.rank);
    MPI_Comm_size(comm, &all.size);
    return all;
}

static uint64_t next(uint64_t *state) {
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return *state >> 40;
}

/* Uneven parts of 0..len, the first of them empty on many ranks. */
static int64_t bound(team all, int rank, int64_t len) { return len * rank * rank / (all.size * all.size); }

static int compare(const void *left, const void *right) {
    const phc_interval *a = (const phc_interval *)left, *b = (const phc_interval *)right;
    if (a->dimension != b->dimension) return a->dimension < b->dimension ? -1 : 1;
    if (a->birth != b->birth) return a->birth < b->birth ? -1 : 1;
    return (a->death > b->death) - (a->death < b->death);
}

static double pixels[SIDE * LAYER];

static phc_status slabs(team all, const phc_options *options, phc_mpi_result **out) {
    const int64_t first = bound(all, all.rank, SIDE), shape[3] = {bound(all, all.rank + 1, SIDE) - first, SIDE, SIDE};
    return phc_mpi_compute_image(all.comm, pixels + first * LAYER, shape, 3, 1, options, out);
}

static phc_interval *sorted(const phc_interval *bars, size_t count) {
    phc_interval *copy = (phc_interval *)memcpy(malloc(count * sizeof *bars), bars, count * sizeof *bars);
    qsort(copy, count, sizeof *copy, compare);
    return copy;
}

static void image(team all, const phc_options *options) {
    const int64_t shape[3] = {SIDE, SIDE, SIDE};
    const phc_array array = {sizeof array, pixels, PHC_TYPE_FLOAT64, 3, shape, NULL};
    const phc_interval *alone;
    phc_mpi_result *share, *whole;
    phc_filtration *filtration;
    phc_diagram *diagram;
    size_t count;
    OK(slabs(all, options, &share));
    OK(phc_mpi_gather(all.comm, share, all.size - 1, NULL, &whole));
    CHECK(phc_mpi_result_rounds(share) > 0 && (phc_mpi_result_bytes_sent(share) > 0) == (all.size > 1));
    OK(phc_filtration_from_image_array(&array, PHC_IMAGE_SUPERLEVEL, NULL, NULL, options, &filtration));
    OK(phc_compute_diagram(filtration, options, &diagram));
    OK(phc_diagram_intervals(diagram, options, &alone));
    const phc_interval *bars = phc_mpi_result_intervals(whole, &count);
    CHECK(count == (all.rank == all.size - 1 ? phc_diagram_count(diagram) : 0));
    if (count > 0) {
        phc_interval *found = sorted(bars, count), *expected = sorted(alone, count);
        for (size_t k = 0; k < count; ++k) CHECK(!compare(&found[k], &expected[k]) && pixels[found[k].birth_cell] == found[k].birth);
        free(found);
        free(expected);
    }
    phc_diagram_free(diagram);
    phc_filtration_free(filtration);
    phc_mpi_result_free(whole);
    phc_mpi_result_free(share);
}

/* A random graph, whose indices are shifted past 2^32. */
static void matrix(team all, const phc_options *options) {
    enum { CELLS = 3 * VERTICES, ENTRIES = 4 * VERTICES };
    static int64_t offsets[CELLS + 1], rows[ENTRIES], own_offsets[CELLS + 1], shifted[ENTRIES];
    static int32_t signs[ENTRIES], dimensions[CELLS];
    const int64_t shift = (int64_t)5 << 32, first = bound(all, all.rank, CELLS), end = bound(all, all.rank + 1, CELLS);
    uint64_t state = 2;
    for (int k = 0; k < ENTRIES; ++k) {
        rows[k] = (int64_t)(next(&state) % VERTICES);
        shifted[k] = rows[k] + shift;
        signs[k] = k % 2 ? 1 : -1;
    }
    for (int j = VERTICES; j < CELLS; ++j) dimensions[j] = 1, offsets[j + 1] = offsets[j] + 2;
    for (int64_t j = first; j <= end; ++j) own_offsets[j - first] = offsets[j] - offsets[first];

    phc_mpi_result *share, *whole;
    phc_matrix *stored;
    phc_pairs *expected;
    OK(phc_mpi_compute_pairs(all.comm, first + shift, end - first, own_offsets, shifted + offsets[first],
                             (size_t)own_offsets[end - first], signs, dimensions + first, options, &share));
    OK(phc_mpi_gather(all.comm, share, 0, NULL, &whole));
    OK(phc_matrix_from_csc64(CELLS, offsets, rows, ENTRIES, signs, dimensions, options, &stored));
    OK(phc_compute_pairs(stored, options, &expected));
    size_t count, finite = 0;
    const phc_mpi_pair *pairs = phc_mpi_result_pairs(whole, &count);
    for (size_t k = 0; k < count; ++k) {
        if (pairs[k].death < 0) continue;
        const phc_pair pair = phc_pairs_data(expected)[finite++];
        CHECK(pairs[k].birth == pair.birth + shift && pairs[k].death == pair.death + shift && pairs[k].dimension == 0);
    }
    CHECK(all.rank == 0 ? finite == phc_pairs_count(expected) && count + finite == CELLS : count == 0);
    phc_pairs_free(expected);
    phc_matrix_free(stored);
    phc_mpi_result_free(whole);
    phc_mpi_result_free(share);
}

static int32_t cancel(void *user, const char *phase, double fraction) {
    (void)user, (void)fraction;
    return !strcmp(phase, "global");
}

/* Each fault is the last rank's alone. */
static void faults(team all) {
    const int is_last = all.rank == all.size - 1;
    const double kept = pixels[SIDE * LAYER - 1];
    phc_mpi_result *result = NULL;
    phc_options *options;
    OK(phc_options_new(&options));
    FAILS(slabs(all, NULL, is_last ? NULL : &result), PHC_ERROR_INVALID_ARGUMENT, "the output is NULL");
    pixels[SIDE * LAYER - 1] = NAN;
    FAILS(slabs(all, NULL, &result), PHC_ERROR_INVALID_INPUT, "pixel 2743");
    pixels[SIDE * LAYER - 1] = kept;
    OK(phc_options_set_memory_budget(options, 4000));
    FAILS(slabs(all, is_last ? options : NULL, &result), PHC_ERROR_OUT_OF_MEMORY, "budget of 4000 bytes");
    OK(phc_options_set_memory_budget(options, 0));
    OK(phc_options_set_progress(options, cancel, NULL));
    FAILS(slabs(all, is_last ? options : NULL, &result), PHC_ERROR_CANCELLED, "cancelled");
    FAILS(phc_mpi_gather(MPI_COMM_NULL, NULL, 0, NULL, &result), PHC_ERROR_INVALID_ARGUMENT, "communicator");
    CHECK(result == NULL);
    OK(slabs(all, NULL, &result));
    FAILS(phc_mpi_gather(all.comm, result, is_last ? -1 : 0, NULL, &result), PHC_ERROR_INVALID_ARGUMENT, "the root is -1");
    phc_mpi_result_free(result);
    phc_options_free(options);
}

static void large(team all) {
    const int64_t total = ((int64_t)1 << 31) / (int64_t)sizeof(phc_mpi_pair) + 1000, own = all.rank == 1 ? total : 0;
    int64_t *zeros = (int64_t *)calloc((size_t)own + 1, sizeof *zeros);
    phc_mpi_result *share, *whole;
    size_t count;
    OK(phc_mpi_compute_pairs(all.comm, 0, own, zeros, NULL, 0, NULL, (const int32_t *)zeros, NULL, &share));
    OK(phc_mpi_gather(all.comm, share, 0, NULL, &whole));
    const phc_mpi_pair *pairs = phc_mpi_result_pairs(whole, &count);
    CHECK(all.rank == 0 ? (int64_t)count == total : phc_mpi_result_bytes_sent(whole) > (uint64_t)1 << 31);
    for (size_t k = 0; k < count; ++k) CHECK(pairs[k].birth == (int64_t)k && pairs[k].death == -1);
    phc_mpi_result_free(whole);
    phc_mpi_result_free(share);
    free(zeros);
}

static int thread_count(void) {
    DIR *tasks = opendir("/proc/self/task");
    int count = 0;
    CHECK(tasks != NULL);
    while (readdir(tasks)) ++count;
    closedir(tasks);
    return count;
}

static int32_t count_threads(void *most, const char *phase, double fraction) {
    const int count = thread_count();
    (void)phase, (void)fraction;
    if (count > *(int *)most) *(int *)most = count;
    return 0;
}

static void threads(team all, int level) {
    static double image[64 * 64 * 64];
    const int64_t shape[3] = {64, 64, 64};
    const int before = thread_count();
    int most = 0;
    uint64_t state = 1;
    phc_options *options;
    phc_mpi_result *share;
    for (int k = 0; k < 64 * 64 * 64; ++k) image[k] = (double)next(&state);
    OK(phc_options_new(&options));
    OK(phc_options_set_threads(options, 3));
    OK(phc_options_set_progress(options, count_threads, &most));
    OK(phc_mpi_compute_image(all.comm, image, shape, 3, 0, options, &share));
    CHECK(level == MPI_THREAD_SINGLE ? most == before : most > before);
    phc_mpi_result_free(share);
    phc_options_free(options);
}

static void small(team all) {
    uint64_t state = 1;
    for (int k = 0; k < SIDE * LAYER; ++k) pixels[k] = (double)(next(&state) % 200);
    /* A receive of the host's own, which none of the library's messages may meet. */
    MPI_Request waiting;
    MPI_Comm half;
    int word, is_met;
    MPI_Irecv(&word, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, all.comm, &waiting);
    MPI_Comm_split(all.comm, all.rank % 2, -all.rank, &half);
    phc_options *options;
    OK(phc_options_new(&options));
    for (int modulus = 2; modulus <= 3; ++modulus) {
        OK(phc_options_set_modulus(options, modulus));
        image(modulus == 2 ? all : team_of(half), options);
        matrix(modulus == 3 ? all : team_of(half), options);
    }
    faults(all);
    phc_options_free(options);
    MPI_Comm_free(&half);
    MPI_Test(&waiting, &is_met, MPI_STATUS_IGNORE);
    CHECK(!is_met);
    MPI_Cancel(&waiting);
    MPI_Wait(&waiting, MPI_STATUS_IGNORE);
}

int main(int argc, char **argv) {
    int level;
    phc_mpi_result *result;
    FAILS(phc_mpi_gather(MPI_COMM_WORLD, NULL, 0, NULL, &result), PHC_ERROR_INVALID_ARGUMENT, "MPI is not running");
    const char *mode = argc > 1 ? argv[1] : "";
    const int is_single = !strcmp(mode, "single");
    MPI_Init_thread(&argc, &argv, is_single ? MPI_THREAD_SINGLE : MPI_THREAD_FUNNELED, &level);
    if (is_single || !strcmp(mode, "funneled")) {
        CHECK(is_single == (level == MPI_THREAD_SINGLE));
        threads(team_of(MPI_COMM_WORLD), level);
    } else {
        (!strcmp(mode, "large") ? large : small)(team_of(MPI_COMM_WORLD));
    }
    return MPI_Finalize();
}
