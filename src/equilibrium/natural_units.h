/* How large each variable and each row is by the problem's own constants. Rescaling a variable or a
 * row rescales its unit alike, so a test against these does not depend on the user's units. */
#ifndef AMPEC_EQUILIBRIUM_NATURAL_UNITS_H
#define AMPEC_EQUILIBRIUM_NATURAL_UNITS_H

#include "base/pool.h"
#include "model/problem.h"

typedef struct natural_units {
    double *variable;                /* n + m, positive */
    double *map, *leader, *follower; /* each row's largest term with the variables at their units */
} natural_units;

/* Failure shows in the pool. */
void natural_units_find(const ampec_problem *problem, pool *memory, natural_units *units);

#endif
