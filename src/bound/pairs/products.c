#include "bound/pairs/products.h"

#include "base/error.h"
#include "base/tolerances.h"
#include "bound/pairs/domain.h"
#include "bound/pairs/matrix.h"
#include "bound/pairs/rewrite.h"
#include "linalg/cholesky.h"
#include "linalg/vector.h"

#include <string.h>

typedef struct splitter {
    pool memory;
    kkt_form *form;
    double *diagonal;
    int *uncovered; /* for each column, its entries in columns that are not leaders */
    bool *is_leader;
    sparse matrix, weights;
    triplets entries;
} splitter;

/* A convex part has no entry beside a diagonal that is not positive. This covers all such entries
 * by leaders, the column with the most first. */
static void choose_leaders(splitter *work, product_split *split) {
    const sparse *hessian = &work->form->products.hessian;
    for (int j = 0; j < hessian->rows; j++) {
        work->uncovered[j] = matrix_row_length(hessian, j);
        for (int e = hessian->start[j]; e < hessian->start[j + 1]; e++) {
            work->diagonal[j] += hessian->index[e] == j ? hessian->value[e] : 0;
        }
    }
    for (;;) {
        int best = -1;
        for (int j = 0; j < hessian->rows; j++) {
            if (!work->is_leader[j] && work->diagonal[j] <= 0 &&
                work->uncovered[j] > (best < 0 ? 0 : work->uncovered[best])) {
                best = j;
            }
        }
        if (best < 0) {
            return;
        }
        work->is_leader[best] = true;
        split->terms[split->count++].leader = best;
        for (int e = hessian->start[best]; e < hessian->start[best + 1]; e++) {
            work->uncovered[hessian->index[e]]--;
        }
    }
}

/* The Hessian without the leaders' rows and columns, times `scale`, or with a unit diagonal. */
static ampec_code other_part(const splitter *work, double scale, bool unit, sparse *part) {
    const sparse *hessian = &work->form->products.hessian;
    TRY(sparse_create(hessian->rows, hessian->rows, (size_t)sparse_count(hessian), part));
    for (int i = 0; i < hessian->rows; i++) {
        int next = part->start[i];
        for (int e = hessian->start[i]; e < hessian->start[i + 1]; e++) {
            const int j = hessian->index[e];
            if (!work->is_leader[i] && !work->is_leader[j]) {
                const double size = unit ? sqrt(work->diagonal[i]) * sqrt(work->diagonal[j]) : 1;
                part->index[next] = j;
                part->value[next++] = scale * hessian->value[e] / size;
            }
        }
        part->start[i + 1] = next;
    }
    return AMPEC_OK;
}

/* The least of a few shifts that makes the convex part definite, or INFINITY. Near a degenerate
 * optimum a bound loses the square root of a cut's slack, so exact data should not pay for the
 * rounding of printed data. */
static ampec_code measure_convexity(splitter *work, double *slack) {
    static const double SHIFTS[] = {TOLERANCE_PAIRS_CONVEXITY, 100 * TOLERANCE_PAIRS_CUT,
                                    TOLERANCE_PAIRS_CUT};
    TRY(other_part(work, 1, true, &work->matrix));
    *slack = INFINITY;
    bool convex = true;
    for (size_t k = 0; convex && k < sizeof SHIFTS / sizeof *SHIFTS; k++) {
        if (sparse_count(&work->matrix) > 0) {
            TRY(cholesky_is_positive_definite(&work->matrix, SHIFTS[k], &convex));
        }
        *slack = convex ? SHIFTS[k] : *slack;
    }
    return AMPEC_OK;
}

/* Row i is w_i. Two leaders share their entry equally. */
static ampec_code make_weights(splitter *work, double scale, const product_split *split) {
    const sparse *hessian = &work->form->products.hessian;
    sparse *rows = &work->weights;
    TRY(sparse_create(split->count, hessian->cols, (size_t)sparse_count(hessian), rows));
    for (int i = 0; i < split->count; i++) {
        matrix_copy_row(hessian, split->terms[i].leader, scale, rows, i);
        for (int e = rows->start[i]; e < rows->start[i + 1]; e++) {
            rows->value[e] /= work->is_leader[rows->index[e]] ? 2 : 1;
        }
    }
    return AMPEC_OK;
}

/* Replaces each term by the plane below it through a corner of its ranges. False if a term has no
 * finite corner. */
