/* Spreadsheets: a market comes in, and a solution goes out and comes back. */
#ifndef AMPEC_IO_CSV_H
#define AMPEC_IO_CSV_H

#include "io/text.h"

#include <stdio.h>

ampec_code market_csv_parse(const text *input, ampec_problem **problem);

/* The caller tests the stream for errors. */
void solution_csv_print(FILE *stream, const ampec_result *result, const ampec_problem *problem);

/* Fills z, of n + m entries, from the rows whose key is x or y. */
ampec_code solution_csv_parse(const text *input, const ampec_problem *problem, double *z);

#endif
