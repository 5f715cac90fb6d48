#include "subsolver/active_set.h"

#include "base/simd.h"
#include "base/tolerances.h"
#include "linalg/blocks.h"

#include <math.h>

/* These steer the iteration only: no bound depends on them. Curvature below the first share of the
 * objective's size is raised to it. A row is dependent if the part of it outside the active rows'
 * span is below the second share of its squared length. */
static const double LEAST_CURVATURE = 1e-8;
static const double DEPENDENT = 1e-22;

void active_set_init(active_set *qp, int capacity, pool *memory) {
    const size_t stride = (size_t)whole_blocks(capacity + 1);
    double **matrices[] = {&qp->hessian, &qp->rows, &qp->J, &qp->T};
    double **vectors[] = {&qp->cost,  &qp->point,       &qp->upper,
                          &qp->error, &qp->multipliers, &qp->coordinates,
                          &qp->step,  &qp->dual_step,   &qp->weights};
    for (size_t i = 0; i < sizeof matrices / sizeof *matrices; i++) {
        *matrices[i] = POOL_NEW(memory, double, stride *stride);
    }
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++) {
        *vectors[i] = POOL_NEW(memory, double, stride);
    }
    qp->tags = POOL_NEW(memory, int, stride);
}

void active_set_reset(active_set *qp, int size) {
    qp->size = size;
    qp->stride = whole_blocks(size);
    qp->count = 0;
    blocks_clear(qp->hessian, size * qp->stride);
    blocks_clear(qp->cost, qp->stride);
}

/* Cholesky's method, which builds J = L^-T as it goes. T is free to hold L'. */
static bool factor(active_set *qp, double least, double shift) {
    const int stride = qp->stride;
    for (int i = 0; i < qp->size; i++) {
        const double *given = row_at(qp->hessian, i, stride);
        double *upper = row_at(qp->T, i, stride);
        double *inverse = row_at(qp->J, i, stride);
        const int first = i & -BLOCK;
        for (int k = 0; k < i; k++) {
            qp->weights[k] = -row_at(qp->T, k, stride)[i];
        }
        blocks_combine(upper + first, qp->weights, qp->T + first, i, stride, stride - first);
        const double pivot = larger(given[i], least) + shift + upper[i];
        if (!(pivot >= least / 2)) {
            return false;
        }
        qp->regularised = qp->regularised || given[i] < least;
        const double scale = 1 / sqrt(pivot);
        for (int j = first; j < stride; j++) {
            upper[j] = (upper[j] + given[j]) * scale;
        }
        for (int k = 0; k < i; k++) {
            qp->weights[k] *= scale;
        }
        blocks_combine(inverse, qp->weights, qp->J, i, stride, first + BLOCK);
        blocks_clear(inverse + first + BLOCK, stride - first - BLOCK);
        inverse[i] = scale;
    }
    return true;
}

SIMD_DISPATCH static bool start(active_set *qp) {
    double scale = 0;
    for (int i = 0; i < qp->size; i++) {
        scale = larger(scale, fabs(qp->cost[i]) + row_at(qp->hessian, i, qp->stride)[i]);
    }
    const double least = scale > 0 ? LEAST_CURVATURE * scale : 1;
    qp->regularised = false;
    for (double shift = 0; !factor(qp, least, shift); shift = larger(100 * shift, least)) {
        qp->regularised = true;
        if (!(shift < scale)) {
            return false;
        }
    }
    for (int c = 0; c < qp->size; c++) {
        qp->weights[c] = -blocks_dot(row_at(qp->J, c, qp->stride), qp->cost, qp->stride);
    }
    blocks_combine(qp->point, qp->weights, qp->J, qp->size, qp->stride, qp->stride);
    qp->objective = blocks_dot(qp->point, qp->cost, qp->stride) / 2;
    return isfinite(qp->objective);
}

bool active_set_start(active_set *qp) {
    return start(qp);
}

/* Turns `vector` into the weights of the Householder reflection that maps it onto its entry
 * `target`. Gives the image there. Column c then gains weights[c] (columns vector - image column).
 */
static double reflection(const double *vector, int count, int target, double length,
                         double *weights) {
    const double image = vector[target] > 0 ? -length : length;
    const double scale = 1 / (image * (vector[target] - image));
    for (int c = 0; c < count; c++) {
        weights[c] = scale * vector[c];
    }
    weights[target] = 1 / image;
    return image;
}

static double sum_of_squares(const double *vector, int count) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int c = 0; c < count; c++) {
        sum += vector[c] * vector[c];
    }
    return sum;
}

