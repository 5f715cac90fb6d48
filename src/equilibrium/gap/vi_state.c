#include "equilibrium/gap/vi_state.h"

#include "base/simd.h"
#include "linalg/lapack.h"
#include "linalg/vector.h"

#include <math.h>
#include <string.h>

/* Relative to the curvature. It only slows the steps along a singular direction, and so leaves
 * the solutions as they are. */
static const double REGULARISATION = 1e-13;

static void load_constraints(vi_state *state) {
    const ampec_problem *problem = state->problem;
    const constraint_set *set = &problem->follower;
    const int n = state->n;
    for (int k = 0; k < state->count; k++) {
        const bool linear = k < state->first_function;
        state->lower[k] = k < n ? problem->lower[k] : linear ? set->lower[k - n] : -INFINITY;
        state->upper[k] = k < n ? problem->upper[k] : linear ? set->upper[k - n] : 0;
        state->side[k] = vi_is_equality(state, k);
    }
    sparse_block_to_dense(&set->rows, 0, set->rows.rows, 0, n, state->normals);
    for (int j = 0; j < n + problem->m; j++) {
        const double centre = (problem->lower[j] + problem->upper[j]) / 2;
        state->v[j] = clamp(isfinite(centre) ? centre : 0, problem->lower[j], problem->upper[j]);
    }
}

void vi_allocate(vi_state *state, const ampec_problem *problem, const stop_signal *stop,
                 pool *memory) {
    const size_t n = (size_t)problem->n;
    const size_t size = n + (size_t)problem->m;
    const size_t general =
        (size_t)problem->follower.rows.rows + (size_t)problem->follower.function_count;
    const size_t count = n + general;
    /* More than n held constraints are dependent, which is allowed within reason. */
    const size_t capacity = n + (general < n + 64 ? general : n + 64);
    *state = (vi_state){
        .problem = problem,
        .stop = stop,
        .n = problem->n,
        .first_function = problem->n + problem->follower.rows.rows,
        .count = (int)count,
        .capacity = (int)capacity,
        .lower = POOL_NEW(memory, double, count),
        .upper = POOL_NEW(memory, double, count),
        .v = POOL_NEW(memory, double, size),
        .multiplier = POOL_NEW(memory, double, count),
        .side = POOL_NEW(memory, int, count),
        .value = POOL_NEW(memory, double, count),
        .terms = POOL_NEW(memory, double, count),
        .normals = POOL_NEW(memory, double, general *n),
        .residual = POOL_NEW(memory, double, n),
        .forces = POOL_NEW(memory, double, n),
        .stiffness = POOL_NEW(memory, double, n),
        .curvature = POOL_NEW(memory, double, n *n),
        .unknown = POOL_NEW(memory, int, count),
        .pivots = POOL_NEW(memory, int, capacity),
        .factor = POOL_NEW(memory, double, capacity *capacity),
        .step = POOL_NEW(memory, double, n),
        .multiplier_step = POOL_NEW(memory, double, count),
        .work = POOL_NEW(memory, double, capacity),
        .gradient = POOL_NEW(memory, double, size),
        .hessian = POOL_NEW(memory, double, problem->follower.function_count > 0 ? size * size : 0),
        .slack = POOL_NEW(memory, double, 2 * count),
        .dual = POOL_NEW(memory, double, 2 * count),
        .slack_step = POOL_NEW(memory, double, 2 * count),
        .dual_step = POOL_NEW(memory, double, 2 * count),
        .weight = POOL_NEW(memory, double, count),
        .saved = POOL_NEW(memory, double, n + count)};
    if (!memory->failed) {
        load_constraints(state);
    }
}

double vi_excess(const vi_state *state, int k) {
    return larger(state->value[k] - state->upper[k], state->lower[k] - state->value[k]);
}

double vi_normal_dot(const vi_state *state, int k, const double *vector) {
    return k < state->n ? vector[k] : vector_dot(state->n, vi_normal(state, k), vector);
}

void vi_add_normal(const vi_state *state, int k, double weight, double *vector) {
    if (k < state->n) {
        vector[k] += weight;
    } else if (weight != 0) {
        vector_add(state->n, weight, vi_normal(state, k), vector);
    }
}

double vi_normal_size(const vi_state *state, int k) {
    return k < state->n ? 1 : vector_largest(state->n, vi_normal(state, k));
}

static bool evaluate_function(vi_state *state, int k, double *hessian) {
    const ampec_problem *problem = state->problem;
    return smooth_function_evaluate(&problem->follower.functions[k - state->first_function],
                                    problem->n + problem->m, state->v, &state->value[k],
                                    state->gradient, hessian);
}

bool vi_evaluate(vi_state *state) {
    const int n = state->n;
    const double reach = vector_largest(n, state->v);
    state->force = 0;
    for (int i = 0; i < n; i++) {
        const double *row = state->matrix + (size_t)i * (size_t)n;
        state->residual[i] = state->offset[i] + vector_dot(n, row, state->v);
        state->forces[i] = fabs(state->offset[i]) + vector_dot_magnitude(n, row, state->v);
        state->force = larger(state->forces[i], state->force);
    }
    for (int k = 0; k < state->count; k++) {
        if (k < state->first_function) {
            state->value[k] = vi_normal_dot(state, k, state->v);
        } else if (evaluate_function(state, k, NULL)) {
            memcpy(vi_normal(state, k), state->gradient, (size_t)n * sizeof(double));
        } else {
            return false;
        }
        state->terms[k] =
            (k < n ? fabs(state->v[k]) : vector_dot_magnitude(n, vi_normal(state, k), state->v)) +
            VI_SPILL * vi_normal_size(state, k) * larger(reach, VI_SPILL);
        vi_add_normal(state, k, state->multiplier[k], state->residual);
    }
    return isfinite(vector_dot(n, state->residual, state->residual)) &&
           !stop_requested(state->stop);
}

