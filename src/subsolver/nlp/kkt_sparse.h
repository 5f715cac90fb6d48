/* Sparse KKT systems by CHOLMOD's simplicial LDL', which does not pivot. A small shift, positive on
 * the primal diagonal and negative on the dual, makes the system of a convex program
 * quasi-definite, so that any order of elimination works. Ipopt's iterative refinement removes the
 * shift. */
#ifndef AMPEC_SUBSOLVER_NLP_KKT_SPARSE_H
#define AMPEC_SUBSOLVER_NLP_KKT_SPARSE_H

#include "ampec.h"
#include "subsolver/nlp/kkt_dense.h"

typedef struct kkt_sparse kkt_sparse;

/* The last `duals` rows are the constraints'. *made is NULL if a dense factor would be faster. */
ampec_code kkt_sparse_create(const kkt_pattern *pattern, int duals, kkt_sparse **made);
void kkt_sparse_free(kkt_sparse *system);

/* *negative is the number of negative eigenvalues, or KKT_SINGULAR. */
ampec_code kkt_sparse_factor(kkt_sparse *system, const double *values, int *negative);
ampec_code kkt_sparse_solve(kkt_sparse *system, double *vector);

#endif
