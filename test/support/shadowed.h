/* A long double with a shadow: the exact rational that it stands for, modulo the prime 2^61 - 1.
 * The shadow tells a true zero from rounding noise, so that degenerate pivots need no tolerance. */
#ifndef AMPEC_TEST_SHADOWED_H
#define AMPEC_TEST_SHADOWED_H

#include <math.h>
#include <stdint.h>

typedef struct shadowed {
    long double value;
    uint64_t residue;
} shadowed;

static const uint64_t SHADOW_PRIME = (UINT64_C(1) << 61U) - 1;

/* a + b c, modulo the prime. */
static inline uint64_t residue_of(uint64_t a, uint64_t b, uint64_t c) {
    const __uint128_t wide = (__uint128_t)b * c + a;
    const uint64_t folded = ((uint64_t)wide & SHADOW_PRIME) + (uint64_t)(wide >> 61U);
    return folded >= SHADOW_PRIME ? folded - SHADOW_PRIME : folded;
}

static inline shadowed negated(shadowed a) {
    return (shadowed){-a.value, a.residue == 0 ? 0 : SHADOW_PRIME - a.residue};
}

/* 2^61 is 1 modulo the prime, so only the exponent modulo 61 counts. */
static inline shadowed exactly(double value) {
    if (value == 0) {
        return (shadowed){0};
    }
    int exponent = 0;
    const uint64_t digits = (uint64_t)(frexp(fabs(value), &exponent) * 0x1p53);
    const unsigned shift = (unsigned)((exponent - 53) % 61 + 61) % 61;
    const shadowed size = {fabs(value), residue_of(0, digits, UINT64_C(1) << shift)};
    return value > 0 ? size : negated(size);
}

/* a + b c. */
static inline shadowed plus_product(shadowed a, shadowed b, shadowed c) {
    const uint64_t residue = residue_of(a.residue, b.residue, c.residue);
    return (shadowed){residue == 0 ? 0 : a.value + b.value * c.value, residue};
}

static inline shadowed multiplied(shadowed a, shadowed b) {
    return plus_product((shadowed){0}, a, b);
}

/* By Fermat's little theorem. */
static inline shadowed inverted(shadowed a) {
    shadowed inverse = {1 / a.value, 1};
    uint64_t square = a.residue;
    for (uint64_t power = SHADOW_PRIME - 2; power > 0; power >>= 1U) {
        inverse.residue = power % 2 == 1 ? residue_of(0, inverse.residue, square) : inverse.residue;
        square = residue_of(0, square, square);
    }
    return inverse;
}

#endif
