/* The tableau of a quadratic program's optimality conditions,
 *
 *   d = c + Qz - A'y,  r = Az.
 *
 * Variable k has two labels, k and k + size: one for its value (z or r) and one for its dual (d or
 * y). A basis is complementary if it holds exactly one of each two. */
#ifndef AMPEC_SUBSOLVER_PROGRAM_KKT_TABLEAU_H
#define AMPEC_SUBSOLVER_PROGRAM_KKT_TABLEAU_H

#include "subsolver/program/dense.h"

static inline int variable_of(const dense_engine *core, int label) {
    const int size = core->table.most_cols;
    return label < size ? label : label - size;
}

static inline int complement_of(const dense_engine *core, int label) {
    const int size = core->table.most_cols;
    return label < size ? label + size : label - size;
}

static inline int primal_label(const dense_engine *core, int variable) {
    return variable < core->data->cols ? variable : variable + core->table.most_cols;
}

static inline int dual_label(const dense_engine *core, int variable) {
    return variable < core->data->cols ? variable + core->table.most_cols : variable;
}

static inline bool is_primal(const dense_engine *core, int label) {
    return label == primal_label(core, variable_of(core, label));
}

/* Catches up with the form's cuts and cost, and pivots to a complementary basis that is as near to
 * the run's as is not singular. False if it was interrupted. */
bool kkt_prepare(dense_engine *core, bool rebuild);

/* Corrects the basic values by what the equations are off. */
void kkt_refine(dense_engine *core);

#endif
