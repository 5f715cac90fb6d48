#include "subsolver/slab_lp.h"

#include "base/simd.h"
#include "base/tolerances.h"
#include "linalg/blocks.h"

#include <math.h>

/* These steer the iteration only: no bound depends on them. */
static const double LEAST_VIOLATION = 1e-9;
static const double LEAST_PIVOT = 1e-7;
enum { PIVOTS_A_DIMENSION = 8 };

void slab_lp_init(slab_lp *lp, int dim, int capacity, pool *memory) {
    lp->dim = dim;
    lp->width = whole_blocks(dim);
    lp->stride = whole_blocks(capacity + dim);
    const size_t stride = (size_t)lp->stride;
    lp->rows = POOL_NEW(memory, double, stride *(size_t)lp->width);
    lp->columns = POOL_NEW(memory, double, stride *(size_t)dim);
    lp->lower = POOL_NEW(memory, double, stride);
    lp->upper = POOL_NEW(memory, double, stride);
    lp->values = POOL_NEW(memory, double, stride);
}

void slab_lp_narrow(slab_lp *lp, int axis, double lower, double upper) {
    lp->lower[axis] = larger(lower, lp->lower[axis]);
    lp->upper[axis] = smaller(upper, lp->upper[axis]);
}

SIMD_DISPATCH static void set_row(slab_lp *lp, int index, const double *row, double lower,
                                  double upper) {
    const double length = sqrt(blocks_dot(row, row, lp->width));
    const double scale = length > 0 ? 1 / length : 1;
    double *unit = row_at(lp->rows, index, lp->width);
    double reach = TOLERANCE_MARKET_ROUNDING;
    for (int i = 0; i < lp->dim; i++) {
        unit[i] = scale * row[i];
        row_at(lp->columns, i, lp->stride)[index] = unit[i];
        reach += fabs(unit[i]);
    }
    lp->lower[index] = larger(scale * lower, -reach);
    lp->upper[index] = smaller(scale * upper, reach);
    if (index == lp->count) {
        for (int rest = ++lp->count; rest < whole_blocks(lp->count); rest++) {
            lp->lower[rest] = -INFINITY;
            lp->upper[rest] = INFINITY;
        }
    }
}

void slab_lp_set_row(slab_lp *lp, int index, const double *row, double lower, double upper) {
    set_row(lp, index, row, lower, upper);
}

void slab_lp_reset(slab_lp *lp) {
    short_vector axis = {0};
    lp->count = 0;
    for (int i = 0; i < lp->dim; i++) {
        axis.at[i] = 1;
        set_row(lp, i, axis.at, -1, 1);
        axis.at[i] = 0;
        lp->basis[i] = i;
    }
}

bool slab_lp_in_basis(const slab_lp *lp, int index) {
    bool found = false;
    for (int b = 0; b < lp->dim; b++) {
        found = found || lp->basis[b] == index;
    }
    return found;
}

SIMD_DISPATCH static void aim(slab_lp *lp, const double *objective, double sign) {
    blocks_clear(lp->inverse, lp->dim * lp->width);
    lp->estimate = 0;
    for (int i = 0; i < lp->dim; i++) {
        const double slope = sign * objective[i];
        lp->basis[i] = i;
        row_at(lp->inverse, i, lp->width)[i] = 1;
        lp->objective.at[i] = lp->duals.at[i] = slope;
        lp->sides.at[i] = slope > 0 ? 1 : -1;
        lp->point.at[i] = slope > 0 ? lp->upper[i] : lp->lower[i];
        lp->estimate += slope * lp->point.at[i];
    }
}

void slab_lp_aim(slab_lp *lp, const double *objective, double sign) {
    aim(lp, objective, sign);
}

/* An upper bound on rest't over the polytope, by the basis rows with the given weights and the cube
 * for what they leave over. */
static double weighted_bound(const slab_lp *lp, const double *weights, short_vector *rest) {
    double bound = 0;
    double size = 0;
    for (int b = 0; b < lp->dim; b++) {
        const int r = lp->basis[b];
        blocks_add(rest->at, -weights[b], const_row_at(lp->rows, r, lp->width), lp->width);
        bound += larger(weights[b] * lp->upper[r], weights[b] * lp->lower[r]);
        size += fabs(weights[b]);
    }
    for (int i = 0; i < lp->dim; i++) {
        bound += fabs(rest->at[i]);
    }
    return isfinite(bound) ? bound + TOLERANCE_MARKET_ROUNDING * size : INFINITY;
}

