/* Each variable gets a unit, 2^exponent. The exponents fit the entries' logarithms by least squares
 * (Curtis and Reid), which a change of the user's units merely shifts. That leaves one free factor
 * for each connected part of the matrix, and the part's median bound settles it. */
#include "bound/pairs/scaling.h"

#include "base/error.h"
#include "base/simd.h"
#include "bound/pairs/matrix.h"
#include "bound/pairs/rewrite.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_SWEEPS = 40, LARGEST_EXPONENT = 200 };

/* The sweeps end once no exponent moves by more. */
static const double SETTLED = 0.05;

/* A bound this large stands for none, and says nothing about the units. */
static const double HUGE_BOUND = 1e15;

/* So does one that is this many powers of two from what the rows' limits suggest, as when 1e9 is
 * written for no bound, or 1e-10 for "positive". */
enum { FARTHEST_EXPONENT = 14 };

typedef struct sized_bound {
    int part;
    double exponent;
} sized_bound;

typedef struct scaler {
    pool memory;
    const kkt_form *form;
    double *exponent; /* of each variable */
    double *sum;
    int *count, *part;
    bool *anchored;   /* whether a part has a median */
    float *logarithm; /* of each entry */
    sized_bound *bounds;
} scaler;

static double sweep(scaler *work) {
    const sparse *rows = &work->form->rows;
    const int cols = work->form->cols;
    for (int i = 0; i < rows->rows; i++) {
        double total = 0;
        for (int e = rows->start[i]; e < rows->start[i + 1]; e++) {
            total += work->logarithm[e] + work->exponent[rows->index[e]];
        }
        work->exponent[cols + i] = total / larger(matrix_row_length(rows, i), 1);
        for (int e = rows->start[i]; e < rows->start[i + 1]; e++) {
            work->sum[rows->index[e]] += work->exponent[cols + i] - work->logarithm[e];
        }
    }
    double moved = 0;
    for (int j = 0; j < cols; j++) {
        const double next = work->sum[j] / larger(work->count[j], 1);
        moved = larger(fabs(next - work->exponent[j]), moved);
        work->exponent[j] = next;
        work->sum[j] = 0;
    }
    return moved;
}

static int part_of(int *part, int k) {
    while (part[k] != k) {
        part[k] = part[part[k]];
        k = part[k];
    }
    return k;
}

static void read_entries(scaler *work) {
    const kkt_form *form = work->form;
    for (int k = 0; k < kkt_variables(form); k++) {
        work->part[k] = k;
    }
    for (int i = 0; i < form->rows.rows; i++) {
        for (int e = form->rows.start[i]; e < form->rows.start[i + 1]; e++) {
            const int j = form->rows.index[e];
            work->logarithm[e] = (float)log2(fabs(form->rows.value[e]));
            work->count[j]++;
            work->part[part_of(work->part, j)] = part_of(work->part, form->cols + i);
        }
    }
}

static int compare_bounds(const void *a, const void *b) {
    const sized_bound *first = a;
    const sized_bound *second = b;
    if (first->part != second->part) {
        return first->part - second->part;
    }
    return (first->exponent > second->exponent) - (first->exponent < second->exponent);
}

/* Leaves each part's median in `sum`, over the variables from `first_variable` on. A part that has
 * a median already keeps to the bounds near it. */
static void find_median_bounds(scaler *work, int first_variable) {
    const kkt_form *form = work->form;
    int count = 0;
    for (int k = 2 * first_variable; k < 2 * kkt_variables(form); k++) {
        const double size = fabs((k % 2 == 0 ? form->lower : form->upper)[k / 2]);
        const sized_bound bound = {part_of(work->part, k / 2), log2(size) - work->exponent[k / 2]};
        const bool stray = work->anchored[bound.part] &&
                           fabs(bound.exponent - work->sum[bound.part]) > FARTHEST_EXPONENT;
        if (size > 1 / HUGE_BOUND && size < HUGE_BOUND && !stray) {
            work->bounds[count++] = bound;
        }
    }
    qsort(work->bounds, (size_t)count, sizeof *work->bounds, compare_bounds);
    for (int first = 0, end = 0; first < count; first = end) {
        while (end < count && work->bounds[end].part == work->bounds[first].part) {
            end++;
        }
        work->sum[work->bounds[first].part] = work->bounds[(first + end - 1) / 2].exponent;
        work->anchored[work->bounds[first].part] = true;
    }
}

static ampec_code scale_with(scaler *work, kkt_form *form, substitution *change, bool *empty) {
    double *row_scale = POOL_NEW(&work->memory, double, form->rows.rows);
    change->row_scale = row_scale;
    change->shift = POOL_NEW(&work->memory, double, form->cols);
    if (work->memory.failed) {
        return OUT_OF_MEMORY();
    }
    TRY(sparse_create(form->cols, form->cols, (size_t)form->cols, &change->map));
    read_entries(work);
    for (int pass = 0; pass < MOST_SWEEPS && sweep(work) > SETTLED; pass++) {
    }
    find_median_bounds(work, form->cols);
    find_median_bounds(work, 0);
    for (int k = 0; k < kkt_variables(form); k++) {
        const double exponent = work->exponent[k] + work->sum[part_of(work->part, k)];
        const double unit = exp2(round(clamp(exponent, -LARGEST_EXPONENT, LARGEST_EXPONENT)));
        if (k < form->cols) {
            change->map.start[k + 1] = k + 1;
            change->map.index[k] = k;
            change->map.value[k] = unit;
        } else {
            row_scale[k - form->cols] = 1 / unit;
        }
    }
    return form_rewrite(form, change, empty);
}

ampec_code form_scale(kkt_form *form, bool *empty) {
    const int variables = kkt_variables(form);
    scaler work = {.form = form};
    work.exponent = POOL_NEW(&work.memory, double, variables);
    work.sum = POOL_NEW(&work.memory, double, variables);
    work.count = POOL_NEW(&work.memory, int, variables);
    work.part = POOL_NEW(&work.memory, int, variables);
    work.anchored = POOL_NEW(&work.memory, bool, variables);
    work.logarithm = POOL_NEW(&work.memory, float, sparse_count(&form->rows));
    work.bounds = POOL_NEW(&work.memory, sized_bound, 2 * variables);
    substitution change = {0};
    const ampec_code code = scale_with(&work, form, &change, empty);
    sparse_free(&change.map);
    pool_free(&work.memory);
    return code;
}
