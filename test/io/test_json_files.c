/* What problem and solution files mean, and that they survive being written. The files in
 * fixtures/version1 stand for users' files: never edit them. */
#include "io/solution.h"
#include "model/problem.h"
#include "search/result.h"
#include "support/documents.h"

#include <glob.h>
#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define FIXTURE(name) SOURCE_DIR "/test/fixtures/version1/" name ".json"

static ampec_problem *read_file(const char *path) {
    ampec_problem *problem = NULL;
    assert_ok(ampec_problem_read(path, NULL, &problem));
    return problem;
}

static void every_key_of_the_general_form_means_its_setter(void **state) {
    (void)state;
    ampec_problem *built = NULL;
    assert_ok(ampec_problem_create(2, 1, &built));
    assert_ok(ampec_set_names(built, AMPEC_FOLLOWER, (const char *[]){"first", NULL}));
    assert_ok(ampec_set_names(built, AMPEC_LEADER, (const char *[]){"tax"}));
    assert_ok(ampec_set_bounds(built, AMPEC_FOLLOWER, (double[]){0, 0}, (double[]){5, INFINITY}));
    assert_ok(ampec_set_bounds(built, AMPEC_LEADER, (double[]){-1}, (double[]){4.5}));
    const ampec_quadratic f = {0.5,
                               (double[]){1, 2},
                               (double[]){3},
                               DENSE(2, 2, -4, 1, 1, -6),
                               DENSE(2, 1, 0, 1),
                               DENSE(1, 1, -8)};
    const ampec_quadratic g = {.constant = -29, .x = (double[]){1, 0}, .yy = DENSE(1, 1, 2)};
    const ampec_quadratic disc = {.constant = -64, .xx = DENSE(2, 2, 2, 0, 0, 2)};
    assert_ok(ampec_set_objective(built, AMPEC_MAXIMISE, &f));
    assert_ok(ampec_add_rows(built, AMPEC_LEADER, NULL, DENSE(1, 1, 2), NULL, (double[]){7}));
    assert_ok(ampec_add_quadratic_constraint(built, AMPEC_LEADER, &g));
    assert_ok(ampec_set_equilibrium(built, DENSE(2, 2, 2, 0, 0, 3), DENSE(2, 1, 1.25, 0),
                                    (double[]){-6, -6}));
    assert_ok(ampec_add_rows(built, AMPEC_FOLLOWER, DENSE(1, 2, 1, -1), DENSE(1, 1, 0.5),
                             (double[]){-3}, NULL));
    assert_ok(ampec_add_quadratic_constraint(built, AMPEC_FOLLOWER, &disc));
    ampec_problem *read = read_file(FIXTURE("general"));
    assert_same_problem(read, built);
    assert_string_equal(read->name, "every key");
    ampec_problem_free(read);
    ampec_problem_free(built);
}

static void assert_stands_for(const char *path, problem_kind kind, const char *general_form) {
    ampec_problem *read = read_file(path);
    ampec_problem *expected = NULL;
    assert_ok(parse_quoted(general_form, &expected));
    assert_int_equal(read->kind, kind);
    assert_same_problem(read, expected);
    ampec_problem_free(read);
    ampec_problem_free(expected);
}

