/* Confirms that a point of a KIND_EFFICIENT_SET problem is efficient, without its weights y. In the
 * equilibrium's own test, a large weight on one criterion could hide a gain in another. */
#ifndef AMPEC_EQUILIBRIUM_EFFICIENCY_H
#define AMPEC_EQUILIBRIUM_EFFICIENCY_H

#include "equilibrium/steps.h"

ampec_code efficiency_create(const appraisal *point, const stop_signal *stop, pool *memory,
                             step_program *steps);

/* For the point as it was last appraised: a bound on what a step gains that loses in no criterion.
 */
ampec_code efficiency_gain(step_program *steps, double *gain);

#endif
