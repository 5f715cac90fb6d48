/* Strengthens a box's relaxation by the identity of products.h: tangents of its convex part, and
 * McCormick's rows for each y_i w_i. Their error is of second order in the ranges of y and w, so
 * linear programs tighten those ranges. The objective must be linear. */
#ifndef AMPEC_BOUND_PAIRS_DUALITY_H
#define AMPEC_BOUND_PAIRS_DUALITY_H

#include "bound/pairs/worker.h"

/* How many cuts the worker's program needs. */
int duality_cuts(const pairs_model *model);

/* Lives in the worker's pool. */
struct duality *duality_create(pairs_worker *self);

/* Makes the rows fit the box in hand. It must precede the box's first solve. */
void duality_load(pairs_worker *self);

/* For a box whose relaxation is solved: shrinks it, adds rows, and solves it again. */
ampec_code duality_strengthen(pairs_worker *self, visit *current);

/* The column whose term the rows miss by the most, or -1 if none can be halved. */
int duality_choose_leader(const pairs_worker *self);

#endif
