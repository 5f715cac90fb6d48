/* In a box that none of C's rows and functions touches, x is free to move along each axis that its
 * bounds leave open, so an equilibrium has F_j >= 0, F_j <= 0 or both. This holds for any A. */
#ifndef AMPEC_BOUND_ENCLOSURE_INTERIOR_H
#define AMPEC_BOUND_ENCLOSURE_INTERIOR_H

#include "bound/relaxed_nlp.h"

/* Gives `region` those n rows if its box is of that kind. Their limits live in `limits`, of 2 n
 * entries. `probe` is a workspace of n + m. */
void interior_region(const ampec_problem *problem, double *probe, double *limits,
                     nlp_region *region);

#endif
