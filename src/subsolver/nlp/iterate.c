#include "subsolver/nlp/iterate.h"

#include "base/simd.h"
#include "base/tolerances.h"

#include <math.h>
#include <string.h>

/* A sum, and the sum of its terms' sizes, which its rounding error is proportional to. */
typedef struct rounded_sum {
    double value, terms;
} rounded_sum;

void iterate_allocate(iterate *at, const convex_program *nlp, pool *memory) {
    const int constraints = nlp->rows->rows + nlp->function_count;
    *at = (iterate){.nlp = nlp,
                    .z = POOL_NEW(memory, double, nlp->cols),
                    .gradient = POOL_NEW(memory, double, nlp->cols),
                    .values = POOL_NEW(memory, double, constraints),
                    .gradients =
                        POOL_NEW(memory, double, (size_t)nlp->function_count *(size_t)nlp->size),
                    .multipliers = POOL_NEW(memory, double, constraints),
                    .slope = POOL_NEW(memory, double, nlp->cols),
                    .slope_terms = POOL_NEW(memory, double, nlp->cols)};
}

static bool evaluate_objective(iterate *at) {
    const convex_program *nlp = at->nlp;
    const quadratic *form = nlp->objective;
    sparse_multiply(&form->hessian, at->z, at->gradient);
    at->objective = form->constant;
    for (int j = 0; j < nlp->size; j++) {
        at->objective += (form->linear[j] + at->gradient[j] / 2) * at->z[j];
        at->gradient[j] += form->linear[j];
    }
    for (int k = 0; k < nlp->term_count; k++) {
        double value = 0;
        if (!smooth_function_evaluate(&nlp->terms[k], nlp->size, at->z, &value, at->slope, NULL)) {
            return false;
        }
        at->objective += nlp->term_sign * value;
        for (int j = 0; j < nlp->size; j++) {
            at->gradient[j] += nlp->term_sign * at->slope[j];
        }
    }
    return isfinite(at->objective);
}

bool iterate_evaluate(iterate *at) {
    const convex_program *nlp = at->nlp;
    at->objective = 0;
    memset(at->gradient, 0, (size_t)nlp->cols * sizeof(double));
    if (at->with_objective && !evaluate_objective(at)) {
        return false;
    }
    sparse_multiply(nlp->rows, at->z, at->values);
    for (int k = 0; k < nlp->function_count; k++) {
        if (!smooth_function_evaluate(&nlp->functions[k], nlp->size, at->z,
                                      &at->values[nlp->rows->rows + k],
                                      at->gradients + (size_t)k * (size_t)nlp->size, NULL)) {
            return false;
        }
    }
    return true;
}

static void add_slope(iterate *at, int col, double term, rounded_sum *sum) {
    at->slope[col] += term;
    at->slope_terms[col] += fabs(term);
    sum->terms += fabs(term * at->z[col]);
}

/* The constraints' part of the Lagrangian, with its gradient in `slope`. A multiplier of the wrong
 * sign counts as 0. */
static rounded_sum weigh_constraints(iterate *at) {
    const convex_program *nlp = at->nlp;
    const sparse *rows = nlp->rows;
    memset(at->slope, 0, (size_t)nlp->cols * sizeof(double));
    memset(at->slope_terms, 0, (size_t)nlp->cols * sizeof(double));
    rounded_sum sum = {0};
    for (int i = 0; i < rows->rows; i++) {
        const double weight = at->multipliers[i];
        const double side = weight > 0 ? nlp->row_upper[i] : nlp->row_lower[i];
        if (isnormal(weight) && isfinite(side)) {
            sum.value += weight * (at->values[i] - side);
            sum.terms += fabs(weight * side);
            for (int k = rows->start[i]; k < rows->start[i + 1]; k++) {
                add_slope(at, rows->index[k], weight * rows->value[k], &sum);
            }
        }
    }
    for (int k = 0; k < nlp->function_count; k++) {
        const double weight = at->multipliers[rows->rows + k];
        if (isnormal(weight) && weight > 0) {
            sum.value += weight * at->values[rows->rows + k];
            sum.terms += fabs(weight * at->values[rows->rows + k]);
            for (int j = 0; j < nlp->size; j++) {
                add_slope(at, j, weight * at->gradients[(size_t)k * (size_t)nlp->size + (size_t)j],
                          &sum);
            }
        }
    }
    return sum;
}

/* Adds the minimum over the box of (slope + weight gradient)'(v - z). Towards a missing bound the
 * slope must be negligible beside `scale`, and is then charged for a step of the variable's size.
 */
static double minimise_over_box(const iterate *at, double weight, double scale, rounded_sum *sum) {
    const convex_program *nlp = at->nlp;
    for (int j = 0; j < nlp->cols; j++) {
        const double slope = at->slope[j] + weight * at->gradient[j];
        const double noise =
            TOLERANCE_NLP_CANCELLED * (at->slope_terms[j] + fabs(weight * at->gradient[j]));
        const double step = (slope > 0 ? nlp->lower[j] : nlp->upper[j]) - at->z[j];
        const double reach = 1 + fabs(at->z[j]);
        if (isfinite(step)) {
            sum->value += slope * step;
            sum->terms += fabs(slope * step);
        } else if ((fabs(slope) - noise) * reach <= TOLERANCE_NLP_SLOPE * scale) {
            sum->value -= fabs(slope) * reach;
        } else {
            return -INFINITY;
        }
    }
    return isfinite(sum->value) ? sum->value : -INFINITY;
}

double iterate_prove(iterate *at) {
    rounded_sum sum = weigh_constraints(at);
    rounded_sum alone = sum;
    if (minimise_over_box(at, 0, sum.value, &alone) > TOLERANCE_NLP_EMPTY * alone.terms) {
        return INFINITY;
    }
    if (!at->with_objective) {
        return -INFINITY;
    }
    sum.value += at->objective;
    sum.terms += fabs(at->objective);
    const double bound = minimise_over_box(at, 1, 1 + fabs(at->objective), &sum);
    return larger(bound - TOLERANCE_NLP_ROUNDING * sum.terms, -INFINITY);
}

bool row_is_impossible(const convex_program *nlp, int row, double *lower, double *upper) {
    const sparse *rows = nlp->rows;
    rounded_sum least = {0};
    rounded_sum most = {0};
    for (int k = rows->start[row]; k < rows->start[row + 1]; k++) {
        const double at_lower = rows->value[k] * nlp->lower[rows->index[k]];
        const double at_upper = rows->value[k] * nlp->upper[rows->index[k]];
        least.value += smaller(at_lower, at_upper);
        least.terms += fabs(smaller(at_lower, at_upper));
        most.value += larger(at_lower, at_upper);
        most.terms += fabs(larger(at_lower, at_upper));
    }
    const double low = nlp->row_lower[row];
    const double high = nlp->row_upper[row];
    *lower = least.value >= low ? -INFINITY : low;
    *upper = most.value <= high ? INFINITY : high;
    return least.value - high > TOLERANCE_NLP_EMPTY * (1 + least.terms) ||
           low - most.value > TOLERANCE_NLP_EMPTY * (1 + most.terms) ||
           low - high > TOLERANCE_NLP_EMPTY * (1 + fabs(low));
}
