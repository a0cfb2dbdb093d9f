/* Rounds of dlopen, a parallel call on a new thread and dlclose leave no thread behind, and none of the 1,024 keys
 * of thread-local storage. The shared library stays loaded, and so takes rayon's heap only once. A plugin that contains
 * the static library is unloaded, and each round may leave the 13 KB that the manual names.
 * Usage: reload LIBRARY [pool] */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <malloc.h>
#include <phchunk.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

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

static pthread_key_t first_free_key(void) {
    pthread_key_t key = (pthread_key_t)-1;
    if (!pthread_key_create(&key, NULL)) pthread_key_delete(key);
    return key;
}

static int saves_left = 4, has_pool;

/* Returns the library if all went well. */
static void *use(void *library) {
    const int64_t ends[2] = {0, 1};
    phc_matrix *matrix = NULL;
    phc_options *options = NULL;
    phc_pairs *pairs = NULL;
    phc_pool *pool = NULL;
    double threads = 0;
    if (CALL(phc_matrix_new, 40000, &matrix) || CALL(phc_matrix_set_column, matrix, 39999, 1, ends, 2) ||
        CALL(phc_options_new, &options) || CALL(phc_options_set_threads, options, 2) ||
        (has_pool && (CALL(phc_pool_new, 2, &pool) || CALL(phc_options_set_pool, options, pool))) ||
        CALL(phc_compute_pairs, matrix, options, &pairs) || CALL(phc_pairs_statistic, pairs, "threads", &threads) ||
        CALL(phc_pairs_count, pairs) != 1 || threads != 2 || !CALL(phc_matrix_resize, matrix, -1))
        return NULL;
    if (saves_left-- > 0) {
        char path[32];
        snprintf(path, sizeof path, "reload%d.tmp", (int)getpid());
        if (CALL(phc_matrix_save, matrix, path, PHC_FORMAT_TEXT, options) || remove(path)) return NULL;
    }
    if (has_pool) CALL(phc_pool_free, pool);
    CALL(phc_pairs_free, pairs), CALL(phc_options_free, options), CALL(phc_matrix_free, matrix);
    return library;
}

int main(int argc, char **argv) {
    const pthread_key_t key = first_free_key();
    long heap = 0, mapped = 0;
    const int stays = argc >= 2 && strstr(argv[1], "libphchunk.so");
    has_pool = argc == 3;
    for (int round = 0; round < 1100 && argc >= 2; ++round) {
        void *library = dlopen(argv[1], RTLD_NOW | RTLD_LOCAL), *outcome = NULL;
        pthread_t worker;
        if (!library || pthread_create(&worker, NULL, use, library) || pthread_join(worker, &outcome) || !outcome ||
            !use(library) || dlclose(library))
            return fprintf(stderr, "round %d failed\n", round), 1;
        if (first_free_key() != key) return fprintf(stderr, "round %d kept a key\n", round), 1;
        /* What keeps our shared library loaded must not reach those who link the crate or the archive. */
        library = dlopen(argv[1], RTLD_NOW | RTLD_NOLOAD);
        if (stays ? !library || dlclose(library) : !!library)
            return fprintf(stderr, "round %d left it %s\n", round, stays ? "unloaded" : "loaded"), 1;
        if (round == 100) heap = (long)mallinfo2().uordblks, mapped = status_of("VmSize:");
    }
    heap = (long)mallinfo2().uordblks - heap, mapped = status_of("VmSize:") - mapped;
    printf("the heap grew by %ld bytes and the mappings by %ld KB\n", heap, mapped);
    return argc < 2 || heap > (stays ? 1 << 20 : 16 << 20) || mapped > (stays ? 4 : 36) << 10 || status_of("Threads:") > 3;
}
