/* The one way in which CHOLMOD is set up. */
#ifndef AMPEC_LINALG_CHOLMOD_SETUP_H
#define AMPEC_LINALG_CHOLMOD_SETUP_H

#include "linalg/sparse.h"

#include <cholmod.h>

/* Silent, simplicial and ordered by AMD. The supernodal code starts threads of its own, and METIS
 * gives other orderings when it is called concurrently. End with cholmod_finish. */
static inline void cholmod_setup(cholmod_common *common) {
    cholmod_start(common);
    common->print = 0;
    common->supernodal = CHOLMOD_SIMPLICIAL;
    common->nmethods = 1;
    common->method[0].ordering = CHOLMOD_AMD;
}

/* LAPACK does about ten operations in the time that simplicial CHOLMOD does one. */
static inline bool cholmod_loses_to_dense(double size, double sparse_operations) {
    return size * size * size / 3 <= 10 * sparse_operations;
}

/* A view of a symmetric matrix. Our lower triangle by rows is CHOLMOD's upper one by columns. */
static inline cholmod_sparse cholmod_lower_triangle(const sparse *matrix) {
    return (cholmod_sparse){.nrow = (size_t)matrix->rows,
                            .ncol = (size_t)matrix->rows,
                            .nzmax = (size_t)sparse_count(matrix),
                            .p = matrix->start,
                            .i = matrix->index,
                            .x = matrix->value,
                            .stype = 1,
                            .itype = CHOLMOD_INT,
                            .xtype = CHOLMOD_REAL,
                            .dtype = CHOLMOD_DOUBLE,
                            .sorted = 1,
                            .packed = 1};
}

/* A view of one column or more, which CHOLMOD does not free. */
static inline cholmod_dense cholmod_columns(size_t rows, size_t count, double *values) {
    return (cholmod_dense){.nrow = rows,
                           .ncol = count,
                           .nzmax = rows * count,
                           .d = rows,
                           .x = values,
                           .xtype = CHOLMOD_REAL,
                           .dtype = CHOLMOD_DOUBLE};
}

#endif
