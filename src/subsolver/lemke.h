/* Lemke's method for 0 <= v, complementary to M v + q >= 0, on a dense tableau. */
#ifndef AMPEC_SUBSOLVER_LEMKE_H
#define AMPEC_SUBSOLVER_LEMKE_H

#include "base/clock.h"
#include "base/pool.h"
#include "linalg/sparse.h"

typedef struct lemke lemke;

/* M is square, with entries of about 1. It and `stop` must outlive the result, which is freed with
 * the pool. Failure shows in the pool. */
lemke *lemke_create(const sparse *matrix, const stop_signal *stop, pool *memory);

/* The path starts at q + t cover for a large t, so `cover` must be positive wherever q is negative.
 * False if it ends on a ray, which for a monotone M and a positive cover means no solution. */
bool lemke_solve(lemke *solver, const double *q, const double *cover, double *v);

#endif
