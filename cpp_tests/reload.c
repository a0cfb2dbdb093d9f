/* 1,000 rounds of dlopen, a parallel call and dlclose leave no thread and no memory behind.
 * Usage: reload LIBRARY */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <malloc.h>
#include <phchunk.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CALL(name, ...) ((__extension__(__typeof__(&name)) dlsym(library, #name))(__VA_ARGS__))

static long status_of(const char *key) {
    char line[256];
    long value = -1;
    FILE *status = fopen("/proc/self/status", "r");
    while (fgets(line, sizeof line, status))
        if (!strncmp(line, key, strlen(key))) value = atol(line + strlen(key));
    fclose(status);
    return value;
}

int main(int argc, char **argv) {
    long heap = 0, mapped = 0;
    for (int round = 0; round < 1000 && argc == 2; ++round) {
        void *library = dlopen(argv[1], RTLD_NOW | RTLD_LOCAL);
        const int64_t ends[2] = {0, 1};
        phc_matrix *matrix = NULL;
        phc_options *options = NULL;
        phc_pairs *pairs = NULL;
        double threads = 0;
        if (!library || CALL(phc_matrix_new, 40000, &matrix) || CALL(phc_matrix_set_column, matrix, 39999, 1, ends, 2) ||
            CALL(phc_options_new, &options) || CALL(phc_options_set_threads, options, 2) ||
            CALL(phc_compute_pairs, matrix, options, &pairs) || CALL(phc_pairs_statistic, pairs, "threads", &threads) ||
            CALL(phc_pairs_count, pairs) != 1 || threads != 2 || !CALL(phc_matrix_resize, matrix, -1))
            return fprintf(stderr, "round %d failed\n", round), 1;
        CALL(phc_pairs_free, pairs), CALL(phc_options_free, options), CALL(phc_matrix_free, matrix);
        if (dlclose(library)) return 1;
        if (round == 100) heap = (long)mallinfo2().uordblks, mapped = status_of("VmSize:");
    }
    heap = (long)mallinfo2().uordblks - heap, mapped = status_of("VmSize:") - mapped;
    printf("the heap grew by %ld bytes and the mappings by %ld KB\n", heap, mapped);
    return argc != 2 || heap > 64 << 10 || mapped > 4096 || status_of("Threads:") > 2;
}
