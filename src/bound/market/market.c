#include "bound/market/market.h"

#include "base/error.h"
#include "base/tolerances.h"

#include <math.h>

/* With a smaller d_j beside A_jj, the targets are too steep to resolve x. */
static const double LEAST_OWN_EFFECT = 1e-5;

/* A range this wide stands for none, and its rounding would swamp every bound. */
static const double WIDEST_RANGE = 1e10;

/* The Hessian is stored densely up to this size, and beyond it if a quarter of it is filled. */
enum { DENSE_SIZE = 400 };

static ampec_code not_a_market(const char *reason) {
    return FAIL(AMPEC_ERROR_INPUT, "the problem is not a market: %s", reason);
}

static int entries_in_a(const sparse *map, int row, int n) {
    int end = map->start[row + 1];
    while (end > map->start[row] && map->index[end - 1] >= n) {
        end--;
    }
    return end - map->start[row];
}

static bool is_diagonal(const sparse *map, int n) {
    bool diagonal = true;
    for (int j = 0; diagonal && j < n; j++) {
        diagonal = entries_in_a(map, j, n) == 1 && map->index[map->start[j]] == j;
    }
    return diagonal;
}

/* For a full A. With v_0 = 1, the first row and column give u and v once u_0 is known. Three firms
 * fix u_0. Two leave it free, and each then gets the same share of its diagonal. */
static bool find_rank_one(const sparse *map, int n, double *u, double *v) {
    for (int j = 0; j < n; j++) {
        if (n < 2 || entries_in_a(map, j, n) != n) {
            return false;
        }
    }
    const double *first = map->value;
    const double *second = map->value + map->start[1];
    if (n == 2) {
        u[0] = first[0] * sqrt(first[1] * second[0] / (first[0] * second[1]));
    } else {
        const double *third = map->value + map->start[2];
        u[0] = first[1] * (third[0] / third[1]);
    }
    v[0] = 1;
    for (int j = 1; j < n; j++) {
        u[j] = map->value[map->start[j]];
        v[j] = first[j] / u[0];
    }
    bool fits = true;
    for (int j = 0; fits && j < n; j++) {
        const double *row = map->value + map->start[j];
        for (int k = 0; k < n; k++) {
            fits &=
                k == j || fabs(row[k] - u[j] * v[k]) <= TOLERANCE_MARKET_STRUCTURE * fabs(row[k]);
        }
        fits &= u[j] * v[j] > 0;
    }
    return fits;
}

static bool set_target(market *model, int j, double u) {
    const ampec_problem *problem = model->problem;
    const sparse *map = &problem->map;
    double *slopes = row_at(model->slopes, j, model->width);
    double diagonal = 0;
    sparse_block_to_dense(map, j, 1, j, 1, &diagonal);
    sparse_block_to_dense(map, j, 1, model->n, model->m, slopes);
    const double own = diagonal - u * model->weights[j];
    slopes[model->m] = u;
    for (int i = 0; i < model->dim; i++) {
        slopes[i] /= -own;
        row_at(model->slopes_by_axis, i, model->stride)[j] = slopes[i];
    }
    sparse_block_to_dense(&problem->objective.hessian, j, 1, j, 1, &model->curvatures[j]);
    model->intercepts[j] = -problem->offset[j] / own;

    const double lower = model->lower[j] = problem->lower[j];
    const double upper = model->upper[j] = problem->upper[j];
    model->corner_slack[j] =
        TOLERANCE_MARKET_CORNER * fmin(fabs(model->intercepts[j]), 100 * (upper - lower));
    model->balance_slack += fabs(model->weights[j]) * model->corner_slack[j];
    return diagonal > 0 && own > LEAST_OWN_EFFECT * diagonal;
}

/* The root of s - v'clip(targets + s slopes), which rises with a slope of 1 or more. So the
 * residual bounds the distance to the root. Gives s, and that distance with rounding in *error. */
SIMD_DISPATCH static double balance(const market *model, const double *targets, double s,
                                    double *error) {
    enum { MOST_STEPS = 200 };
    const double *slopes = const_row_at(model->slopes_by_axis, model->m, model->stride);
    double below = -INFINITY;
    double above = INFINITY;
    for (int steps = 1;; steps++) {
        double residual = s;
        double rise = 1;
        double size = fabs(s);
#pragma omp simd reduction(+ : residual, rise, size)
        for (int j = 0; j < model->n; j++) {
            const double target = targets[j] + s * slopes[j];
            const double x = clamp(target, model->lower[j], model->upper[j]);
            const double moving = x == target ? model->weights[j] : 0;
            residual -= model->weights[j] * x;
            rise -= moving * slopes[j];
            size += fabs(model->weights[j] * x) + fabs(moving * targets[j]);
        }
        *error = fabs(residual) + TOLERANCE_MARKET_ROUNDING * size;
        below = residual < 0 ? s : larger(below, s - 2 * residual);
        above = residual > 0 ? s : smaller(above, s - 2 * residual);
        if (!(fabs(residual) > 1e-15 * size) || steps == MOST_STEPS) {
            return s;
        }
        const double newton = s - residual / rise;
        const double next = newton > below && newton < above ? newton : (below + above) / 2;
        if (next == s || newton == s) {
            return s;
        }
        s = next;
    }
}

