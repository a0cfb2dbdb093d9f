// Loads a matrix and computes its pairs through the C ABI, for figures that PHAT's API does not give.
// Usage: stats_host MATRIX.bin auto|twist THREADS MODULUS RUNS
// Prints the report of the fastest run, and the peak resident memory after the first. With an odd
// modulus the matrix must be simplicial, and gets the usual signs.
#include <phchunk.h>

#include <sys/resource.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <vector>

static void check(phc_status status) {
    if (status == PHC_OK) return;
    std::fprintf(stderr, "%s\n", phc_last_error());
    std::exit(1);
}

// A face has the sign of the place of the vertex that it lacks. The sums of their vertices order the faces by that.
static phc_matrix* with_signs(const phc_matrix* plain) {
    const int64_t n = phc_matrix_column_count(plain);
    std::vector<int64_t> vertex_sums(static_cast<std::size_t>(n));
    phc_matrix* matrix = nullptr;
    check(phc_matrix_new(n, &matrix));
    for (int64_t j = 0; j < n; ++j) {
        int64_t faces[256];
        int32_t signs[256];
        std::size_t len = 0;
        check(phc_matrix_get_column(plain, j, faces, nullptr, 256, &len));
        len = std::min<std::size_t>(len, 256);
        std::sort(faces, faces + len, [&](int64_t a, int64_t b) { return vertex_sums[a] > vertex_sums[b]; });
        for (std::size_t k = 0; k < len; ++k) vertex_sums[j] += vertex_sums[faces[k]], signs[k] = k % 2 ? -1 : 1;
        vertex_sums[j] = len > 1 ? vertex_sums[j] / static_cast<int64_t>(len - 1) : j;
        check(phc_matrix_set_column_with_coefficients(matrix, j, phc_matrix_dimensions(plain)[j], faces, signs, len));
    }
    return matrix;
}

int main(int argc, char** argv) {
    if (argc != 6) return std::fputs("usage: stats_host MATRIX.bin auto|twist THREADS MODULUS RUNS\n", stderr), 2;
    phc_matrix* matrix = nullptr;
    phc_options* options = nullptr;
    check(phc_matrix_read(argv[1], PHC_FORMAT_DETECT, nullptr, &matrix));
    if (std::atoll(argv[4]) != 2) {
        phc_matrix* plain = matrix;
        matrix = with_signs(plain);
        phc_matrix_free(plain);
    }
    check(phc_options_new(&options));
    check(phc_options_set_algorithm(options, std::string(argv[2]) == "twist" ? PHC_ALGORITHM_TWIST : PHC_ALGORITHM_AUTO));
    check(phc_options_set_threads(options, std::strtoul(argv[3], nullptr, 10)));
    check(phc_options_set_modulus(options, std::atoll(argv[4])));

    static char report[1 << 16];
    double least = 1e300, seconds = 0;
    rusage usage{};
    for (int run = 0; run < std::atoi(argv[5]); ++run) {
        phc_pairs* pairs = nullptr;
        std::size_t len = 0;
        check(phc_compute_pairs(matrix, options, &pairs));
        if (run == 0) getrusage(RUSAGE_SELF, &usage);
        check(phc_pairs_statistic(pairs, "seconds_total", &seconds));
        if (seconds < least) check(phc_pairs_report(pairs, report, sizeof report, &len));
        least = std::min(least, seconds);
        phc_pairs_free(pairs);
    }
    std::printf("%speak_mb: %.1f\n", report, static_cast<double>(usage.ru_maxrss) / 1024);
    phc_options_free(options);
    phc_matrix_free(matrix);
}
