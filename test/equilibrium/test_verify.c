/* The verifier, at points whose verdict is known, in many units. */
#include "equilibrium/verify.h"
#include "support/check.h"
#include "support/documents.h"

#include <math.h>

static const double UNITS[] = {1, 1e-12, 1e-6, 1e6, 1e12};
enum { UNIT_COUNT = sizeof UNITS / sizeof *UNITS };

#define VECTOR(...) ((const double[]){__VA_ARGS__})

static bool accepts(const ampec_problem *problem, const double *z) {
    verifier *checker = NULL;
    bool accepted = false;
    assert_ok(verifier_create(problem, NULL, &checker));
    assert_ok(verifier_accepts(checker, z, &accepted));
    verifier_free(checker);
    return accepted;
}

static residuals measure(const ampec_problem *problem, const double *z) {
    verifier *checker = NULL;
    residuals found;
    assert_ok(verifier_create(problem, NULL, &checker));
    assert_ok(verifier_measure(checker, z, &found));
    verifier_free(checker);
    return found;
}

/* x = clip(y, 0, 2), with x in units of `unit` and F in units of `force`. */
static ampec_problem *clipping(double unit, double force) {
    ampec_problem *problem = NULL;
    assert_ok(ampec_problem_create(1, 1, &problem));
    assert_ok(ampec_set_bounds(problem, AMPEC_FOLLOWER, VECTOR(0), VECTOR(2 * unit)));
    assert_ok(ampec_set_equilibrium(problem, DENSE(1, 1, force / unit), DENSE(1, 1, -force), NULL));
    return problem;
}

static void residuals_have_their_stated_values(void **state) {
    (void)state;
    ampec_problem *problem = clipping(1, 1);
    assert_ok(
        ampec_add_rows(problem, AMPEC_LEADER, DENSE(1, 1, 1), DENSE(1, 1, 1), NULL, VECTOR(6)));
    assert_true(measure(problem, VECTOR(2, 3)).worst == 0);
    assert_near(measure(problem, VECTOR(3, 3)).bounds, 1.0 / 4, 1e-15);
    assert_near(measure(problem, VECTOR(2, 7)).leader, 3.0 / 10, 1e-15);
    assert_near(measure(problem, VECTOR(1.5, 3)).equilibrium, 1.5 * 0.5 / 5.5, 1e-15);

    assert_ok(ampec_add_rows(problem, AMPEC_FOLLOWER, DENSE(1, 1, 4), NULL, NULL, VECTOR(7)));
    assert_near(measure(problem, VECTOR(1.5, 3)).equilibrium, 1.5 * 0.25 / 5.5, 1e-12);
    assert_near(measure(problem, VECTOR(2, 3)).follower, 1.0 / 9, 1e-15);
    assert_true(measure(problem, VECTOR(1.75, 3)).worst < 1e-14);
    ampec_problem_free(problem);
}

static void points_that_are_not_numbers_fail(void **state) {
    (void)state;
    ampec_problem *problem = clipping(1, 1);
    assert_true(measure(problem, VECTOR(NAN, 1)).worst == INFINITY);
    assert_true(measure(problem, VECTOR(2, INFINITY)).worst == INFINITY);
    assert_false(accepts(problem, VECTOR(1, NAN)));
    ampec_problem_free(problem);
}

static void a_box_is_judged_alike_in_all_units(void **state) {
    (void)state;
    for (int k = 0; k < UNIT_COUNT * UNIT_COUNT; k++) {
        const double unit = UNITS[k % UNIT_COUNT];
        ampec_problem *problem = clipping(unit, UNITS[k / UNIT_COUNT]);
        assert_true(accepts(problem, VECTOR(0.7 * unit, 0.7)));
        assert_true(accepts(problem, VECTOR(2 * unit, 5)));
        assert_true(accepts(problem, VECTOR(0, -5)));
        assert_false(accepts(problem, VECTOR(0.701 * unit, 0.7)));
        assert_false(accepts(problem, VECTOR(1.999 * unit, 5)));
        assert_false(accepts(problem, VECTOR(2.001 * unit, 5)));
        ampec_problem_free(problem);
    }
}

/* The follower minimises x >= 0 subject to x >= 100 (y - 1). */
static void a_row_is_judged_alike_in_all_units(void **state) {
    (void)state;
    for (int k = 0; k < UNIT_COUNT * UNIT_COUNT * UNIT_COUNT; k++) {
        const double unit = UNITS[k % UNIT_COUNT];
        const double row = UNITS[k / UNIT_COUNT % UNIT_COUNT];
        const double force = UNITS[k / UNIT_COUNT / UNIT_COUNT];
        ampec_problem *problem = NULL;
        assert_ok(ampec_problem_create(1, 1, &problem));
        assert_ok(ampec_set_bounds(problem, AMPEC_FOLLOWER, VECTOR(0), NULL));
        assert_ok(ampec_set_equilibrium(problem, NULL, NULL, &force));
        assert_ok(ampec_add_rows(problem, AMPEC_FOLLOWER, DENSE(1, 1, row / unit),
                                 DENSE(1, 1, -100 * row), VECTOR(-100 * row), NULL));
        assert_true(accepts(problem, VECTOR(0, 0.5)));
        assert_true(unit > 1 || accepts(problem, VECTOR(100 * unit, 2)));
        assert_false(accepts(problem, VECTOR(100.1 * unit, 2)));
        assert_false(accepts(problem, VECTOR(99.9 * unit, 2)));
        assert_false(accepts(problem, VECTOR(0.1 * unit, 0.5)));
        ampec_problem_free(problem);
    }
}

