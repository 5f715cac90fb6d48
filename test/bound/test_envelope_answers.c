/* Whole solves by the gap function, against answers found without it. */
#include "base/simd.h"
#include "subsolver/nlp/ipopt_run.h"
#include "support/documents.h"
#include "support/smooth_problem.h"

#include <math.h>
#include <string.h>

static const char *const METHODS[] = {"paper", "dc", "auto"};
static const double IDENTITY[] = {1, 0, 0, 1};
static const ampec_matrix UNIT = {.rows = 2, .cols = 2, .value = IDENTITY};

/* If not 0, every run of Ipopt whose number this divides fails or reports a false success. */
static int fault_period;
static int runs;

__typeof__(IpoptSolve) __real_IpoptSolve;

enum ApplicationReturnStatus __wrap_IpoptSolve(IpoptProblem nlp, double *x, double *g, double *f,
                                               double *multipliers, double *at_lower,
                                               double *at_upper, void *user) {
    if (fault_period == 0 || ++runs % fault_period != 0) {
        return __real_IpoptSolve(nlp, x, g, f, multipliers, at_lower, at_upper, user);
    }
    x[0] += 0.25;
    multipliers[0] = 50;
    return runs / fault_period % 2 == 0 ? Solve_Succeeded : Infeasible_Problem_Detected;
}

typedef struct answer {
    ampec_code code;
    ampec_status status;
    double objective, bound, nodes;
} answer;

static answer solve_with(const ampec_problem *problem, const char *method, const char *threads,
                         const char *gap) {
    ampec_options *options = NULL;
    assert_ok(ampec_options_create(&options));
    assert_ok(ampec_options_set(options, "method", method));
    assert_ok(ampec_options_set(options, "threads", threads));
    assert_ok(ampec_options_set(options, "gap", gap));
    assert_ok(
        ampec_options_set(options, "node_limit", strcmp(method, "auto") == 0 ? "50000" : "1000"));
    ampec_result *result = NULL;
    answer found = {.code = ampec_solve(problem, options, &result)};
    if (found.code == AMPEC_OK) {
        found.status = ampec_result_status(result);
        found.objective = ampec_result_number(result, "objective");
        found.bound = ampec_result_number(result, "bound");
        found.nodes = ampec_result_number(result, "nodes");
    }
    ampec_result_free(result);
    ampec_options_free(options);
    return found;
}

/* The paper's bound closes a wider gap in the time that a test has. */
static answer solve(const ampec_problem *problem, const char *method) {
    return solve_with(problem, method, "1", strcmp(method, "paper") == 0 ? "1e-2" : "1e-5");
}

static void expect_minimum(answer found, double minimum) {
    assert_ok(found.code);
    assert_that(found.status == AMPEC_OPTIMAL, "status %d at [%.10g, %.10g]", found.status,
                found.bound, found.objective);
    assert_that(found.bound <= minimum + 1e-8 && found.objective >= minimum - 1e-6,
                "%.10g is outside [%.10g, %.10g]", minimum, found.bound, found.objective);
}

/* The least value of a function of one variable, by ever finer grids. */
static double grid_minimum(double (*function)(const ampec_problem *, double),
                           const ampec_problem *problem, double low, double high) {
    double best = INFINITY;
    double where = low;
    double step = (high - low) / 50;
    for (int level = 0; level < 9; level++) {
        const double centre = where;
        for (int k = level == 0 ? 0 : -5; k <= (level == 0 ? 50 : 5); k++) {
            const double y = clamp(centre + k * step, low, high);
            const double value = function(problem, y);
            where = value < best ? y : where;
            best = smaller(value, best);
        }
        step /= 5;
    }
    return best;
}

static double objective_at(const ampec_problem *problem, double y) {
    double z[SMOOTH_MOST];
    z[problem->n] = y;
    assert_true(smooth_equilibrium(problem, z));
    return problem_objective(problem, z);
}

static void each_method_agrees_with_a_scan_of_y(void **state) {
    (void)state;
    for (int kind = 0; kind < SET_SHAPES; kind++) {
        ampec_problem *problem = smooth_problem((uint64_t)kind, 4, 1, kind % 2, kind);
        const double minimum = grid_minimum(objective_at, problem, -1, 1);
        expect_minimum(solve(problem, "paper"), minimum);
        expect_minimum(solve_with(problem, "dc", "1", "1e-3"), minimum);
        expect_minimum(solve(problem, "auto"), minimum);
        ampec_problem_free(problem);
    }
}

