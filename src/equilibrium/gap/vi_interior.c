/* An infeasible primal-dual path-following method. Each finite limit of an inequality is a *wall*,
 * with a slack and a dual; wall 2k is constraint k's lower limit and 2k + 1 its upper. */
#include "equilibrium/gap/vi_solve.h"

#include "base/simd.h"
#include "linalg/vector.h"

#include <math.h>

enum { MOST_STEPS = 80, MOST_HALVINGS = 12 };

/* The relative error at which the method ends, and the largest that is still of use. */
static const double CONVERGED = 1e-12;
static const double USABLE = 1e-7;

/* The start's sizes, which errors are measured by. */
typedef struct path {
    double length, force;
    double complementarity, infeasibility; /* relative */
} path;

static double sign_of(int wall) {
    return wall % 2 == 0 ? -1 : 1;
}

static bool is_wall(const vi_state *state, int wall) {
    return state->side[wall / 2] == 0 && isfinite(vi_limit(state, wall / 2, sign_of(wall)));
}

static double distance(const vi_state *state, int wall) {
    return sign_of(wall) * (vi_limit(state, wall / 2, sign_of(wall)) - state->value[wall / 2]);
}

static double span(const vi_state *state, int k, const path *sizes) {
    const double size = vi_normal_size(state, k) * sizes->length + fabs(state->value[k]);
    return size > 0 ? size : 1;
}

static bool measure(vi_state *state, path *sizes) {
    for (int k = 0; k < state->count; k++) {
        if (state->side[k] == 0) {
            const size_t wall = 2 * (size_t)k;
            state->multiplier[k] = state->dual[wall + 1] - state->dual[wall];
        }
    }
    if (!vi_evaluate(state)) {
        return false;
    }
    double sum = 0;
    int walls = 0;
    sizes->infeasibility = vector_largest(state->n, state->residual) / sizes->force;
    for (int wall = 0; wall < 2 * state->count; wall++) {
        double miss = state->side[wall / 2] != 0 ? distance(state, wall) : 0;
        if (is_wall(state, wall)) {
            miss = state->slack[wall] - distance(state, wall);
            sum += state->slack[wall] * state->dual[wall];
            walls++;
        }
        sizes->infeasibility =
            larger(fabs(miss) / span(state, wall / 2, sizes), sizes->infeasibility);
    }
    sizes->complementarity = walls == 0 ? 0 : sum / (walls * sizes->length * sizes->force);
    return true;
}

/* v stays strictly inside its bounds, outside which a function may be undefined. */
static bool start(vi_state *state, path *sizes) {
    sizes->length = 1 + vector_largest(state->n, state->v);
    for (int k = 0; k < state->count; k++) {
        state->side[k] = vi_is_equality(state, k);
        state->multiplier[k] = 0;
        if (k < state->n) {
            const double margin = 0.2 * smaller(state->upper[k] - state->lower[k], sizes->length);
            state->v[k] = clamp(state->v[k], state->lower[k] + margin, state->upper[k] - margin);
        }
    }
    if (!vi_evaluate(state)) {
        return false;
    }
    sizes->force = state->force > 0 ? state->force : 1;
    for (int wall = 0; wall < 2 * state->count; wall++) {
        state->dual[wall] = 0;
        if (is_wall(state, wall)) {
            const double least = wall / 2 < state->n ? 0 : 0.2 * span(state, wall / 2, sizes);
            state->slack[wall] = larger(distance(state, wall), least);
            state->dual[wall] = 0.2 * sizes->length * sizes->force / state->slack[wall];
        }
    }
    return measure(state, sizes);
}

/* Newton's step towards slack times dual = target, with the walls' own unknowns eliminated. */
static bool find_direction(vi_state *state, double target) {
    for (int wall = 0; wall < 2 * state->count; wall++) {
        const int k = wall / 2;
        state->weight[k] = wall % 2 == 0 ? 0 : state->weight[k];
        if (is_wall(state, wall)) {
            state->weight[k] += state->dual[wall] / state->slack[wall];
            const double pull =
                (target - state->dual[wall] * distance(state, wall)) / state->slack[wall];
            vi_add_normal(state, k, sign_of(wall) * pull, state->residual);
        }
    }
    if (!vi_factor(state, state->weight)) {
        return false;
    }
    vi_newton_step(state);
    for (int wall = 0; wall < 2 * state->count; wall++) {
        state->slack_step[wall] = state->dual_step[wall] = 0;
        if (is_wall(state, wall)) {
            const double slack =
                distance(state, wall) - sign_of(wall) * vi_normal_dot(state, wall / 2, state->step);
            state->slack_step[wall] = slack - state->slack[wall];
            state->dual_step[wall] = (target - state->dual[wall] * slack) / state->slack[wall];
        }
    }
    return true;
}

static double longest_step(const vi_state *state) {
    double shrink = 0;
    for (int wall = 0; wall < 2 * state->count; wall++) {
        if (is_wall(state, wall)) {
            shrink = larger(-state->slack_step[wall] / state->slack[wall], shrink);
            shrink = larger(-state->dual_step[wall] / state->dual[wall], shrink);
        }
    }
    return smaller(0.99 / shrink, 1);
}

static void advance(vi_state *state, double length) {
    vector_add(state->n, length, state->step, state->v);
    vector_add(state->count, length, state->multiplier_step, state->multiplier);
    vector_add(2 * state->count, length, state->slack_step, state->slack);
    vector_add(2 * state->count, length, state->dual_step, state->dual);
}

/* Halves a step that leaves a function's domain, or that curvature has spoilt. 0 if all do. */
static double take_step(vi_state *state, path *sizes) {
    const double allowed = 3 * (sizes->infeasibility + sizes->complementarity);
    double length = longest_step(state);
    advance(state, length);
    for (int halvings = 0; halvings < MOST_HALVINGS; halvings++) {
        if (measure(state, sizes) && sizes->infeasibility <= allowed) {
            return length;
        }
        length /= 2;
        advance(state, -length);
    }
    return 0;
}

static void guess_sides(vi_state *state, const path *sizes) {
    for (int k = 0; k < state->count; k++) {
        if (state->side[k] != 0) {
            continue;
        }
        const int wall = 2 * k + (state->multiplier[k] > 0);
        const double size = vi_normal_size(state, k);
        if (is_wall(state, wall) &&
            state->dual[wall] * size * size * sizes->length > state->slack[wall] * sizes->force) {
            state->side[k] = (int)sign_of(wall);
        } else {
            state->multiplier[k] = 0;
        }
    }
}

bool vi_interior(vi_state *state) {
    path sizes = {0};
    if (!start(state, &sizes)) {
        return false;
    }
    double length = 0.5;
    double error = INFINITY;
    for (int steps = 0; steps < MOST_STEPS && length > 0 && error > CONVERGED; steps++) {
        /* Complementarity must not run ahead of feasibility, or the steps jam at the walls. */
        const double shrunk = sizes.complementarity * clamp((1 - length) * (1 - length), 0.01, 0.5);
        const double target =
            clamp(0.01 * sizes.infeasibility, shrunk, 0.5 * sizes.complementarity);
        length = find_direction(state, target * sizes.length * sizes.force)
                     ? take_step(state, &sizes)
                     : 0;
        error = length > 0 ? larger(sizes.infeasibility, sizes.complementarity) : error;
    }
    guess_sides(state, &sizes);
    return error <= USABLE;
}
