/* Each builder, and each example file, against an answer derived in its comment. */
#include "model/classes.h"
#include "support/documents.h"

#include <math.h>

/* Frees the problem. */
static ampec_result *solve_to(ampec_problem *problem, double optimum) {
    ampec_options *options = NULL;
    assert_ok(ampec_options_create(&options));
    assert_ok(ampec_options_set(options, "threads", "1"));
    assert_ok(ampec_options_set(options, "gap", "1e-6"));
    assert_ok(ampec_options_set(options, "time_limit", "60"));
    ampec_result *result = NULL;
    assert_ok(ampec_solve(problem, options, &result));
    ampec_options_free(options);
    ampec_problem_free(problem);
    assert_string_equal(ampec_result_text(result, "status"), "optimal");
    assert_near(ampec_result_number(result, "objective"), optimum, 2e-6);
    return result;
}

static ampec_problem *example(const char *name) {
    char path[sizeof SOURCE_DIR + 64];
    (void)snprintf(path, sizeof path, "%s/examples/%s.json", SOURCE_DIR, name);
    ampec_problem *problem = NULL;
    assert_ok(ampec_problem_read(path, NULL, &problem));
    return problem;
}

static void assert_entry(const ampec_result *result, const char *key, int k, double expected) {
    int length = 0;
    const double *vector = ampec_result_vector(result, key, &length);
    assert_that(k < length, "%s has %d entries", key, length);
    assert_near(vector[k], expected, 1e-3);
}

/* Cournot's duopoly: x_i = (alpha - 2 c_i + c_j) / (3 beta), and the margin is beta x_i. */
static void a_duopoly_has_the_textbook_outcome(void **state) {
    (void)state;
    ampec_problem *problem = NULL;
    assert_ok(ampec_build_market(20, 2, DENSE(2, 1, 1, 0), (double[]){1, 2}, (double[]){5, 0}, NULL,
                                 &problem));
    const ampec_quadratic target = {.y = (double[]){-4}, .yy = DENSE(1, 1, 1)};
    assert_ok(ampec_set_objective(problem, AMPEC_MINIMISE, &target));
    assert_ok(ampec_set_bounds(problem, AMPEC_LEADER, (double[]){0}, (double[]){4}));
    ampec_result *result = solve_to(problem, -8);
    assert_entry(result, "x", 0, 2);
    assert_entry(result, "x", 1, 3.5);
    assert_entry(result, "profits", 0, 2 * 2 * 2 - 5);
    assert_entry(result, "profits", 1, 2 * 3.5 * 3.5);
    assert_near(ampec_result_number(result, "price"), 9, 1e-3);
    ampec_result_free(result);
}

/* Wind is at its capacity, so Coal makes (75 - 1.6 t) / 3 and Gas (45 + 0.2 t) / 3. Welfare is
 * stationary at a total output of 38, where t = 51 / 1.4. */
static void the_carbon_tax_example(void **state) {
    (void)state;
    ampec_result *result = solve_to(example("market"), 1867);
    assert_entry(result, "y", 0, 51 / 1.4);
    assert_near(ampec_result_number(result, "price"), 62, 1e-3);
    ampec_result_free(result);
}

/* The total time is least with 7 in town and 3 on the bypass, which a toll of 13 - 9 brings about.
 */
static void the_toll_example(void **state) {
    (void)state;
    ampec_result *result = solve_to(example("general"), 7 * 9 + 3 * 13);
    assert_entry(result, "y", 0, 4);
    ampec_result_free(result);
}

/* x = min(2y, 6 - y). The first piece has a local minimum of 5, and the second the global one. */
static void the_bilevel_example(void **state) {
    (void)state;
    ampec_result *result = solve_to(example("bilevel"), 0.125);
    assert_entry(result, "y", 0, 3.75);
    assert_near(ampec_result_number(result, "follower_objective"), 2.25, 1e-3);
    ampec_result_free(result);
}

/* Stackelberg's follower maximises (12 - x - y) x, so x = 6 - y / 2. (x - y)^2 + y is least at
 * y = 34 / 9. */
static void a_quadratic_follower_may_maximise(void **state) {
    (void)state;
    const ampec_quadratic profit = {
        .x = (double[]){12}, .xx = DENSE(1, 1, -2), .xy = DENSE(1, 1, -1)};
    const ampec_quadratic f = {
        .y = (double[]){1}, .xx = DENSE(1, 1, 2), .xy = DENSE(1, 1, -2), .yy = DENSE(1, 1, 2)};
    ampec_problem *problem = NULL;
    assert_ok(ampec_build_bilevel(1, 1, AMPEC_MAXIMISE, &profit, &problem));
    assert_ok(ampec_set_objective(problem, AMPEC_MINIMISE, &f));
    ampec_result_free(solve_to(problem, 35.0 / 9));
}

/* x = (max(y - 1, 0), max(3 - y, 0)) for y in [1, 5], whose ends give 6 and 8. In the LCP, only the
 * basis with both x positive is feasible. */
