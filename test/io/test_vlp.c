/* Bensolve's files, solved for the efficient point with the least or the most x[0]. */
#include "io/vlp.h"
#include "support/documents.h"

#include <string.h>

/* The criteria are x, over the polygon whose lower left corners are (0, 4), (1, 1) and (4, 0). The
 * third row is free, and the third column is fixed at 0. */
#define BODY                                                                                       \
    "a 1 1 3\na 1 2 1\na 1 3 1\na 2 1 1\na 2 2 3\na 3 1 1\no 1 1 1\no 2 2 1\n"                     \
    "i 1 l 4\ni 2 l 4\nj 1 d 0 5\nj 2 d 0 6\n"

static ampec_code parse(const char *file, ampec_problem **problem) {
    text input;
    assert_ok(text_decode("p.vlp", file, strlen(file), &input));
    const ampec_code code = vlp_parse(&input, problem);
    text_free(&input);
    return code;
}

static void assert_optimum(ampec_problem *problem, double expected) {
    ampec_result *result = NULL;
    assert_ok(ampec_solve(problem, NULL, &result));
    assert_int_equal(ampec_result_status(result), AMPEC_OPTIMAL);
    assert_near(ampec_result_number(result, "objective"), expected, 1e-4);
    ampec_result_free(result);
}

static void assert_extent(const char *file, double least, double most) {
    ampec_problem *problem = NULL;
    assert_ok(parse(file, &problem));
    assert_ok(vlp_check_cone("p.vlp", problem));
    for (ampec_sense sense = AMPEC_MINIMISE; sense <= AMPEC_MAXIMISE; sense++) {
        assert_ok(ampec_set_objective(problem, sense, &(ampec_quadratic){.x = (double[3]){1}}));
        assert_optimum(problem, sense == AMPEC_MINIMISE ? least : most);
    }
    ampec_problem_free(problem);
}

static void the_sense_and_the_cone_decide_what_is_efficient(void **state) {
    (void)state;
    assert_extent("c remark\np vlp min 3 3 6 2 2\n" BODY "e", 0, 4);
    assert_extent("p vlp max 3 3 6 2 2\n" BODY "e\n", 5, 5);
    /* One cone, spanned by (2, -1) and (0, 1), in both forms. It loses the edge to (4, 0). */
    assert_extent("p vlp min 3 3 6 2 2 cone 2 3\nk 1 1 2\nk 2 1 -1\nk 2 2 1\nk 1 0 1\n" BODY "e", 0,
                  1);
    assert_extent("p vlp min 3 3 6 2 2 dualcone 2 3\nk 1 1 1\nk 1 2 1\nk 2 2 2\n" BODY "e", 0, 1);
}

static void a_cone_with_a_line_is_refused(void **state) {
    (void)state;
    ampec_problem *problem = NULL;
    assert_ok(
        parse("p vlp min 3 3 6 2 2 cone 3 3\nk 1 1 1\nk 1 2 -2\nk 2 3 1\n" BODY "e", &problem));
    assert_refused(vlp_check_cone("p.vlp", problem), "p.vlp: the ordering cone holds a line");
    ampec_problem_free(problem);
}

static void the_objective_comes_from_its_own_file(void **state) {
    (void)state;
    ampec_options *options = NULL;
    ampec_problem *problem = NULL;
    assert_ok(ampec_options_create(&options));
    assert_ok(ampec_options_set(options, "objective", SOURCE_DIR "/examples/products.objective"));
    assert_ok(ampec_problem_read(SOURCE_DIR "/examples/products.vlp", options, &problem));
    assert_optimum(problem, 6);
    ampec_problem_free(problem);
    assert_refused(ampec_problem_read(SOURCE_DIR "/examples/market.csv", options, &problem),
                   "products.objective:1");
    ampec_options_free(options);
}

static void faults_name_their_place_and_cause(void **state) {
    (void)state;
    static const char *const CASES[][2] = {
        {"a 1 1 1\n", "p.vlp:1: expected \"p vlp"},
        {"p vlp min 1 2000000000 0 1 0\n", "columns must be from 1 to 1000000"},
        {"p vlp min 3 3 6 2 2\n" BODY, "without an e line"},
        {"p vlp min 3 3 5 2 2\n" BODY "e", "p.vlp:7: there are more a lines than the 5"},
        {"p vlp min 2 3 6 2 2\n" BODY "e", "the row must be from 1 to 2, not \"3\""},
        {"p vlp min 3 3 7 2 2\n" BODY "a 1 1 2\ne", "two lines start with \"a 1 1\""},
        {"p vlp min 3 3 6 2 2\n" BODY "j 1 f\ne", "the column 1 has its bounds already"},
        {"p vlp min 3 3 6 2 2\n" BODY "j 3 d 1\ne", "d LOWER UPPER"},
        {"p vlp min 3 3 6 2 2\n" BODY "k 1 1 1\ne", "needs cone or dualcone"},
        {"p vlp min 3 3 6 2 2\n" BODY "e\nj 3 f", "goes on after its e line"}};
    for (size_t k = 0; k < sizeof CASES / sizeof *CASES; k++) {
        ampec_problem *problem = NULL;
        assert_refused(parse(CASES[k][0], &problem), CASES[k][1]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_sense_and_the_cone_decide_what_is_efficient),
        cmocka_unit_test(a_cone_with_a_line_is_refused),
        cmocka_unit_test(the_objective_comes_from_its_own_file),
        cmocka_unit_test(faults_name_their_place_and_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
