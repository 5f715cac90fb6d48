/* Time, and the question that every long loop asks. */
#ifndef AMPEC_BASE_CLOCK_H
#define AMPEC_BASE_CLOCK_H

#include <stdbool.h>
#include <stddef.h>
#include <time.h>

/* Seconds on a clock that never goes back. */
static inline double clock_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Asking costs one reading of the clock. Once the answer is yes, it stays yes. */
typedef struct stop_signal {
    bool (*requested)(void *context);
    void *context;
} stop_signal;

/* A NULL signal never stops. */
static inline bool stop_requested(const stop_signal *stop) {
    return stop != NULL && stop->requested != NULL && stop->requested(stop->context);
}

#endif