/* `step` and `dual_step` belong to the entering row. */
static void enter(active_set *qp, double free_length) {
    const int stride = qp->stride;
    const int q = qp->count++;
    double *free_columns = row_at(qp->J, q, stride);
    const double image = reflection(qp->coordinates + q, qp->size - q, 0, free_length, qp->weights);
    blocks_add(qp->step, -image, free_columns, stride);
    blocks_update(free_columns, qp->weights, qp->step, qp->size - q, stride, stride);

    double *column = row_at(qp->T, q, stride);
    blocks_clear(column, stride);
    blocks_add(column, -1 / image, qp->dual_step, whole_blocks(q));
    column[q] = 1 / image;
}

static void move_slot(active_set *qp, int from, int to) {
    memmove(row_at(qp->rows, to, qp->stride), row_at(qp->rows, from, qp->stride),
            (size_t)qp->stride * sizeof(double));
    qp->upper[to] = qp->upper[from];
    qp->error[to] = qp->error[from];
    qp->multipliers[to] = qp->multipliers[from];
    qp->tags[to] = qp->tags[from];
}

/* One reflection gathers the leaving row's part of T in the last active column, which is then free.
 * No triangle has to be restored, so this vectorises where Givens rotations would not. */
static void leave(active_set *qp, int slot) {
    const int stride = qp->stride;
    const int count = qp->count;
    const int last = --qp->count;
    double *part = qp->dual_step;
    for (int c = 0; c < count; c++) {
        part[c] = row_at(qp->T, c, stride)[slot];
    }
    part[last] -= reflection(part, count, last, sqrt(sum_of_squares(part, count)), qp->weights);
    blocks_combine(qp->step, part, qp->J, count, stride, stride);
    blocks_update(qp->J, qp->weights, qp->step, count, stride, stride);
    blocks_combine(qp->step, part, qp->T, count, stride, whole_blocks(count));
    blocks_update(qp->T, qp->weights, qp->step, last, stride, whole_blocks(count));

    double along = 0;
#pragma omp simd reduction(+ : along)
    for (int c = 0; c < count; c++) {
        along += part[c] * qp->coordinates[c];
    }
    for (int c = 0; c < count; c++) {
        double *column = row_at(qp->T, c, stride);
        qp->coordinates[c] += along * qp->weights[c];
        column[slot] = column[last];
        column[last] = 0;
    }
    move_slot(qp, last, slot);
    move_slot(qp, count, last);
}

/* The least value on the cube of the rows' residuals, weighted by `multipliers`, plus gradient't.
 */
static double least_on_cube(active_set *qp, int count, const double *multipliers,
                            const double *gradient) {
    double value = 0;
    double size = 0;
    for (int r = 0; r < count; r++) {
        qp->weights[r] = larger(multipliers[r], 0);
        value -= qp->weights[r] * (qp->upper[r] + qp->error[r]);
        size += qp->weights[r] * fabs(qp->upper[r]);
    }
    blocks_combine(qp->step, qp->weights, qp->rows, count, qp->stride, qp->stride);
    for (int i = 0; i < qp->size; i++) {
        const double slope = gradient == NULL ? 0 : gradient[i];
        value -= fabs(qp->step[i] + slope);
        size += fabs(slope);
    }
    return value - TOLERANCE_MARKET_ROUNDING * size;
}

/* The entering row is a combination of active rows with no positive weight: a Farkas ray. */
static active_outcome conflict(active_set *qp) {
    for (int r = 0; r < qp->count; r++) {
        qp->dual_step[r] = -qp->dual_step[r];
    }
    qp->dual_step[qp->count] = 1;
    return least_on_cube(qp, qp->count + 1, qp->dual_step, NULL) > 0 ? ACTIVE_INFEASIBLE
                                                                     : ACTIVE_STUCK;
}

/* Puts the row in the spare slot, with its coordinates J'row. Gives its violation. */
static double load(active_set *qp, const active_row *row) {
    const int stride = qp->stride;
    const int slot = qp->count;
    double *dense = row_at(qp->rows, slot, stride);
    blocks_clear(dense, stride);
    blocks_add(dense, 1, row->head, row->head_length);
    dense[row->tail] += row->tail_value;
    qp->upper[slot] = row->upper;
    qp->error[slot] = row->error;
    qp->multipliers[slot] = 0;
    qp->tags[slot] = row->tag;
    for (int c = 0; c < qp->size; c++) {
        qp->coordinates[c] = row->tail_value * row_at(qp->J, c, stride)[row->tail];
    }
    for (int c = 0; row->head_length > 0 && c < qp->size; c++) {
        qp->coordinates[c] += blocks_dot(row_at(qp->J, c, stride), row->head, row->head_length);
    }
    return blocks_dot(row->head, qp->point, row->head_length) +
           row->tail_value * qp->point[row->tail] - row->upper;
}