static void the_complementarity_examples(void **state) {
    (void)state;
    ampec_result_free(solve_to(example("lpcc"), 8));
    ampec_result *result = solve_to(example("lcp"), 0);
    assert_entry(result, "x", 0, 1);
    assert_entry(result, "x", 1, 2);
    ampec_result_free(result);
}

/* The solutions are x1 + x2 = 2 with x1 <= 1.5. */
static void the_variational_inequality_example(void **state) {
    (void)state;
    ampec_result_free(solve_to(example("variational_inequality"), 0.5));
}

/* x is the point of the disc of radius 5 nearest to (y, 8), and y <= 6. */
static void the_quadratic_constraints_example(void **state) {
    (void)state;
    ampec_result *result = solve_to(example("quadratic_constraints"), 3);
    assert_entry(result, "x", 1, 4);
    ampec_result_free(result);
}

/* The efficient edge runs from (2, 3) to (4, 1). The weakly efficient (4, 0) would give 4. */
static void the_efficient_set_example(void **state) {
    (void)state;
    ampec_result *result = solve_to(example("efficient_set"), 6);
    assert_entry(result, "criteria", 1, 1);
    ampec_result_free(result);
}

/* The same polygon, ordered by the cone of (1, 0) and (-1, 2), whose dual has the generators (0, 1)
 * and (2, 1). Weights inside it include (1, 1), so the edge stays efficient. With (1, 0) and (-2,
 * 1) they lie between (0, 1) and (1, 2), and only (2, 3) is left. */
static void a_cone_orders_the_criteria_in_either_form(void **state) {
    (void)state;
    const struct {
        const ampec_matrix *cone;
        cone_form form;
        double optimum;
    } cases[] = {{DENSE(3, 2, 1, 0, 0, 0, -1, 2), CONE_GENERATORS, 6},
                 {DENSE(2, 2, 0, 1, 2, 1), CONE_DUAL_GENERATORS, 6},
                 {DENSE(2, 2, 1, 0, -2, 1), CONE_GENERATORS, 8},
                 {DENSE(3, 2, 0, 1, 1, 2, 1, 3), CONE_DUAL_GENERATORS, 8}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        ampec_problem *problem = NULL;
        assert_ok(build_efficient_set_with_cone(DENSE(2, 2, 1, 0, 0, 1), AMPEC_MAXIMISE,
                                                cases[k].cone, cases[k].form, &problem));
        assert_ok(ampec_set_bounds(problem, AMPEC_FOLLOWER, (double[]){0, 0}, (double[]){4, 3}));
        assert_ok(
            ampec_add_rows(problem, AMPEC_FOLLOWER, DENSE(1, 2, 1, 1), NULL, NULL, (double[]){5}));
        const ampec_quadratic f = {.x = (double[]){1, 2}};
        assert_ok(ampec_set_objective(problem, AMPEC_MINIMISE, &f));
        ampec_result_free(solve_to(problem, cases[k].optimum));
    }
}

static void builders_refuse_bad_data(void **state) {
    (void)state;
    ampec_problem *problem = NULL;
    const ampec_matrix *one = DENSE(1, 1, 1);
    assert_refused(ampec_build_market(1, 0, one, NULL, NULL, NULL, &problem), "beta is 0");
    assert_refused(ampec_build_market(NAN, 1, one, NULL, NULL, NULL, &problem), "alpha");
    assert_refused(ampec_build_market(1, 1, NULL, NULL, NULL, NULL, &problem), "`costs` is NULL");
    assert_refused(ampec_build_market(1, 1, one, NULL, NULL, (double[]){-1}, &problem),
                   "capacities[0] is -1");
    assert_refused(ampec_build_market(1, 1, one, (double[]){INFINITY}, NULL, NULL, &problem),
                   "unit_costs[0]");
    assert_refused(ampec_build_complementarity(1, 2, one, one, NULL, &problem), "N is 1 by 1");
    assert_refused(ampec_build_variational_inequality(DENSE(1, 2, 1, 1), NULL, &problem),
                   "it must be 1 by 1");
    assert_refused(ampec_build_efficient_set(&(ampec_matrix){.cols = 2}, AMPEC_MINIMISE, &problem),
                   "at least one criterion");
    assert_refused(build_efficient_set_with_cone(one, AMPEC_MINIMISE, DENSE(1, 2, 1, 1),
                                                 CONE_GENERATORS, &problem),
                   "the cone is 1 by 2");
    assert_null(problem);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_duopoly_has_the_textbook_outcome),
        cmocka_unit_test(the_carbon_tax_example),
        cmocka_unit_test(the_toll_example),
        cmocka_unit_test(the_bilevel_example),
        cmocka_unit_test(a_quadratic_follower_may_maximise),
        cmocka_unit_test(the_complementarity_examples),
        cmocka_unit_test(the_variational_inequality_example),
        cmocka_unit_test(the_quadratic_constraints_example),
        cmocka_unit_test(the_efficient_set_example),
        cmocka_unit_test(a_cone_orders_the_criteria_in_either_form),
        cmocka_unit_test(builders_refuse_bad_data),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
