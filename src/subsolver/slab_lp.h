/* Many linear objectives over one polytope in a few dimensions: the cube [-1, 1]^dim cut by slabs,
 * lower <= row't <= upper. It is a dual simplex method with bound flipping. Every row has two
 * finite sides, so every basis is dual feasible and gives a bound. */
#ifndef AMPEC_SUBSOLVER_SLAB_LP_H
#define AMPEC_SUBSOLVER_SLAB_LP_H

#include "base/pool.h"

#include <stdalign.h>

enum { SLAB_MOST_DIM = 32 };

/* A vector with one entry a dimension, and zeros after them. */
typedef struct short_vector {
    alignas(64) double at[SLAB_MOST_DIM];
} short_vector;

typedef struct slab_lp {
    int dim, width; /* the width is the dimension in whole blocks */
    int count, stride;
    double *rows, *columns; /* the rows, of unit length, and their transpose */
    double *lower, *upper;
    double *values;

    int basis[SLAB_MOST_DIM];
    short_vector objective, point, duals, sides;
    alignas(64) double inverse[SLAB_MOST_DIM * SLAB_MOST_DIM];
    double estimate; /* the objective at the point */
} slab_lp;

/* Takes all the memory it will need, for `capacity` rows beside the cube's. */
void slab_lp_init(slab_lp *lp, int dim, int capacity, pool *memory);

/* Leaves the cube, whose rows are the first `dim`. */
void slab_lp_reset(slab_lp *lp);

/* Sets row `index`, which is at most `count` and not in the basis. A side may be infinite. */
void slab_lp_set_row(slab_lp *lp, int index, const double *row, double lower, double upper);
void slab_lp_narrow(slab_lp *lp, int axis, double lower, double upper);
bool slab_lp_in_basis(const slab_lp *lp, int index);

/* Starts to maximise sign objective't. */
void slab_lp_aim(slab_lp *lp, const double *objective, double sign);

/* Pivots until `point` is in the polytope or `estimate` is at most `enough`. Rows may be set
 * between calls. False if the polytope is proved empty. */
bool slab_lp_solve(slab_lp *lp, double enough);

/* A proved upper bound on the objective, from the duals and the rows alone. */
double slab_lp_bound(const slab_lp *lp);

#endif
