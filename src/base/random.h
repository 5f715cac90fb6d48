/* SplitMix64 (Steele, Lea and Flood, 2014): the same stream from a seed on every platform. */
#ifndef AMPEC_BASE_RANDOM_H
#define AMPEC_BASE_RANDOM_H

#include <stdint.h>

static inline uint64_t random_bits(uint64_t *state) {
    uint64_t bits = *state += 0x9e3779b97f4a7c15U;
    bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 31U);
}

/* In [low, high). */
static inline double random_uniform(uint64_t *state, double low, double high) {
    return low + (high - low) * ((double)(random_bits(state) >> 11U) * 0x1p-53);
}

/* In 0 .. count - 1. */
static inline int random_below(uint64_t *state, int count) {
    return (int)(random_bits(state) % (uint64_t)count);
}

#endif
