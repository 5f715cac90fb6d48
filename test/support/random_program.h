/* Seeded linear and convex quadratic programs, and a check of an answer from first principles. */
#ifndef AMPEC_TEST_RANDOM_PROGRAM_H
#define AMPEC_TEST_RANDOM_PROGRAM_H

#include "subsolver/program.h"

enum { SAMPLE_COLS = 40, SAMPLE_ROWS = 44, SAMPLE_CUTS = 4 };
enum { SAMPLE_VARIABLES = SAMPLE_COLS + SAMPLE_ROWS };

/* Small integers make it degenerate, some rows repeat others, and the Hessian has any rank. The
 * solver sees variable k in units of `unit[k]`. The last SAMPLE_CUTS rows are cuts. */
typedef struct sample {
    uint64_t seed, random;
    int cols, rows;
    bool whole, curved;
    double matrix[SAMPLE_ROWS][SAMPLE_COLS], hessian[SAMPLE_COLS][SAMPLE_COLS], cost[SAMPLE_COLS];
    double lower[SAMPLE_VARIABLES], upper[SAMPLE_VARIABLES], unit[SAMPLE_VARIABLES];
    double centre[SAMPLE_COLS]; /* most bounds are drawn around this point */
} sample;

/* The units range over `decades` powers of ten in each direction. */
void sample_draw(uint64_t seed, int most_cols, bool curved, double decades, sample *drawn);

/* Each draws a part anew, and tells `lp` unless that is NULL. */
void sample_redraw_bounds(sample *drawn, int variable, program *lp);
void sample_redraw_cost(sample *drawn, program *lp);
void sample_redraw_cut(sample *drawn, int cut, program *lp);

program *sample_program(const sample *drawn, program_engine engine, const stop_signal *stop);

/* Asserts the optimality conditions, Farkas's lemma or a ray, as the outcome requires. */
void sample_assert_answer(const sample *drawn, const program_solution *answer);

#endif