/* The follower minimises weight |x|^2 / 2 - (y, 1)'x over the unit disc, so that for a weight up to
 * 1, x = (y, 1) / sqrt(1 + y^2). The leader minimises y^2 / 10 - x1. No variable has a bound. */
static ampec_problem *disc_problem(double weight) {
    ampec_problem *problem = NULL;
    assert_ok(ampec_problem_create(2, 1, &problem));
    const ampec_matrix A = {.rows = 2, .cols = 2, .value = (double[]){weight, 0, 0, weight}};
    const ampec_matrix B = {.rows = 2, .cols = 1, .value = (double[]){-1, 0}};
    const ampec_matrix yy = {.rows = 1, .cols = 1, .value = (double[]){0.2}};
    assert_ok(ampec_set_equilibrium(problem, &A, &B, (double[]){0, -1}));
    assert_ok(ampec_set_objective(problem, AMPEC_MINIMISE,
                                  &(ampec_quadratic){.x = (double[]){-1, 0}, .yy = &yy}));
    assert_ok(ampec_add_quadratic_constraint(problem, AMPEC_FOLLOWER,
                                             &(ampec_quadratic){.constant = -0.5, .xx = &UNIT}));
    return problem;
}

static double disc_objective(const ampec_problem *problem, double y) {
    (void)problem;
    return y * y / 10 - y / sqrt(1 + y * y);
}

static void add_leader_row(ampec_problem *problem, double x1, double y, double lower,
                           double upper) {
    assert_ok(
        ampec_add_rows(problem, AMPEC_LEADER, DENSE(1, 2, x1, 0), DENSE(1, 1, y), &lower, &upper));
}

static void a_finite_box_is_derived_or_done_without(void **state) {
    (void)state;
    const double minimum = grid_minimum(disc_objective, NULL, 0, 5);
    for (int weight = 0; weight <= 1; weight++) {
        ampec_problem *problem = disc_problem(weight);
        expect_minimum(solve(problem, "auto"), minimum);
        assert_refused(solve(problem, "paper").code, "y[0] no lower bound; use --method auto");
        add_leader_row(problem, 0, 2, -1, 6);
        expect_minimum(solve(problem, "dc"), minimum);
        ampec_problem_free(problem);
    }
}

static void the_leader_may_constrain_x(void **state) {
    (void)state;
    for (int method = 0; method < 3; method++) {
        ampec_problem *problem = disc_problem(1);
        add_leader_row(problem, 0, 1, -3, 3);
        add_leader_row(problem, 1, 0, 0.6, 0.6);
        expect_minimum(solve(problem, METHODS[method]), disc_objective(NULL, 0.75));
        add_leader_row(problem, 0, 1, -3, 0.5);
        assert_int_equal(solve(problem, METHODS[method]).status, AMPEC_INFEASIBLE);
        ampec_problem_free(problem);
    }
}

static void an_empty_follower_set_is_infeasible(void **state) {
    (void)state;
    ampec_problem *problem = disc_problem(1);
    add_leader_row(problem, 0, 1, -3, 3);
    const ampec_quadratic far_disc = {.constant = 4, .x = (double[]){-3, 0}, .xx = &UNIT};
    assert_ok(ampec_add_quadratic_constraint(problem, AMPEC_FOLLOWER, &far_disc));
    for (int method = 0; method < 3; method++) {
        assert_int_equal(solve(problem, METHODS[method]).status, AMPEC_INFEASIBLE);
    }
    ampec_problem_free(problem);
}

/* The solutions are the chord x1 = 0.6 of the disc, and the leader takes its lower end. */
static void the_leader_gets_the_best_of_a_convex_set_of_solutions(void **state) {
    (void)state;
    ampec_problem *problem = NULL;
    const ampec_matrix A = {.rows = 2, .cols = 2, .value = (double[]){1, 0, 0, 0}};
    assert_ok(ampec_build_variational_inequality(&A, (double[]){-0.6, 0}, &problem));
    assert_ok(ampec_add_quadratic_constraint(problem, AMPEC_FOLLOWER,
                                             &(ampec_quadratic){.constant = -0.5, .xx = &UNIT}));
    assert_ok(
        ampec_set_objective(problem, AMPEC_MINIMISE, &(ampec_quadratic){.x = (double[]){1, 1}}));
    for (int method = 0; method < 3; method++) {
        expect_minimum(solve(problem, METHODS[method]), 0.6 - 0.8);
    }
    ampec_problem_free(problem);
}

