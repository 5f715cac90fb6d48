#include "io/import/name_table.h"

#include "base/error.h"
#include "base/hash.h"

#include <stdlib.h>

struct name_slot {
    const char *name; /* NULL in an empty slot */
    uint32_t hash;
    int number;
};

static uint32_t hash_name(const char *name) {
    uint64_t hash = 0;
    for (size_t left = strlen(name), taken = 0; left > 0; left -= taken, name += taken) {
        uint64_t word = 0;
        taken = left < sizeof word ? left : sizeof word;
        memcpy(&word, name, taken);
        hash = hash_word(hash, word);
    }
    return (uint32_t)hash;
}

/* The name's slot, or the empty one where it belongs. The table is at most half full. */
static struct name_slot *find_slot(const name_table *table, const char *name, uint32_t hash) {
    for (size_t at = hash;; at++) {
        struct name_slot *slot = &table->slots[at & (table->capacity - 1)];
        if (slot->name == NULL || (slot->hash == hash && strcmp(slot->name, name) == 0)) {
            return slot;
        }
    }
}

int name_table_find(const name_table *table, const char *name) {
    if (table->count == 0) {
        return -1;
    }
    const struct name_slot *slot = find_slot(table, name, hash_name(name));
    return slot->name != NULL ? slot->number : -1;
}

static ampec_code grow(name_table *table) {
    name_table grown = {.count = table->count, .capacity = table->count ? 2 * table->capacity : 16};
    grown.slots = calloc(grown.capacity, sizeof *grown.slots);
    if (grown.slots == NULL) {
        return OUT_OF_MEMORY();
    }
    for (size_t at = 0; at < table->capacity; at++) {
        const struct name_slot *slot = &table->slots[at];
        if (slot->name != NULL) {
            *find_slot(&grown, slot->name, slot->hash) = *slot;
        }
    }
    free(table->slots);
    *table = grown;
    return AMPEC_OK;
}

ampec_code name_table_add(name_table *table, const char *name, int number) {
    if (2 * table->count >= table->capacity) {
        TRY(grow(table));
    }
    const uint32_t hash = hash_name(name);
    *find_slot(table, name, hash) = (struct name_slot){name, hash, number};
    table->count++;
    return AMPEC_OK;
}

void name_table_free(name_table *table) {
    free(table->slots);
    *table = (name_table){0};
}
