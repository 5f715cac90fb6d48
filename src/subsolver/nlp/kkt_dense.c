#include "subsolver/nlp/kkt_dense.h"

#include "base/simd.h"
#include "linalg/lapack.h"

#include <math.h>
#include <string.h>

/* The store holds the factor, the scale of each row, and this many columns of workspace. */
enum { WORK_COLUMNS = 64 };

/* After equilibration, a pivot this small is rounding error. */
static const double SMALLEST_PIVOT = 1e-14;

size_t kkt_dense_store_size(int size) {
    return (size_t)size * ((size_t)size + 1 + WORK_COLUMNS);
}

/* By powers of two, which add no rounding error. */
static void equilibrate(const kkt_pattern *pattern, const double *values, double *scale) {
    memset(scale, 0, (size_t)pattern->size * sizeof *scale);
    for (int k = 0; k < pattern->count; k++) {
        const int i = pattern->row[k] - 1;
        const int j = pattern->col[k] - 1;
        scale[i] = larger(fabs(values[k]), scale[i]);
        scale[j] = larger(fabs(values[k]), scale[j]);
    }
    for (int i = 0; i < pattern->size; i++) {
        scale[i] = isnormal(scale[i]) ? ldexp(1, -ilogb(scale[i]) / 2) : 1;
    }
}

/* Bunch and Kaufman's 2 by 2 pivots have one eigenvalue of each sign. */
static int count_negative(int size, const double *factor, const int *pivots) {
    int negative = 0;
    for (int i = 0; i < size; i++) {
        const double pivot = factor[(size_t)i * ((size_t)size + 1)];
        if (pivots[i] < 0) {
            negative++;
            i++;
        } else if (fabs(pivot) > SMALLEST_PIVOT) {
            negative += pivot < 0;
        } else {
            return KKT_SINGULAR;
        }
    }
    return negative;
}

int kkt_dense_factor(const kkt_pattern *pattern, const double *values, double *store, int *pivots) {
    const size_t size = (size_t)pattern->size;
    double *scale = store + size * size;
    equilibrate(pattern, values, scale);
    memset(store, 0, size * size * sizeof *store);
    for (int k = 0; k < pattern->count; k++) {
        const size_t i = (size_t)pattern->row[k] - 1;
        const size_t j = (size_t)pattern->col[k] - 1;
        store[i < j ? i * size + j : j * size + i] += values[k] * scale[i] * scale[j];
    }
    const int work_size = pattern->size * WORK_COLUMNS;
    int info = 0;
    dsytrf_("L", &pattern->size, store, &pattern->size, pivots, scale + size, &work_size, &info, 1);
    return info == 0 ? count_negative(pattern->size, store, pivots) : KKT_SINGULAR;
}

void kkt_dense_solve(int size, const double *store, const int *pivots, double *vector) {
    const double *scale = store + (size_t)size * (size_t)size;
    for (int i = 0; i < size; i++) {
        vector[i] *= scale[i];
    }
    const int one = 1;
    int info = 0;
    dsytrs_("L", &size, &one, store, &size, pivots, vector, &size, &info, 1);
    for (int i = 0; i < size; i++) {
        vector[i] *= scale[i];
    }
}