static bool flatten_terms(const splitter *work, product_split *split) {
    const sparse *weights = &work->weights;
    const domain bounds = domain_of(work->form);
    for (int i = 0; i < split->count; i++) {
        const int j = split->terms[i].leader;
        double y[2] = {bounds.lower[j], bounds.upper[j]};
        double w[2];
        domain_activity(weights, i, bounds, &w[0], &w[1]);
        const int end = isfinite(y[0] * w[0]) ? 0 : 1;
        if (!isfinite(y[end] * w[end])) {
            return false;
        }
        for (int e = weights->start[i]; e < weights->start[i + 1]; e++) {
            split->excess.linear[weights->index[e]] += y[end] * weights->value[e];
        }
        split->excess.linear[j] += w[end];
        split->excess.constant -= y[end] * w[end];
    }
    return true;
}

static ampec_code add_free_columns(splitter *work, int count) {
    kkt_form *form = work->form;
    substitution change = {.shift = POOL_NEW(&work->memory, double, form->cols)};
    if (change.shift == NULL) {
        return OUT_OF_MEMORY();
    }
    for (int j = 0; j < form->cols; j++) {
        triplets_add(&work->entries, j, j, 1);
    }
    TRY(sparse_from_triplets(&work->entries, form->cols, form->cols + count, &change.map));
    bool empty = false; /* the bounds are as they were */
    const ampec_code code = form_rewrite(form, &change, &empty);
    sparse_free(&change.map);
    return code;
}

static ampec_code add_weight_rows(splitter *work, product_split *split) {
    kkt_form *form = work->form;
    const int variables = kkt_variables(form);
    double *lower = POOL_NEW(&form->memory, double, variables + split->count);
    double *upper = POOL_NEW(&form->memory, double, variables + split->count);
    if (form->memory.failed) {
        return OUT_OF_MEMORY();
    }
    sparse rows = {0};
    TRY(sparse_create(form->rows.rows + split->count, form->cols,
                      (size_t)sparse_count(&form->rows) + (size_t)sparse_count(&work->weights),
                      &rows));
    for (int i = 0; i < form->rows.rows; i++) {
        matrix_copy_row(&form->rows, i, 1, &rows, i);
    }
    for (int i = 0; i < split->count; i++) {
        matrix_copy_row(&work->weights, i, 1, &rows, form->rows.rows + i);
        split->terms[i].weight = variables + i;
        lower[variables + i] = -INFINITY;
        upper[variables + i] = INFINITY;
    }
    form->lower = memcpy(lower, form->lower, (size_t)variables * sizeof *lower);
    form->upper = memcpy(upper, form->upper, (size_t)variables * sizeof *upper);
    sparse_free(&form->rows);
    form->rows = rows;
    return AMPEC_OK;
}

static bool has_unbounded_leader(const kkt_form *form, const product_split *split) {
    for (int i = 0; i < split->count; i++) {
        if (domain_width(domain_of(form), split->terms[i].leader) == INFINITY) {
            return true;
        }
    }
    return false;
}

static ampec_code split_with(splitter *work, int most, product_split *split) {
    kkt_form *form = work->form;
    const int cols = form->cols;
    choose_leaders(work, split);
    TRY(measure_convexity(work, &split->slack));
    if (split->slack == INFINITY) {
        return AMPEC_OK;
    }
    const sparse *hessian = &form->products.hessian;
    const double largest = vector_largest(sparse_count(hessian), hessian->value);
    const double scale = largest > 0 ? exp2(-round(log2(largest))) : 1;
    split->excess.constant = scale * form->products.constant;
    vector_add(cols, scale, form->products.linear, split->excess.linear);
    TRY(make_weights(work, scale, split));
    /* Without a convex part, the rows seldom give an unbounded y_i a range. */
    if (split->count > most ||
        (sparse_count(&work->matrix) == 0 && has_unbounded_leader(form, split))) {
        split->found = flatten_terms(work, split);
        split->count = 0;
    } else {
        split->found = true;
        TRY(add_free_columns(work, split->count));
        TRY(add_weight_rows(work, split));
    }
    for (int i = 0; i < split->count; i++) {
        split->terms[i].product = cols + i;
        split->excess.linear[cols + i] = 1;
    }
    return split->found ? other_part(work, scale, false, &split->excess.hessian) : AMPEC_OK;
}

ampec_code products_split(kkt_form *form, int most, pool *memory, product_split *split) {
    *split = (product_split){.terms = POOL_NEW(memory, bilinear_term, form->cols),
                             .excess.linear = POOL_NEW(memory, double, form->cols + most)};
    splitter work = {.form = form};
    work.diagonal = POOL_NEW(&work.memory, double, form->cols);
    work.uncovered = POOL_NEW(&work.memory, int, form->cols);
    work.is_leader = POOL_NEW(&work.memory, bool, form->cols);
    const ampec_code code =
        memory->failed || work.memory.failed ? OUT_OF_MEMORY() : split_with(&work, most, split);
    split->count = split->found ? split->count : 0;
    sparse_free(&work.matrix);
    sparse_free(&work.weights);
    pool_free(&work.memory);
    return code;
}
