/* Each limit ends the search with its own status, a checked point and a valid bound. */
#include "base/clock.h"
#include "support/solving.h"

#include <math.h>

static const char *const METHODS[] = {"auto", "dc", "paper"};
static const double STOP_AFTER = 0.15;

static int stop_late(const ampec_progress *progress, void *user) {
    (void)user;
    return progress->seconds >= STOP_AFTER;
}

/* No method comes near closing these, and one subproblem of theirs outlasts the limit. */
static void assert_stops_within_a_second(ampec_problem *problem, int methods) {
    for (int k = 0; k < 2 * methods; k++) {
        const bool by_callback = k % 2 == 1;
        ampec_options *options = options_from("method=%s threads=2 time_limit=%g", METHODS[k / 2],
                                              by_callback ? 100 : STOP_AFTER);
        ampec_options_set_callback(options, by_callback ? stop_late : NULL, NULL);
        const double since = clock_seconds();
        ampec_result *result = solve_with(problem, options);
        const double seconds = clock_seconds() - since;
        assert_that(seconds < STOP_AFTER + 1, "%s ran for %g s", METHODS[k / 2], seconds);
        assert_int_equal(ampec_result_status(result),
                         by_callback ? AMPEC_INTERRUPTED : AMPEC_TIME_LIMIT);
        assert_valid_stop(problem, result, ampec_result_number(result, "objective"));
        ampec_result_free(result);
    }
    ampec_problem_free(problem);
}

static void the_clock_and_a_callback_stop_each_subsolver(void **state) {
    (void)state;
    assert_stops_within_a_second(signed_market(300, 20), 3);
    assert_stops_within_a_second(monotone_lpcc(1, 400, 8, 0), 1);
    assert_stops_within_a_second(monotone_lpcc(1, 300, 8, 1), 2);
}

static void a_node_limit_keeps_the_bound_valid(void **state) {
    (void)state;
    ampec_problem *problem = signed_market(20, 6);
    const double optimum = optimum_of(problem);
    for (int k = 0; k < 9; k++) {
        const int limit = 2 * (k / 3);
        ampec_result *result =
            solve_with(problem, options_from("method=%s node_limit=%d", METHODS[k % 3], limit));
        assert_int_equal(ampec_result_status(result), AMPEC_NODE_LIMIT);
        assert_int_equal(ampec_result_number(result, "nodes"), limit);
        assert_int_equal(isfinite(ampec_result_number(result, "bound")) != 0, limit > 0);
        assert_valid_stop(problem, result, optimum);
        ampec_result_free(result);
    }
    ampec_problem_free(problem);
}

static void near_the_memory_limit_the_search_goes_depth_first(void **state) {
    (void)state;
    ampec_problem *problem = signed_market(40, 9);
    ampec_result *roomy = solve_with(problem, options_from("memory_limit=100"));
    ampec_result *tight = solve_with(problem, options_from("memory_limit=0.065"));
    ampec_result *full = solve_with(problem, options_from("memory_limit=0.005"));
    const double optimum = ampec_result_number(roomy, "objective");
    assert_int_equal(ampec_result_status(tight), AMPEC_OPTIMAL);
    assert_near(ampec_result_number(tight, "objective"), optimum, 1e-4);
    assert_true(2 * ampec_result_number(tight, "max_open_nodes") <
                ampec_result_number(roomy, "max_open_nodes"));
    assert_int_equal(ampec_result_status(full), AMPEC_MEMORY_LIMIT);
    assert_non_null(ampec_result_vector(full, "x", NULL));
    assert_valid_stop(problem, full, optimum);
    ampec_result_free(roomy);
    ampec_result_free(tight);
    ampec_result_free(full);
    ampec_problem_free(problem);
}

static void with_no_time_a_start_is_still_completed(void **state) {
    (void)state;
    ampec_problem *problem = signed_market(10, 2);
    ampec_options *options = options_from("node_limit=0");
    const double y[] = {1, 2};
    assert_ok(ampec_options_set_start(options, 10, NULL, 2, y));
    ampec_result *result = solve_with(problem, options);
    assert_memory_equal(ampec_result_vector(result, "y", NULL), y, sizeof y);
    assert_valid_stop(problem, result, optimum_of(problem));
    ampec_result_free(result);
    ampec_problem_free(problem);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_clock_and_a_callback_stop_each_subsolver),
        cmocka_unit_test(a_node_limit_keeps_the_bound_valid),
        cmocka_unit_test(near_the_memory_limit_the_search_goes_depth_first),
        cmocka_unit_test(with_no_time_a_start_is_still_completed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
