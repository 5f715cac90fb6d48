#include "search/options.h"
#include "support/documents.h"
#include "support/solving.h"

#include <math.h>

static void a_bad_value_is_named_and_changes_nothing(void **state) {
    (void)state;
    static const char *const cases[][3] = {{"gap", "-1", "gap must be a number, 0 or more"},
                                           {"gap", "nan", "not \"nan\""},
                                           {"gap", "1e-3x", "not \"1e-3x\""},
                                           {"gap", "", "not \"\""},
                                           {"threads", "1.5", "a whole number"},
                                           {"threads", "1025", "from 1 to 1024"},
                                           {"method", "fast", "auto, dc or paper"},
                                           {"record_boxes", "yes", "true or false"},
                                           {"resume", "", "the name of a file"},
                                           {"timelimit", "1", "did you mean \"time_limit\""}};
    ampec_options *options = options_from("gap=0.5 threads=3");
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        assert_refused(ampec_options_set(options, cases[k][0], cases[k][1]), cases[k][2]);
    }
    assert_true(options->gap == 0.5 && options->threads == 3 && options->resume == NULL);
    ampec_options_free(options);
}

static void a_start_must_be_finite_and_fit(void **state) {
    (void)state;
    ampec_problem *problem = signed_market(3, 1);
    ampec_options *options = options_from("gap=1e-4");
    ampec_result *result = NULL;
    assert_refused(ampec_options_set_start(options, 3, NULL, 1, (double[]){NAN}), "y[0]");
    assert_ok(ampec_options_set_start(options, 2, NULL, 1, NULL));
    assert_refused(ampec_solve(problem, options, &result), "the start has 2 x and 1 y");
    ampec_options_free(options);
    ampec_problem_free(problem);
}

static void a_result_lacks_unknown_keys_and_those_of_another_type(void **state) {
    (void)state;
    ampec_problem *problem = signed_market(3, 1);
    ampec_result *result = solve_with(problem, NULL);
    int length = -1;
    assert_true(isnan(ampec_result_number(result, "colour")));
    assert_true(isnan(ampec_result_number(result, "status")));
    assert_null(ampec_result_text(result, "objective"));
    assert_null(ampec_result_vector(result, "criteria", &length));
    assert_int_equal(length, 0);
    assert_non_null(ampec_result_vector(result, "x", &length));
    assert_int_equal(length, 3);
    ampec_result_free(result);
    ampec_problem_free(problem);
}

static void the_decimal_mark_is_a_point_in_every_locale(void **state) {
    (void)state;
    use_decimal_comma();
    ampec_options *options = options_from("time_limit=2.5");
    assert_true(options->time_limit == 2.5);
    assert_refused(ampec_options_set(options, "time_limit", "2,5"), "not \"2,5\"");
    ampec_options_free(options);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_bad_value_is_named_and_changes_nothing),
        cmocka_unit_test(a_start_must_be_finite_and_fit),
        cmocka_unit_test(a_result_lacks_unknown_keys_and_those_of_another_type),
        cmocka_unit_test(the_decimal_mark_is_a_point_in_every_locale),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
