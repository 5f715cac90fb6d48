/* Multiplies out the library's expressions, as long as they stay quadratic.
 *
 * The library's own mqpcheck drops the terms of a variable that the file's gradient does not list,
 * and puts no limit on its memory. */
#ifndef AMPEC_CLI_AMPL_EXPAND_H
#define AMPEC_CLI_AMPL_EXPAND_H

#include "linalg/sparse.h"

/* A polynomial is a list of triplets (i, j, v) with i <= j, each for v z_i z_j, where z_ONE is 1.
 */
enum { ONE = -1 };

typedef struct expander expander;
struct ASL;
struct expr;

/* For a library that has read its file with qp_read. */
ampec_code expander_create(struct ASL *library, expander **made);
void expander_free(expander *work);

/* The terms have distinct places, and last until the next call. A refusal's message goes on from a
 * subject, such as "the objective". */
ampec_code expander_run(expander *work, const struct expr *body, const triplets **terms);

#endif
