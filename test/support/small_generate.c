#include "base/random.h"
#include "support/small_problem.h"

#include <math.h>
#include <string.h>

typedef struct dice {
    uint64_t state;
    int steps;              /* of the grid, in each unit */
    int dense;              /* the percentage of entries that are drawn */
    double anchor[SMALL_Z]; /* a point that most rows admit, so that most problems are feasible */
} dice;

static int between(dice *d, int low, int high) {
    return low + random_below(&d->state, high - low + 1);
}

static bool chance(dice *d, int percent) {
    return between(d, 0, 99) < percent;
}

static double number(dice *d, int low, int high) {
    return (double)between(d, low * d->steps, high * d->steps) / d->steps;
}

static double entry(dice *d, int size) {
    return chance(d, d->dense) ? number(d, -size, size) : 0;
}

/* Each bound is missing in `open` cases of a hundred. */
static void draw_bounds(dice *d, small_problem *p, int first, int count, int open) {
    for (int k = first; k < first + count; k++) {
        const double lower = chance(d, 50) ? 0 : number(d, -3, 1);
        const double width = chance(d, 4) ? 0 : number(d, 1, 5);
        p->lower[k] = chance(d, open) ? -INFINITY : lower;
        p->upper[k] = chance(d, open) ? INFINITY : lower + width;
        d->anchor[k] = lower + fmin(width, number(d, 0, 3));
    }
}

static void start_at(dice *d, small_problem *p, int first, int count, double lower) {
    for (int k = first; k < first + count; k++) {
        p->lower[k] = lower;
        p->upper[k] = INFINITY;
        d->anchor[k] = lower + (chance(d, 50) ? 0 : number(d, 0, 3));
    }
}

static void draw_row_bounds(dice *d, small_rows *rows, int i) {
    double centre = chance(d, 6) ? number(d, -8, 8) : 0;
    for (int k = 0; k < SMALL_Z; k++) {
        centre += rows->entry[i][k] * d->anchor[k];
    }
    const int shape = between(d, 0, 19);
    rows->lower[i] = shape < 7 || shape == 19 ? -INFINITY : centre - number(d, 0, 3);
    rows->upper[i] = shape >= 13 ? INFINITY : centre + number(d, 0, 3);
    if (shape == 7 || shape == 8 || shape == 9) {
        rows->lower[i] = rows->upper[i] = centre;
    }
}

/* Adds rows on the variables first .. end - 1. Some are combinations of earlier rows. */
static void draw_rows(dice *d, small_rows *rows, int count, int first, int end) {
    for (int added = 0; added < count; added++) {
        const int i = rows->count++;
        const bool dependent = added > 0 && chance(d, 20);
        const int other = dependent ? between(d, i - added, i - 1) : i;
        const double weight = between(d, -2, 1);
        for (int k = first; k < end; k++) {
            rows->entry[i][k] =
                dependent ? rows->entry[i - 1][k] + weight * rows->entry[other][k] : entry(d, 3);
        }
        draw_row_bounds(d, rows, i);
    }
}

/* Adds R'R, for an R with `rank` rows, to the variables first .. end - 1. */
static void add_gram(dice *d, double matrix[][SMALL_Z], int first, int end, int rank) {
    for (int r = 0; r < rank; r++) {
        double row[SMALL_Z] = {0};
        for (int k = first; k < end; k++) {
            row[k] = entry(d, 2);
        }
        for (int i = first; i < end; i++) {
            for (int j = first; j < end; j++) {
                matrix[i][j] += row[i] * row[j];
            }
        }
    }
}

typedef enum curvature { NO_OBJECTIVE, LINEAR, SEMIDEFINITE, SEPARABLE, DEFINITE } curvature;

static void draw_objective(dice *d, small_problem *p, curvature shape, int size) {
    if (shape == NO_OBJECTIVE) {
        return;
    }
    p->constant = entry(d, 5);
    for (int k = 0; k < size; k++) {
        p->cost[k] = entry(d, shape == LINEAR ? 4 : 8);
        p->hessian[k][k] = shape == DEFINITE ? 1 : shape == SEPARABLE ? number(d, 0, 3) : 0;
    }
    if (shape == SEMIDEFINITE || shape == DEFINITE) {
        const int end = chance(d, 30) ? p->n : size;
        add_gram(d, p->hessian, 0, end, between(d, 1, end));
    }
}

typedef enum map_shape { ZERO, SINGULAR, SYMMETRIC, MONOTONE, STRONG, ARBITRARY } map_shape;

static void draw_map(dice *d, small_problem *p, map_shape shape) {
    if (shape != ZERO && shape != ARBITRARY) {
        add_gram(d, p->map, 0, p->n, between(d, 1, p->n));
    }
    for (int i = 0; i < p->n; i++) {
        p->offset[i] = entry(d, 5);
        p->map[i][i] += shape == SYMMETRIC || shape == STRONG ? number(d, 1, 2) : 0;
        for (int k = shape == ARBITRARY ? 0 : p->n; k < p->n + p->m; k++) {
            p->map[i][k] = entry(d, 3);
        }
        for (int j = 0; j < i && (shape == MONOTONE || shape == STRONG); j++) {
            const double skew = entry(d, 2);
            p->map[i][j] += skew;
            p->map[j][i] -= skew;
        }
    }
}

static void draw_market(dice *d, small_problem *p) {
    const double beta = 1.0 / (1 << between(d, 0, 3));
    const int lowest_cost = chance(d, 50) ? 0 : -1;
    start_at(d, p, 0, p->n, 0);
    for (int i = 0; i < p->n; i++) {
        p->upper[i] = chance(d, 20) ? INFINITY : number(d, chance(d, 10) ? 0 : 1, 5);
        p->offset[i] = number(d, -10, -4);
        for (int k = 0; k < p->n + p->m; k++) {
            p->map[i][k] = k >= p->n ? number(d, lowest_cost, 2) : k == i ? 2 * beta : beta;
        }
    }
}

