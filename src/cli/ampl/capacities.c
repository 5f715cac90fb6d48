/* A modeller who has only one-sided pairs writes a capacity with its multiplier w:
 *
 *   x >= l paired with F + w,   and   w >= 0 paired with u - x.
 *
 * If w occurs nowhere else, that is x in [l, u] paired with F, and w = max(0, -F). The search then
 * has half the pairs, and sees a market as one. */
#include "base/error.h"
#include "cli/ampl/model.h"

#include <math.h>

typedef struct occurrence {
    int count;    /* of rows and pairs */
    int unit_row; /* a pair's row that holds the variable with the coefficient 1, or -1 */
} occurrence;

static void count_occurrences(const nl_model *model, occurrence *found) {
    const flat_model *flat = &model->flat;
    for (int j = 0; j < flat->variable_count; j++) {
        found[j].unit_row = -1;
    }
    for (int i = 0; i < flat->row_count; i++) {
        const flat_row *row = &flat->rows[i];
        if (row->role == ROLE_UNUSED && i != model->objective) {
            continue;
        }
        for (int k = flat->linear.start[i]; k < flat->linear.start[i + 1]; k++) {
            occurrence *of = &found[flat->linear.index[k]];
            of->count++;
            of->unit_row = row->role == ROLE_MAP && flat->linear.value[k] == 1 ? i : of->unit_row;
        }
        for (size_t k = 0; k < row->products.count; k++) {
            found[row->products.entries[k].row].count++;
            found[row->products.entries[k].col].count++;
        }
        found[row->variable].count += row->role == ROLE_MAP;
    }
}

static void merge_capacity(nl_model *model, const occurrence *found, int i) {
    flat_model *flat = &model->flat;
    flat_row *capacity = &flat->rows[i];
    const int w = capacity->variable;
    flat_variable *multiplier = &flat->variables[w];
    if (capacity->lower != 0 || capacity->upper != INFINITY || multiplier->lower > 0 ||
        multiplier->upper != INFINITY || found[w].count != 2 || found[w].unit_row < 0) {
        return;
    }
    flat_row *pair = &flat->rows[found[w].unit_row];
    if (pair == capacity || pair->role != ROLE_MAP || pair->upper != INFINITY ||
        pair->lower > capacity->constant || nl_lone_variable(flat, i, -1, -1) != pair->variable) {
        return;
    }
    pair->upper = capacity->constant;
    capacity->role = multiplier->role = ROLE_UNUSED;
    model->definitions[model->definition_count++] = (definition){
        .variable = w, .row = found[w].unit_row, .constant = pair->constant, .is_multiplier = true};
}

ampec_code nl_capacities_merge(nl_model *model) {
    occurrence *found = POOL_NEW(&model->memory, occurrence, model->flat.variable_count + 1);
    if (found == NULL) {
        return OUT_OF_MEMORY();
    }
    count_occurrences(model, found);
    for (int i = 0; i < model->flat.row_count; i++) {
        if (model->flat.rows[i].role == ROLE_MAP) {
            merge_capacity(model, found, i);
        }
    }
    return AMPEC_OK;
}
