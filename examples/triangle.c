#include <phchunk.h>
#include <stdio.h>

int main(void) {
    /* Three vertices, three edges and a triangle: each cell's dimension and faces. */
    const int32_t dims[7] = {0, 0, 0, 1, 1, 1, 2};
    const int64_t faces[7][3] = {{0}, {0}, {0}, {0, 1}, {0, 2}, {1, 2}, {3, 4, 5}};
    phc_matrix *matrix = NULL;
    phc_pairs *pairs = NULL;

    phc_status status = phc_matrix_new(7, &matrix);
    for (int j = 0; j < 7 && status == PHC_OK; ++j)
        status = phc_matrix_set_column(matrix, j, dims[j], faces[j], dims[j] ? dims[j] + 1 : 0);
    if (status == PHC_OK) status = phc_compute_pairs(matrix, NULL, &pairs);
    if (status != PHC_OK) fprintf(stderr, "%s\n", phc_last_error());

    for (size_t k = 0; k < phc_pairs_count(pairs); ++k)
        printf("%d %d\n", (int)phc_pairs_data(pairs)[k].birth, (int)phc_pairs_data(pairs)[k].death);
    phc_pairs_free(pairs);
    phc_matrix_free(matrix);
    return status;
}
