/* A market's numbers, as they come from a sheet. */
#ifndef AMPEC_IO_CSV_MARKET_SHEET_H
#define AMPEC_IO_CSV_MARKET_SHEET_H

#include "base/pool.h"
#include "io/csv/sheet.h"

/* The first n entries of a vector over z are the firms', and the next m the leader's. */
typedef struct market_sheet {
    int n, m;
    double alpha, beta;
    const char **names;              /* over z */
    double *lower, *upper, *weights; /* over z */
    double *unit_costs, *fixed_costs;
    double *costs; /* n by m */
    double welfare_weight;
    ampec_sense sense;
} market_sheet;

bool is_market_header(sheet_row row);

/* The market points into the sheet and into `memory`. */
ampec_code market_sheet_read(sheet *table, pool *memory, market_sheet *market);

#endif
