#include "equilibrium/gap/vi_solve.h"

#include "base/tolerances.h"
#include "linalg/vector.h"

#include <math.h>
#include <string.h>

enum { MOST_NEWTON_STEPS = 15 };

/* Relative errors that are taken for rounding. */
static const double SOLVED = 1e-13;

/* Multipliers this much larger than the map cancel each other, and hide the residual in rounding.
 */
static const double LARGEST_MULTIPLIER = 1e5;

static void clear_multiplier(vi_state *state, int k) {
    vi_add_normal(state, k, -state->multiplier[k], state->residual);
    state->multiplier[k] = 0;
}

/* Holds the violated constraints, and frees those that pull the wrong way. */
static bool update_sides(vi_state *state) {
    bool changed = false;
    for (int k = 0; k < state->count; k++) {
        if (state->side[k] == 0 && vi_excess(state, k) > SOLVED * state->terms[k]) {
            state->side[k] = state->value[k] > state->upper[k] ? 1 : -1;
            changed = true;
        } else if (state->side[k] * state->multiplier[k] < 0 && !vi_is_equality(state, k)) {
            changed |= fabs(state->multiplier[k]) * vi_normal_size(state, k) >
                       SOLVED * VI_SPILL * state->force;
            clear_multiplier(state, k);
            state->side[k] = 0;
        }
    }
    return changed;
}

static bool equations_hold(const vi_state *state) {
    for (int k = 0; k < state->count; k++) {
        if (state->side[k] != 0 &&
            fabs(state->value[k] - vi_limit(state, k, state->side[k])) > SOLVED * state->terms[k]) {
            return false;
        }
    }
    for (int j = 0; j < state->n; j++) {
        if (fabs(state->residual[j]) > 10 * SOLVED * (state->forces[j] + VI_SPILL * state->force)) {
            return false;
        }
    }
    return true;
}

/* Holding constraints that conflict leaves such multipliers on dependent ones. */
static bool clear_huge_multipliers(vi_state *state) {
    bool huge = false;
    for (int k = 0; k < state->count; k++) {
        huge |= fabs(state->multiplier[k]) * vi_normal_size(state, k) >
                LARGEST_MULTIPLIER * state->force;
    }
    for (int k = 0; k < state->count && huge; k++) {
        clear_multiplier(state, k);
    }
    return huge;
}

/* The primal-dual active set method. It is fast near a solution, and may cycle far from one. */
static bool newton(vi_state *state) {
    for (int steps = 0; steps < MOST_NEWTON_STEPS && vi_evaluate(state); steps++) {
        const bool changed = update_sides(state);
        if (!clear_huge_multipliers(state) && !changed && equations_hold(state)) {
            return true;
        }
        if (!vi_factor(state, NULL)) {
            return false;
        }
        vi_newton_step(state);
        vector_add(state->count, 1, state->multiplier_step, state->multiplier);
        for (int j = 0; j < state->n; j++) {
            state->v[j] = state->side[j] == 0 ? state->v[j] + state->step[j]
                                              : vi_limit(state, j, state->side[j]);
        }
    }
    return false;
}

static void save(vi_state *state) {
    memcpy(state->saved, state->v, (size_t)state->n * sizeof(double));
    memcpy(state->saved + state->n, state->multiplier, (size_t)state->count * sizeof(double));
}

static void restore(vi_state *state) {
    memcpy(state->v, state->saved, (size_t)state->n * sizeof(double));
    for (int k = 0; k < state->count; k++) {
        state->multiplier[k] = state->saved[state->n + k];
        state->side[k] =
            vi_is_equality(state, k) ? 1 : (state->multiplier[k] > 0) - (state->multiplier[k] < 0);
    }
}

static bool lies_in_set(const vi_state *state) {
    for (int k = 0; k < state->count; k++) {
        if (vi_excess(state, k) > TOLERANCE_INNER_FEASIBLE * state->terms[k]) {
            return false;
        }
    }
    return true;
}

bool vi_solve(vi_state *state, const double *matrix, const double *offset) {
    state->matrix = matrix;
    state->offset = offset;
    save(state);
    state->exact = newton(state);
    if (state->exact) {
        return true;
    }
    restore(state);
    if (!vi_interior(state)) {
        restore(state);
        return false;
    }
    save(state);
    state->exact = newton(state);
    if (state->exact) {
        return true;
    }
    restore(state);
    return vi_evaluate(state) && lies_in_set(state);
}
