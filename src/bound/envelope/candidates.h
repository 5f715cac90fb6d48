/* Upper bounds from the follower's problem (section 3.3 of the paper). */
#ifndef AMPEC_BOUND_ENVELOPE_CANDIDATES_H
#define AMPEC_BOUND_ENVELOPE_CANDIDATES_H

#include "bound/bounder.h"
#include "bound/relaxed_model.h"
#include "equilibrium/gap/vi_state.h"

/* One thread's workspace. */
typedef struct candidates {
    const relaxed_model *model;
    const search_link *link;
    bool local_search; /* also try to improve each new incumbent */
    vi_state follower;
    double *z, *previous, *offset;
    int64_t chances, next_search; /* a search that fails puts the next one off */
} candidates;

/* The model has a decomposition. A failure sets memory->failed. */
void candidates_allocate(candidates *finder, const relaxed_model *model, const search_link *link,
                         pool *memory);

/* Solves the follower's problem at y, into `z` and `follower`. */
bool candidates_follow(candidates *finder, const double *y);

/* Offers equilibria near `point`, which need not be one. `unique`: the follower has one solution
 * there. */
ampec_code candidates_offer(candidates *finder, const double *point, bool unique);

#endif
