/* A system that refuses memory or threads, on Linux with glibc. Usage: scarcity CASE
 * The program's own definitions of these functions take the place of libc's in the library. */
#define _GNU_SOURCE
#include "kinds.h"

#include <dlfcn.h>
#include <errno.h>
#include <link.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

void *__libc_malloc(size_t);
void *__libc_calloc(size_t, size_t);
void *__libc_realloc(void *, size_t);

void *__libc_memalign(size_t, size_t);

/* The allocations that are granted before one is refused. If memory `stays_out`, so are all after it. */
static long allocations_left = -1, threads_left = -1;
static int stays_out;
static uintptr_t library_start, library_end;

/* Only the library's own requests are refused, of any size. glibc aborts on some of those that it makes itself. */
static int is_refused(const void *caller) {
    long left;
    if ((uintptr_t)caller < library_start || (uintptr_t)caller >= library_end) return 0;
    left = __atomic_fetch_sub(&allocations_left, 1, __ATOMIC_RELAXED);
    return (left == 0 || (left < 0 && stays_out)) && (errno = ENOMEM);
}
#define IS_REFUSED is_refused(__builtin_return_address(0))

void *malloc(size_t bytes) { return IS_REFUSED ? NULL : __libc_malloc(bytes); }
void *calloc(size_t count, size_t size) { return IS_REFUSED ? NULL : __libc_calloc(count, size); }
void *realloc(void *old, size_t bytes) { return IS_REFUSED ? NULL : __libc_realloc(old, bytes); }
int posix_memalign(void **out, size_t alignment, size_t bytes) {
    return IS_REFUSED || !(*out = __libc_memalign(alignment, bytes)) ? ENOMEM : 0;
}

void *mmap(void *at, size_t bytes, int access, int flags, int file, off_t offset) {
    return IS_REFUSED ? MAP_FAILED : (void *)syscall(SYS_mmap, at, bytes, access, flags, file, offset);
}

static int find_library(struct dl_phdr_info *object, size_t size, void *unused) {
    (void)size, (void)unused;
    for (int k = 0; k < object->dlpi_phnum && strstr(object->dlpi_name, "libphchunk.so"); ++k)
        if (object->dlpi_phdr[k].p_type == PT_LOAD && object->dlpi_phdr[k].p_flags & PF_X) {
            library_start = object->dlpi_addr + object->dlpi_phdr[k].p_vaddr;
            library_end = library_start + object->dlpi_phdr[k].p_memsz;
        }
    return 0;
}

/* Every step up to 16, and then ever larger strides. */
static long after(long step) { return step + 1 + step / 16; }

int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*work)(void *), void *argument) {
    int (*create)(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);
    if (threads_left == 0) return EAGAIN;
    --threads_left;
    *(void **)&create = dlsym(RTLD_NEXT, "pthread_create");
    return create(thread, attributes, work, argument);
}

/* Fills a matrix out of order, reduces it, and finds a cycle. A step that runs out of memory is
 * repeated with the limits lifted, on the same handles. Returns whether that happened. */
static int survive(const phc_matrix *original, const phc_options *options, const phc_pairs *expected) {
    const int64_t n = phc_matrix_column_count(original), birth = phc_pairs_data(expected)[900].birth;
    struct rlimit limit;
    phc_matrix *matrix = NULL;
    phc_pairs *pairs = NULL;
    phc_chains *cycle = NULL;
    int failed = 0;
    getrlimit(RLIMIT_AS, &limit);
    limit.rlim_cur = limit.rlim_max;
#define RETRIED(call)                                        \
    for (phc_status status; (status = (call)) != PHC_OK;) {  \
        CHECK(status == PHC_ERROR_OUT_OF_MEMORY && !failed); \
        failed = 1, setrlimit(RLIMIT_AS, &limit);            \
    }
    RETRIED(phc_matrix_new(n, &matrix));
    for (int64_t k = 0; k < n; ++k) {
        const int64_t j = k < n / 2 ? k : n - 1 - (k - n / 2);
        int64_t rows[6];
        size_t len = 0;
        OK(phc_matrix_get_column(original, j, rows, NULL, 6, &len));
        RETRIED(phc_matrix_set_column(matrix, j, phc_matrix_dimensions(original)[j], rows, len));
    }
    RETRIED(phc_compute_pairs(matrix, options, &pairs));
    RETRIED(phc_pairs_representatives(pairs, matrix, PHC_REPRESENTATIVE_COCYCLE, &birth, 1, options, &cycle));
    setrlimit(RLIMIT_AS, &limit);
    CHECK(same_pairs(pairs, expected) && phc_chains_cells(cycle)[0] == birth);
    phc_chains_free(cycle), phc_pairs_free(pairs), phc_matrix_free(matrix);
    return failed;
}

