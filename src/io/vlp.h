/* Bensolve's vector linear programs, as efficient sets without an objective. */
#ifndef AMPEC_IO_VLP_H
#define AMPEC_IO_VLP_H

#include "io/text.h"

/* Overwrites the text. */
ampec_code vlp_parse(text *input, ampec_problem **problem);

/* Refuses a cone that is not pointed, under which the problem would pass for infeasible. */
ampec_code vlp_check_cone(const char *name, const ampec_problem *problem);

#endif
