#include "model/problem.h"
#include "support/documents.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

static ampec_problem *generate(const char *family, int n, int m, uint64_t seed) {
    ampec_problem *problem = NULL;
    assert_ok(ampec_generate_market(family, n, m, seed, &problem));
    return problem;
}

static unsigned long checksum(const char *family) {
    ampec_problem *problem = generate(family, 40, 3, 7);
    char *file = problem_to_string(problem, FORM_GENERAL);
    const unsigned long sum = crc32(0, (const Bytef *)file, (uInt)strlen(file));
    free(file);
    ampec_problem_free(problem);
    return sum;
}

/* Users publish seeds, so these must never change. */
static void a_seed_gives_the_same_file_everywhere(void **state) {
    (void)state;
    assert_int_equal(checksum("positive"), 0x3ec09bcb);
    assert_int_equal(checksum("signed"), 0x03aa2d25);
    assert_int_equal(checksum("diagonal"), 0x68ac6870);
}

static double mean_diagonal(const ampec_problem *problem) {
    double sum = 0;
    for (int j = 0; j < problem->n; j++) {
        double entry = 0;
        sparse_block_to_dense(&problem->objective.hessian, j, 1, j, 1, &entry);
        sum += entry;
    }
    return sum / problem->n;
}

/* A square has the mean 1/3, for U(0, 1) and for U(-1, 1). */
static void the_families_have_their_distributions(void **state) {
    (void)state;
    ampec_problem *positive = generate("positive", 100, 2, 1);
    ampec_problem *dense = generate("signed", 100, 2, 1);
    ampec_problem *diagonal = generate("diagonal", 100, 2, 1);
    assert_near(mean_diagonal(positive), 1.0 / 3 + 0.1, 0.01);
    assert_near(mean_diagonal(dense), 1.1, 0.02);
    assert_near(mean_diagonal(diagonal), mean_diagonal(dense), 0);
    assert_int_equal(sparse_count(&diagonal->objective.hessian), 100 + 4);
    assert_memory_equal(dense->objective.linear, diagonal->objective.linear, 102 * sizeof(double));
    assert_true(dense->map.value[0] == 0.25 && dense->map.value[1] == 0.125);
    assert_true(dense->offset[0] == -10 && dense->lower[101] == 0 && dense->upper[101] == 5);
    ampec_problem_free(positive);
    ampec_problem_free(dense);
    ampec_problem_free(diagonal);
}

static void bad_requests_are_refused(void **state) {
    (void)state;
    ampec_problem *problem = NULL;
    assert_refused(ampec_generate_market("dense", 2, 1, 0, &problem), "positive, signed or");
    assert_refused(ampec_generate_market("signed", 0, 1, 0, &problem), "at least 1");
    assert_refused(ampec_generate_market("signed", 100000, 1, 0, &problem), "limit");
    ampec_problem_free(generate("signed", 1, 0, 0));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_seed_gives_the_same_file_everywhere),
        cmocka_unit_test(the_families_have_their_distributions),
        cmocka_unit_test(bad_requests_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
