/* The coordinates u = L'x, where L L' is the symmetric part of A, plus the decomposition's D / 2 if
 * A is not strongly monotone. A gradient or a normal c becomes L^-1 c, which is called whitening
 * it. */
#ifndef AMPEC_BOUND_ENCLOSURE_METRIC_H
#define AMPEC_BOUND_ENCLOSURE_METRIC_H

#include "equilibrium/gap/decomposition.h"

typedef struct metric {
    int n, m;
    bool strongly_monotone;
    double *root;     /* L, column by column */
    double *axes;     /* the n directions of x along which one coordinate grows by 1 */
    double *coupling; /* the m columns of B, whitened */
    double map_norm;  /* at least the norm of A */

    /* For each function of C, at least the norm of its Hessian anywhere. Nothing bounds a
     * callback's, so that is INFINITY. */
    double *bending;
} metric;

/* It lives in `memory`. *made is NULL if rounding leaves no L. */
ampec_code metric_create(const decomposition *parts, const stop_signal *stop, pool *memory,
                         metric **made);

/* Whitens a symmetric matrix, which is lost, and gives its least and its greatest eigenvalue, or
 * NAN. `matrix` has room for n (n + 4) entries. */
void metric_eigenvalues(const metric *space, double *matrix, double *least, double *greatest);

/* In place: `count` consecutive vectors, or both sides of an n by n matrix. */
void metric_whiten(const metric *space, int count, double *vectors);
void metric_whiten_matrix(const metric *space, double *matrix);

#endif