/* With F = (0.3, 0) - x, the solutions are (0.3, 0), (1, 0) and (-1, 0). The first is unstable. */
static void an_indefinite_map_keeps_its_interior_solution(void **state) {
    (void)state;
    ampec_problem *problem = NULL;
    const ampec_matrix A = {.rows = 2, .cols = 2, .value = (double[]){-1, 0, 0, -1}};
    assert_ok(ampec_build_variational_inequality(&A, (double[]){0.3, 0}, &problem));
    assert_ok(ampec_add_quadratic_constraint(problem, AMPEC_FOLLOWER,
                                             &(ampec_quadratic){.constant = -0.5, .xx = &UNIT}));
    assert_ok(ampec_set_objective(problem, AMPEC_MINIMISE, &(ampec_quadratic){.xx = &UNIT}));
    for (int method = 0; method < 3; method++) {
        expect_minimum(solve(problem, METHODS[method]), 0.045);
    }
    ampec_problem_free(problem);
}

/* -6 log(x1 + x2), which is undefined at the corner x = 0. */
static int log_loss(const double *z, double *value, double *gradient, double *hessian, void *user) {
    (void)user;
    const double total = z[0] + z[1];
    *value = -6 * log(total);
    for (int k = 0; k < 4; k++) {
        if (gradient != NULL) {
            gradient[k % 2] = -6 / total;
        }
        if (hessian != NULL) {
            hessian[k / 2 * 3 + k % 2] = 6 / (total * total);
        }
    }
    return total <= 0;
}

/* Two firms with unit costs y and 3 y sell at 10 - x1 - x2. The second leaves at y = 2. */
static double duopoly_objective(const ampec_problem *problem, double y) {
    const double z[] = {y < 2 ? (10 + y) / 3 : (10 - y) / 2, larger(10 - 5 * y, 0) / 3, y};
    return problem_objective(problem, z);
}

static ampec_problem *duopoly(void) {
    ampec_problem *problem = NULL;
    assert_ok(ampec_build_market(10, 1, DENSE(2, 1, 1, 3), NULL, NULL, NULL, &problem));
    assert_ok(ampec_set_bounds(problem, AMPEC_LEADER, (double[]){0}, (double[]){10}));
    assert_ok(
        ampec_set_objective(problem, AMPEC_MINIMISE, &(ampec_quadratic){.y = (double[]){-1.2}}));
    assert_ok(ampec_add_objective_function(problem, log_loss, NULL));
    return problem;
}

static void a_market_with_a_logarithm_survives_a_faulty_ipopt(void **state) {
    (void)state;
    ampec_problem *problem = duopoly();
    const double minimum = grid_minimum(duopoly_objective, problem, 0, 9);
    for (int method = 0; method < 3; method++) {
        expect_minimum(solve(problem, METHODS[method]), minimum);
        fault_period = 3;
        const answer found = solve(problem, METHODS[method]);
        fault_period = 0;
        assert_true(found.status == AMPEC_OPTIMAL || found.status == AMPEC_NUMERICAL);
        assert_true(found.bound <= minimum + 1e-8);
    }
    assert_true(runs > 3);
    ampec_problem_free(problem);
}

/* Without y, h1 is 0 and the relaxed set is a point. x has no upper bound. */
static void the_paper_solves_a_monotone_complementarity_problem_at_the_root(void **state) {
    (void)state;
    ampec_problem *problem = NULL;
    const ampec_matrix M = {.rows = 2, .cols = 2, .value = (double[]){2, 1, 1, 2}};
    assert_ok(ampec_build_complementarity(2, 0, &M, NULL, (double[]){-5, -6}, &problem));
    assert_ok(
        ampec_set_objective(problem, AMPEC_MINIMISE, &(ampec_quadratic){.x = (double[]){1, 1}}));
    const answer found = solve_with(problem, "paper", "1", "1e-8");
    expect_minimum(found, 11.0 / 3);
    assert_true(found.nodes == 1);
    ampec_problem_free(problem);
}

