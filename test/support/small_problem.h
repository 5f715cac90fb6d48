/* Dense problems that are small enough to enumerate. Nothing here depends on the library's insides.
 */
#ifndef AMPEC_TEST_SMALL_PROBLEM_H
#define AMPEC_TEST_SMALL_PROBLEM_H

#include "ampec.h"

#include <stdbool.h>

enum { SMALL_X = 9, SMALL_Y = 3, SMALL_Z = SMALL_X + SMALL_Y, SMALL_ROWS = 6 };

typedef enum small_class {
    CLASS_MARKET,
    CLASS_RANK_ONE, /* A is diagonal plus rank one, with mixed signs */
    CLASS_DEFINITE,
    CLASS_ANY_MAP,
    CLASS_POLYHEDRAL,
    CLASS_MOVING,
    CLASS_LINEAR_BILEVEL,
    CLASS_QUADRATIC_BILEVEL,
    CLASS_LPCC,
    CLASS_QPCC,
    CLASS_EFFICIENT_SET,
    CLASS_VI,
    CLASS_LCP,
    CLASS_COUNT
} small_class;

typedef struct small_rows {
    int count;
    double entry[SMALL_ROWS][SMALL_Z];
    double lower[SMALL_ROWS], upper[SMALL_ROWS];
} small_rows;

/* Minimises constant + cost'z + z'(hessian)z/2 over z = (x, y), with F = (map) z + offset. */
typedef struct small_problem {
    int n, m;
    double lower[SMALL_Z], upper[SMALL_Z];
    double constant, cost[SMALL_Z], hessian[SMALL_Z][SMALL_Z];
    double map[SMALL_X][SMALL_Z], offset[SMALL_X];
    small_rows follower, leader;

    /* How the library gets it. A sign of -1 states an objective as the maximum of its negative. */
    small_class builder;
    double sign, follower_sign;
} small_problem;

/* The class is seed % CLASS_COUNT. Half of the problems have small integers, so that ties and
 * degenerate vertices are common, and the others have multiples of 1/64. All data is exact. */
void small_problem_generate(uint64_t seed, small_problem *p);

const char *small_class_name(small_class kind);

/* Builds it through the public API, with its class's builder. The caller frees *problem. */
ampec_code small_problem_build(const small_problem *p, ampec_problem **problem);

/* ---- The same problem in other words ---- */

typedef enum wording { AS_GENERATED, PERMUTED, RESCALED, MAXIMISED, WORDING_COUNT } wording;

/* Variable k of the new problem, times unit[k], is variable source[k] of the old. */
typedef struct small_mapping {
    int source[SMALL_Z];
    double unit[SMALL_Z];
} small_mapping;

void small_problem_reword(const small_problem *p, wording how, uint64_t seed, small_problem *made,
                          small_mapping *back);

#endif
