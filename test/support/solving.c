#include "support/solving.h"

#include "base/pool.h"
#include "base/random.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

ampec_options *options_from(const char *format, ...) {
    char words[1024];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(words, sizeof words, format, arguments);
    va_end(arguments);

    ampec_options *options = NULL;
    assert_ok(ampec_options_create(&options));
    assert_ok(ampec_options_set(options, "threads", "1"));
    char *rest = words;
    for (char *value = strsep(&rest, " "); value != NULL; value = strsep(&rest, " ")) {
        const char *name = strsep(&value, "=");
        assert_ok(ampec_options_set(options, name, value));
    }
    return options;
}

ampec_result *solve_with(const ampec_problem *problem, ampec_options *options) {
    ampec_result *result = NULL;
    assert_ok(ampec_solve(problem, options, &result));
    ampec_options_free(options);
    return result;
}

double optimum_of(const ampec_problem *problem) {
    ampec_result *result = solve_with(problem, options_from("gap=1e-7"));
    assert_int_equal(ampec_result_status(result), AMPEC_OPTIMAL);
    const double optimum = ampec_result_number(result, "objective");
    ampec_result_free(result);
    return optimum;
}

bool result_says(const ampec_result *result, const char *key, const char *words) {
    const char *text = ampec_result_text(result, key);
    return text != NULL && strstr(text, words) != NULL;
}

void assert_valid_stop(const ampec_problem *problem, const ampec_result *result, double minimum) {
    const double bound = ampec_result_number(result, "bound");
    assert_that(!(bound > minimum + 1e-7 * (1 + fabs(minimum))), "the bound %.12g passes %.12g",
                bound, minimum);
    const double *x = ampec_result_vector(result, "x", NULL);
    if (x != NULL) {
        double objective = 0;
        double violation = 0;
        const double *y = ampec_result_vector(result, "y", NULL);
        assert_ok(ampec_check(problem, x, y, &objective, &violation));
        assert_true(violation <= 1e-6);
        assert_near(ampec_result_number(result, "objective"), objective, 1e-12);
    }
}

ampec_problem *signed_market(int n, int m) {
    ampec_problem *problem = NULL;
    assert_ok(ampec_generate_market("signed", n, m, 1, &problem));
    return problem;
}

ampec_problem *monotone_lpcc(uint64_t seed, int n, int m, double curvature) {
    pool memory = {0};
    double *A = POOL_NEW(&memory, double, (size_t)n *n);
    double *B = POOL_NEW(&memory, double, (size_t)n *m);
    double *square = POOL_NEW(&memory, double, (size_t)m *m);
    double *a = POOL_NEW(&memory, double, n);
    double *cost = POOL_NEW(&memory, double, n);
    double *lower = POOL_NEW(&memory, double, m);
    double *upper = POOL_NEW(&memory, double, m);
    assert_that(!memory.failed, "out of memory");
    for (int i = 0; i < n; i++) {
        for (int j = 0; j <= i; j++) {
            const double skew = random_uniform(&seed, -0.3, 0.3);
            A[i * n + j] = i == j ? 0.05 : 0.01 + skew;
            A[j * n + i] = i == j ? 0.05 : 0.01 - skew;
        }
        for (int k = 0; k < m; k++) {
            B[i * m + k] = m > 2 ? random_uniform(&seed, 0, 0.2) : random_uniform(&seed, -2, 2);
            upper[k] = 4;
        }
        a[i] = random_uniform(&seed, -2, 1);
        cost[i] = random_uniform(&seed, -0.2, 2);
    }
    square[0] = curvature;
    const ampec_quadratic objective = {.x = cost, .yy = &(ampec_matrix){m, m, .value = square}};
    ampec_problem *problem = NULL;
    assert_ok(ampec_build_complementarity(n, m, &(ampec_matrix){n, n, .value = A},
                                          &(ampec_matrix){n, m, .value = B}, a, &problem));
    assert_ok(ampec_set_bounds(problem, AMPEC_LEADER, lower, upper));
    assert_ok(ampec_set_objective(problem, AMPEC_MINIMISE, &objective));
    pool_free(&memory);
    return problem;
}
