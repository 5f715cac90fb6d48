#include "equilibrium/follower.h"

#include "base/error.h"
#include "base/pool.h"
#include "base/simd.h"
#include "equilibrium/follower_lcp.h"
#include "linalg/cholesky.h"
#include "subsolver/program.h"

#include <math.h>
#include <string.h>

/* How far from symmetric, and how far from semidefinite, rounding may have left a Hessian. Only the
 * choice of method depends on them. */
static const double ASYMMETRY = 1e-12;
static const double CONCAVITY = 1e-10;

/* It has one of the two solvers. */
struct follower_solver {
    pool memory;
    const ampec_problem *problem;
    program *qp;
    follower_lcp *lcp;
    double *cost;
};

/* The columns of x. */
static ampec_code follower_columns(const sparse *rows, int n, sparse *block) {
    TRY(sparse_create(rows->rows, n, (size_t)sparse_count(rows), block));
    int count = 0;
    for (int i = 0; i < rows->rows; i++) {
        for (int e = rows->start[i]; e < rows->start[i + 1] && rows->index[e] < n; e++) {
            block->index[count] = rows->index[e];
            block->value[count++] = rows->value[e];
        }
        block->start[i + 1] = count;
    }
    return AMPEC_OK;
}

static ampec_code is_convex_hessian(const sparse *matrix, bool *convex) {
    sparse mirror = {0};
    TRY(sparse_transpose(matrix, &mirror));
    *convex = memcmp(matrix->start, mirror.start, (size_t)(matrix->rows + 1) * sizeof(int)) == 0;
    double largest = 0;
    for (int e = 0; *convex && e < sparse_count(matrix); e++) {
        const double size = fabs(matrix->value[e]);
        *convex = matrix->index[e] == mirror.index[e] &&
                  fabs(matrix->value[e] - mirror.value[e]) <= ASYMMETRY * size;
        largest = larger(size, largest);
    }
    sparse_free(&mirror);
    if (!*convex || largest == 0) {
        return AMPEC_OK;
    }
    return cholesky_is_positive_definite(matrix, CONCAVITY * largest, convex);
}

static ampec_code choose_method(follower_solver *solver, const stop_signal *stop) {
    const ampec_problem *problem = solver->problem;
    sparse hessian = {0};
    sparse rows = {0};
    bool convex = false;
    ampec_code code = follower_columns(&problem->map, problem->n, &hessian);
    code = code == AMPEC_OK ? follower_columns(&problem->follower.rows, problem->n, &rows) : code;
    code = code == AMPEC_OK ? is_convex_hessian(&hessian, &convex) : code;
    if (code == AMPEC_OK) {
        const program_data data = {.cols = problem->n,
                                   .cost = problem->offset,
                                   .lower = problem->lower,
                                   .upper = problem->upper,
                                   .hessian = &hessian,
                                   .rows = &rows};
        code = convex ? program_create(&data, stop, &solver->qp)
                      : follower_lcp_create(problem, stop, &solver->lcp);
    }
    sparse_free(&hessian);
    sparse_free(&rows);
    return code;
}

ampec_code follower_create(const ampec_problem *problem, const stop_signal *stop,
                           follower_solver **made) {
    pool memory = {0};
    follower_solver *solver = POOL_NEW(&memory, follower_solver, 1);
    double *cost = POOL_NEW(&memory, double, problem->n);
    if (memory.failed) {
        pool_free(&memory);
        return OUT_OF_MEMORY();
    }
    *solver = (follower_solver){.memory = memory, .problem = problem, .cost = cost};
    const ampec_code code = choose_method(solver, stop);
    if (code != AMPEC_OK) {
        follower_free(solver);
        return code;
    }
    *made = solver;
    return AMPEC_OK;
}

void follower_free(follower_solver *solver) {
    if (solver != NULL) {
        program_free(solver->qp);
        follower_lcp_free(solver->lcp);
        pool_free(&solver->memory);
    }
}

/* The terms of a row in y. */
static double leader_part(const sparse *rows, int i, int n, const double *z) {
    double sum = 0;
    for (int e = rows->start[i + 1] - 1; e >= rows->start[i] && rows->index[e] >= n; e--) {
        sum += rows->value[e] * z[rows->index[e]];
    }
    return sum;
}

ampec_code follower_solve(follower_solver *solver, double *z, bool *found) {
    if (solver->lcp != NULL) {
        *found = follower_lcp_solve(solver->lcp, z);
        return AMPEC_OK;
    }
    const ampec_problem *problem = solver->problem;
    const constraint_set *set = &problem->follower;
    const int n = problem->n;
    for (int j = 0; j < n; j++) {
        solver->cost[j] = problem->offset[j] + leader_part(&problem->map, j, n, z);
    }
    for (int i = 0; i < set->rows.rows; i++) {
        const double shift = leader_part(&set->rows, i, n, z);
        program_set_bounds(solver->qp, n + i, set->lower[i] - shift, set->upper[i] - shift);
    }
    program_set_cost(solver->qp, solver->cost, true);
    *found = false;
    TRY(program_solve(solver->qp, INFINITY, NO_PIVOT_LIMIT));
    const program_solution *answer = program_result(solver->qp);
    *found = answer->outcome == PROGRAM_SOLVED;
    for (int j = 0; *found && j < n; j++) {
        z[j] = clamp(answer->value[j], problem->lower[j], problem->upper[j]);
    }
    return AMPEC_OK;
}
