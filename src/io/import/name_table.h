/* Finds a number by its name in constant time. A table starts as {0}, and borrows the names. */
#ifndef AMPEC_IO_IMPORT_NAME_TABLE_H
#define AMPEC_IO_IMPORT_NAME_TABLE_H

#include "ampec.h"

typedef struct name_table {
    struct name_slot *slots;
    size_t count, capacity;
} name_table;

/* -1 if the name is not there. */
int name_table_find(const name_table *table, const char *name);

/* The name must be new. */
ampec_code name_table_add(name_table *table, const char *name, int number);
void name_table_free(name_table *table);

#endif
