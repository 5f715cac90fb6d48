/* The one way in which CHOLMOD is set up. */
#ifndef AMPEC_LINALG_CHOLMOD_SETUP_H
#define AMPEC_LINALG_CHOLMOD_SETUP_H

#include <cholmod.h>

/* Silent, simplicial and ordered by AMD. The supernodal code starts threads of its own, and METIS
 * gives other orderings when it is called concurrently. End with cholmod_finish. */
static inline void cholmod_setup(cholmod_common *common) {
    cholmod_start(common);
    common->print = 0;
    common->supernodal = CHOLMOD_SIMPLICIAL;
    common->nmethods = 1;
    common->method[0].ordering = CHOLMOD_AMD;
}

/* A view of one column or more, which CHOLMOD does not free. */
static inline cholmod_dense cholmod_columns(size_t rows, size_t count, double *values) {
    return (cholmod_dense){.nrow = rows,
                           .ncol = count,
                           .nzmax = rows * count,
                           .d = rows,
                           .x = values,
                           .xtype = CHOLMOD_REAL,
                           .dtype = CHOLMOD_DOUBLE};
}

#endif