static void each_short_form_stands_for_a_general_one(void **state) {
    (void)state;
    assert_stands_for(FIXTURE("market"), KIND_MARKET,
                      "{'x': {'names': ['Z\\u00fcrich \\'Nord\\'', 'S\\u00fcd\\t2'],"
                      " 'lower': [1, 0], 'upper': [4, null]}, 'y': {'size': 1, 'upper': 3},"
                      " 'objective': {'x': [1, 1]}, 'equilibrium': {'A': [[1, 0.5], [0.5, 1]],"
                      " 'B': [[1], [-0.5]], 'a': [-10, -8.1],"
                      " 'constraints': {'x': [[1, 1]], 'upper': 9}}}");
    assert_stands_for(FIXTURE("bilevel"), KIND_BILEVEL,
                      "{'x': {'size': 1}, 'y': {'size': 1}, 'equilibrium': {'A': [[2]], 'B': [[1]],"
                      " 'a': -12, 'constraints': {'x': [[1]], 'y': [[1]], 'upper': 10}}}");
    assert_stands_for(FIXTURE("complementarity"), KIND_COMPLEMENTARITY,
                      "{'x': {'names': ['a', 'b'], 'lower': 0}, 'y': {'size': 1},"
                      " 'equilibrium': {'A': [[0, 1], [-1, 0]], 'B': [[2], [0]], 'a': [-1, 3]}}");
    assert_stands_for(FIXTURE("efficient_set"), KIND_EFFICIENT_SET,
                      "{'x': {'size': 3, 'lower': 0}, 'y': {'names': ['profit', 'jobs'],"
                      " 'lower': 1}, 'equilibrium': {'B': [[-1, 0], [-2, 1], [0, -3]],"
                      " 'constraints': {'x': [[1, 1, 1]], 'upper': 1}}}");
    assert_stands_for(FIXTURE("variational_inequality"), KIND_VARIATIONAL_INEQUALITY,
                      "{'x': {'size': 2}, 'y': {'size': 0, 'lower': []}, 'objective': null,"
                      " 'constraints': {'lower': [], 'quadratic': []},"
                      " 'equilibrium': {'A': [[1, 2], [3, 4]], 'B': [[], []], 'a': [5, 6],"
                      " 'constraints': {'x': [[1, 1]], 'y': [], 'lower': 1, 'upper': 1}}}");
}

/* Frees the problem. */
static void assert_survives(ampec_problem *problem) {
    assert_ok(ampec_problem_write(problem, temporary_path("short.json.gz")));
    ampec_problem *again = read_file(temporary_path("short.json.gz"));
    assert_same_problem(again, problem);
    assert_int_equal(again->kind, problem->kind);
    if (problem->kind == KIND_MARKET) {
        assert_memory_equal(again->market.fixed_costs, problem->market.fixed_costs,
                            (size_t)problem->n * sizeof(double));
    }
    assert_true(again->follower_sign == problem->follower_sign);
    assert_true(again->follower_objective.constant == problem->follower_objective.constant);
    ampec_problem_free(again);

    assert_ok(problem_json_write(temporary_path("general.json"), problem, FORM_GENERAL));
    again = read_file(temporary_path("general.json"));
    assert_same_problem(again, problem);
    assert_int_equal(again->kind, KIND_GENERAL);
    ampec_problem_free(again);
    ampec_problem_free(problem);
}

static void problems_read_back_as_they_were_written(void **state) {
    (void)state;
    glob_t files;
    assert_int_equal(glob(SOURCE_DIR "/examples/*.json", 0, NULL, &files), 0);
    assert_int_equal(glob(FIXTURE("[!s]*"), GLOB_APPEND, NULL, &files), 0);
    for (size_t k = 0; k < files.gl_pathc; k++) {
        assert_survives(read_file(files.gl_pathv[k]));
    }
    globfree(&files);

    ampec_problem *problem = NULL;
    assert_ok(ampec_generate_market("diagonal", 150, 2, 3, &problem));
    const ampec_matrix empty_rows = {.rows = 2, .cols = 150};
    assert_ok(ampec_add_rows(problem, AMPEC_LEADER, &empty_rows, NULL, NULL, NULL));
    problem->upper[0] = -1;
    assert_survives(problem);
}

static void names_that_are_not_utf8_still_give_valid_json(void **state) {
    (void)state;
    ampec_problem *problem = read_file(FIXTURE("general"));
    assert_ok(ampec_set_names(problem, AMPEC_LEADER, (const char *[]){"Z\xFC\\"}));
    char *file = problem_to_string(problem, FORM_GENERAL);
    assert_non_null(strstr(file, "[\"Z\\ufffd\\\\\"]"));
    free(file);
    ampec_problem_free(problem);
}

