#include "subsolver/program/certificate.h"

#include "base/simd.h"
#include "base/tolerances.h"
#include "subsolver/program/lanes.h"

#include <math.h>

void certificate_create(const form *data, pool *memory, certificate *proof) {
    *proof = (certificate){.data = data,
                           .dual = POOL_NEW(memory, double, data->cols + data->most_rows),
                           .curvature = POOL_NEW(memory, double, data->cols),
                           .terms = POOL_NEW(memory, double, data->cols),
                           .activity = POOL_NEW(memory, double, data->most_rows)};
}

/* A sum, and the size of its terms, which bounds its rounding error. */
typedef struct tally {
    double sum, magnitude;
} tally;

/* Copies the row duals. One that leans on an infinite bound is dropped, which is always valid. */
SIMD_DISPATCH static void take_row_duals(certificate *proof, const double *row_dual,
                                         double factor) {
    const form *data = proof->data;
    const double *lower = data->lower + data->cols;
    const double *upper = data->upper + data->cols;
    double *dual = proof->dual + data->cols;
    const int rows = data->rows;
#pragma omp simd
    for (int i = 0; i < rows; i++) {
        const double y = factor * row_dual[i];
        const double low = lower[i];
        const double high = upper[i];
        const double bound = fabs(y > 0 ? low : high);
        const double least = bound > TOLERANCE_FAR ? TOLERANCE_DUAL_NOISE : 0;
        dual[i] = bound < INFINITY && fabs(y) > least ? y : 0;
    }
}

/* The least value of dual'v within the near bounds. Counts the terms that it leaves out. */
SIMD_DISPATCH static int near_terms(const form *data, const double *dual, tally *total) {
    const int count = form_variables(data);
    const double *lower = data->lower;
    const double *upper = data->upper;
    double sum = 0;
    double magnitude = 0;
    double far = 0;
#pragma omp simd reduction(+ : sum, magnitude, far)
    for (int k = 0; k < count; k++) {
        const double low = lower[k];
        const double high = upper[k];
        const double bound = dual[k] > 0 ? low : high;
        const double term = dual[k] * (fabs(bound) <= TOLERANCE_FAR ? bound : 0);
        sum += term;
        magnitude += fabs(term);
        far += fabs(bound) > TOLERANCE_FAR && dual[k] != 0 ? 1 : 0;
    }
    *total = (tally){sum, magnitude};
    return (int)far;
}

/* The size of what each reduced cost was summed from. A Farkas ray has no point. */
static void measure_terms(certificate *proof, const double *point) {
    const form *data = proof->data;
    for (int j = 0; j < data->cols; j++) {
        proof->terms[j] = point != NULL ? fabs(data->cost[j]) : 0;
    }
    packed_add_magnitudes(data->matrix, data->rows, proof->dual + data->cols, proof->terms);
    if (point != NULL && data->objective.curved) {
        packed_add_magnitudes(data->hessian, data->cols, point, proof->terms);
    }
}

/* The least value of dual'v within all bounds. A column whose reduced cost leans on a far or
 * infinite bound, but is zero within its tolerance, stays at the point. */
static tally least_value(certificate *proof, const double *point, double tolerance) {
    const form *data = proof->data;
    tally total;
    int far = near_terms(data, proof->dual, &total);
    bool measured = false;
    for (int k = 0; far > 0; k++) {
        const double dual = proof->dual[k];
        double bound = dual > 0 ? data->lower[k] : data->upper[k];
        if (dual == 0 || !(fabs(bound) > TOLERANCE_FAR)) {
            continue;
        }
        far--;
        const double allowed = isinf(bound) ? tolerance : TOLERANCE_DUAL_NOISE;
        if (k < data->cols && fabs(dual) > allowed && !measured) {
            measure_terms(proof, point);
            measured = true;
        }
        const double terms = k < data->cols && measured ? proof->terms[k] : 0;
        if (k < data->cols && fabs(dual) <= allowed * (1 + smaller(terms, TOLERANCE_TERMS))) {
            bound = point != NULL ? point[k] : 0;
            proof->dual[k] = 0;
        }
        total.sum += dual * bound;
        total.magnitude += fabs(dual * bound);
    }
    return total;
}

