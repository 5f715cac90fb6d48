#include "base/random.h"
#include "bound/relaxed_model.h"
#include "equilibrium/gap/gap.h"
#include "linalg/lapack.h"
#include "linalg/vector.h"
#include "support/check.h"
#include "support/smooth_problem.h"

#include <string.h>

enum { N = 5, M = 2, SIZE = N + M, POINTS = 3 };

typedef struct fixture {
    ampec_problem *problem;
    decomposition *parts;
    gap_function gap;
    map_shape map;
    double z[SIZE];
} fixture;

/* Calls `check` at a few points of the cube, for every kind of A and of C. */
static void for_each_case(void (*check)(fixture *)) {
    for (int kind = 0; kind < MAP_SHAPES * SET_SHAPES; kind++) {
        uint64_t seed = (uint64_t)kind;
        fixture test = {.map = kind % MAP_SHAPES};
        test.problem = smooth_problem(seed, N, M, test.map, kind / MAP_SHAPES);
        assert_ok(decomposition_create(test.problem, test.problem->lower, test.problem->upper, NULL,
                                       &test.parts));
        assert_that(test.parts != NULL, "no decomposition of kind %d", kind);
        pool memory = {0};
        gap_allocate(&test.gap, test.parts, NULL, &memory);
        for (int point = 0; point < POINTS; point++) {
            for (int j = 0; j < SIZE; j++) {
                test.z[j] = random_uniform(&seed, -1, 1);
            }
            check(&test);
        }
        pool_free(&memory);
        decomposition_free(test.parts);
        ampec_problem_free(test.problem);
    }
}

static double h1(const fixture *test, const double *z) {
    double sum = 0;
    for (int j = 0; j < SIZE; j++) {
        sum += test->parts->concavity[j] * z[j] * z[j] / 2;
    }
    return sum;
}

static double g1(fixture *test, const double *z, double *gradient) {
    double value = 0;
    assert_true(gap_evaluate(&test->gap, z, &value, gradient));
    for (int j = 0; j < SIZE; j++) {
        gradient[j] += test->parts->concavity[j] * z[j];
    }
    return value + h1(test, z);
}

/* The maximum over C of w'v - v'G v / 2, by Ipopt, which the gap function does not use for it. */
static double inner_maximum(const fixture *test, const double *w, double *v) {
    const ampec_problem *problem = test->problem;
    double linear[SIZE] = {0};
    triplets entries = {0};
    vector_add(N, -1, w, linear);
    for (int k = 0; k < N * N; k++) {
        triplets_add(&entries, k / N, k % N, test->parts->G[k]);
    }
    quadratic objective = {.linear = linear};
    assert_ok(sparse_from_triplets(&entries, SIZE, SIZE, &objective.hessian));
    convex_program nlp =
        convex_program_of(problem, &problem->follower, problem->lower, problem->upper);
    nlp.objective = &objective;
    convex_outcome outcome;
    assert_ok(convex_solve(&nlp, INFINITY, NULL, v, &outcome));
    sparse_free(&objective.hessian);
    assert_near(outcome.objective, outcome.bound, 1e-8);
    return -outcome.objective;
}

/* Proposition 2.1 and Remark 2.1 as printed, with G - A for A1 + A2, against the definition of g.
 */
