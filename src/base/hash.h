/* Fingerprints of data, the same on every little-endian platform. They are stored in checkpoints.
 */
#ifndef AMPEC_BASE_HASH_H
#define AMPEC_BASE_HASH_H

#include "base/random.h"

#include <stddef.h>
#include <string.h>

static inline uint64_t hash_word(uint64_t hash, uint64_t word) {
    uint64_t state = hash ^ word;
    return random_bits(&state);
}

static inline uint64_t hash_doubles(uint64_t hash, const double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const double value = values[i] == 0 ? 0 : values[i]; /* -0 is 0 */
        uint64_t word = 0;
        memcpy(&word, &value, sizeof word);
        hash = hash_word(hash, word);
    }
    return hash;
}

static inline uint64_t hash_ints(uint64_t hash, const int *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        hash = hash_word(hash, (uint64_t)values[i]);
    }
    return hash;
}

#endif
