/* Allocations that are freed together. An owner takes all it needs, tests `failed` once, and has
 * one clean-up call. A pool starts as {0}. */
#ifndef AMPEC_BASE_POOL_H
#define AMPEC_BASE_POOL_H

#include <stdbool.h>
#include <stddef.h>

typedef struct pool {
    struct pool_block *blocks;
    bool failed;
} pool;

/* Zeroed and aligned to a cache line; not NULL for a count of 0. NULL sets `failed`. */
void *pool_take(pool *memory, size_t count, size_t size);
#define POOL_NEW(memory, type, count) ((type *)pool_take((memory), (size_t)(count), sizeof(type)))

void *pool_copy(pool *memory, const void *source, size_t count, size_t size);
char *pool_string(pool *memory, const char *text);

/* The pool may be a member of something that was taken from it. */
void pool_free(pool *memory);

#endif
