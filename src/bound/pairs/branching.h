/* Splits a box, on a pair or on a column. */
#ifndef AMPEC_BOUND_PAIRS_BRANCHING_H
#define AMPEC_BOUND_PAIRS_BRANCHING_H

#include "bound/pairs/worker.h"

/* Lives in the worker's pool. */
struct branching *branching_create(pairs_worker *self);

/* Records what the box in hand has gained over its parent. */
void branching_learn(pairs_worker *self);

/* Makes no children if every pair is decided, or if it shows that the box is of no use. */
ampec_code branch_on_pair(pairs_worker *self, visit *current, bool *all_decided);

/* Halves the column's range. */
ampec_code branch_on_column(pairs_worker *self, visit *current, int column);

#endif
