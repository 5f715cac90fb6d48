/* Markets from spreadsheets, and solutions back to them. */
#include "io/csv.h"
#include "io/solution.h"
#include "model/problem.h"
#include "support/documents.h"

#include <string.h>

#define SETTINGS "alpha,1200.5\nbeta,0.5\n"
#define HEADER "firm,unit cost,capacity\n"

static ampec_code parse(const char *file, ampec_problem **problem) {
    text input;
    assert_ok(text_decode("m.csv", file, strlen(file), &input));
    const ampec_code code = market_csv_parse(&input, problem);
    text_free(&input);
    return code;
}

static void every_way_to_save_a_sheet_gives_one_market(void **state) {
    (void)state;
    static const char *const SHEETS[] = {
        SETTINGS HEADER "Beta,1.25,1500\n\"007, \"\"Ltd\"\"\",-2,\n",
        "\xEF\xBB\xBFMarket, 2024;;\r\n;;\r\nAlpha:;1.200,5;\r\nBeta;0,5;per unit\r\n;;\r\n"
        "Firm;Unit_Cost (€/t);CAPACITY\r\nBeta;1,25 €;1.500\r\n;;\r\n007, \"Ltd\";−2;inf\r\n;;\r\n",
        "\tcapacity\tname\tcost\talpha\tbeta\t#id\n\t1,500\tBeta\t$1.25\t1,200.5\t.5\tx\n"
        "# remark\n\t\t 007, \"Ltd\" \t-$2\t1,200.5\n",
        "sep=|\nalpha|1\xC2\xA0"
        "200,5\nbeta|5E-01\nfirm|\"unit\ncost\"|capacity|Region\n"
        "Beta|1,25|1'500|\"a|b\"\n=\"007, \"\"Ltd\"\"\"|-2",
        "\"alpha\",\"1200,5\"\r\"beta\",\"0,5\"\r" HEADER
        "Beta, \"1,25\",1.500\r\"007, \"\"Ltd\"\"\",-2\r"};
    ampec_problem *expected = NULL;
    assert_ok(
        parse_quoted("{'kind': 'market', 'alpha': 1200.5, 'beta': 0.5, 'unit_costs': [1.25, -2],"
                     "'capacities': [1500, null], 'names': ['Beta', '007, \\'Ltd\\'']}",
                     &expected));
    for (size_t k = 0; k < sizeof SHEETS / sizeof *SHEETS; k++) {
        ampec_problem *problem = NULL;
        assert_ok(parse(SHEETS[k], &problem));
        assert_same_problem(problem, expected);
        assert_string_equal(problem->names[1], "007, \"Ltd\"");
        ampec_problem_free(problem);
    }
    ampec_problem_free(expected);
}

static void the_example_is_the_one_in_json(void **state) {
    (void)state;
    ampec_problem *sheet = NULL;
    ampec_problem *document = NULL;
    assert_ok(ampec_problem_read(SOURCE_DIR "/examples/market.csv", NULL, &sheet));
    assert_ok(ampec_problem_read(SOURCE_DIR "/examples/market.json", NULL, &document));
    assert_same_problem(sheet, document);
    ampec_problem_free(sheet);
    ampec_problem_free(document);
}

static void the_leader_has_bounds_and_weights(void **state) {
    (void)state;
    ampec_problem *problem = NULL;
    assert_ok(parse(SETTINGS
                    "fuel price min,-1\nTAX max,9\ntax weight,3\nsense,min\n"
                    "firm,cost per Fuel Price,cost_per_tax,fixed cost,minimum output,weight\n"
                    "a,4,5,6,2,7\n",
                    &problem));
    assert_string_equal(problem->names[1], "Fuel Price");
    assert_memory_equal(problem->lower, ((double[]){2, -1, 0}), 3 * sizeof(double));
    assert_memory_equal(problem->map.value, ((double[]){1, 4, 5}), 3 * sizeof(double));
    assert_memory_equal(problem->objective.linear, ((double[]){7, 0, 3}), 3 * sizeof(double));
    assert_true(problem->upper[2] == 9 && problem->market.fixed_costs[0] == 6);
    ampec_problem_free(problem);
}

