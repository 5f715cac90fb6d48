/* Cholesky factors of symmetric matrices: by CHOLMOD where the factor is sparse, and by LAPACK
 * where it is not. Several threads may call these at once, also with one factor. */
#ifndef AMPEC_LINALG_CHOLESKY_H
#define AMPEC_LINALG_CHOLESKY_H

#include "linalg/sparse.h"

typedef struct cholesky cholesky;

/* Factors matrix + shift I, reading the lower triangle. *factor is NULL, and the code AMPEC_OK, if
 * that is not positive definite. */
ampec_code cholesky_create(const sparse *matrix, double shift, cholesky **factor);
void cholesky_free(cholesky *factor);

/* Replaces each of `count` consecutive vectors by the solution for it. */
ampec_code cholesky_solve(const cholesky *factor, int count, double *vectors);

ampec_code cholesky_is_positive_definite(const sparse *matrix, double shift, bool *definite);

#endif
