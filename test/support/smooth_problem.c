#include "support/smooth_problem.h"

#include "base/random.h"
#include "equilibrium/gap/vi_solve.h"
#include "support/check.h"

#include <math.h>

#include <string.h>

enum { SQUARE = SMOOTH_MOST_N * SMOOTH_MOST_N };

static void fill(uint64_t *seed, int count, double size, double *values) {
    for (int k = 0; k < count; k++) {
        values[k] = random_uniform(seed, -size, size);
    }
}

/* R'R / n + shift I, for a random R with `rank` rows. */
static void gram(uint64_t *seed, int n, int rank, double shift, double *matrix) {
    double root[SQUARE] = {0};
    fill(seed, rank * n, 1.5, root);
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++) {
            matrix[i * n + j] = i == j ? shift : 0;
            for (int k = 0; k < rank; k++) {
                matrix[i * n + j] += root[k * n + i] * root[k * n + j] / n;
            }
        }
    }
}

static void set_map(uint64_t *seed, map_shape map, ampec_problem *problem) {
    const int n = problem->n;
    double A[SQUARE] = {0};
    double B[SQUARE];
    double a[SMOOTH_MOST_N];
    const int rank = map == MAP_SKEW ? 0 : map == MAP_SINGULAR ? n / 2 : n;
    gram(seed, n, rank, map <= MAP_NONSYMMETRIC ? 0.5 : map == MAP_INDEFINITE ? -0.9 : 0, A);
    for (int i = 0; i < n && (map == MAP_NONSYMMETRIC || map == MAP_SKEW); i++) {
        for (int j = 0; j < i; j++) {
            const double skew = random_uniform(seed, -1, 1);
            A[i * n + j] += skew;
            A[j * n + i] -= skew;
        }
    }
    fill(seed, n * problem->m, 1, B);
    fill(seed, n, 1, a);
    assert_ok(ampec_set_equilibrium(problem, &(ampec_matrix){.rows = n, .cols = n, .value = A},
                                    &(ampec_matrix){.rows = n, .cols = problem->m, .value = B}, a));
}

static void add_rows(uint64_t *seed, ampec_problem *problem) {
    const int n = problem->n;
    const double lower[] = {-INFINITY, -0.4, 0.1, 0.2};
    const double upper[] = {0.3, 0.5, 0.1, 0.2};
    double rows[4 * SMOOTH_MOST_N] = {0};
    fill(seed, 3 * n, 1, rows);
    for (int j = 0; j < n; j++) {
        rows[3 * n + j] = 2 * rows[2 * n + j];
    }
    assert_ok(ampec_add_rows(problem, AMPEC_FOLLOWER,
                             &(ampec_matrix){.rows = n > 2 ? 4 : 2, .cols = n, .value = rows}, NULL,
                             lower, upper));
}

static void add_ellipsoids(uint64_t *seed, ampec_problem *problem) {
    const int n = problem->n;
    for (int k = 0; k < n; k++) {
        double Q[SQUARE];
        double linear[SMOOTH_MOST_N];
        gram(seed, n, n, 0.3, Q);
        fill(seed, n, 0.4, linear);
        const ampec_quadratic g = {.constant = -0.15 * n,
                                   .x = linear,
                                   .xx = &(ampec_matrix){.rows = n, .cols = n, .value = Q}};
        assert_ok(ampec_add_quadratic_constraint(problem, AMPEC_FOLLOWER, &g));
    }
}

static int quartic(const double *z, double *value, double *gradient, double *hessian, void *user) {
    const ampec_problem *problem = user;
    *value = -0.1 * problem->n;
    for (int j = 0; j < problem->n; j++) {
        *value += pow(z[j], 4);
        if (gradient != NULL) {
            gradient[j] = 4 * pow(z[j], 3);
        }
        if (hessian != NULL) {
            hessian[j * (problem->n + problem->m) + j] = 12 * z[j] * z[j];
        }
    }
    return 0;
}

static void set_objective(uint64_t *seed, ampec_problem *problem) {
    const int n = problem->n;
    const int m = problem->m;
    double xx[SQUARE];
    double yy[SQUARE];
    double linear[SMOOTH_MOST];
    gram(seed, n, n, 0, xx);
    gram(seed, m, m, 2, yy);
    fill(seed, n + m, 1, linear);
    const ampec_quadratic f = {.x = linear,
                               .y = linear + n,
                               .xx = &(ampec_matrix){.rows = n, .cols = n, .value = xx},
                               .yy = &(ampec_matrix){.rows = m, .cols = m, .value = yy}};
    assert_ok(ampec_set_objective(problem, AMPEC_MINIMISE, &f));
}

ampec_problem *smooth_problem(uint64_t seed, int n, int m, map_shape map, set_shape set) {
    ampec_problem *problem = NULL;
    assert_ok(ampec_problem_create(n, m, &problem));
    for (int j = 0; j < n + m; j++) {
        problem->lower[j] = -1;
        problem->upper[j] = 1;
    }
    set_map(&seed, map, problem);
    set_objective(&seed, problem);
    if (set == SET_POLYHEDRON) {
        add_rows(&seed, problem);
    } else if (set == SET_ELLIPSOIDS) {
        add_ellipsoids(&seed, problem);
    } else if (set == SET_CALLBACK) {
        assert_ok(ampec_add_function_constraint(problem, AMPEC_FOLLOWER, quartic, problem));
    }
    return problem;
}

bool smooth_equilibrium(const ampec_problem *problem, double *z) {
    const int n = problem->n;
    double A[SQUARE];
    double offset[SMOOTH_MOST_N];
    sparse_block_to_dense(&problem->map, 0, n, 0, n, A);
    memset(z, 0, (size_t)n * sizeof *z);
    for (int i = 0; i < n; i++) {
        offset[i] = sparse_row_dot(&problem->map, i, z) + problem->offset[i];
    }
    pool memory = {0};
    vi_state follower;
    vi_allocate(&follower, problem, NULL, &memory);
    assert_false(memory.failed);
    const bool solved = vi_solve(&follower, A, offset);
    memcpy(z, follower.v, (size_t)n * sizeof *z);
    pool_free(&memory);
    double objective = 0;
    double violation = 0;
    assert_ok(ampec_check(problem, z, z + n, &objective, &violation));
    return solved && violation <= 1e-8;
}