static void check_formulas(fixture *test) {
    const ampec_problem *problem = test->problem;
    const double *z = test->z;
    double map[N * SIZE];
    double w[N];
    sparse_block_to_dense(&problem->map, 0, N, 0, SIZE, map);
    double definition = 0;
    for (size_t i = 0; i < N; i++) {
        const double F = vector_dot(SIZE, map + i * SIZE, z) + problem->offset[i];
        const double Gx = vector_dot(N, test->parts->G + i * N, z);
        w[i] = Gx - F;
        definition += z[i] * (F - Gx / 2);
    }
    double v[SIZE] = {0};
    const double maximum = inner_maximum(test, w, v);
    double printed = vector_dot(N, problem->offset, z) + maximum;
    double expected[SIZE] = {0};
    for (size_t k = N; k < SIZE; k++) {
        double row[SIZE] = {0}; /* of [U V] */
        row[k] = sqrt(test->parts->concavity[k]);
        for (size_t i = 0; i < N; i++) {
            row[i] = map[i * SIZE + k] / row[k];
        }
        printed += pow(vector_dot(SIZE, row, z), 2) / 2;
        vector_add(SIZE, vector_dot(SIZE, row, z), row, expected);
    }
    vector_add(N, 1, problem->offset, expected);
    for (size_t i = 0; i < N; i++) {
        vector_add(N, v[i], test->parts->G + i * N, expected);
        vector_add(SIZE, -v[i], map + i * SIZE, expected);
    }
    double gradient[SIZE];
    assert_near(printed - h1(test, z), definition + maximum, 1e-10);
    assert_near(g1(test, z, gradient), printed, 1e-7);
    for (int j = 0; j < SIZE; j++) {
        assert_near(gradient[j], expected[j], 1e-4);
    }
}

static void g1_minus_h1_is_the_gap_function(void **state) {
    (void)state;
    for_each_case(check_formulas);
}

static void check_derivatives(fixture *test) {
    const double step = 1e-6;
    double gradient[SIZE];
    double hessian[SIZE * SIZE];
    g1(test, test->z, gradient);
    gap_convex_hessian(&test->gap, hessian);
    for (int j = 0; j < SIZE; j++) {
        double moved[SIZE];
        double ahead[SIZE];
        double behind[SIZE];
        memcpy(moved, test->z, sizeof moved);
        moved[j] += step;
        const double rise = g1(test, moved, ahead);
        moved[j] -= 2 * step;
        assert_near(gradient[j], (rise - g1(test, moved, behind)) / (2 * step), 1e-6);
        for (int i = 0; i < SIZE; i++) {
            assert_near(hessian[j * SIZE + i], (ahead[i] - behind[i]) / (2 * step), 1e-5);
        }
    }
}

static void the_derivatives_match_finite_differences(void **state) {
    (void)state;
    for_each_case(check_derivatives);
}

static void check_zero_at_equilibrium(fixture *test) {
    const bool found = smooth_equilibrium(test->problem, test->z);
    assert_true(found || test->map == MAP_INDEFINITE);
    double value = 0;
    assert_true(gap_evaluate(&test->gap, test->z, &value, NULL));
    assert_true(!found || fabs(value) < 1e-10);
}

static void the_follower_is_solved_where_the_gap_vanishes(void **state) {
    (void)state;
    for_each_case(check_zero_at_equilibrium);
}

/* Whether G would be positive definite with Sigma^2 times `factor`. */
static bool is_valid_with(const decomposition *parts, double factor) {
    const int n = N;
    double G[N * N];
    for (int k = 0; k < N * N; k++) {
        G[k] = parts->G[k] + (1 - 1 / factor) * parts->outer_hessian[k / N * SIZE + k % N];
    }
    int info = 0;
    dpotrf_("U", &n, G, &n, &info, 1);
    return info == 0;
}

static void check_sigma(fixture *test) {
    assert_true(is_valid_with(test->parts, 1));
    assert_false(is_valid_with(test->parts, 0.9));
    assert_int_equal(vector_largest(N, test->parts->concavity) == 0, test->map <= MAP_NONSYMMETRIC);
}

static void sigma_is_valid_and_small_and_h1_avoids_x_where_it_can(void **state) {
    (void)state;
    for_each_case(check_sigma);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(g1_minus_h1_is_the_gap_function),
        cmocka_unit_test(the_derivatives_match_finite_differences),
        cmocka_unit_test(the_follower_is_solved_where_the_gap_vanishes),
        cmocka_unit_test(sigma_is_valid_and_small_and_h1_avoids_x_where_it_can),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
