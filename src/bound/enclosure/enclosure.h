/* Tightening without complementarity pairs, for any C. The paper's bound
 * converges too slowly to close a box alone; this encloses the follower's solutions over the box
 * around the one at its centre, at a small part of the cost of an NLP. */
#ifndef AMPEC_BOUND_ENCLOSURE_ENCLOSURE_H
#define AMPEC_BOUND_ENCLOSURE_ENCLOSURE_H

#include "bound/enclosure/tangent.h"
#include "bound/relaxed_model.h"
#include "subsolver/nlp/iterate.h"

/* One thread's workspace, which must not be moved. */
typedef struct enclosure {
    ball around;
    tangent plane;
    bool has_plane;
    convex_program leader; /* f and S */
    iterate centre;
    double *radius, *gradient, *whitened;
    affine_range range, rival;
    double *row_lower, *row_upper;
} enclosure;

/* A failure sets memory->failed. */
void enclosure_allocate(enclosure *tube, const ampec_problem *problem, const metric *space,
                        pool *memory);

/* `follower` has been solved at z, which lies in the box. False if there is no enclosure. */
bool enclosure_build(enclosure *tube, vi_state *follower, const double *z, const double *lower,
                     const double *upper);

/* Shrinks the box's range of y to where S can hold, and gives a bound on f there: INFINITY if
 * nowhere. Then it shrinks it to where f can be under `cutoff`, and says whether that left anything
 * out. */
double enclosure_bound(enclosure *tube, double cutoff, double *lower, double *upper, bool *cut_off);

/* Shrinks the box's range of x, and gives `region` rows that tie x to y. The caller
 * frees `rows`. */
ampec_code enclosure_region(enclosure *tube, double *lower, double *upper, sparse *rows,
                            nlp_region *region);

#endif