static void nothing_doubtful_is_guessed(void **state) {
    (void)state;
    static const char *const CASES[][2] = {
        {"alpha;9\nbeta;1\nfirm;cost\na;1.500\n",
         "m.csv:4: column B: \"1.500\" may be 1.5 or 1500"},
        {"alpha,9\nbeta,1\nfirm,cost\na,\"1,500\"\n", "may be 1500 or 1.5"},
        {SETTINGS HEADER "a,\"1,5\",1\n", "need different decimal marks"},
        {SETTINGS HEADER "a,1,5,10\n", "column D: \"10\" has no header"},
        {"alpha,9\nbeta,0,5\n" HEADER "a,1,1\n", "beta has a second value"},
        {SETTINGS HEADER "a,5%,1\n", "write 0.05"},
        {SETTINGS HEADER "a,#DIV/0!,1\n", "\"#DIV/0!\" is not a number"},
        {SETTINGS HEADER "a,1.2.2024,1\n", "is not a number"},
        {SETTINGS HEADER "a,1e999,1\n", "too large"},
        {SETTINGS HEADER "a,inf,1\n", "cannot be inf"},
        {SETTINGS HEADER "a,,1\n", "the row of \"a\" has no unit cost"},
        {SETTINGS HEADER "a,1,-1\n", "m.csv:4: the capacity of \"a\" is -1"},
        {SETTINGS HEADER "a,1,1\na,2,2\n", "is in line 4 already"},
        {SETTINGS HEADER "a,1,1\nTotal,1,1\n", "a row of totals"},
        {SETTINGS HEADER "\"a,1,1\n", "m.csv:4: a quotation mark is never closed"},
        {SETTINGS HEADER "M\xFCller,1,1\n", "not UTF-8"},
        {SETTINGS HEADER, "0 firms follow"},
        {SETTINGS "firm,cost,capcity\na,1,1\n", "did you mean \"capacity\""},
        {SETTINGS "firm,cost,limit\na,1,1\n", "\"limit\" is not known; the columns are"},
        {SETTINGS "firm,cost,unit cost\na,1,1\n", "repeats an earlier column"},
        {SETTINGS "firm,weight\na,1\n", "need the setting sense"},
        {SETTINGS "firm,cost,beta\na,1,2\n", "beta is 2 here, but 0.5 in line 2"},
        {SETTINGS "sence,max\n" HEADER "a,1,1\n", "did you mean \"sense\""},
        {SETTINGS "tax max,1\n" HEADER "a,1,1\n", "needs a column \"cost per tax\""},
        {SETTINGS "tax max: 1\nfirm,cost per tax\na,1\n", "needs a cell of its own"},
        {HEADER "a,1,1\n", "alpha is missing"},
        {SETTINGS "a,1,1\n", "no header row"}};
    for (size_t k = 0; k < sizeof CASES / sizeof *CASES; k++) {
        ampec_problem *problem = NULL;
        assert_refused(parse(CASES[k][0], &problem), CASES[k][1]);
    }
}

static void a_solution_keeps_names_as_text_and_reads_back(void **state) {
    (void)state;
    use_decimal_comma();
    ampec_problem *problem = NULL;
    ampec_result *result = NULL;
    assert_ok(parse(SETTINGS "firm,cost\n007,1.5\n=1+1,2\n@x,3\nMar1,4\nÉ \"x\";=2,5\n", &problem));
    assert_refused(solution_read(SOURCE_DIR "/examples/market.csv", problem, NULL),
                   "no header row");
    assert_ok(ampec_solve(problem, NULL, &result));
    assert_ok(ampec_result_write(result, problem, temporary_path("s.csv")));
    text saved;
    assert_ok(text_load(temporary_path("s.csv"), &saved));
    static const char *const ROWS[] = {"status,,,\"optimal\"\n", "x,0,\"'007\",",
                                       "x,1,\"'=1+1\",",         "profits,2,\"'@x\",",
                                       "x,3,\"'Mar1\",",         ",\"É \"\"x\"\";'=2\","};
    for (size_t k = 0; k < sizeof ROWS / sizeof *ROWS; k++) {
        assert_that(strstr(saved.bytes, ROWS[k]) != NULL, "%s lacks %s", saved.bytes, ROWS[k]);
    }
    double z[6] = {0};
    assert_ok(solution_read(temporary_path("s.csv"), problem, z));
    assert_memory_equal(z, ampec_result_vector(result, "x", NULL), 5 * sizeof *z);
    assert_refused(solution_csv_parse(&saved, &(ampec_problem){.n = 6}, z), "5 rows of x");
    text_free(&saved);
    ampec_result_free(result);
    ampec_problem_free(problem);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_way_to_save_a_sheet_gives_one_market),
        cmocka_unit_test(the_example_is_the_one_in_json),
        cmocka_unit_test(the_leader_has_bounds_and_weights),
        cmocka_unit_test(nothing_doubtful_is_guessed),
        cmocka_unit_test(a_solution_keeps_names_as_text_and_reads_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