/* The active row whose multiplier reaches zero first, or -1. */
static int first_to_leave(const active_set *qp) {
    int64_t best = 0;
    for (int r = 0; r < qp->count; r++) {
        const double speed = qp->dual_step[r] / larger(qp->multipliers[r], 1e-100);
        best = higher_rank(best, ranked(speed, r));
    }
    return best > ranked(0, qp->count) ? rank_index(best) : -1;
}

SIMD_DISPATCH static active_outcome add(active_set *qp, const active_row *row) {
    const int stride = qp->stride;
    double violation = load(qp, row);
    const double least_free = DEPENDENT * sum_of_squares(qp->coordinates, qp->size);
    for (;;) {
        const int q = qp->count;
        const double free = sum_of_squares(qp->coordinates + q, qp->size - q);
        blocks_combine(qp->dual_step, qp->coordinates, qp->T, q, stride, whole_blocks(q));
        const int slot = first_to_leave(qp);
        const double partial =
            slot < 0 ? INFINITY : larger(qp->multipliers[slot], 0) / qp->dual_step[slot];
        const double full = free > least_free ? larger(violation, 0) / free : INFINITY;
        const double length = smaller(partial, full);
        if (full == INFINITY &&
            (slot < 0 || length * violation > 1e6 * (1 + fabs(qp->objective)))) {
            const active_outcome outcome = conflict(qp);
            if (outcome == ACTIVE_INFEASIBLE || slot < 0) {
                return outcome;
            }
            blocks_combine(qp->dual_step, qp->coordinates, qp->T, q, stride, whole_blocks(q));
        }
        blocks_combine(qp->step, qp->coordinates + q, row_at(qp->J, q, stride), qp->size - q,
                       stride, stride);
        blocks_add(qp->point, -length, qp->step, stride);
        blocks_add(qp->multipliers, -length, qp->dual_step, whole_blocks(q));
        qp->multipliers[q] += length;
        qp->objective += length * (violation - length * free / 2);
        violation -= length * free;
        if (full <= partial) {
            enter(qp, sqrt(free));
            return ACTIVE_ADDED;
        }
        if (slot < 0) {
            return ACTIVE_STUCK;
        }
        leave(qp, slot);
    }
}

active_outcome active_set_add(active_set *qp, const active_row *row) {
    return add(qp, row);
}

/* Puts cost + hessian point in `out`. */
static void gradient_at_point(const active_set *qp, double *out) {
    blocks_combine(out, qp->point, qp->hessian, qp->size, qp->stride, qp->stride);
    blocks_add(out, 1, qp->cost, qp->stride);
}

/* Moves the point onto the active rows, and fits the multipliers to the true gradient there. */
SIMD_DISPATCH static void refine(active_set *qp) {
    const int stride = qp->stride;
    const int q = qp->count;
    blocks_clear(qp->dual_step, stride);
    for (int r = 0; r < q; r++) {
        qp->dual_step[r] =
            qp->upper[r] - blocks_dot(row_at(qp->rows, r, stride), qp->point, stride);
    }
    for (int c = 0; c < q; c++) {
        qp->weights[c] = blocks_dot(row_at(qp->T, c, stride), qp->dual_step, stride);
    }
    blocks_combine(qp->step, qp->weights, qp->J, q, stride, stride);
    blocks_add(qp->point, 1, qp->step, stride);

    gradient_at_point(qp, qp->coordinates);
    blocks_combine(qp->step, qp->multipliers, qp->rows, q, stride, stride);
    blocks_add(qp->coordinates, 1, qp->step, stride);
    for (int c = 0; c < q; c++) {
        qp->weights[c] = blocks_dot(row_at(qp->J, c, stride), qp->coordinates, stride);
    }
    blocks_combine(qp->dual_step, qp->weights, qp->T, q, stride, whole_blocks(q));
    blocks_add(qp->multipliers, -1, qp->dual_step, whole_blocks(q));
}

void active_set_refine(active_set *qp) {
    refine(qp);
}

/* The objective is at least its tangent at the point, and each active row is at most zero. */
SIMD_DISPATCH static double prove(active_set *qp) {
    double *gradient = qp->coordinates;
    gradient_at_point(qp, gradient);
    const double curved =
        blocks_dot(gradient, qp->point, qp->stride) - blocks_dot(qp->cost, qp->point, qp->stride);
    const double bound = least_on_cube(qp, qp->count, qp->multipliers, gradient) - curved / 2 -
                         TOLERANCE_MARKET_ROUNDING * fabs(curved);
    return isfinite(bound) ? bound : -INFINITY;
}

double active_set_bound(active_set *qp) {
    return prove(qp);
}
