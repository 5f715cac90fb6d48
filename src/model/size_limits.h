/* The largest problem that is accepted. A few bytes of input can ask for any size, so each limit is
 * tested before the memory is taken. docs/formats.md quotes them. */
#ifndef AMPEC_MODEL_SIZE_LIMITS_H
#define AMPEC_MODEL_SIZE_LIMITS_H

enum {
    MOST_VARIABLES = 1000000,      /* at each level */
    MOST_ROWS = 5000000,           /* at each level */
    MOST_FIRMS = 7000,             /* a market's A is dense */
    MOST_CONE_PRODUCTS = 25000000, /* in multiplying criteria by a cone's dual generators */

    /* A quadratic constraint takes room for every variable. This limits their number at each level,
     * times n + m. */
    MOST_QUADRATIC_SLOTS = 25000000
};

#endif
