/* Life inside a host, on Linux. Usage: host [pool_]CASE */
#define _GNU_SOURCE
#include "kinds.h"

#include <dirent.h>
#include <pthread.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { MUSL_STACK = 128 << 10 };

static const phc_matrix *shared;
static phc_options *parallel;
static phc_pairs *expected;

static void compute_and_compare(const phc_matrix *matrix) {
    phc_pairs *pairs = NULL;
    OK(phc_compute_pairs(matrix, parallel, &pairs));
    CHECK(same_pairs(pairs, expected));
    phc_pairs_free(pairs);
}

static void run_threads(int count, size_t stack, void *(*work)(void *)) {
    pthread_t threads[8];
    pthread_attr_t attributes;
    CHECK(!pthread_attr_init(&attributes) && !pthread_attr_setstacksize(&attributes, stack));
    for (int k = 0; k < count; ++k) CHECK(!pthread_create(&threads[k], &attributes, work, (void *)(intptr_t)k));
    for (int k = 0; k < count; ++k) CHECK(!pthread_join(threads[k], NULL));
    pthread_attr_destroy(&attributes);
}

/* Each thread reduces the shared matrix and a copy of its own, and has an error message of its own. */
static void *concurrent(void *number) {
    char text[32];
    phc_matrix *own = NULL;
    OK(phc_matrix_copy(shared, NULL, &own));
    CHECK(phc_matrix_remove_pivot(own, -1 - (intptr_t)number) == PHC_ERROR_INVALID_ARGUMENT);
    compute_and_compare(shared);
    compute_and_compare(own);
    snprintf(text, sizeof text, "column %d ", -1 - (int)(intptr_t)number);
    CHECK(strstr(phc_last_error(), text));
    phc_matrix_free(own);
    return NULL;
}

/* A path of 10M edges, and one more that closes it and so depends on them all. */
static void *chain(void *unused) {
    const int64_t edges = 10000000, n = 2 * edges + 2, last = n - 1, closing[2] = {0, edges};
    const int32_t algorithms[] = {PHC_ALGORITHM_RETROSPECTIVE, PHC_ALGORITHM_CHUNK, PHC_ALGORITHM_TWIST, PHC_ALGORITHM_AUTO};
    phc_matrix *matrix = NULL;
    phc_pairs *pairs = NULL;
    phc_chains *cycle = NULL;
    OK(phc_matrix_new(n, &matrix));
    for (int64_t k = 0; k < edges; ++k) {
        const int64_t ends[2] = {k, k + 1};
        OK(phc_matrix_set_column(matrix, edges + 1 + k, 1, ends, 2));
    }
    OK(phc_matrix_set_column(matrix, last, 1, closing, 2));
    for (int k = 0; k < 4; ++k) {
        /* With these chunks every pair of the path is local, and marking descends through them all. */
        const int64_t boundaries[4] = {0, last - 1, last, n};
        phc_pairs_free(pairs);
        OK(phc_options_set_algorithm(parallel, algorithms[k]));
        OK(phc_options_set_chunk_boundaries(parallel, boundaries, algorithms[k] == PHC_ALGORITHM_CHUNK ? 4 : 0));
        OK(phc_compute_pairs(matrix, parallel, &pairs));
        CHECK(phc_pairs_count(pairs) == (size_t)edges && phc_pairs_essential_data(pairs)[1] == last);
    }
    OK(phc_pairs_representatives(pairs, matrix, PHC_REPRESENTATIVE_CYCLE, &last, 1, parallel, &cycle));
    CHECK(phc_chains_offsets(cycle)[1] == edges + 1);
    phc_chains_free(cycle), phc_pairs_free(pairs), phc_matrix_free(matrix);
    return unused;
}

static void *every_kind(void *unused) {
    for (enum kind kind = 0; kind < KINDS; ++kind) {
        double digest = 0;
        OK(run_kind(kind, parallel, &digest));
        CHECK(digest > 0);
    }
    OK(phc_options_set_max_dimension(parallel, -1));
    return unused;
}

static int thread_count(void) {
    int count = 0;
    DIR *tasks = opendir("/proc/self/task");
    for (struct dirent *task; (task = readdir(tasks));) count += task->d_name[0] != '.';
    closedir(tasks);
    return count;
}

/* A joined thread can stay listed for a moment while the kernel tears it down. */
static int comes_down_to(int count) {
    const struct timespec pause = {0, 10000000};
    for (int attempt = 0; attempt < 200 && thread_count() > count; ++attempt) nanosleep(&pause, NULL);
    return thread_count() <= count;
}

int main(int argc, char **argv) {
    phc_filtration *image = noise(22);
    double threads = 0;
    CHECK(argc == 2);
    OK(phc_filtration_build_matrix(image, NULL, &shared));
    OK(phc_options_new(&parallel));
    const int waiting = strncmp(argv[1], "pool_", 5) ? 1 : 5;
    if (waiting > 1) {
        phc_pool *pool = NULL;
        OK(phc_pool_new(4, &pool));
        OK(phc_options_set_pool(parallel, pool));
        phc_pool_free(pool);
        argv[1] += 5;
    }
    OK(phc_options_set_threads(parallel, 4));
    OK(phc_compute_pairs(shared, parallel, &expected));
    OK(phc_pairs_statistic(expected, "threads", &threads));
    CHECK(threads == 4);

    if (!strcmp(argv[1], "concurrent")) {
        run_threads(6, 1 << 20, concurrent);
    } else if (!strcmp(argv[1], "small_stack")) {
        make_inputs(argv[1]);
        run_threads(1, MUSL_STACK, every_kind);
        run_threads(1, MUSL_STACK, chain);
    } else {
        int status = -1;
        const pid_t child = fork();
        CHECK(child >= 0 && !strcmp(argv[1], "fork"));
        compute_and_compare(shared);
        CHECK(child == 0 || (waitpid(child, &status, 0) == child && status == 0));
    }
    CHECK(comes_down_to(waiting));
    phc_options_free(parallel);
    CHECK(comes_down_to(1));
    phc_pairs_free(expected), phc_filtration_free(image);
    return 0;
}