/* diag + weight u v'. With a negative weight or v != u it need not be monotone. */
static void draw_rank_one(dice *d, small_problem *p) {
    const double weight = chance(d, 75) ? 1 : -0.125;
    const bool symmetric = chance(d, 80);
    double u[SMALL_X] = {0};
    double v[SMALL_X] = {0};
    draw_map(d, p, ZERO);
    for (int i = 0; i < p->n; i++) {
        u[i] = entry(d, 2);
        v[i] = symmetric ? u[i] : entry(d, 2);
    }
    for (int i = 0; i < p->n; i++) {
        for (int j = 0; j < p->n; j++) {
            p->map[i][j] = weight * u[i] * v[j] + (i == j ? number(d, 1, 3) : 0);
        }
    }
}

static void draw_efficient_set(dice *d, small_problem *p) {
    start_at(d, p, p->n, p->m, 1);
    draw_map(d, p, ZERO);
    memset(p->offset, 0, sizeof p->offset);
    draw_rows(d, &p->follower, between(d, 1, 4), 0, p->n);
}

static void draw_follower(dice *d, small_problem *p) {
    const int size = p->n + p->m;
    const map_shape any = (map_shape)between(d, ZERO, ARBITRARY);
    switch (p->builder) {
    case CLASS_MARKET:
        draw_market(d, p);
        break;
    case CLASS_RANK_ONE:
        draw_rank_one(d, p);
        break;
    case CLASS_DEFINITE:
        draw_map(d, p, chance(d, 50) ? SYMMETRIC : STRONG);
        break;
    case CLASS_ANY_MAP:
        draw_map(d, p, any == SYMMETRIC || any == STRONG ? ARBITRARY : any);
        break;
    case CLASS_POLYHEDRAL:
    case CLASS_MOVING:
    case CLASS_VI:
        draw_map(d, p, any);
        draw_rows(d, &p->follower, between(d, 1, 4), 0, p->builder == CLASS_MOVING ? size : p->n);
        break;
    case CLASS_LINEAR_BILEVEL:
    case CLASS_QUADRATIC_BILEVEL:
        draw_map(d, p,
                 p->builder == CLASS_LINEAR_BILEVEL ? ZERO
                                                    : (map_shape)between(d, SINGULAR, SYMMETRIC));
        for (int i = 0; p->builder == CLASS_LINEAR_BILEVEL && i < p->n; i++) {
            memset(p->map[i], 0, sizeof p->map[i]);
        }
        draw_rows(d, &p->follower, between(d, 1, 4), 0, size);
        break;
    case CLASS_EFFICIENT_SET:
        draw_efficient_set(d, p);
        break;
    default:
        start_at(d, p, 0, p->n, 0);
        draw_map(d, p, chance(d, 40) ? ARBITRARY : any);
    }
}

static curvature draw_curvature(dice *d, small_class kind) {
    if (kind == CLASS_LINEAR_BILEVEL || kind == CLASS_LPCC) {
        return LINEAR;
    }
    if (kind == CLASS_QPCC || kind == CLASS_QUADRATIC_BILEVEL) {
        return (curvature)between(d, SEMIDEFINITE, DEFINITE);
    }
    const int without = kind == CLASS_VI || kind == CLASS_LCP ? 35 : 3;
    return chance(d, without) ? NO_OBJECTIVE : (curvature)between(d, LINEAR, DEFINITE);
}

static void draw_sizes(dice *d, small_problem *p) {
    const small_class kind = p->builder;
    const bool has_rows = (kind >= CLASS_POLYHEDRAL && kind <= CLASS_QUADRATIC_BILEVEL) ||
                          kind == CLASS_EFFICIENT_SET || kind == CLASS_VI;
    p->n = (chance(d, 10) ? between(d, 6, SMALL_X) : between(d, 1, 5));
    p->n = has_rows ? (2 * p->n + 1) / 3 : p->n;
    p->m = kind == CLASS_VI || kind == CLASS_LCP ? 0 : between(d, 1, SMALL_Y);
}

void small_problem_generate(uint64_t seed, small_problem *p) {
    dice d = {.state = seed};
    d.steps = chance(&d, 50) ? 1 : 64;
    d.dense = chance(&d, 50) ? 100 : 65;
    *p = (small_problem){.builder = (small_class)(seed % CLASS_COUNT), .sign = 1};
    p->follower_sign = chance(&d, 50) ? 1 : -1;
    draw_sizes(&d, p);
    draw_bounds(&d, p, 0, p->n, chance(&d, 50) ? 0 : 40);
    draw_bounds(&d, p, p->n, p->m, chance(&d, 65) ? 0 : 50);
    draw_follower(&d, p);

    /* The weights of an efficient set are no part of the user's model. */
    const int size = p->builder == CLASS_EFFICIENT_SET ? p->n : p->n + p->m;
    draw_objective(&d, p, draw_curvature(&d, p->builder), size);
    draw_rows(&d, &p->leader, chance(&d, 60) ? 0 : between(&d, 1, 2), 0, size);
    draw_rows(&d, &p->leader, size > p->n && chance(&d, 20), p->n, size);
}

const char *small_class_name(small_class kind) {
    static const char *const names[CLASS_COUNT] = {
        "market",     "rank-one", "definite",       "any-map",
        "polyhedral", "moving",   "linear-bilevel", "quadratic-bilevel",
        "lpcc",       "qpcc",     "efficient-set",  "vi",
        "lcp"};
    return names[kind];
}