/* Sets the objective, and the columns' duals to its gradient. Returns the objective less the
 * gradient's product with z. */
SIMD_DISPATCH static double evaluate(certificate *proof, const double *z) {
    const form *data = proof->data;
    const int cols = data->cols;
    double *gradient = proof->dual;
    double *sizes = proof->terms;
    double *curvature = proof->curvature;
    double square = 0;
    double diagonal = 0;
    memset(curvature, 0, (size_t)cols * sizeof *curvature);
    if (data->objective.curved) {
        for (int j = 0; j < cols; j++) {
            sizes[j] = data->diagonal[j] * z[j];
        }
        diagonal = lanes_dot(sizes, z, cols);
        packed_add_transposed(data->hessian, cols, 1, z, curvature);
        square = lanes_dot(curvature, z, cols) / 2;
    }
    for (int j = 0; j < cols; j++) {
        gradient[j] = data->cost[j] + curvature[j];
        sizes[j] = copysign(fabs(data->cost[j]) + fabs(curvature[j]), z[j]);
    }
    const double excess = data->stiffening * diagonal / 2;
    proof->objective = lanes_dot(data->cost, z, cols) + square - excess;
    proof->magnitude = lanes_dot(sizes, z, cols);
    proof->rounding = TOLERANCE_SUM_ROUNDING * (proof->magnitude + diagonal);
    return -square - excess;
}

SIMD_DISPATCH static double largest_size(const double *vector, int count) {
    double largest = 0;
#pragma omp simd reduction(max : largest)
    for (int k = 0; k < count; k++) {
        largest = larger(fabs(vector[k]), largest);
    }
    return largest;
}

/* By convexity f(w) >= (c + Qz)'w - z'Qz/2 for any z, and (c + Qz)'w = dual'(w, Aw). */
void certify_bound(certificate *proof, const double *value, const double *row_dual) {
    const form *data = proof->data;
    const double constant = evaluate(proof, value);
    take_row_duals(proof, row_dual, 1);
    packed_add_transposed(data->matrix, data->rows, -1, proof->dual + data->cols, proof->dual);
    const tally least = least_value(proof, value, TOLERANCE_DUAL);
    const double duals = largest_size(proof->dual + data->cols, data->rows);
    const double values = largest_size(value, data->cols);
    proof->rounding += TOLERANCE_SUM_ROUNDING * (least.magnitude + duals * values);
    const double bound = least.sum + constant - proof->rounding;
    const bool legible = larger(duals, data->objective.curved ? values : 0) <= TOLERANCE_HUGE;
    proof->bound = legible && isfinite(bound) ? bound : -INFINITY;
}

/* A ray's entries that may count as zero are not harmless where the point is far out. */
static double worth_of_residues(const certificate *proof, const double *value) {
    const form *data = proof->data;
    double worth = 0;
    for (int j = 0; j < data->cols; j++) {
        const double dual = proof->dual[j];
        const bool far = fabs(dual > 0 ? data->lower[j] : data->upper[j]) > TOLERANCE_FAR;
        worth += far && fabs(dual) <= TOLERANCE_FARKAS * (1 + TOLERANCE_TERMS)
                     ? fabs(dual * value[j])
                     : 0;
    }
    return 2 * worth;
}

/* dual'(w, Aw) = 0 for every w, so it cannot be positive all over the bounds of a feasible set. */
bool certify_infeasible(certificate *proof, const double *farkas, const double *value) {
    const form *data = proof->data;
    double *row_dual = proof->dual + data->cols;
    /* The tolerances are relative to the weights that remain after the useless ones are dropped. */
    take_row_duals(proof, farkas, 1);
    const double largest = largest_size(row_dual, data->rows);
    take_row_duals(proof, row_dual, largest > 0 ? 1 / largest : 0);
    memset(proof->dual, 0, (size_t)data->cols * sizeof *proof->dual);
    packed_add_transposed(data->matrix, data->rows, -1, row_dual, proof->dual);
    const double doubt = worth_of_residues(proof, value);
    const tally least = least_value(proof, NULL, TOLERANCE_FARKAS);
    const bool proved = least.sum > TOLERANCE_FARKAS * (1 + least.magnitude) + doubt;
    proof->bound = proved ? INFINITY : -INFINITY;
    return proved;
}

