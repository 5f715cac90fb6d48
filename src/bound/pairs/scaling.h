/* Takes the user's units out of a KKT form. */
#ifndef AMPEC_BOUND_PAIRS_SCALING_H
#define AMPEC_BOUND_PAIRS_SCALING_H

#include "equilibrium/kkt.h"

/* Rewrites the form so that its entries and its typical bound are near 1. The factors are powers of
 * two, so nothing is rounded, and the columns keep their order. `empty` is as for form_rewrite. */
ampec_code form_scale(kkt_form *form, bool *empty);

#endif