bool vi_set_curvature(vi_state *state) {
    const size_t n = (size_t)state->n;
    const size_t size = n + (size_t)state->problem->m;
    memcpy(state->curvature, state->matrix, n * n * sizeof(double));
    for (int k = state->first_function; k < state->count; k++) {
        if (state->multiplier[k] <= 0) {
            continue;
        }
        if (!evaluate_function(state, k, state->hessian)) {
            return false;
        }
        for (size_t i = 0; i < n; i++) {
            vector_add(state->n, state->multiplier[k], state->hessian + i * size,
                       state->curvature + i * n);
        }
    }
    return true;
}

static void add_barrier(vi_state *state, const double *weight) {
    const size_t n = (size_t)state->n;
    for (size_t i = 0; i < n; i++) {
        state->curvature[i * n + i] += weight[i];
    }
    for (int k = state->n; k < state->count; k++) {
        for (size_t i = 0; i < n; i++) {
            vi_add_normal(state, k, weight[k] * vi_normal(state, k)[i], state->curvature + i * n);
        }
    }
}

static void list_unknowns(vi_state *state) {
    state->order = 0;
    for (int k = 0; k < state->count; k++) {
        if ((k < state->n) == (state->side[k] == 0)) {
            state->unknown[state->order++] = k;
        }
        if (k == state->n - 1) {
            state->free_count = state->order;
        }
    }
}

static void set_stiffness(vi_state *state) {
    const size_t n = (size_t)state->n;
    double largest = vector_largest(state->n * state->n, state->curvature);
    if (largest == 0) {
        largest = state->force > 0 ? state->force / (1 + vector_largest(state->n, state->v)) : 1;
    }
    for (size_t j = 0; j < n; j++) {
        const double diagonal = state->curvature[j * n + j];
        state->stiffness[j] = diagonal > REGULARISATION * largest ? diagonal : largest;
    }
}

static void assemble(vi_state *state) {
    const size_t order = (size_t)state->order;
    const size_t free_count = (size_t)state->free_count;
    memset(state->factor, 0, order * order * sizeof(double));
    for (size_t r = 0; r < order; r++) {
        const int k = state->unknown[r];
        const double *from =
            r < free_count ? state->curvature + (size_t)k * (size_t)state->n : vi_normal(state, k);
        double *row = state->factor + r * order;
        for (size_t c = 0; c < free_count; c++) {
            row[c] = from[state->unknown[c]];
        }
        if (r < free_count) {
            row[r] += REGULARISATION * state->stiffness[k];
            continue;
        }
        double compliance = 0;
        for (size_t c = 0; c < free_count; c++) {
            state->factor[c * order + r] = row[c];
            compliance += row[c] * row[c] / state->stiffness[state->unknown[c]];
        }
        row[r] = -REGULARISATION * (compliance > 0 ? compliance : 1 / state->stiffness[0]);
    }
}

bool vi_factor(vi_state *state, const double *weight) {
    list_unknowns(state);
    if (state->order > state->capacity || !vi_set_curvature(state)) {
        return false;
    }
    set_stiffness(state);
    if (weight != NULL) {
        add_barrier(state, weight);
    }
    assemble(state);
    int info = 0;
    if (state->order > 0) {
        dgetrf_(&state->order, &state->order, state->factor, &state->order, state->pivots, &info);
    }
    return info == 0;
}

/* LAPACK has factored the transpose. */
void vi_solve_factored(const vi_state *state, int count, double *vectors) {
    int info = 0;
    if (state->order > 0) {
        dgetrs_("T", &state->order, &count, state->factor, &state->order, state->pivots, vectors,
                &state->order, &info, 1);
    }
}

/* Entry j of the residual after the step, but for the change in the multipliers. */
static double moved_residual(const vi_state *state, int j) {
    return state->residual[j] +
           vector_dot(state->n, state->curvature + (size_t)j * (size_t)state->n, state->step);
}

void vi_newton_step(vi_state *state) {
    const int n = state->n;
    for (int j = 0; j < n; j++) {
        state->step[j] = state->side[j] == 0 ? 0 : vi_limit(state, j, state->side[j]) - state->v[j];
    }
    for (int r = 0; r < state->order; r++) {
        const int k = state->unknown[r];
        state->work[r] = k < n ? -moved_residual(state, k)
                               : vi_limit(state, k, state->side[k]) - state->value[k] -
                                     vi_normal_dot(state, k, state->step);
    }
    vi_solve_factored(state, 1, state->work);
    memset(state->multiplier_step, 0, (size_t)state->count * sizeof(double));
    for (int r = 0; r < state->order; r++) {
        const int k = state->unknown[r];
        if (k < n) {
            state->step[k] = state->work[r];
        } else {
            state->multiplier_step[k] = state->work[r];
            vi_add_normal(state, k, -state->work[r], state->multiplier_step);
        }
    }
    for (int j = 0; j < n; j++) {
        state->multiplier_step[j] =
            state->side[j] == 0 ? 0 : state->multiplier_step[j] - moved_residual(state, j);
    }
}
