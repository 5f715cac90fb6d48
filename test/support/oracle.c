#include "support/oracle.h"

#include "support/check.h"
#include "support/lemke.h"

#include <math.h>

/* A constraint of C and its multiplier, each a row of the program. The multiplier is the row's
 * value minus `zero`. */
typedef struct pair {
    int constraint, multiplier;
    double zero;
} pair;

/* The variables are z and then the multipliers of C's rows. */
typedef struct enumeration {
    lemke_program piece;
    int pair_count;
    pair pairs[SMALL_X + SMALL_ROWS];
    real minimum;
} enumeration;

static void describe(const small_problem *p, enumeration *e) {
    const int size = p->n + p->m;
    const small_rows *C = &p->follower;
    lemke_program *qp = &e->piece;
    *e = (enumeration){.piece = {.cols = size + C->count, .cost = p->cost, .hessian = p->hessian},
                       .minimum = INFINITY};
    for (int k = 0; k < size; k++) {
        lemke_add_row(qp, NULL, k, p->lower[k], p->upper[k]);
    }
    for (int i = 0; i < p->leader.count; i++) {
        lemke_add_row(qp, p->leader.entry[i], size, p->leader.lower[i], p->leader.upper[i]);
    }
    for (int i = 0; i < C->count; i++) {
        const int row = lemke_add_row(qp, C->entry[i], size, C->lower[i], C->upper[i]);
        e->pairs[e->pair_count++] =
            (pair){row, lemke_add_row(qp, NULL, size + i, -INFINITY, INFINITY), 0};
    }
    for (int j = 0; j < p->n; j++) {
        const int row = lemke_add_row(qp, p->map[j], size, -INFINITY, INFINITY);
        for (int i = 0; i < C->count; i++) {
            qp->row[row][size + i] = -C->entry[i][j];
        }
        e->pairs[e->pair_count++] = (pair){j, row, -p->offset[j]};
    }
}

static void set_range(lemke_program *qp, int row, double lower, double upper) {
    qp->lower[row] = lower;
    qp->upper[row] = upper;
}

static void solve_piece(enumeration *e) {
    real point[LEMKE_COLS] = {0};
    e->minimum = fminl(e->minimum, lemke_minimum(&e->piece, point));
}

/* Tries each state of the pairs from `next` on. It skips only what it has found to be empty. */
static void enumerate(enumeration *e, int next) {
    lemke_program *qp = &e->piece;
    if (next == e->pair_count) {
        solve_piece(e);
        return;
    }
    const pair *it = &e->pairs[next];
    const double lower = qp->lower[it->constraint];
    const double upper = qp->upper[it->constraint];
    if (lower == upper) {
        enumerate(e, next + 1);
        return;
    }
    if (e->minimum == -INFINITY || (next + 1 < e->pair_count && !lemke_is_feasible(qp))) {
        return;
    }
    const double states[3][4] = {{lower, upper, it->zero, it->zero},
                                 {lower, lower, it->zero, INFINITY},
                                 {upper, upper, -INFINITY, it->zero}};
    for (int s = 0; s < 3; s++) {
        if (s == 0 || isfinite(states[s][0])) {
            set_range(qp, it->constraint, states[s][0], states[s][1]);
            set_range(qp, it->multiplier, states[s][2], states[s][3]);
            enumerate(e, next + 1);
        }
    }
    set_range(qp, it->constraint, lower, upper);
    set_range(qp, it->multiplier, -INFINITY, INFINITY);
}

static const char *find_cause(const small_problem *p, enumeration *e) {
    if (!lemke_is_feasible(&e->piece)) {
        return "constraints";
    }
    for (int i = 0; i < p->leader.count; i++) {
        for (int j = 0; j < p->n; j++) {
            if (p->leader.entry[i][j] != 0) {
                set_range(&e->piece, p->n + p->m + i, -INFINITY, INFINITY);
            }
        }
    }
    enumerate(e, 0);
    return e->minimum == INFINITY ? "follower" : "leader";
}

oracle_answer oracle_solve(const small_problem *p) {
    enumeration e;
    describe(p, &e);
    enumerate(&e, 0);
    oracle_answer answer = {.minimum = (double)(p->constant + e.minimum)};
    if (answer.minimum == INFINITY) {
        answer.infeasibility = find_cause(p, &e);
    }
    return answer;
}

/* Adds the size of the product's terms to *terms. */
static real product(const double *row, const double *z, int size, real *terms) {
    real value = 0;
    for (int k = 0; k < size; k++) {
        value += (real)row[k] * z[k];
        *terms += fabs(row[k] * z[k]);
    }
    return value;
}

double oracle_objective(const small_problem *p, const double *z) {
    const int size = p->n + p->m;
    real terms = 0;
    real value = p->constant + product(p->cost, z, size, &terms);
    for (int k = 0; k < size; k++) {
        value += z[k] * product(p->hessian[k], z, size, &terms) / 2;
    }
    return (double)value;
}

static real row_violation(const small_rows *rows, const double *z, int size) {
    real worst = 0;
    for (int i = 0; i < rows->count; i++) {
        real terms = 1;
        const real value = product(rows->entry[i], z, size, &terms);
        worst = fmaxl(worst, fmaxl(rows->lower[i] - value, value - rows->upper[i]) / terms);
    }
    return worst;
}

/* Rounded to a binary grid, so that distances that differ do so by more than rounding. */
static double room(real distance) {
    return round((double)fmaxl(distance, 0) * 0x1p32) * 0x1p-32;
}

/* How far F'd falls below 0 for a step d inside C(y), with |d_j| <= 1. */
static real descent(const small_problem *p, const double *z) {
    const int size = p->n + p->m;
    const small_rows *C = &p->follower;
    double F[SMALL_Z] = {0};
    real terms = 1;
    lemke_program steps = {.cols = p->n, .cost = F};
    for (int j = 0; j < p->n; j++) {
        F[j] = (double)(p->offset[j] + product(p->map[j], z, size, &terms));
        terms += fabs(p->offset[j]);
        lemke_add_row(&steps, NULL, j, -room(fmin(z[j] - p->lower[j], 1)),
                      room(fmin(p->upper[j] - z[j], 1)));
    }
    for (int i = 0; i < C->count; i++) {
        real unused = 0;
        const real value = product(C->entry[i], z, size, &unused);
        lemke_add_row(&steps, C->entry[i], p->n, -room(value - C->lower[i]),
                      room(C->upper[i] - value));
    }
    real step[SMALL_X];
    return fabsl(lemke_minimum(&steps, step)) / terms;
}

double oracle_violation(const small_problem *p, const double *z) {
    const int size = p->n + p->m;
    real worst = fmaxl(row_violation(&p->leader, z, size), row_violation(&p->follower, z, size));
    for (int k = 0; k < size; k++) {
        if (!isfinite(z[k])) {
            return INFINITY;
        }
        worst = fmaxl(worst, fmax(p->lower[k] - z[k], z[k] - p->upper[k]) / (1 + fabs(z[k])));
    }
    return (double)fmaxl(worst, descent(p, z));
}
