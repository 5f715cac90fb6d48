/* Seeded problems for the gap function: each kind of A, over each kind of C. */
#ifndef AMPEC_TEST_SMOOTH_PROBLEM_H
#define AMPEC_TEST_SMOOTH_PROBLEM_H

#include "model/problem.h"

enum { SMOOTH_MOST_N = 24, SMOOTH_MOST_M = 6, SMOOTH_MOST = SMOOTH_MOST_N + SMOOTH_MOST_M };

/* The first two are strongly monotone, and the first four monotone. */
typedef enum map_shape {
    MAP_DEFINITE,
    MAP_NONSYMMETRIC,
    MAP_SINGULAR,
    MAP_SKEW,
    MAP_INDEFINITE,
    MAP_SHAPES
} map_shape;

/* Each is a part of the cube [-1, 1]^n. The polyhedron has a repeated equality if n > 2, and the
 * callback is a quartic. */
typedef enum set_shape {
    SET_BOX,
    SET_POLYHEDRON,
    SET_ELLIPSOIDS,
    SET_CALLBACK,
    SET_SHAPES
} set_shape;

/* y lies in [-1, 1]^m and f is a convex quadratic. The caller frees the problem. */
ampec_problem *smooth_problem(uint64_t seed, int n, int m, map_shape map, set_shape set);

/* Sets the x of z to an equilibrium for its y that ampec_check has confirmed, if it finds one. */
bool smooth_equilibrium(const ampec_problem *problem, double *z);

#endif
