/* The best checked point, shared by the threads. */
#ifndef AMPEC_SEARCH_INCUMBENT_H
#define AMPEC_SEARCH_INCUMBENT_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>

/* Anyone may read `value` at any time. It changes only under `lock`, together with `point`. */
typedef struct incumbent {
    _Atomic double value; /* INFINITY while there is no point */
    pthread_mutex_t lock;
    int size;
    double *point;
} incumbent;

/* `storage` has `size` entries and outlives the incumbent. */
void incumbent_init(incumbent *best, int size, double *storage);

/* True if the point was better, and is now the incumbent. */
bool incumbent_improve(incumbent *best, double value, const double *point);

/* Copies the point, and gives the value that belongs to it. */
double incumbent_read(incumbent *best, double *point);

/* The paper's deletion rule: a box whose bound reaches this cannot improve on `value` by more than
 * the gap. It falls as `value` does, so what was once cut off stays cut off. */
double cutoff_for(double value, double gap);

#endif
