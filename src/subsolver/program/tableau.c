#include "subsolver/program/tableau.h"

#include "base/simd.h"

#include <math.h>

/* A panel of the terms' right factors stays in the first cache while a block of rows uses it. */
enum { MOST_TERMS = 48, FEWEST_TERMS = 4, PANEL = 8 * LANES, BLOCK = 16 };

/* Smaller entries are what cancellation leaves. Dropping them keeps a sparse tableau sparse. */
static const double DUST = 1e-14;

/* An odd number of cache lines, so that a walk down a column uses every cache set. */
static size_t stride_for(int count) {
    return (size_t)padded(count) | (size_t)LANES;
}

void tableau_create(int most_rows, int most_cols, pool *memory, tableau *table) {
    const size_t height = stride_for(most_rows);
    const size_t width = stride_for(most_cols);
    const int shorter = most_rows < most_cols ? most_rows : most_cols;
    *table = (tableau){.most_rows = most_rows,
                       .most_cols = most_cols,
                       .row_stride = width,
                       .column_stride = height,
                       .most_terms = (int)clamp(shorter / 2.0, FEWEST_TERMS, MOST_TERMS)};
    keeper *kept = &table->kept;
    table->basic = KEEPER_NEW(kept, memory, int, most_rows);
    table->nonbasic = KEEPER_NEW(kept, memory, int, most_cols);
    table->place = KEEPER_NEW(kept, memory, int, most_rows + most_cols);
    table->basic_value = KEEPER_NEW(kept, memory, double, height);
    table->nonbasic_value = KEEPER_NEW(kept, memory, double, width);
    table->reduced = KEEPER_NEW(kept, memory, double, width);
    table->weight = KEEPER_NEW(kept, memory, double, height);
    table->live_row = KEEPER_NEW(kept, memory, double, height);
    table->live_col = KEEPER_NEW(kept, memory, double, width);
    keeper_add(kept, memory, &table->age, sizeof table->age);
    table->live_change = POOL_NEW(memory, double, width);
    table->row = POOL_NEW(memory, double, width);
    table->column = POOL_NEW(memory, double, height);
    table->base = POOL_NEW(memory, double, height *width);
    table->spare = POOL_NEW(memory, double, height *width);
    table->left = POOL_NEW(memory, double, height * table->most_terms);
    table->right = POOL_NEW(memory, double, width * table->most_terms);
}

static double *base_row(const tableau *table, int row) {
    return table->base + (size_t)row * table->row_stride;
}

static double *left_of(const tableau *table, int term) {
    return table->left + (size_t)term * table->column_stride;
}

static double *right_of(const tableau *table, int term) {
    return table->right + (size_t)term * table->row_stride;
}

static void fill(double *vector, size_t count, double value) {
    for (size_t k = 0; k < count; k++) {
        vector[k] = value;
    }
}

static void forget_terms(tableau *table) {
    table->terms = 0;
    fill(table->live_row, table->column_stride, 1);
    fill(table->live_col, table->row_stride, 1);
}

static void swap_bases(tableau *table) {
    double *other = table->spare;
    table->spare = table->base;
    table->base = other;
}

double *tableau_reset(tableau *table, int rows, int cols) {
    if (table->base == table->saved_base) {
        swap_bases(table);
    }
    table->rows = rows;
    table->cols = cols;
    table->age = 0;
    forget_terms(table);
    fill(table->base, (size_t)rows * table->row_stride, 0);
    fill(table->basic_value, table->column_stride, 0);
    fill(table->weight, table->column_stride, 1);
    fill(table->nonbasic_value, table->row_stride, 0);
    fill(table->reduced, table->row_stride, 0);
    for (int j = 0; j < table->most_cols; j++) {
        table->nonbasic[j] = j;
        table->place[j] = ~j;
    }
    for (int i = 0; i < table->most_rows; i++) {
        table->basic[i] = table->most_cols + i;
        table->place[table->most_cols + i] = i;
    }
    return table->base;
}

static void add_multiple(double *restrict out, double factor, const double *restrict vector,
                         int count) {
#pragma omp simd
    for (int k = 0; k < count; k++) {
        out[k] += factor * vector[k];
    }
}

SIMD_DISPATCH static void weigh_rows(tableau *table, int first, int end) {
    for (int i = first; i < end; i++) {
        table->weight[i] =
            1 + lanes_dot(base_row(table, i), base_row(table, i), padded(table->cols));
    }
}

void tableau_weigh(tableau *table) {
    weigh_rows(table, 0, table->rows);
}

/* ---- Sums of the terms ---- */

/* The terms that reach one row or one column. The list ends with NULL rather than by a count, which
 * keeps the compiler from vectorising across terms, at a fifth of the speed. */