static void a_large_force_does_not_hide_a_small_one(void **state) {
    (void)state;
    ampec_problem *problem = NULL;
    assert_ok(
        ampec_build_variational_inequality(DENSE(2, 2, 0, 0, 0, 0), VECTOR(1e7, 1e-3), &problem));
    assert_ok(
        ampec_add_rows(problem, AMPEC_FOLLOWER, DENSE(2, 2, 1, 0, 0, 1), NULL, VECTOR(1, 1), NULL));
    assert_true(accepts(problem, VECTOR(1, 1)));
    assert_true(measure(problem, VECTOR(1, 2)).worst < 1e-8);
    assert_false(accepts(problem, VECTOR(1, 2)));
    ampec_problem_free(problem);
}

static void a_curved_set_counts_by_its_tangent(void **state) {
    (void)state;
    ampec_problem *problem = NULL;
    assert_ok(
        ampec_build_variational_inequality(DENSE(2, 2, 0, 0, 0, 0), VECTOR(-3, -4), &problem));
    const ampec_quadratic disc = {.constant = -25, .xx = DENSE(2, 2, 2, 0, 0, 2)};
    assert_ok(ampec_add_quadratic_constraint(problem, AMPEC_FOLLOWER, &disc));
    assert_true(accepts(problem, VECTOR(3, 4)));
    assert_false(accepts(problem, VECTOR(4, 3)));
    assert_false(accepts(problem, VECTOR(2.997, 3.996)));
    assert_true(measure(problem, VECTOR(6, 8)).follower > 0.1);
    ampec_problem_free(problem);
}

/* Maximise x1 + x2 and x1, with x1 + x2 <= 1. With a huge first weight, x = (0, 1) balances. */
static void a_huge_weight_does_not_make_a_point_efficient(void **state) {
    (void)state;
    ampec_problem *problem = NULL;
    assert_ok(ampec_build_efficient_set(DENSE(2, 3, 1, 1, 0, 1, 0, 0), AMPEC_MAXIMISE, &problem));
    assert_ok(ampec_set_bounds(problem, AMPEC_FOLLOWER, VECTOR(0, 0, 0), VECTOR(1, 1, 1)));
    assert_ok(ampec_add_rows(problem, AMPEC_FOLLOWER, DENSE(1, 3, 1, 1, 0), NULL, NULL, VECTOR(1)));
    assert_true(accepts(problem, VECTOR(1, 0, 0.5, 1e12, 1)));
    assert_true(measure(problem, VECTOR(0, 1, 0.5, 1e12, 1)).worst > 1e-6);
    assert_false(accepts(problem, VECTOR(0, 1, 0.5, 1e12, 1)));

    /* A user who allows a weight of zero asks for weakly efficient points. */
    assert_ok(ampec_set_bounds(problem, AMPEC_LEADER, VECTOR(1, 0), NULL));
    assert_true(accepts(problem, VECTOR(0, 1, 0.5, 1, 0)));
    ampec_problem_free(problem);
}

static void the_public_check_gives_the_users_objective(void **state) {
    (void)state;
    ampec_problem *problem = clipping(1, 1);
    const ampec_quadratic profit = {.constant = 1, .x = VECTOR(3), .y = VECTOR(-1)};
    assert_ok(ampec_set_objective(problem, AMPEC_MAXIMISE, &profit));
    double objective = 0;
    double violation = 1;
    assert_ok(ampec_check(problem, VECTOR(2), VECTOR(3), &objective, &violation));
    assert_true(objective == 4 && violation == 0);
    assert_ok(ampec_check(problem, VECTOR(1), NULL, &objective, &violation));
    assert_true(objective == 4 && violation == 0.5);
    assert_refused(ampec_check(NULL, NULL, NULL, &objective, &violation), "needs a problem");
    ampec_problem_free(problem);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(residuals_have_their_stated_values),
        cmocka_unit_test(points_that_are_not_numbers_fail),
        cmocka_unit_test(a_box_is_judged_alike_in_all_units),
        cmocka_unit_test(a_row_is_judged_alike_in_all_units),
        cmocka_unit_test(a_large_force_does_not_hide_a_small_one),
        cmocka_unit_test(a_curved_set_counts_by_its_tangent),
        cmocka_unit_test(a_huge_weight_does_not_make_a_point_efficient),
        cmocka_unit_test(the_public_check_gives_the_users_objective),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
