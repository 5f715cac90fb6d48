/* A convex program as Ipopt sees it. Fixed columns and redundant rows are left out, the rest is
 * shifted to the start and scaled, and each constraint c gets a variable e of its own:
 *
 *   minimise f + sum e^2 / 2  subject to  lower <= c + elasticity e <= upper.
 *
 * This form always has an interior and independent constraints. Its multipliers are those of the
 * program where that is feasible, and a certificate of infeasibility where it is not. */
#ifndef AMPEC_SUBSOLVER_NLP_ELASTIC_H
#define AMPEC_SUBSOLVER_NLP_ELASTIC_H

#include "subsolver/nlp/ipopt_run.h"
#include "subsolver/nlp/iterate.h"

/* Ipopt's variables are the free columns, in order, and then the elastic ones. */
typedef struct elastic_form {
    ipopt_task task; /* its sizes and bounds */
    int free_count;
    int *column_of;        /* for each free variable */
    int *variable_of;      /* for each column; -1 if it is fixed */
    double *origin, *unit; /* for each column: z = origin + unit u */

    int *source;   /* the program's constraint for each of Ipopt's */
    double *scale; /* for each of Ipopt's constraints */
    double objective_scale, elasticity;

    int dense_order;   /* of the Hessian's dense block, or 0 if it is a list of entries */
    double *curvature; /* a callback's Hessian */
} elastic_form;

/* The distance over which column j is expected to move from `value`; 0 if it is fixed. */
double elastic_unit(const convex_program *nlp, int j, double value);

/* `start` has been evaluated. The form lives in `memory`. */
ampec_code elastic_create(const iterate *start, pool *memory, elastic_form *form);

/* As Ipopt's callbacks: with `values` NULL, each writes the pattern, unless `row` is NULL too. The
 * Jacobian returns its number of entries, and the Hessian too, or -1 if it is undefined. */
int elastic_jacobian(const elastic_form *form, const iterate *at, int *row, int *col,
                     double *values);
int elastic_hessian(const elastic_form *form, const iterate *at, double objective_weight,
                    const double *multipliers, int *row, int *col, double *values);

#endif
