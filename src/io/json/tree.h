/* A JSON document in three flat arrays, so that a number in a matrix takes eight bytes. */
#ifndef AMPEC_IO_JSON_TREE_H
#define AMPEC_IO_JSON_TREE_H

#include "base/error.h"
#include "io/text.h"

#include <stdint.h>

/* With MOST_TEXT_BYTES, these keep a parse under 1.5 GB. docs/formats.md quotes them. */
enum {
    MOST_JSON_DEPTH = 32,
    MOST_JSON_KEYS = 256, /* in one object */
    MOST_JSON_NUMBERS = 50000000,
    MOST_JSON_NODES = 12000000,
    MOST_JSON_STRING_BYTES = 64 << 20 /* of all strings together */
};

typedef enum json_type {
    JSON_NULL,
    JSON_BOOLEAN,
    JSON_NUMBER,
    JSON_STRING,
    JSON_NUMBERS, /* an array of nothing but numbers and nulls, which have no nodes */
    JSON_ARRAY,
    JSON_OBJECT
} json_type;

/* A node's children follow it. An object's children are its keys, each followed by its value. */
typedef struct json_node {
    json_type type;
    uint32_t line, column;
    int count;    /* an array's items, or an object's keys */
    uint32_t at;  /* where its numbers or its string start */
    uint32_t end; /* the first node after all that it holds */
} json_node;

/* The numbers are in the file's order, so the rows of a matrix are adjacent. A null is NAN. */
typedef struct json {
    const char *name;
    json_node *nodes; /* the first is the root */
    double *numbers;
    char *strings;
} json;

/* Frees `input`. Repeated keys and numbers that overflow are refused. A failure leaves nothing to
 * free. */
ampec_code json_parse(text *input, json *file);
void json_free(json *file);

static inline const json_node *json_next(const json *file, const json_node *node) {
    return file->nodes + node->end;
}

static inline const char *json_string(const json *file, const json_node *node) {
    return file->strings + node->at;
}

/* Puts "file:line:column: key.path: " before the current message. */
void json_locate(const json *file, const json_node *node);
#define JSON_FAIL(file, node, ...)                                                                 \
    (error_format(__VA_ARGS__), json_locate((file), (node)), AMPEC_ERROR_INPUT)

/* Gives `code`, and if it is AMPEC_ERROR_INPUT places its message at the node, or else the root. */
static inline ampec_code json_blame(const json *file, const json_node *node, ampec_code code) {
    if (code == AMPEC_ERROR_INPUT) {
        json_locate(file, node != NULL ? node : file->nodes);
    }
    return code;
}

#endif
