#include "search/incumbent.h"

#include <math.h>
#include <string.h>

void incumbent_init(incumbent *best, int size, double *storage) {
    *best = (incumbent){.lock = PTHREAD_MUTEX_INITIALIZER, .size = size, .point = storage};
    atomic_init(&best->value, INFINITY);
}

bool incumbent_improve(incumbent *best, double value, const double *point) {
    pthread_mutex_lock(&best->lock);
    const bool better = value < atomic_load(&best->value);
    if (better) {
        memcpy(best->point, point, (size_t)best->size * sizeof *point);
        atomic_store(&best->value, value);
    }
    pthread_mutex_unlock(&best->lock);
    return better;
}

double incumbent_read(incumbent *best, double *point) {
    pthread_mutex_lock(&best->lock);
    const double value = atomic_load(&best->value);
    memcpy(point, best->point, (size_t)best->size * sizeof *point);
    pthread_mutex_unlock(&best->lock);
    return value;
}

double cutoff_for(double value, double gap) {
    /* Just inside the gap, so that the rule holds however a reader rounds it. */
    const double share = 0.999;
    return isfinite(value) ? value - share * fmin(gap, 1) * (fabs(value) + 1) : value;
}
