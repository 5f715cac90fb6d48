#include "base/pool.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { CACHE_LINE = 64 };

struct pool_block {
    struct pool_block *next;
};

void *pool_take(pool *memory, size_t count, size_t size) {
    size_t bytes = 0;
    struct pool_block *block = NULL;
    if (!__builtin_mul_overflow(count, size, &bytes) && bytes < SIZE_MAX / 2) {
        block = calloc(1, sizeof *block + CACHE_LINE + bytes);
    }
    if (block == NULL) {
        memory->failed = true;
        return NULL;
    }
    block->next = memory->blocks;
    memory->blocks = block;
    char *start = (char *)(block + 1);
    return start + (CACHE_LINE - (uintptr_t)start % CACHE_LINE);
}

void *pool_copy(pool *memory, const void *source, size_t count, size_t size) {
    void *copy = pool_take(memory, count, size);
    if (copy != NULL && count > 0) {
        memcpy(copy, source, count * size);
    }
    return copy;
}

char *pool_string(pool *memory, const char *text) {
    return pool_copy(memory, text, strlen(text) + 1, 1);
}

void pool_free(pool *memory) {
    struct pool_block *block = memory->blocks;
    *memory = (pool){0};
    while (block != NULL) {
        struct pool_block *next = block->next;
        free(block);
        block = next;
    }
}
