/* The gap function, which is 0 at an equilibrium and positive elsewhere in C:
 *
 *   g(x, y) = max over v in C of (x - v)'(A x + B y + a) - (v - x)'G (v - x) / 2.
 *
 * The convex part is g1 = g + h1. It is computed in that form, since the terms of the paper's
 * formula for it are large and cancel where a box is small. */
#ifndef AMPEC_EQUILIBRIUM_GAP_GAP_H
#define AMPEC_EQUILIBRIUM_GAP_GAP_H

#include "equilibrium/gap/decomposition.h"
#include "equilibrium/gap/vi_state.h"

/* One thread's workspace. */
typedef struct gap_function {
    const decomposition *parts;
    vi_state inner;     /* its v is the paper's z(x, y) */
    double *map;        /* A x + B y + a */
    double *difference; /* x - v */
    double *offset;
    double *columns, *solved;
} gap_function;

/* A failure sets memory->failed. */
void gap_allocate(gap_function *gap, const decomposition *parts, const stop_signal *stop,
                  pool *memory);

/* g at z = (x, y), and its gradient unless that is NULL. Adding h1's gradient gives Remark 2.1's.
 * Both are those of the maximand at some v in C, so however inexact v is, they give a plane under
 * g1. False if no v in C was found. */
bool gap_evaluate(gap_function *gap, const double *z, double *value, double *gradient);

/* The generalised Hessian of g1 at the last point evaluated, for the constraints that hold v. */
void gap_convex_hessian(gap_function *gap, double *hessian);

#endif
