/* For a monotone A and a map without y, the solutions form a convex set, and one of them, v, tells
 * where the others lie. With F the map at v and H the curvature there, each solution x has
 *
 *   F'(x - v) <= 0  and  (H + H')(x - v) = 0.
 *
 * If A is symmetric, every such point of C is a solution, so the first relaxation is exact. */
#ifndef AMPEC_BOUND_ENCLOSURE_FACE_H
#define AMPEC_BOUND_ENCLOSURE_FACE_H

#include "bound/relaxed_nlp.h"
#include "equilibrium/gap/vi_state.h"

/* Gives `region` those n + 1 rows, unless the follower's solution is inexact or the region
 * infinite. Their limits live in `limits`, of 2 (n + 1) entries, and the caller frees `rows`. */
ampec_code face_region(vi_state *follower, double *limits, sparse *rows, nlp_region *region);

#endif
