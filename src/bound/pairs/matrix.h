/* The sparse matrix operations of presolve. */
#ifndef AMPEC_BOUND_PAIRS_MATRIX_H
#define AMPEC_BOUND_PAIRS_MATRIX_H

#include "linalg/sparse.h"

static inline int matrix_row_length(const sparse *matrix, int row) {
    return matrix->start[row + 1] - matrix->start[row];
}

/* Entries that cancel down to their rounding are left out. The caller frees *product. */
ampec_code matrix_product(const sparse *left, const sparse *right, sparse *product);

/* Writes `scale` times a row as row `to_row`, the next one of `to`, which must have room. */
void matrix_copy_row(const sparse *from, int row, double scale, sparse *to, int to_row);

/* twin[i] is the first row of which row i is a multiple, to rounding; i itself if it is empty. */
ampec_code matrix_find_parallel_rows(const sparse *matrix, int *twin);

#endif
