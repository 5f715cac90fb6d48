/* Where to split a market's region. */
#ifndef AMPEC_BOUND_MARKET_BRANCH_H
#define AMPEC_BOUND_MARKET_BRANCH_H

#include "bound/market/region.h"

/* An axis of y, or an open firm's slab. */
typedef struct cut_choice {
    bool on_axis;
    int index; /* -1 if the region cannot be split */
    double at;
} cut_choice;

/* `z` is the relaxation's point, or NULL, and `state` is its state. */
cut_choice choose_split(const market *model, const region *part, const double *state,
                        const double *z);

#endif
