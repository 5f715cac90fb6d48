/* Each x_j is its origin plus or minus unknowns that are not negative: one from a bound, or two if
 * it is free. Every other bound, and each side of each row, is an inequality with a multiplier.
 * With x = origin + P v and the inequalities G v + h >= 0, the matrix is [P'AP -G'; G 0], which is
 * monotone if A is. */
#include "equilibrium/follower_lcp.h"

#include "base/error.h"
#include "base/random.h"
#include "base/simd.h"
#include "equilibrium/natural_units.h"
#include "subsolver/lemke.h"

#include <math.h>
#include <string.h>

/* The tableau is dense. Beyond this many unknowns, no equilibrium is found. */
enum { MOST_UNKNOWNS = 4000 };

/* An unknown moves x_index by `factor`. A multiplier's inequality is factor (value - bound) >= 0,
 * for x_index or, if the index is n + i, for row i. */
typedef struct unknown {
    int index;
    double factor, bound;
} unknown;

struct follower_lcp {
    pool memory;
    const ampec_problem *problem;
    int moves, size; /* the moves come first */
    unknown *unknowns;
    int *first_move; /* n + 1 */
    double map_unit; /* of F_j x_j */
    sparse matrix;
    lemke *solver; /* or NULL, if it would be too large */
    double *point, *q, *cover, *v;
};

static void add_unknown(follower_lcp *lcp, int index, double factor, double bound) {
    if (isfinite(bound)) {
        lcp->unknowns[lcp->size++] = (unknown){.index = index, .factor = factor, .bound = bound};
    }
}

static void list_unknowns(follower_lcp *lcp, const natural_units *units) {
    const ampec_problem *problem = lcp->problem;
    const int n = problem->n;
    for (int j = 0; j < n; j++) {
        const bool from_lower = isfinite(problem->lower[j]);
        const bool from_upper = !from_lower && isfinite(problem->upper[j]);
        const double origin = from_lower ? problem->lower[j] : from_upper ? problem->upper[j] : 0;
        const double unit = units->variable[j];
        add_unknown(lcp, j, from_upper ? -unit : unit, origin);
        if (!from_lower && !from_upper) {
            add_unknown(lcp, j, -unit, origin);
        }
        lcp->first_move[j + 1] = lcp->size;
        lcp->map_unit =
            larger(unit * larger(units->map[j], fabs(problem->offset[j])), lcp->map_unit);
    }
    lcp->map_unit = lcp->map_unit > 0 ? lcp->map_unit : 1;
    lcp->moves = lcp->size;
    for (int j = 0; j < n; j++) {
        if (isfinite(problem->lower[j])) {
            add_unknown(lcp, j, -1 / units->variable[j], problem->upper[j]);
        }
    }
    for (int i = 0; i < problem->follower.rows.rows; i++) {
        const double factor = units->follower[i] > 0 ? 1 / units->follower[i] : 1;
        add_unknown(lcp, n + i, factor, problem->follower.lower[i]);
        add_unknown(lcp, n + i, -factor, problem->follower.upper[i]);
    }
}

/* Adds entry x_j to row k. */
static void add_term(const follower_lcp *lcp, int k, int j, double entry, triplets *list) {
    for (int move = lcp->first_move[j]; move < lcp->first_move[j + 1]; move++) {
        const double value = entry * lcp->unknowns[move].factor;
        triplets_add(list, k, move, value);
        if (k >= lcp->moves) {
            triplets_add(list, move, k, -value);
        }
    }
}

static ampec_code build_matrix(follower_lcp *lcp) {
    const ampec_problem *problem = lcp->problem;
    const int n = problem->n;
    triplets list = {0};
    for (int k = 0; k < lcp->size; k++) {
        const unknown *own = &lcp->unknowns[k];
        const bool moves = k < lcp->moves;
        if (!moves && own->index < n) {
            add_term(lcp, k, own->index, own->factor, &list);
            continue;
        }
        const sparse *rows = moves ? &problem->map : &problem->follower.rows;
        const int i = moves ? own->index : own->index - n;
        const double factor = moves ? own->factor / lcp->map_unit : own->factor;
        for (int e = rows->start[i]; e < rows->start[i + 1] && rows->index[e] < n; e++) {
            add_term(lcp, k, rows->index[e], factor * rows->value[e], &list);
        }
    }
    return sparse_from_triplets(&list, lcp->size, lcp->size, &lcp->matrix);
}

