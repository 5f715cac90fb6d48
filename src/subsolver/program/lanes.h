/* Vectors that are padded to whole SIMD registers, and their inner product. */
#ifndef AMPEC_SUBSOLVER_PROGRAM_LANES_H
#define AMPEC_SUBSOLVER_PROGRAM_LANES_H

enum { LANES = 8 };

static inline int padded(int count) {
    return (count + LANES - 1) / LANES * LANES;
}

/* Half the lanes, which every SIMD target handles well. It may alias doubles at any address. */
typedef double half_lanes __attribute__((vector_size(4 * sizeof(double)), aligned(8), may_alias));

/* For any count. OpenMP's reduction adds up its lanes one by one through memory, which on a hundred
 * entries takes longer than the loop. */
static inline double lanes_dot(const double *a, const double *b, int count) {
    half_lanes low = {0};
    half_lanes high = {0};
    int k = 0;
    for (; k + LANES <= count; k += LANES) {
        low += *(const half_lanes *)(a + k) * *(const half_lanes *)(b + k);
        high += *(const half_lanes *)(a + k + 4) * *(const half_lanes *)(b + k + 4);
    }
    low += high;
    double sum = (low[0] + low[2]) + (low[1] + low[3]);
    for (; k < count; k++) {
        sum += a[k] * b[k];
    }
    return sum;
}

#endif