typedef struct mixture {
    double factor[MOST_TERMS];
    const double *vector[MOST_TERMS + 1];
} mixture;

static void mix(const tableau *table, const double *factors, size_t factor_stride,
                const double *vectors, size_t vector_stride, mixture *terms) {
    int count = 0;
    for (size_t k = 0; k < (size_t)table->terms; k++) {
        terms->factor[count] = factors[k * factor_stride];
        terms->vector[count] = vectors + k * vector_stride;
        count += terms->factor[count] != 0;
    }
    terms->vector[count] = NULL;
}

static void mix_row(const tableau *table, int row, mixture *terms) {
    mix(table, table->left + row, table->column_stride, table->right, table->row_stride, terms);
}

/* out = scale live * source + the terms, for `width` entries from `first`. The width is a constant
 * at each call, so the sums stay in registers. */
static inline void combine_panel(const mixture *terms, double scale, const double *live,
                                 const double *source, double *out, int first, int width) {
    double sum[PANEL];
#pragma omp simd
    for (int e = 0; e < width; e++) {
        sum[e] = scale * live[first + e] * source[first + e];
    }
    for (int k = 0; terms->vector[k] != NULL; k++) {
        const double factor = terms->factor[k];
        const double *vector = terms->vector[k] + first;
#pragma omp simd
        for (int e = 0; e < width; e++) {
            sum[e] += factor * vector[e];
        }
    }
#pragma omp simd
    for (int e = 0; e < width; e++) {
        out[first + e] = fabs(sum[e]) < DUST ? 0 : sum[e];
    }
}

static void combine(const mixture *terms, double scale, const double *live, const double *source,
                    double *out, int first, int end) {
    for (; first + PANEL <= end; first += PANEL) {
        combine_panel(terms, scale, live, source, out, first, PANEL);
    }
#pragma GCC unroll 8
    for (int width = LANES; width < PANEL; width += LANES) {
        if (end - first == width) {
            combine_panel(terms, scale, live, source, out, first, width);
        }
    }
}

SIMD_DISPATCH static void load_row(tableau *table, int row) {
    mixture terms;
    mix_row(table, row, &terms);
    combine(&terms, table->live_row[row], table->live_col, base_row(table, row), table->row, 0,
            padded(table->cols));
}

void tableau_load_row(tableau *table, int row) {
    load_row(table, row);
}

SIMD_DISPATCH static void load_column(tableau *table, int col) {
    mixture terms;
    mix(table, table->right + col, table->row_stride, table->left, table->column_stride, &terms);
    double *column = table->column;
    const double *entry = table->base + col;
    const size_t stride = table->row_stride;
    const size_t rows = table->live_col[col] != 0 ? (size_t)table->rows : 0;
    for (size_t i = 0; i < rows; i++) {
        column[i] = entry[i * stride];
    }
    fill(column + rows, (size_t)padded(table->rows) - rows, 0);
    combine(&terms, 1, table->live_row, column, column, 0, padded(table->rows));
}

void tableau_load_column(tableau *table, int col) {
    load_column(table, col);
}

static void fold_block(tableau *table, const double *source, int first, int count) {
    const int cols = padded(table->cols);
    const bool copies = source != table->base;
    mixture terms[BLOCK];
    int changed[BLOCK];
    int changes = 0;
    for (int i = first; i < first + count; i++) {
        mix_row(table, i, &terms[changes]);
        changed[changes] = i;
        changes += copies || terms[changes].vector[0] != NULL;
    }
    for (int panel = 0; panel < cols; panel += PANEL) {
        const int end = panel + PANEL < cols ? panel + PANEL : cols;
        for (int c = 0; c < changes; c++) {
            const int i = changed[c];
            combine(&terms[c], table->live_row[i], table->live_col,
                    source + (size_t)i * table->row_stride, base_row(table, i), panel, end);
        }
    }
    for (int c = 0; c < changes; c++) {
        const double *row = base_row(table, changed[c]);
        table->weight[changed[c]] = 1 + lanes_dot(row, row, cols);
    }
}

/* Leaves all of T in a base that may be written. */
SIMD_DISPATCH static void fold(tableau *table) {
    const double *source = table->base;
    if (source == table->saved_base) {
        swap_bases(table);
    } else if (table->terms == 0) {
        return;
    }
    for (int first = 0; first < table->rows; first += BLOCK) {
        fold_block(table, source, first, table->rows - first < BLOCK ? table->rows - first : BLOCK);
    }
    forget_terms(table);
}

/* ---- Pivots ---- */

SIMD_DISPATCH static void move(tableau *table, double change) {
    add_multiple(table->basic_value, change, table->column, padded(table->rows));
}

void tableau_move(tableau *table, int col, double change) {
    table->nonbasic_value[col] += change;
    move(table, change);
}

