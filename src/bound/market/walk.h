/* Local search for incumbents: from piece to piece of x(y), with one small QP for each. */
#ifndef AMPEC_BOUND_MARKET_WALK_H
#define AMPEC_BOUND_MARKET_WALK_H

#include "bound/bounder.h"
#include "bound/market/hull.h"

typedef struct walker {
    const market *model;
    const search_link *link;
    double gap;
    hull relaxation;
    region piece;
    double *targets, *z, *gradient;

    /* Only the best start of each batch is walked from. The batches grow. */
    short_vector best_start;
    double best_value;
    int batch, seen;
} walker;

void walker_init(walker *work, const market *model, const search_link *link, double gap,
                 pool *memory);

/* Offers the equilibrium at the state's y, and now and then what a walk from there finds. */
void walker_try(walker *work, const short_vector *state);

#endif