/* The total output is extreme when every target is. `sign` names the side. */
static double extreme_total(const market *model, double sign, double *targets) {
    for (int j = 0; j < model->n; j++) {
        const double towards = model->weights[j] < 0 ? -sign : sign;
        double size = fabs(model->intercepts[j]);
        targets[j] = model->intercepts[j];
        for (int i = 0; i < model->m; i++) {
            const double slope = market_slopes(model, j)[i];
            const short_vector *end =
                slope * towards > 0 ? &model->state_upper : &model->state_lower;
            targets[j] += slope * end->at[i];
            size += fabs(slope * end->at[i]);
        }
        targets[j] += towards * TOLERANCE_MARKET_ROUNDING * size;
    }
    double error = 0;
    const double total = balance(model, targets, 0, &error);
    return total + sign * error;
}

static bool set_state_box(market *model, double *scratch) {
    for (int i = 0; i < model->m; i++) {
        model->state_lower.at[i] = model->problem->lower[model->n + i];
        model->state_upper.at[i] = model->problem->upper[model->n + i];
    }
    model->state_lower.at[model->m] = extreme_total(model, -1, scratch);
    model->state_upper.at[model->m] = extreme_total(model, 1, scratch);
    return isfinite(model->state_upper.at[model->m] - model->state_lower.at[model->m]);
}

static void take_arrays(market *model, pool *memory) {
    const sparse *hessian = &model->problem->objective.hessian;
    const size_t size = (size_t)model->n + (size_t)model->m;
    const size_t stride = (size_t)model->stride;
    double **vectors[] = {&model->intercepts, &model->weights,      &model->lower,
                          &model->upper,      &model->corner_slack, &model->curvatures};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++) {
        *vectors[i] = POOL_NEW(memory, double, stride);
    }
    model->slopes = POOL_NEW(memory, double, stride *(size_t)model->width);
    model->slopes_by_axis = POOL_NEW(memory, double, stride *(size_t)model->dim);
    if (size <= DENSE_SIZE || 4 * (size_t)sparse_count(hessian) >= size * size) {
        model->hessian = POOL_NEW(memory, double, size *stride);
    }
    if (model->hessian != NULL) {
        sparse_block_to_dense(hessian, 0, (int)size, 0, model->stride, model->hessian);
    }
}

ampec_code market_detect(const ampec_problem *problem, pool *memory, market *found) {
    const int n = problem->n;
    const int m = problem->m;
    if (!problem_follower_set_is_box(problem) || m >= SLAB_MOST_DIM || n == 0) {
        return not_a_market("C is not a box, or y is too long");
    }
    for (int i = n; i < n + m; i++) {
        if (!(problem->upper[i] - problem->lower[i] < WIDEST_RANGE)) {
            return not_a_market("y has no finite box");
        }
    }
    double *u = POOL_NEW(memory, double, n);
    double *v = POOL_NEW(memory, double, n);
    if (memory->failed) {
        return OUT_OF_MEMORY();
    }
    if (!is_diagonal(&problem->map, n) && !find_rank_one(&problem->map, n, u, v)) {
        return not_a_market("A is not diagonal plus rank one");
    }
    *found = (market){.problem = problem,
                      .n = n,
                      .m = m,
                      .dim = m + 1,
                      .width = whole_blocks(m + 1),
                      .stride = whole_blocks(n + m)};
    take_arrays(found, memory);
    if (memory->failed) {
        return OUT_OF_MEMORY();
    }
    blocks_copy(found->weights, v, n);
    for (int j = 0; j < n; j++) {
        if (!set_target(found, j, u[j])) {
            return not_a_market("the diagonal of A is too weak");
        }
    }
    return set_state_box(found, v) ? AMPEC_OK : not_a_market("the total output overflows");
}

SIMD_DISPATCH static void equilibrium(const market *model, double *state, double *targets,
                                      double *z) {
    const double guess = state[model->m];
    double error = 0;
    state[model->m] = 0;
    market_targets(model, state, targets);
    state[model->m] = balance(model, targets, guess, &error);
    blocks_add(targets, state[model->m],
               const_row_at(model->slopes_by_axis, model->m, model->stride),
               whole_blocks(model->n));
    for (int j = 0; j < model->n; j++) {
        z[j] = clamp(targets[j], model->lower[j], model->upper[j]);
    }
    blocks_copy(z + model->n, state, model->m);
}

void market_equilibrium(const market *model, double *state, double *targets, double *z) {
    equilibrium(model, state, targets, z);
}

SIMD_DISPATCH static double objective(const market *model, const double *z, double *gradient) {
    const quadratic *form = &model->problem->objective;
    const int size = model->n + model->m;
    blocks_copy(gradient, form->linear, size);
    for (int j = 0; j < size; j++) {
        if (z[j] != 0) {
            market_add_hessian_row(model, j, z[j], gradient);
        }
    }
    double twice = 0;
#pragma omp simd reduction(+ : twice)
    for (int j = 0; j < size; j++) {
        twice += z[j] * (gradient[j] + form->linear[j]);
    }
    return form->constant + twice / 2;
}

double market_objective(const market *model, const double *z, double *gradient) {
    return objective(model, z, gradient);
}