/* The new term replaces the pivot's row and column, rather than cancelling them, which would lose
 * digits. */
SIMD_DISPATCH static void add_term(tableau *table, int row, int col) {
    const int rows = padded(table->rows);
    const int cols = padded(table->cols);
    for (int k = 0; k < table->terms; k++) {
        left_of(table, k)[row] = 0;
        right_of(table, k)[col] = 0;
    }
    table->live_row[row] = 0;
    table->live_col[col] = 0;
    double *left = left_of(table, table->terms);
    double *right = right_of(table, table->terms++);
    const double *pivot_row = table->row;
    const double *pivot_column = table->column;
    double *reduced = table->reduced;
    double *weight = table->weight;
    const double inverse = 1 / pivot_row[col];
    const double price = reduced[col] * inverse;
    const double length = 1 + lanes_dot(pivot_row, pivot_row, cols);
#pragma omp simd
    for (int j = 0; j < cols; j++) {
        right[j] = -pivot_row[j];
        reduced[j] -= price * pivot_row[j];
    }
#pragma omp simd
    for (int i = 0; i < rows; i++) {
        left[i] = pivot_column[i] * inverse;
        weight[i] = larger(left[i] * left[i] * length, weight[i]);
    }
    right[col] = 1;
    reduced[col] = price;
    left[row] = inverse;
    weight[row] = length * inverse * inverse;
}

void tableau_pivot(tableau *table, int row, int col) {
    if (table->terms == table->most_terms) {
        fold(table);
    }
    add_term(table, row, col);
    const int leaving = table->basic[row];
    const int entering = table->nonbasic[col];
    const double value = table->basic_value[row];
    table->basic[row] = entering;
    table->place[entering] = row;
    table->basic_value[row] = table->nonbasic_value[col];
    table->nonbasic[col] = leaving;
    table->place[leaving] = ~col;
    table->nonbasic_value[col] = value;
    table->age++;
}

/* ---- Products ---- */

SIMD_DISPATCH static void add_product(tableau *table, const double *change, double *out) {
    const int cols = padded(table->cols);
    double *live_change = table->live_change;
    for (int j = 0; j < cols; j++) {
        live_change[j] = table->live_col[j] * change[j];
    }
    for (int i = 0; i < table->rows; i++) {
        out[i] += table->live_row[i] * lanes_dot(base_row(table, i), live_change, cols);
    }
    for (int k = 0; k < table->terms; k++) {
        add_multiple(out, lanes_dot(right_of(table, k), change, cols), left_of(table, k),
                     padded(table->rows));
    }
}

void tableau_add_product(tableau *table, const double *change, double *out) {
    add_product(table, change, out);
}

void tableau_add_response(tableau *table, const double *growth, double *out) {
    fill(table->row, table->row_stride, 0);
    for (int i = 0; i < table->rows; i++) {
        const int place = table->place[table->most_cols + i];
        if (place >= 0) {
            out[place] += growth[i];
        } else {
            table->row[~place] = -growth[i];
        }
    }
    add_product(table, table->row, out);
}

SIMD_DISPATCH static void express(tableau *table, const double *coefficients, double *out) {
    const int cols = padded(table->cols);
    double *weights = table->column;
    fill(weights, table->column_stride, 0);
    fill(out, table->row_stride, 0);
    for (int i = 0; i < table->rows; i++) {
        weights[i] = coefficients[table->basic[i]];
        if (weights[i] * table->live_row[i] != 0) {
            add_multiple(out, weights[i], base_row(table, i), cols);
        }
    }
    for (int j = 0; j < table->cols; j++) {
        out[j] = out[j] * table->live_col[j] + coefficients[table->nonbasic[j]];
    }
    for (int k = 0; k < table->terms; k++) {
        add_multiple(out, lanes_dot(left_of(table, k), weights, padded(table->rows)),
                     right_of(table, k), cols);
    }
}

void tableau_express(tableau *table, const double *coefficients, double *out) {
    express(table, coefficients, out);
}

void tableau_store_row(tableau *table, int row) {
    fold(table);
    memcpy(base_row(table, row), table->row, (size_t)table->cols * sizeof(double));
    weigh_rows(table, row, row + 1);
}

void tableau_store_column(tableau *table, int col) {
    fold(table);
    for (int i = 0; i < table->rows; i++) {
        base_row(table, i)[col] = table->column[i];
    }
}

void tableau_snapshot(tableau *table) {
    table->saved_base = NULL;
    fold(table);
    table->saved_base = table->base;
    keeper_save(&table->kept);
}

void tableau_restore(tableau *table) {
    if (table->base != table->saved_base) {
        swap_bases(table);
    }
    table->terms = 0;
    keeper_restore(&table->kept);
}