static ampec_code prepare(follower_lcp *lcp, const stop_signal *stop) {
    const ampec_problem *problem = lcp->problem;
    pool *memory = &lcp->memory;
    const size_t most = 2 * ((size_t)problem->n + (size_t)problem->follower.rows.rows);
    natural_units units = {0};
    natural_units_find(problem, memory, &units);
    lcp->unknowns = POOL_NEW(memory, unknown, most);
    lcp->first_move = POOL_NEW(memory, int, problem->n + 1);
    lcp->point = POOL_NEW(memory, double, problem->n + problem->m);
    lcp->q = POOL_NEW(memory, double, most);
    lcp->cover = POOL_NEW(memory, double, most);
    lcp->v = POOL_NEW(memory, double, most);
    if (memory->failed) {
        return OUT_OF_MEMORY();
    }
    list_unknowns(lcp, &units);
    if (lcp->size <= MOST_UNKNOWNS) {
        TRY(build_matrix(lcp));
        lcp->solver = lemke_create(&lcp->matrix, stop, memory);
    }
    return memory->failed ? OUT_OF_MEMORY() : AMPEC_OK;
}

ampec_code follower_lcp_create(const ampec_problem *problem, const stop_signal *stop,
                               follower_lcp **made) {
    pool memory = {0};
    follower_lcp *lcp = POOL_NEW(&memory, follower_lcp, 1);
    if (lcp == NULL) {
        return OUT_OF_MEMORY();
    }
    *lcp = (follower_lcp){.memory = memory, .problem = problem};
    const ampec_code code = prepare(lcp, stop);
    if (code != AMPEC_OK) {
        follower_lcp_free(lcp);
        return code;
    }
    *made = lcp;
    return AMPEC_OK;
}

void follower_lcp_free(follower_lcp *lcp) {
    if (lcp != NULL) {
        sparse_free(&lcp->matrix);
        pool_free(&lcp->memory);
    }
}

static void set_constants(follower_lcp *lcp, const double *z) {
    const ampec_problem *problem = lcp->problem;
    const int n = problem->n;
    double *point = lcp->point;
    memcpy(point + n, z + n, (size_t)problem->m * sizeof *z);
    for (int j = 0; j < n; j++) {
        point[j] = lcp->unknowns[lcp->first_move[j]].bound;
    }
    for (int k = 0; k < lcp->size; k++) {
        const unknown *own = &lcp->unknowns[k];
        const int i = own->index;
        if (k < lcp->moves) {
            const double map = sparse_row_dot(&problem->map, i, point) + problem->offset[i];
            lcp->q[k] = own->factor * map / lcp->map_unit;
        } else {
            const double value =
                i < n ? point[i] : sparse_row_dot(&problem->follower.rows, i - n, point);
            lcp->q[k] = own->factor * (value - own->bound);
        }
    }
}

/* A path that keeps to the inequalities that hold at the origin cannot leave a bounded C, whatever
 * A is. One that relaxes them all is the one that the theory of monotone problems asks for. Uneven
 * covers make ties rare. */
bool follower_lcp_solve(follower_lcp *lcp, double *z) {
    if (lcp->solver == NULL) {
        return false;
    }
    set_constants(lcp, z);
    uint64_t seed = 0;
    bool found = false;
    for (int attempt = 0; attempt < 3 && !found; attempt++) {
        for (int k = 0; k < lcp->size; k++) {
            const bool kept = attempt == 0 && k >= lcp->moves && lcp->q[k] >= 0;
            lcp->cover[k] = kept ? 0 : random_uniform(&seed, 1, 2);
        }
        found = lemke_solve(lcp->solver, lcp->q, lcp->cover, lcp->v);
    }
    for (int k = 0; found && k < lcp->moves; k++) {
        lcp->point[lcp->unknowns[k].index] += lcp->unknowns[k].factor * lcp->v[k];
    }
    if (found) {
        memcpy(z, lcp->point, (size_t)lcp->problem->n * sizeof *z);
    }
    return found;
}
