#include "search/result.h"

#include <assert.h>
#include <math.h>
#include <string.h>

static void add_field(ampec_result *result, result_field field) {
    assert(result->field_count < MOST_RESULT_FIELDS);
    result->fields[result->field_count++] = field;
}

void result_add_number(ampec_result *result, const char *key, double number) {
    /* Adding 0 turns -0 into 0. */
    const double shown = isfinite(number) ? number + 0.0 : NAN;
    add_field(result, (result_field){.key = key, .kind = FIELD_NUMBER, .number = shown});
}

void result_add_count(ampec_result *result, const char *key, int64_t count) {
    add_field(result, (result_field){.key = key, .kind = FIELD_COUNT, .number = (double)count});
}

void result_add_text(ampec_result *result, const char *key, const char *text) {
    const char *copy = text == NULL ? NULL : pool_string(&result->memory, text);
    add_field(result, (result_field){.key = key, .kind = FIELD_TEXT, .number = NAN, .text = copy});
}

void result_add_vector(ampec_result *result, const char *key, const double *vector, int length) {
    double *copy = vector == NULL ? NULL : POOL_NEW(&result->memory, double, length);
    result_field field = {.key = key, .kind = FIELD_VECTOR, .number = NAN, .vector = copy};
    for (; copy != NULL && field.length < length; field.length++) {
        copy[field.length] = vector[field.length] + 0.0;
    }
    add_field(result, field);
}

const char *status_name(ampec_status status) {
    static const char *const names[] = {"optimal",    "infeasible",   "unbounded",   "time_limit",
                                        "node_limit", "memory_limit", "interrupted", "numerical"};
    return names[status];
}

static const result_field *find_field(const ampec_result *result, const char *key) {
    static const result_field absent = {.number = NAN};
    for (int i = 0; result != NULL && key != NULL && i < result->field_count; i++) {
        if (strcmp(result->fields[i].key, key) == 0) {
            return &result->fields[i];
        }
    }
    return &absent;
}

ampec_status ampec_result_status(const ampec_result *result) {
    return result == NULL ? AMPEC_NUMERICAL : result->status;
}

double ampec_result_number(const ampec_result *result, const char *key) {
    return find_field(result, key)->number;
}

const double *ampec_result_vector(const ampec_result *result, const char *key, int *length) {
    const result_field *field = find_field(result, key);
    if (length != NULL) {
        *length = field->length;
    }
    return field->vector;
}

const char *ampec_result_text(const ampec_result *result, const char *key) {
    return find_field(result, key)->text;
}

void ampec_result_free(ampec_result *result) {
    if (result != NULL) {
        pool_free(&result->memory);
    }
}