/* Leaves `spare` bytes under RLIMIT_AS or RLIMIT_DATA. */
static void leave_room(int resource, long spare) {
    struct rlimit limit;
    long all = 0, data = 0;
    FILE *statm = fopen("/proc/self/statm", "r");
    CHECK(statm && fscanf(statm, "%ld %*d %*d %*d %*d %ld", &all, &data) == 2 && !fclose(statm) && !getrlimit(resource, &limit));
    limit.rlim_cur = (rlim_t)((resource == RLIMIT_AS ? all : data) * sysconf(_SC_PAGESIZE) + spare);
    CHECK(!setrlimit(resource, &limit));
}

/* A complex that cannot fit under a limit is refused before it is built, with the room that is left. */
static void foresee(int resource, long megabytes, int64_t cells, const void *zeros) {
    phc_filtration *complex = NULL;
    long room = 0;
    leave_room(resource, megabytes << 20);
    FAILS(phc_filtration_from_simplices(cells, zeros, NULL, 0, zeros, NULL, &complex),
          PHC_ERROR_OUT_OF_MEMORY, "more than the ");
    room = atol(strstr(phc_last_error(), "more than the ") + strlen("more than the "));
    CHECK(room > megabytes << 19 && room < (megabytes + 16) << 20);
}

/* Says whether the kind ran out of memory. If it did not, its results must be the right ones. */
static int runs_out(enum kind kind, phc_options *options, double expected) {
    double digest = 0;
    const phc_status status = run_kind(kind, options, &digest);
    CHECK(status == PHC_OK ? digest == expected : status == PHC_ERROR_OUT_OF_MEMORY);
    return status != PHC_OK;
}

static void refuse_each_allocation(enum kind kind, phc_options *options, double expected) {
    int failures = 0;
    for (long step = 0, was_refused = 1; was_refused; step = after(step)) {
        allocations_left = step;
        stays_out = step % 3 != 1;
        failures += runs_out(kind, options, expected);
        was_refused = allocations_left < 0;
        stays_out = 0;
        allocations_left = -1;
    }
    CHECK(failures > 10);
}

/* Each attempt is a new process, which has no stacks or arenas left over from earlier threads. */
static void leave_ever_more_room(enum kind kind, phc_options *options, double expected) {
    for (long room = 0; room < 12 << 20; room += (300 << 10) + kind * 4096) {
        int status = -1;
        const pid_t child = fork();
        if (child == 0) {
            leave_room(RLIMIT_AS, room);
            runs_out(kind, options, expected);
            _exit(0);
        }
        CHECK(child > 0 && waitpid(child, &status, 0) == child && status == 0);
    }
}

static void for_each_kind(const char *name, void (*test)(enum kind, phc_options *, double)) {
    phc_options *options = NULL;
    make_inputs(name);
    OK(phc_options_new(&options));
    for (enum kind kind = 0; kind < KINDS; ++kind) {
        double expected = 0;
        printf("kind %d\n", kind), fflush(stdout);
        OK(phc_options_set_threads(options, 1));
        OK(run_kind(kind, options, &expected));
        OK(phc_options_set_threads(options, 4));
        test(kind, options, expected);
    }
    exit(0);
}

int main(int argc, char **argv) {
    CHECK(argc == 2 && !dl_iterate_phdr(find_library, NULL) && library_end);
    if (!strcmp(argv[1], "kinds_allocations")) for_each_kind(argv[1], refuse_each_allocation);
    if (!strcmp(argv[1], "kinds_ulimit")) for_each_kind(argv[1], leave_ever_more_room);

    phc_filtration *image = noise(!strcmp(argv[1], "ulimit") ? 36 : 20);
    const phc_matrix *matrix = NULL;
    phc_options *options = NULL;
    phc_pairs *expected = NULL;
    long step = 0;
    OK(phc_filtration_build_matrix(image, NULL, &matrix));
    OK(phc_compute_pairs(matrix, NULL, &expected));
    OK(phc_options_new(&options));
    OK(phc_options_set_threads(options, 3));

    if (!strcmp(argv[1], "nth_allocation")) {
        for (int32_t algorithm = PHC_ALGORITHM_AUTO; algorithm <= PHC_ALGORITHM_CHUNK; algorithm += PHC_ALGORITHM_CHUNK) {
            OK(phc_options_set_algorithm(options, algorithm));
            int failures = 0;
            for (long nth = 0, was_refused = 1; was_refused; nth += 1 + nth / 64) {
                allocations_left = nth;
                failures += survive(matrix, options, expected);
                was_refused = allocations_left < 0;
            }
            allocations_left = -1;
            CHECK(failures > 20);
        }
    } else if (!strcmp(argv[1], "ulimit")) {
        while (leave_room(RLIMIT_AS, ++step << 20), survive(matrix, options, expected)) continue;
        CHECK(step > 5);
    } else if (!strcmp(argv[1], "foresight")) {
        const int64_t cells = 40000000;
        void *zeros = calloc((size_t)cells + 1, 8);
        foresee(RLIMIT_AS, 400, cells, zeros), foresee(RLIMIT_DATA, 200, cells, zeros);
        free(zeros);
    } else {
        CHECK(!strcmp(argv[1], "no_threads"));
        for (step = 0; step < 2; ++step) threads_left = step, CHECK(!survive(matrix, options, expected) && threads_left == 0);
    }
    return 0;
}
