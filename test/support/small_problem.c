#include "support/small_problem.h"

#include "base/random.h"

#include <math.h>

typedef struct block {
    ampec_matrix matrix;
    double value[SMALL_Z * SMALL_Z];
} block;

/* Columns first .. first + cols - 1 of the rows, times `factor`. NULL if there are none. */
static const ampec_matrix *cut(block *out, const double from[][SMALL_Z], int rows, int first,
                               int cols, double factor) {
    for (int i = 0; i < rows; i++) {
        for (int j = 0; j < cols; j++) {
            out->value[i * cols + j] = factor * from[i][first + j];
        }
    }
    out->matrix = (ampec_matrix){.rows = rows, .cols = cols, .value = out->value};
    return cols > 0 ? &out->matrix : NULL;
}

static const double *times(double *out, const double *from, int count, double factor) {
    for (int k = 0; k < count; k++) {
        out[k] = factor * from[k];
    }
    return out;
}

static ampec_code create_market(const small_problem *p, ampec_problem **problem) {
    const double alpha = 10;
    double unit_costs[SMALL_X];
    block costs;
    for (int j = 0; j < p->n; j++) {
        unit_costs[j] = p->offset[j] + alpha;
    }
    return ampec_build_market(alpha, p->map[0][0] / 2, cut(&costs, p->map, p->n, p->n, p->m, 1),
                              unit_costs, NULL, p->upper, problem);
}

static ampec_sense sense_of(double sign) {
    return sign > 0 ? AMPEC_MINIMISE : AMPEC_MAXIMISE;
}

static ampec_code create_bilevel(const small_problem *p, ampec_problem **problem) {
    const double sign = p->follower_sign;
    block xx;
    block xy;
    double x[SMALL_X];
    const ampec_quadratic follower = {.x = times(x, p->offset, p->n, sign),
                                      .xx = cut(&xx, p->map, p->n, 0, p->n, sign),
                                      .xy = cut(&xy, p->map, p->n, p->n, p->m, sign)};
    return ampec_build_bilevel(p->n, p->m, sense_of(sign), &follower, problem);
}

static ampec_code create_efficient_set(const small_problem *p, ampec_problem **problem) {
    double W[SMALL_Y * SMALL_X];
    for (int i = 0; i < p->m; i++) {
        for (int j = 0; j < p->n; j++) {
            W[i * p->n + j] = p->follower_sign * p->map[j][p->n + i];
        }
    }
    return ampec_build_efficient_set(&(ampec_matrix){.rows = p->m, .cols = p->n, .value = W},
                                     sense_of(p->follower_sign), problem);
}

static ampec_code create(const small_problem *p, ampec_problem **problem) {
    block on_x;
    block on_y;
    const ampec_matrix *A = cut(&on_x, p->map, p->n, 0, p->n, 1);
    const ampec_matrix *B = cut(&on_y, p->map, p->n, p->n, p->m, 1);
    switch (p->builder) {
    case CLASS_MARKET:
        return create_market(p, problem);
    case CLASS_LINEAR_BILEVEL:
    case CLASS_QUADRATIC_BILEVEL:
        return create_bilevel(p, problem);
    case CLASS_EFFICIENT_SET:
        return create_efficient_set(p, problem);
    case CLASS_LPCC:
    case CLASS_QPCC:
    case CLASS_LCP:
        return ampec_build_complementarity(p->n, p->m, A, B, p->offset, problem);
    case CLASS_VI:
        return ampec_build_variational_inequality(A, p->offset, problem);
    default: {
        const ampec_code code = ampec_problem_create(p->n, p->m, problem);
        return code != AMPEC_OK ? code : ampec_set_equilibrium(*problem, A, B, p->offset);
    }
    }
}

static ampec_code add_rows(const small_problem *p, ampec_level level, ampec_problem *problem) {
    const small_rows *rows = level == AMPEC_LEADER ? &p->leader : &p->follower;
    block on_x;
    block on_y;
    if (rows->count == 0) {
        return AMPEC_OK;
    }
    return ampec_add_rows(problem, level, cut(&on_x, rows->entry, rows->count, 0, p->n, 1),
                          cut(&on_y, rows->entry, rows->count, p->n, p->m, 1), rows->lower,
                          rows->upper);
}

