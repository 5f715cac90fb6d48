/* The choices that every pivoting method makes. Primal values keep to their bounds and duals to
 * their signs, so one set of rules serves both. Counts are rounded up to the padding. */
#ifndef AMPEC_SUBSOLVER_PROGRAM_PIVOT_RULES_H
#define AMPEC_SUBSOLVER_PROGRAM_PIVOT_RULES_H

#include <stdint.h>

enum { NO_INDEX = -1 };

/* Values, and the intervals that they should keep to. */
typedef struct ranged {
    int count;
    double *value, *lower, *upper;
} ranged;

/* The largest squared violation over its weight, among those above tolerance (1 + |value|). */
int most_violated(const ranged *values, const double *weight, double tolerance);

/* The largest |vector| * mask, if it is above `least`. */
int largest_entry(int count, const double *vector, const double *mask, double least);

typedef struct blocker {
    int index;    /* NO_INDEX if nothing blocks */
    double step;  /* never negative; INFINITY if nothing blocks */
    double value; /* of the blocking entry after the step */
} blocker;

/* Harris's ratio test along sign * direction: the largest pivot among the entries that block before
 * any is outside by more than `slack`. Entries of the direction up to `least` count as zero. */
blocker first_blocker(const ranged *values, const double *direction, double sign, double slack,
                      double least);

/* A random amount that breaks ties, and is large beside the tolerances. */
double perturbation(uint64_t *seed);

/* Moves outwards, by small random amounts, the bounds that values lie on, so that the next steps
 * have a positive length. */
void loosen_bounds(const ranged *values, uint64_t *seed);

#endif
