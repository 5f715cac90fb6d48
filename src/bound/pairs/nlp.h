/* Bounds a box over pairs by the relaxed NLP of bound/relaxed_nlp.h. */
#ifndef AMPEC_BOUND_PAIRS_NLP_H
#define AMPEC_BOUND_PAIRS_NLP_H

#include "bound/pairs/worker.h"

/* Each sets the `nlp` member, which lives in the owner's pool. Call the matching free function
 * whether or not it succeeds. The form's first columns must be z, but for their units. */
ampec_code nlp_model_create(pairs_model *model, const bounder_settings *settings);
void nlp_model_free(struct nlp_model *shared);
ampec_code nlp_worker_create(pairs_worker *self);
void nlp_worker_free(struct nlp_worker *own);

/* For a nonlinear problem, this also replaces the relaxed point. */
ampec_code nlp_bound_box(pairs_worker *self, visit *current);

/* Offers the NLP's point, and if that is near a piece, the piece's minimiser. */
ampec_code nlp_offer(pairs_worker *self, const visit *current);

#endif
