/* The short loops over dense vectors. */
#ifndef AMPEC_LINALG_VECTOR_H
#define AMPEC_LINALG_VECTOR_H

#include "base/simd.h"

#include <math.h>

static inline double vector_dot(int length, const double *a, const double *b) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int i = 0; i < length; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

/* The sum of the sizes of the terms of a'b. */
static inline double vector_dot_magnitude(int length, const double *a, const double *b) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int i = 0; i < length; i++) {
        sum += fabs(a[i] * b[i]);
    }
    return sum;
}

static inline double vector_norm(int length, const double *a) {
    return sqrt(vector_dot(length, a, a));
}

/* The size of the largest entry. */
static inline double vector_largest(int length, const double *a) {
    double largest = 0;
    for (int i = 0; i < length; i++) {
        largest = larger(fabs(a[i]), largest);
    }
    return largest;
}

/* sum += weight a. */
static inline void vector_add(int length, double weight, const double *a, double *sum) {
    for (int i = 0; i < length; i++) {
        sum[i] += weight * a[i];
    }
}

#endif
