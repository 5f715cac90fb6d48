/* Tests the curvature of a quadratic form, whatever the units of its variables. */
#ifndef AMPEC_MODEL_CONVEXITY_H
#define AMPEC_MODEL_CONVEXITY_H

#include "model/problem.h"

/* Succeeds if sign times the form is convex in the first `size` variables of z, up to
 * TOLERANCE_CONVEXITY. Otherwise the message starts with `subject` and names the variables. */
ampec_code convexity_check(const ampec_problem *problem, const quadratic *form, int size,
                           double sign, const char *subject);

#endif