static void one_thread_repeats_itself_and_more_agree(void **state) {
    (void)state;
    ampec_problem *problem = smooth_problem(5, 5, 2, MAP_NONSYMMETRIC, SET_ELLIPSOIDS);
    const answer first = solve_with(problem, "dc", "1", "1e-3");
    const answer again = solve_with(problem, "dc", "1", "1e-3");
    assert_true(first.objective == again.objective && first.bound == again.bound &&
                first.nodes == again.nodes);
    const double minimum = solve_with(problem, "auto", "1", "1e-8").objective;
    expect_minimum(first, minimum);
    expect_minimum(solve_with(problem, "dc", "2", "1e-3"), minimum);
    expect_minimum(solve_with(problem, "dc", "8", "1e-3"), minimum);
    ampec_problem_free(problem);
}

static void rescale_matrix(sparse *matrix, const double *unit) {
    for (int i = 0; i < matrix->rows; i++) {
        for (int k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
            matrix->value[k] *= unit[i] * unit[matrix->index[k]];
        }
    }
}

static void rescale_form(quadratic *form, const double *unit) {
    rescale_matrix(&form->hessian, unit);
    for (int j = 0; j < form->hessian.rows; j++) {
        form->linear[j] *= unit[j];
    }
}

static void the_units_of_the_variables_do_not_change_the_answer(void **state) {
    (void)state;
    static const double unit[] = {1e3, 1e-3, 1, 30, 1e-3, 1e3};
    for (uint64_t seed = 0; seed < 6; seed++) {
        ampec_problem *problem = smooth_problem(seed, 4, 2, seed % 2, SET_ELLIPSOIDS);
        const double minimum = solve_with(problem, "auto", "1", "1e-8").objective;
        rescale_matrix(&problem->map, unit);
        rescale_form(&problem->objective, unit);
        for (int k = 0; k < problem->follower.function_count; k++) {
            rescale_form(&problem->follower.functions[k].form, unit);
        }
        for (int j = 0; j < problem->n + problem->m; j++) {
            problem->lower[j] /= unit[j];
            problem->upper[j] /= unit[j];
        }
        for (int j = 0; j < problem->n; j++) {
            problem->offset[j] *= unit[j];
        }
        expect_minimum(solve(problem, "auto"), minimum);
        ampec_problem_free(problem);
    }
}

static void a_set_that_moves_is_refused_with_the_reason(void **state) {
    (void)state;
    ampec_problem *problem = duopoly();
    assert_ok(ampec_add_rows(
        problem, AMPEC_FOLLOWER, &(ampec_matrix){.rows = 1, .cols = 2, .value = IDENTITY},
        &(ampec_matrix){.rows = 1, .cols = 1, .value = IDENTITY}, NULL, (double[]){20}));
    assert_refused(solve(problem, "paper").code, "needs a fixed set C; use --method auto");
    assert_refused(solve(problem, "dc").code, "constraints depend on y");
    expect_minimum(solve(problem, "auto"), grid_minimum(duopoly_objective, problem, 0, 9));
    assert_ok(ampec_add_quadratic_constraint(problem, AMPEC_FOLLOWER,
                                             &(ampec_quadratic){.constant = -99, .xx = &UNIT}));
    assert_refused(solve(problem, "auto").code, "no method applies");
    ampec_problem_free(problem);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_method_agrees_with_a_scan_of_y),
        cmocka_unit_test(a_finite_box_is_derived_or_done_without),
        cmocka_unit_test(the_leader_may_constrain_x),
        cmocka_unit_test(an_empty_follower_set_is_infeasible),
        cmocka_unit_test(the_leader_gets_the_best_of_a_convex_set_of_solutions),
        cmocka_unit_test(an_indefinite_map_keeps_its_interior_solution),
        cmocka_unit_test(a_market_with_a_logarithm_survives_a_faulty_ipopt),
        cmocka_unit_test(the_paper_solves_a_monotone_complementarity_problem_at_the_root),
        cmocka_unit_test(one_thread_repeats_itself_and_more_agree),
        cmocka_unit_test(the_units_of_the_variables_do_not_change_the_answer),
        cmocka_unit_test(a_set_that_moves_is_refused_with_the_reason),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
