/* A problem with a box C and A = diag(d) + u v', where d > 0 and each u_j v_j > 0, or u = 0.
 *
 * With the total output s = v'x, firm j's *target* p_j = -(u_j s + (B y)_j + a_j) / d_j is affine
 * in the *state* (y, s), and the equilibrium is x_j = clip(p_j) together with the *balance* s =
 * v'x. So the search runs in m + 1 dimensions, however many firms there are. */
#ifndef AMPEC_BOUND_MARKET_MARKET_H
#define AMPEC_BOUND_MARKET_MARKET_H

#include "base/simd.h"
#include "linalg/blocks.h"
#include "model/problem.h"
#include "subsolver/slab_lp.h"

typedef struct market {
    const ampec_problem *problem;
    int n, m;
    int dim, width; /* of the state: m + 1, and that in whole blocks */
    int stride;     /* n + m in whole blocks: the length of every vector over firms or over z */

    double *slopes;         /* of each target in the state, `width` entries a firm */
    double *slopes_by_axis; /* the same, `stride` entries an axis */
    double *intercepts;
    double *weights;       /* v */
    double *lower, *upper; /* of x */
    double *corner_slack;  /* how far past a corner a decided firm's target may be */
    double balance_slack;  /* what that can add up to in the balance */
    short_vector state_lower, state_upper;

    double *curvatures; /* the diagonal of the objective's Hessian */
    double *hessian;    /* the objective's, dense; NULL if it is large and sparse */
} market;

/* AMPEC_ERROR_INPUT if the problem is not of this form, or y has no finite box. */
ampec_code market_detect(const ampec_problem *problem, pool *memory, market *found);

static inline const double *market_slopes(const market *model, int firm) {
    return const_row_at(model->slopes, firm, model->width);
}

/* Every firm's target at a state. */
static inline void market_targets(const market *model, const double *state, double *targets) {
    const int length = whole_blocks(model->n);
    blocks_combine(targets, state, model->slopes_by_axis, model->dim, model->stride, length);
    blocks_add(targets, 1, model->intercepts, length);
}

/* out += factor times a row of the objective's Hessian. */
static inline void market_add_hessian_row(const market *model, int row, double factor,
                                          double *out) {
    const sparse *hessian = &model->problem->objective.hessian;
    if (model->hessian != NULL) {
        blocks_add(out, factor, const_row_at(model->hessian, row, model->stride), model->stride);
        return;
    }
    for (int k = hessian->start[row]; k < hessian->start[row + 1]; k++) {
        out[hessian->index[k]] += factor * hessian->value[k];
    }
}

/* Completes the state's y to the equilibrium: its total output, the targets, and z = (x, y). */
void market_equilibrium(const market *model, double *state, double *targets, double *z);

/* The quadratic part of the objective at z, and its gradient. */
double market_objective(const market *model, const double *z, double *gradient);

#endif