SIMD_DISPATCH static double prove(const slab_lp *lp) {
    short_vector rest;
    blocks_copy(rest.at, lp->objective.at, lp->width);
    return weighted_bound(lp, lp->duals.at, &rest);
}

double slab_lp_bound(const slab_lp *lp) {
    return prove(lp);
}

/* Whether the basis rows alone keep row `index` beyond the side that `sign` names. */
static bool conflicts(const slab_lp *lp, int index, double sign, const short_vector *alpha) {
    short_vector rest = {0};
    short_vector weights = {0};
    blocks_add(rest.at, -sign, const_row_at(lp->rows, index, lp->width), lp->width);
    blocks_add(weights.at, -sign, alpha->at, lp->width);
    const double side = sign > 0 ? lp->upper[index] : -lp->lower[index];
    return -weighted_bound(lp, weights.at, &rest) > side + TOLERANCE_MARKET_ROUNDING;
}

static int most_violated(slab_lp *lp) {
    const int length = whole_blocks(lp->count);
    blocks_combine(lp->values, lp->point.at, lp->columns, lp->dim, lp->stride, length);
    const int64_t none = ranked(LEAST_VIOLATION, 0);
    int64_t worst = none;
    for (int64_t r = 0; r < length; r++) {
        const double excess = larger(lp->values[r] - lp->upper[r], lp->lower[r] - lp->values[r]);
        worst = higher_rank(worst, ranked(excess, r));
    }
    return worst > none ? rank_index(worst) : -1;
}

static void move_along(slab_lp *lp, int b, double distance) {
    for (int i = 0; i < lp->dim; i++) {
        lp->point.at[i] += distance * row_at(lp->inverse, i, lp->width)[b];
    }
    lp->estimate += distance * lp->duals.at[b];
}

/* Flips basis rows to their other side, in the order in which their duals would change sign, until
 * one can absorb what is left of the violation. Gives that one, or -1. */
static int absorb(slab_lp *lp, const short_vector *alpha, double sign, double violation) {
    int64_t order[SLAB_MOST_DIM];
    for (int64_t b = 0; b < lp->width; b++) {
        const double pull = sign * lp->sides.at[b] * alpha->at[b];
        const double speed = pull / (fabs(lp->duals.at[b]) + 1e-100);
        order[b] = pull > LEAST_PIVOT ? ranked(speed, b) : 0;
    }
    for (;;) {
        int64_t first = 0;
        for (int b = 0; b < lp->width; b++) {
            first = higher_rank(first, order[b]);
        }
        if (first == 0) {
            return -1;
        }
        const int b = rank_index(first);
        const double range = lp->upper[lp->basis[b]] - lp->lower[lp->basis[b]];
        const double pull = fabs(alpha->at[b]);
        if (pull * range >= violation) {
            move_along(lp, b, -lp->sides.at[b] * violation / pull);
            return b;
        }
        move_along(lp, b, -lp->sides.at[b] * range);
        lp->sides.at[b] = -lp->sides.at[b];
        violation -= pull * range;
        order[b] = 0;
    }
}

static void exchange(slab_lp *lp, int b, int index, double sign, short_vector *alpha) {
    short_vector weights;
    const double scale = -1 / alpha->at[b];
    for (int i = 0; i < lp->dim; i++) {
        weights.at[i] = scale * row_at(lp->inverse, i, lp->width)[b];
    }
    alpha->at[b] -= 1;
    blocks_update(lp->inverse, weights.at, alpha->at, lp->dim, lp->width, lp->width);
    blocks_add(lp->duals.at, scale * lp->duals.at[b], alpha->at, lp->width);
    lp->basis[b] = index;
    lp->sides.at[b] = sign;
}

SIMD_DISPATCH static bool solve(slab_lp *lp, double enough) {
    for (int left = PIVOTS_A_DIMENSION * lp->dim; left > 0 && lp->estimate > enough; left--) {
        const int index = most_violated(lp);
        if (index < 0) {
            break;
        }
        const double value = lp->values[index];
        const double sign = value > lp->upper[index] ? 1 : -1;
        const double violation = sign > 0 ? value - lp->upper[index] : lp->lower[index] - value;
        short_vector alpha;
        blocks_combine(alpha.at, row_at(lp->rows, index, lp->width), lp->inverse, lp->dim,
                       lp->width, lp->width);
        const int b = absorb(lp, &alpha, sign, violation);
        if (b < 0) {
            return !conflicts(lp, index, sign, &alpha);
        }
        exchange(lp, b, index, sign, &alpha);
    }
    return true;
}

bool slab_lp_solve(slab_lp *lp, double enough) {
    return solve(lp, enough);
}
