/* A dense condensed tableau, basic = T nonbasic, for equations logical = M structural.
 *
 * A pivot does not touch T. It is kept as a rank-one term beside it, so that it costs a row and a
 * column, and the terms are folded in some at a time by a blocked product. Going back to a snapshot
 * just forgets the terms.
 *
 * Labels name the unknowns: structural j is j, and the logical of equation i is most_cols + i.
 * Vectors over rows or columns are padded with zeros to whole SIMD registers. */
#ifndef AMPEC_SUBSOLVER_PROGRAM_TABLEAU_H
#define AMPEC_SUBSOLVER_PROGRAM_TABLEAU_H

#include "subsolver/program/keeper.h"
#include "subsolver/program/lanes.h"

typedef struct tableau {
    int rows, cols; /* in use; they only grow, and what they grow into starts as zero */
    int most_rows, most_cols;
    int *basic, *nonbasic; /* the label in each row and column */
    int *place;            /* of each label: its row, or ~column */
    double *basic_value, *nonbasic_value;
    double *reduced;      /* a linear form in the nonbasic unknowns, which pivots keep up to date */
    double *weight;       /* about 1 + the squared length of each row */
    double *row, *column; /* as last loaded */
    int age;              /* pivots since the reset */

    /* T = live_row live_col' * base + the sum of left[k] right[k]', with * entry by entry. */
    double *base, *spare;
    const double *saved_base; /* one of the two, which must not be written; or NULL */
    double *left, *right, *live_row, *live_col;
    double *live_change;              /* workspace */
    size_t row_stride, column_stride; /* the distance between rows, and between columns */
    int terms, most_terms;
    keeper kept;
} tableau;

/* Failure shows in the pool. */
void tableau_create(int most_rows, int most_cols, pool *memory, tableau *table);

/* Makes every logical basic and every value zero. The caller writes M to the zeroed matrix that is
 * returned, with `row_stride` between its rows, and then calls tableau_weigh. */
double *tableau_reset(tableau *table, int rows, int cols);
void tableau_weigh(tableau *table);

void tableau_load_row(tableau *table, int row);
void tableau_load_column(tableau *table, int col);

/* Changes the nonbasic unknown whose column is loaded. */
void tableau_move(tableau *table, int col, double change);

/* Exchanges two unknowns, whose row and column are loaded. No value changes. */
void tableau_pivot(tableau *table, int row, int col);

/* out += T change. */
void tableau_add_product(tableau *table, const double *change, double *out);

/* Adds to `out` how the basic unknowns move if the right side of each equation grows by `growth`.
 * It uses the row buffer. */
void tableau_add_response(tableau *table, const double *growth, double *out);

/* Writes a linear form with a coefficient for each label as one in the nonbasic unknowns. It uses
 * the column buffer. */
void tableau_express(tableau *table, const double *coefficients, double *out);

/* Each replaces a part of T by its buffer. */
void tableau_store_row(tableau *table, int row);
void tableau_store_column(tableau *table, int col);

void tableau_snapshot(tableau *table);
void tableau_restore(tableau *table);

static inline bool tableau_is_basic(const tableau *table, int label) {
    return table->place[label] >= 0;
}

static inline double tableau_value(const tableau *table, int label) {
    const int place = table->place[label];
    return place >= 0 ? table->basic_value[place] : table->nonbasic_value[~place];
}

#endif
