/* A dense dual active-set kernel (Goldfarb and Idnani, 1983) for a QP that is built afresh for each
 * box, and whose rows are too many to list:
 *
 *   minimise cost't + t'(hessian)t/2  over rows that hold only inside the cube [-1, 1]^size.
 *
 * The caller looks at `point`, and adds a row that it violates, until there is none. */
#ifndef AMPEC_SUBSOLVER_ACTIVE_SET_H
#define AMPEC_SUBSOLVER_ACTIVE_SET_H

#include "base/pool.h"

/* head't + tail_value t[tail] <= upper. `head` is whole blocks long, and may be empty. `error`
 * bounds the rounding in the row's data; the proofs allow for it. */
typedef struct active_row {
    const double *head;
    int head_length;
    int tail;
    double tail_value;
    double upper, error;
    int tag;
} active_row;

typedef struct active_set {
    int size, stride;
    double *hessian, *cost; /* `stride` entries a row; positive semidefinite */
    double *point;
    double objective; /* rises with each row; an estimate, not a proof */
    bool regularised;

    /* The active rows. One more slot holds the row on its way in. */
    int count;
    double *rows, *upper, *error, *multipliers;
    int *tags;

    /* J J' is the inverse Hessian. The first `count` columns of J span the active rows, and T maps
     * coordinates in those columns to multipliers. Both are stored column by column. */
    double *J, *T;
    double *coordinates, *step, *dual_step, *weights;
} active_set;

/* Takes all the memory it will need, for up to `capacity` variables. */
void active_set_init(active_set *qp, int capacity, pool *memory);

/* Starts a problem with a zero Hessian and cost, for the caller to fill. */
void active_set_reset(active_set *qp, int size);

/* Moves to the unconstrained minimum. False if the data is not finite or not convex. */
bool active_set_start(active_set *qp);

typedef enum active_outcome {
    ACTIVE_ADDED,
    ACTIVE_INFEASIBLE, /* proved */
    ACTIVE_STUCK       /* the row could not be added, nor shown to conflict */
} active_outcome;

active_outcome active_set_add(active_set *qp, const active_row *row);

/* Removes the drift and the regularisation from the point and the multipliers. */
void active_set_refine(active_set *qp);

/* A proved bound, from the multipliers and the data alone. */
double active_set_bound(active_set *qp);

#endif
