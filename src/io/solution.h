/* Solutions as JSON. */
#ifndef AMPEC_IO_SOLUTION_H
#define AMPEC_IO_SOLUTION_H

#include "io/text.h"

#include <stdio.h>

/* One object: the format and its version, the result's fields, and the problem's names. The caller
 * tests the stream for errors. */
void solution_print(FILE *stream, const ampec_result *result, const ampec_problem *problem);

/* Each fills z, of n + m entries, from any object with "x" and "y". The first also takes a
 * solution saved as CSV. The second frees `input`. */
ampec_code solution_read(const char *path, const ampec_problem *problem, double *z);
ampec_code solution_parse(text *input, const ampec_problem *problem, double *z);

#endif