/* Counts the values that are outside their bounds by more than their own size explains. */
SIMD_DISPATCH static int count_suspects(const form *data, const double *value) {
    const int count = form_variables(data);
    int suspects = 0;
    for (int k = 0; k < count; k++) {
        const double excess = larger(data->lower[k] - value[k], value[k] - data->upper[k]);
        suspects += !(excess < TOLERANCE_PRIMAL_CHECK * (1 + fabs(value[k])));
    }
    return suspects;
}

SIMD_DISPATCH static double replace_activities(int rows, const double *activity, double *value) {
    double drift = 0;
#pragma omp simd reduction(max : drift)
    for (int i = 0; i < rows; i++) {
        drift = larger(fabs(activity[i] - value[i]) / (1 + fabs(value[i])), drift);
        value[i] = activity[i];
    }
    return drift;
}

bool certify_point(certificate *proof, double *value, double *drift) {
    const form *data = proof->data;
    packed_multiply(data->matrix, data->rows, value, proof->activity);
    *drift = replace_activities(data->rows, proof->activity, value + data->cols);
    if (count_suspects(data, value) == 0) {
        return true;
    }
    for (int k = 0; k < form_variables(data); k++) {
        const double excess = larger(data->lower[k] - value[k], value[k] - data->upper[k]);
        const double size = k < data->cols
                                ? fabs(value[k])
                                : packed_row_magnitude(&data->matrix[k - data->cols], value);
        if (!(excess < TOLERANCE_PRIMAL_CHECK * (1 + size))) {
            return false;
        }
    }
    return true;
}

bool certify_gap_closed(const certificate *proof) {
    return proof->objective - proof->bound - proof->rounding <
           TOLERANCE_DUALITY_GAP * (1 + proof->magnitude);
}

static bool is_blocked(const form *data, int k, double direction) {
    return direction > 0 ? data->upper[k] < INFINITY : direction < 0 && data->lower[k] > -INFINITY;
}

/* A product with the ray counts as zero only by cancellation among its own terms, so a small
 * coefficient that would stop the ray far out is never overlooked. */
static bool cancels(const packed_row *row, const double *ray, double product) {
    return fabs(product) <= TOLERANCE_RAY * packed_row_magnitude(row, ray);
}

bool certify_ray(certificate *proof, const double *value, double *ray) {
    const form *data = proof->data;
    const int cols = data->cols;
    const double largest = largest_size(ray, cols);
    for (int j = 0; j < cols; j++) {
        const double entry = ray[j] / largest;
        ray[j] = is_blocked(data, j, entry) || fabs(entry) < TOLERANCE_DUAL_NOISE ? 0 : entry;
    }
    packed_multiply(data->matrix, data->rows, ray, ray + cols);
    for (int i = 0; i < data->rows; i++) {
        if (cancels(&data->matrix[i], ray, ray[cols + i])) {
            ray[cols + i] = 0;
        } else if (is_blocked(data, cols + i, ray[cols + i])) {
            return false;
        }
    }
    if (data->objective.curved) {
        packed_multiply(data->hessian, cols, ray, proof->terms);
    }
    tally slope = {0, 0};
    for (int j = 0; j < cols; j++) {
        const double bend = data->objective.curved ? proof->terms[j] : 0;
        if (bend != 0 && !cancels(&data->hessian[j], ray, bend)) {
            return false;
        }
        slope.sum += data->cost[j] * ray[j] + fabs(bend * value[j]);
        slope.magnitude += fabs(data->cost[j] * ray[j]);
    }
    return slope.sum < -TOLERANCE_DUAL * slope.magnitude;
}