static ampec_code set_objective(const small_problem *p, ampec_problem *problem) {
    block xx;
    block xy;
    block yy;
    double cost[SMALL_Z];
    times(cost, p->cost, p->n + p->m, p->sign);
    const ampec_quadratic objective = {p->sign * p->constant,
                                       cost,
                                       cost + p->n,
                                       cut(&xx, p->hessian, p->n, 0, p->n, p->sign),
                                       cut(&xy, p->hessian, p->n, p->n, p->m, p->sign),
                                       cut(&yy, p->hessian + p->n, p->m, p->n, p->m, p->sign)};
    return ampec_set_objective(problem, sense_of(p->sign), &objective);
}

ampec_code small_problem_build(const small_problem *p, ampec_problem **problem) {
    *problem = NULL;
    ampec_code code = create(p, problem);
    for (ampec_level level = AMPEC_FOLLOWER; level <= AMPEC_LEADER; level++) {
        const int first = level == AMPEC_LEADER ? p->n : 0;
        if (code == AMPEC_OK) {
            code = ampec_set_bounds(*problem, level, p->lower + first, p->upper + first);
        }
        if (code == AMPEC_OK) {
            code = add_rows(p, level, *problem);
        }
    }
    if (code == AMPEC_OK) {
        code = set_objective(p, *problem);
    }
    if (code != AMPEC_OK) {
        ampec_problem_free(*problem);
        *problem = NULL;
    }
    return code;
}

/* Fills order[0 .. count) with first, first + 1, ..., shuffled if the wording asks for it. */
static void draw_order(wording how, uint64_t *state, int first, int count, int *order) {
    for (int k = 0; k < count; k++) {
        const int other = how == PERMUTED ? random_below(state, k + 1) : k;
        order[k] = other < k ? order[other] : 0;
        order[other] = first + k;
    }
}

static double draw_unit(wording how, uint64_t *state) {
    return how == RESCALED ? pow(10, random_uniform(state, -3, 3)) : 1;
}

static void map_row(const double *from, double factor, const small_mapping *back, int size,
                    double *row) {
    for (int k = 0; k < size; k++) {
        row[k] = from[back->source[k]] * (factor * back->unit[k]);
    }
}

static void reword_rows(const small_rows *from, wording how, uint64_t *state,
                        const small_mapping *back, int size, small_rows *rows) {
    int order[SMALL_ROWS] = {0};
    draw_order(how, state, 0, from->count, order);
    for (int i = 0; i < from->count; i++) {
        const double factor = draw_unit(how, state);
        map_row(from->entry[order[i]], factor, back, size, rows->entry[i]);
        rows->lower[i] = factor * from->lower[order[i]];
        rows->upper[i] = factor * from->upper[order[i]];
    }
}

void small_problem_reword(const small_problem *p, wording how, uint64_t seed, small_problem *made,
                          small_mapping *back) {
    const int size = p->n + p->m;
    uint64_t state = ~seed;
    *made = *p;
    *back = (small_mapping){0};
    made->sign = how == MAXIMISED ? -1 : 1;
    if (how == RESCALED && p->builder == CLASS_MARKET) {
        made->builder = CLASS_RANK_ONE;
    }
    draw_order(how, &state, 0, p->n, back->source);
    draw_order(how, &state, p->n, p->m, back->source + p->n);
    for (int k = 0; k < size; k++) {
        back->unit[k] = draw_unit(how, &state);
    }
    map_row(p->cost, 1, back, size, made->cost);

    /* F'(v - x) keeps its sign if F_k has the unit of 1 / x_k, times any one factor. */
    const double map_factor = draw_unit(how, &state);
    for (int k = 0; k < size; k++) {
        const int source = back->source[k];
        made->lower[k] = p->lower[source] / back->unit[k];
        made->upper[k] = p->upper[source] / back->unit[k];
        map_row(p->hessian[source], back->unit[k], back, size, made->hessian[k]);
        if (k < p->n) {
            map_row(p->map[source], map_factor * back->unit[k], back, size, made->map[k]);
            made->offset[k] = p->offset[source] * map_factor * back->unit[k];
        }
    }
    reword_rows(&p->follower, how, &state, back, size, &made->follower);
    reword_rows(&p->leader, how, &state, back, size, &made->leader);
}
