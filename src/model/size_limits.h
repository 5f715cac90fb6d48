/* The largest problem that is accepted. A few bytes of input can ask for any size, so each limit is
 * tested before the memory is taken. docs/formats.md quotes them. */
#ifndef AMPEC_MODEL_SIZE_LIMITS_H
#define AMPEC_MODEL_SIZE_LIMITS_H

enum {
    /* At each level. */
    MOST_VARIABLES = 1000000,
    MOST_ROWS = 5000000,
    MOST_QUADRATIC_CONSTRAINTS = 100000,

    /* A quadratic constraint takes room for every variable, so their number times n + m is limited
     * too. */
    MOST_QUADRATIC_SLOTS = 25000000,

    /* A market's A is dense. */
    MOST_FIRMS = 7000,

    /* The work of multiplying criteria by a cone's dual generators. */
    MOST_CONE_PRODUCTS = 25000000
};

#endif