static void an_objective_can_come_from_its_own_file(void **state) {
    (void)state;
    ampec_problem *problem = read_file(FIXTURE("variational_inequality"));
    text input = quoted_text("{'sense': 'max', 'x': [1, 2]}");
    assert_ok(objective_json_parse(&input, problem));
    assert_near(problem_objective(problem, (double[]){3, 4}), -11, 0);
    ampec_problem_free(problem);
}

static void a_solution_is_written_as_version_1_and_read_back(void **state) {
    (void)state;
    ampec_problem *problem = read_file(FIXTURE("general"));
    ampec_result result = {0};
    result_add_text(&result, "status", "time_limit");
    result_add_number(&result, "objective", 0.1 + 0.2);
    result_add_number(&result, "bound", INFINITY);
    result_add_vector(&result, "x", (double[]){1.5, 0}, 2);
    result_add_vector(&result, "y", (double[]){-0.25}, 1);
    result_add_count(&result, "nodes", 12345678901);
    result_add_vector(&result, "profits", NULL, 0);
    assert_ok(ampec_result_write(&result, problem, temporary_path("solution.json")));
    text written;
    text expected;
    assert_ok(text_load(temporary_path("solution.json"), &written));
    assert_ok(text_load(FIXTURE("solution"), &expected));
    assert_string_equal(written.bytes, expected.bytes);
    text_free(&written);
    text_free(&expected);

    double z[3];
    assert_ok(solution_read(FIXTURE("solution"), problem, z));
    assert_memory_equal(z, ((double[]){1.5, 0, -0.25}), sizeof z);
    assert_int_equal(ampec_result_write(&result, problem, temporary_path("no/folder.json")),
                     AMPEC_ERROR_OUTPUT);
    ampec_problem_free(problem);

    problem = read_file(FIXTURE("bilevel"));
    assert_refused(ampec_result_write(&result, problem, temporary_path("s.json")), "another size");
    ampec_problem_free(problem);
    pool_free(&result.memory);
}

static ampec_code parse_point(const char *document, const ampec_problem *problem, double *z) {
    text input = quoted_text(document);
    return solution_parse(&input, problem, z);
}

static void a_solution_needs_only_its_point(void **state) {
    (void)state;
    ampec_problem *problem = read_file(FIXTURE("general"));
    double z[3];
    assert_ok(parse_point("{'y': [3], 'x': [1, 2]}", problem, z));
    assert_memory_equal(z, ((double[]){1, 2, 3}), sizeof z);
    assert_refused(parse_point("{'x': null, 'y': null}", problem, z), "holds no point");
    assert_refused(parse_point("{'x': [1, 2]}", problem, z), "\"y\" is missing");
    assert_refused(parse_point("{'x': [1], 'y': [1]}", problem, z), "the problem's x is 2");
    assert_refused(parse_point("{'version': 2}", problem, z), "newer release");
    assert_refused(solution_read(FIXTURE("general"), problem, z), "expected \"ampec-solution\"");
    ampec_problem_free(problem);
}

static void a_decimal_comma_changes_nothing(void **state) {
    use_decimal_comma();
    every_key_of_the_general_form_means_its_setter(state);
    problems_read_back_as_they_were_written(state);
    a_solution_is_written_as_version_1_and_read_back(state);
    assert_string_equal(localeconv()->decimal_point, ",");
    (void)setlocale(LC_NUMERIC, "C");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_key_of_the_general_form_means_its_setter),
        cmocka_unit_test(each_short_form_stands_for_a_general_one),
        cmocka_unit_test(problems_read_back_as_they_were_written),
        cmocka_unit_test(names_that_are_not_utf8_still_give_valid_json),
        cmocka_unit_test(an_objective_can_come_from_its_own_file),
        cmocka_unit_test(a_solution_is_written_as_version_1_and_read_back),
        cmocka_unit_test(a_solution_needs_only_its_point),
        cmocka_unit_test(a_decimal_comma_changes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
