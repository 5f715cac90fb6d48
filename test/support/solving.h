/* Whole solves in one line, and problems that take many boxes. The caller frees what is returned.
 */
#ifndef AMPEC_TEST_SOLVING_H
#define AMPEC_TEST_SOLVING_H

#include "support/check.h"

#include <stdbool.h>

/* The format gives words such as "threads=2 gap=1e-6". There is one thread unless they say more. */
ampec_options *options_from(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Frees the options. */
ampec_result *solve_with(const ampec_problem *problem, ampec_options *options);

/* The objective of a one-thread solve, which must end as optimal. */
double optimum_of(const ampec_problem *problem);

bool result_says(const ampec_result *result, const char *key, const char *words);

/* The bound is at most the minimum, and the point, if there is one, is an equilibrium. */
void assert_valid_stop(const ampec_problem *problem, const ampec_result *result, double minimum);

ampec_problem *signed_market(int n, int m);

/* A strongly monotone LPCC with y in [0, 4]^m, whose objective pulls x away from the equilibrium.
 * `curvature` is that of the objective in y_0. */
ampec_problem *monotone_lpcc(uint64_t seed, int n, int m, double curvature);

#endif
