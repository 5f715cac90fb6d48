/* Tests the curvature of a quadratic form, whatever the units of its variables. */
#ifndef AMPEC_MODEL_CONVEXITY_H
#define AMPEC_MODEL_CONVEXITY_H

#include "model/problem.h"

/* Succeeds if sign times the form is convex in the first `size` variables of z, up to
 * TOLERANCE_CONVEXITY. Otherwise the message starts with `subject` and names the variables.
 * Unless it is NULL, *shortfall gets a share of the diagonal whose addition makes the form convex:
 * 0 if it is convex to working precision. */
ampec_code convexity_check(const ampec_problem *problem, const quadratic *form, int size,
                           double sign, const char *subject, double *shortfall);

/* How far a bound that takes the objective for convex can be too high, over the variables with a
 * finite range. */
double convexity_doubt(const ampec_problem *problem);

#endif
