#include "subsolver/program/pivot_rules.h"

#include "base/random.h"
#include "base/simd.h"
#include "subsolver/program/lanes.h"

#include <math.h>

/* A pivot below this is avoided if a violation of up to WIDE_SLACK buys a larger one. */
static const double SMALL_PIVOT = 1e-5;
static const double WIDE_SLACK = 1e-8;

/* Doubles that are not negative are ordered like their bits. With the index in the lowest bits, one
 * integer maximum, which vectorises, finds the best score and its place. */
enum { INDEX_MASK = (1 << 24) - 1 };

typedef union bits {
    double real;
    int64_t integer;
} bits;

static inline int64_t better(int64_t best, double score, int64_t index) {
    const int64_t key = ((bits){.real = score}.integer & ~(int64_t)INDEX_MASK) | index;
    return key > best ? key : best;
}

static inline int index_of(int64_t best) {
    return best > INDEX_MASK ? (int)(best & INDEX_MASK) : NO_INDEX;
}

SIMD_DISPATCH static int find_violated(const ranged *values, const double *weight,
                                       double tolerance) {
    const int64_t count = padded(values->count);
    int64_t best = 0;
    for (int64_t k = 0; k < count; k++) {
        const double value = values->value[k];
        const double excess = larger(values->lower[k] - value, value - values->upper[k]);
        const double score = excess * excess / weight[k];
        best = better(best, excess > tolerance * (1 + fabs(value)) ? score : 0, k);
    }
    return index_of(best);
}

int most_violated(const ranged *values, const double *weight, double tolerance) {
    const int k = find_violated(values, weight, tolerance);
    return k < values->count ? k : NO_INDEX;
}

SIMD_DISPATCH static int find_largest(int64_t count, const double *vector, const double *mask,
                                      double least) {
    int64_t best = 0;
    for (int64_t k = 0; k < count; k++) {
        const double size = fabs(vector[k]) * mask[k];
        best = better(best, size > least ? size : 0, k);
    }
    return index_of(best);
}

int largest_entry(int count, const double *vector, const double *mask, double least) {
    return find_largest(padded(count), vector, mask, least);
}

static inline double room_of(const ranged *values, int64_t k, double rate) {
    const double above = values->upper[k] - values->value[k];
    const double below = values->value[k] - values->lower[k];
    return rate > 0 ? above : below;
}

SIMD_DISPATCH static int find_blocker(const ranged *values, const double *direction, double sign,
                                      double slack, double least) {
    const int64_t count = padded(values->count);
    const bits none = {.real = INFINITY};
    bits limit = none;
    for (int64_t k = 0; k < count; k++) {
        const double size = fabs(direction[k]);
        const double room = larger(room_of(values, k, sign * direction[k]) + slack, 0);
        const bits step = {.real = size > least ? room / size : INFINITY};
        limit.integer = step.integer < limit.integer ? step.integer : limit.integer;
    }
    if (limit.integer == none.integer) {
        return NO_INDEX;
    }
    const double reach = limit.real * (1 + 1e-15);
    int64_t best = 0;
    for (int64_t k = 0; k < count; k++) {
        const double size = fabs(direction[k]);
        const double score = size > least ? size : 0;
        best = better(best, room_of(values, k, sign * direction[k]) <= reach * size ? score : 0, k);
    }
    return index_of(best);
}

blocker first_blocker(const ranged *values, const double *direction, double sign, double slack,
                      double least) {
    int k = find_blocker(values, direction, sign, slack, least);
    if (k != NO_INDEX && fabs(direction[k]) < SMALL_PIVOT) {
        k = find_blocker(values, direction, sign, WIDE_SLACK, least);
    }
    if (k == NO_INDEX) {
        return (blocker){.index = NO_INDEX, .step = INFINITY};
    }
    const double rate = sign * direction[k];
    const double room = room_of(values, k, rate);
    if (room <= 0) {
        return (blocker){.index = k, .step = 0, .value = values->value[k]};
    }
    return (blocker){.index = k,
                     .step = room / fabs(rate),
                     .value = rate > 0 ? values->upper[k] : values->lower[k]};
}

double perturbation(uint64_t *seed) {
    return random_uniform(seed, 1e-7, 2e-7);
}

void loosen_bounds(const ranged *values, uint64_t *seed) {
    for (int k = 0; k < values->count; k++) {
        if (values->lower[k] == values->upper[k]) {
            continue;
        }
        const double value = values->value[k];
        const double margin = (1 + fabs(value)) * perturbation(seed);
        values->lower[k] = smaller(value - margin, values->lower[k]);
        values->upper[k] = larger(value + margin, values->upper[k]);
    }
}
