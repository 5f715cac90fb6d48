/* The follower's problem at a given y, for a polyhedral C(y). Constraint functions are ignored. */
#ifndef AMPEC_EQUILIBRIUM_FOLLOWER_H
#define AMPEC_EQUILIBRIUM_FOLLOWER_H

#include "base/clock.h"
#include "model/problem.h"

/* One thread's workspace. The problem and `stop`, which may be NULL, must outlive it. */
typedef struct follower_solver follower_solver;

ampec_code follower_create(const ampec_problem *problem, const stop_signal *stop,
                           follower_solver **made);
void follower_free(follower_solver *solver);

/* Reads y from z = (x, y) and, if it finds an equilibrium, writes it to x. The point is not
 * verified. For a monotone A it finds one whenever one exists, rounding aside; otherwise not
 * finding one proves nothing. */
ampec_code follower_solve(follower_solver *solver, double *z, bool *found);

/* At an equilibrium z, F = Cx' of_rows + of_bounds, with one entry for each row of C and each x. A
 * multiplier is positive at a lower bound and negative at an upper one. All are NAN if they could
 * not be computed. */
ampec_code follower_multipliers(const ampec_problem *problem, const double *z, double *of_rows,
                                double *of_bounds);

#endif
