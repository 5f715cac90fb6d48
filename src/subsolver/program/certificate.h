/* Turns an engine's vectors into proofs. Nothing is assumed of them: they may be wrong, or NaN. */
#ifndef AMPEC_SUBSOLVER_PROGRAM_CERTIFICATE_H
#define AMPEC_SUBSOLVER_PROGRAM_CERTIFICATE_H

#include "subsolver/program/form.h"

/* Results in the form's units, and the workspace for them. */
typedef struct certificate {
    const form *data;
    double bound;     /* -INFINITY if none was proved */
    double objective; /* at the engine's point */
    double magnitude; /* of the objective's terms */
    double rounding;  /* what was taken off the bound for rounding errors */
    double *dual;     /* of each variable */
    double *curvature, *terms, *activity;
} certificate;

void certificate_create(const form *data, pool *memory, certificate *proof);

/* Sets the bound by weak duality, and the objective. */
void certify_bound(certificate *proof, const double *value, const double *row_dual);

/* Whether the rows, weighed by `farkas`, contradict the bounds. If so the bound is INFINITY, and
 * otherwise -INFINITY. `value` is where the engine stopped. */
bool certify_infeasible(certificate *proof, const double *farkas, const double *value);

/* Replaces the rows' values by their true activities, and says whether every variable is within its
 * bounds. *drift is how far the values were off, relative to their size. */
bool certify_point(certificate *proof, double *value, double *drift);

/* After certify_bound: whether the bound meets the objective. */
bool certify_gap_closed(const certificate *proof);

/* Normalises the columns of `ray` and fills in its rows. True if no bound ever stops it, it has no
 * curvature, and the objective falls along it from `value`. */
bool certify_ray(certificate *proof, const double *value, double *ray);

#endif
