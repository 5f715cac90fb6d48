#include "io/import/flat_model.h"

#include "io/import/lines.h"
#include "model/input.h"
#include "model/size_limits.h"

#include <stdio.h>
#include <stdlib.h>

enum { MOST_NAMED_INTEGERS = 3 };

ampec_code flat_add_variable(flat_model *model, flat_variable variable) {
    if (model->variable_count == 2 * MOST_VARIABLES) {
        return FAIL(AMPEC_ERROR_INPUT, "the limit is %d variables at each level", MOST_VARIABLES);
    }
    if (!array_reserve(&model->variables, (size_t)model->variable_count + 1, sizeof variable)) {
        return OUT_OF_MEMORY();
    }
    model->variables[model->variable_count++] = variable;
    return AMPEC_OK;
}

ampec_code flat_add_row(flat_model *model, flat_row row) {
    if (model->row_count == MOST_ROWS) {
        return FAIL(AMPEC_ERROR_INPUT, "the limit is %d rows", MOST_ROWS);
    }
    if (!array_reserve(&model->rows, (size_t)model->row_count + 1, sizeof row)) {
        return OUT_OF_MEMORY();
    }
    model->rows[model->row_count++] = row;
    return AMPEC_OK;
}

ampec_code flat_compress(flat_model *model) {
    return sparse_from_triplets(&model->entries, model->row_count, model->variable_count,
                                &model->linear);
}

void flat_place_variables(flat_model *model) {
    for (int j = 0; j < model->variable_count; j++) {
        flat_variable *variable = &model->variables[j];
        if (variable->role != ROLE_UNUSED) {
            variable->place = model->sizes[variable->role]++;
        }
    }
}

void flat_free(flat_model *model) {
    for (int i = 0; i < model->row_count; i++) {
        triplets_free(&model->rows[i].products);
    }
    free(model->variables);
    free(model->rows);
    triplets_free(&model->entries);
    sparse_free(&model->linear);
    *model = (flat_model){0};
}

static int by_column(const void *first, const void *second) {
    const struct triplet *a = first;
    const struct triplet *b = second;
    return a->col != b->col ? a->col - b->col : a->row - b->row;
}

const struct triplet *find_repeated_entry(triplets *list) {
    if (list->count > 1) {
        qsort(list->entries, list->count, sizeof *list->entries, by_column);
    }
    for (size_t k = 1; k < list->count; k++) {
        if (by_column(&list->entries[k - 1], &list->entries[k]) == 0) {
            return &list->entries[k];
        }
    }
    return NULL;
}

const char *flat_label(const char *name, int index, char label[LABEL_LENGTH]) {
    if (name != NULL) {
        (void)snprintf(label, LABEL_LENGTH, "\"%.100s\"", name);
    } else {
        (void)snprintf(label, LABEL_LENGTH, "number %d", index + 1);
    }
    return label;
}

ampec_code flat_refuse_integers(const flat_model *model) {
    char named[(MOST_NAMED_INTEGERS + 1) * LABEL_LENGTH] = "";
    char label[LABEL_LENGTH];
    int length = 0;
    int count = 0;
    for (int j = 0; j < model->variable_count; j++) {
        if (model->variables[j].is_integer && count++ < MOST_NAMED_INTEGERS) {
            length +=
                snprintf(named + length, sizeof named - (size_t)length, "%s%s",
                         count > 1 ? ", " : "", flat_label(model->variables[j].name, j, label));
        }
    }
    if (count == 0) {
        return AMPEC_OK;
    }
    if (count > MOST_NAMED_INTEGERS) {
        (void)snprintf(named + length, sizeof named - (size_t)length, " and %d more",
                       count - MOST_NAMED_INTEGERS);
    }
    return FAIL(AMPEC_ERROR_INPUT,
                "integer variables are not supported: %s; --relax-integers (the option "
                "relax_integers) reads them as continuous, which is a different problem",
                named);
}
