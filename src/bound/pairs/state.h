/* A box as bytes: how it differs from the root, and the basis to start from. */
#ifndef AMPEC_BOUND_PAIRS_STATE_H
#define AMPEC_BOUND_PAIRS_STATE_H

#include "bound/pairs/worker.h"

/* `lp` may be NULL, for a cold start. NULL if memory has run out. */
box *state_pack(const pairs_model *model, domain bounds, origin from, const program *lp,
                double bound);

/* Adds self->trial to the children, with the basis of the box in hand. */
ampec_code add_child(pairs_worker *self, visit *current, origin from, double bound);

/* Sets the worker's bounds and origin. The bounds still need domain_propagate. */
void state_unpack(const box *part, pairs_worker *self);
void state_load_basis(const box *part, const pairs_model *model, program *lp);

/* Narrows *lower and *upper to the box's bounds on one variable. */
void state_range(const box *part, const pairs_model *model, int variable, double *lower,
                 double *upper);

bool state_is_sound(const box *part, const pairs_model *model);

#endif
