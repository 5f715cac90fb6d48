/* A part of the search space. */
#ifndef AMPEC_BOUND_BOX_H
#define AMPEC_BOUND_BOX_H

#include <stdalign.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

/* `state` belongs to the bounder that made the box. It holds no pointers, so any thread can work on
 * the box and a checkpoint can store it as it is. */
typedef struct box {
    double bound;   /* no feasible point in the box has a smaller objective */
    int64_t parent; /* the serial number of the visit that made it; set by the search */
    int32_t depth;  /* set by the search */
    uint32_t size;  /* of `state`, in bytes */
    alignas(double) unsigned char state[];
} box;

/* Zeroed, and released with free. NULL if memory has run out. */
static inline box *box_create(size_t size, double bound) {
    box *made = calloc(1, sizeof *made + size);
    if (made != NULL) {
        made->bound = bound;
        made->size = (uint32_t)size;
    }
    return made;
}

#endif
