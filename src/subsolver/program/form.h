/* A program's data in the units that the engines and the certificates work in. Every unit is a
 * power of two, so this is the caller's program exactly. */
#ifndef AMPEC_SUBSOLVER_PROGRAM_FORM_H
#define AMPEC_SUBSOLVER_PROGRAM_FORM_H

#include "subsolver/program.h"
#include "subsolver/program/keeper.h"
#include "subsolver/program/packed_rows.h"

typedef struct form_objective {
    bool curved;     /* whether the Hessian counts */
    double unit;     /* the caller's objective is this times ours */
    int64_t version; /* equal versions have equal costs */
} form_objective;

typedef struct form {
    int cols;
    int first_cut; /* the number of rows that never change */
    int rows;      /* up to the last cut that was ever set */
    int most_rows;
    size_t entries; /* of the rows that never change */

    packed_row *matrix;
    packed_row *hessian; /* or NULL */
    size_t hessian_entries;
    double hessian_unit;

    /* Added to the diagonal of a Hessian that is only nearly semidefinite, on which pivoting breaks
     * down. The certificates take it off again. */
    double stiffening; /* a share of `diagonal` */
    double *diagonal;

    double *lower, *upper; /* of each variable */
    double *unit;          /* the caller's variable is this times ours */
    double *per_unit;      /* 1 / unit */
    double *cost;
    form_objective objective;

    int64_t changes;      /* numbers the versions */
    int64_t rows_version; /* that of the newest cut */
    int64_t *row_version; /* 0 for a row that was never replaced */

    int *spare_index; /* cols each */
    double *spare_value;
} form;

/* Takes its memory from the pool, and puts what a snapshot needs in the keeper. */
ampec_code form_create(const program_data *given, pool *memory, keeper *kept, form *data);

/* These three take the caller's units. */
void form_set_bounds(form *data, int variable, double lower, double upper);
void form_set_cost(form *data, const double *cost, bool with_hessian);
void form_set_cut(form *data, int cut, const double *coefficients);

static inline int form_variables(const form *data) {
    return data->cols + data->rows;
}

#endif
