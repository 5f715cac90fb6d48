/* Arrays that are saved and brought back together. A keeper starts as {0}. */
#ifndef AMPEC_SUBSOLVER_PROGRAM_KEEPER_H
#define AMPEC_SUBSOLVER_PROGRAM_KEEPER_H

#include "base/pool.h"

#include <string.h>

enum { MOST_KEPT = 16 };

typedef struct keeper {
    struct {
        void *live, *saved;
        size_t bytes;
    } arrays[MOST_KEPT];
    int count;
} keeper;

/* Returns `live`. */
static inline void *keeper_add(keeper *kept, pool *memory, void *live, size_t bytes) {
    kept->arrays[kept->count].live = live;
    kept->arrays[kept->count].saved = pool_take(memory, bytes, 1);
    kept->arrays[kept->count++].bytes = bytes;
    return live;
}

#define KEEPER_NEW(kept, memory, type, count)                                                      \
    ((type *)keeper_add((kept), (memory), POOL_NEW((memory), type, (count)),                       \
                        (size_t)(count) * sizeof(type)))

static inline void keeper_save(const keeper *kept) {
    for (int k = 0; k < kept->count; k++) {
        memcpy(kept->arrays[k].saved, kept->arrays[k].live, kept->arrays[k].bytes);
    }
}

static inline void keeper_restore(const keeper *kept) {
    for (int k = 0; k < kept->count; k++) {
        memcpy(kept->arrays[k].live, kept->arrays[k].saved, kept->arrays[k].bytes);
    }
}

#endif
