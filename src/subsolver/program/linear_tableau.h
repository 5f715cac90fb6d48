/* The tableau of a linear program, r = Az, with its reduced costs. A label is a variable. */
#ifndef AMPEC_SUBSOLVER_PROGRAM_LINEAR_TABLEAU_H
#define AMPEC_SUBSOLVER_PROGRAM_LINEAR_TABLEAU_H

#include "subsolver/program/dense.h"

/* Catches up with the form's cuts and cost, and pivots to the run's basis. False if it was
 * interrupted. */
bool linear_prepare(dense_engine *core, bool rebuild);

/* Corrects the basic values by what the equations are off. */
void linear_refine(dense_engine *core);

#endif
