/* The criteria are B'x. A gain is a vector g with g'y > 0 for all the weights that the problem
 * allows: a unit vector if y_k has a positive lower bound, or a row of S in y alone. The program
 * looks for a step with B'd = -(a sum of gains). */
#include "equilibrium/efficiency.h"

#include "base/error.h"
#include "base/simd.h"

#include <math.h>

/* Fills in each criterion's largest term. */
static void add_criteria(const appraisal *point, double *size, step_extension *extension) {
    const int n = point->problem->n;
    const sparse *map = &point->problem->map;
    for (int j = 0; j < n; j++) {
        for (int e = map->start[j]; e < map->start[j + 1]; e++) {
            const int k = map->index[e] - n;
            const double entry = map->value[e] * step_unit(point, true, j);
            if (k >= 0) {
                triplets_add(&extension->entries, k, j, entry);
                triplets_add(&extension->entries, k, n + j, -entry);
                size[k] = larger(fabs(entry), size[k]);
            }
        }
    }
}

/* Adds the gain of lower <= value'z <= upper, if it has one, scaled so that 1 is a large gain. */
static void add_gain(int n, int count, const int *index, const double *value, double lower,
                     double upper, const double *size, step_extension *extension) {
    if (count == 0 || index[0] < n || (lower <= 0 && upper >= 0)) {
        return;
    }
    double scale = INFINITY;
    for (int e = 0; e < count; e++) {
        const double criterion = size[index[e] - n];
        scale = criterion > 0 ? smaller(criterion / fabs(value[e]), scale) : scale;
    }
    for (int e = 0; e < count && scale < INFINITY; e++) {
        triplets_add(&extension->entries, index[e] - n, 2 * n + extension->cols,
                     (lower > 0 ? scale : -scale) * value[e]);
    }
    extension->cols += scale < INFINITY;
}

ampec_code efficiency_create(const appraisal *point, const stop_signal *stop, pool *memory,
                             step_program *steps) {
    const ampec_problem *problem = point->problem;
    const int n = problem->n;
    double *size = POOL_NEW(memory, double, problem->m);
    if (size == NULL) {
        return OUT_OF_MEMORY();
    }
    step_extension extension = {.rows = problem->m};
    add_criteria(point, size, &extension);
    const double one = 1;
    for (int j = n; j < n + problem->m; j++) {
        add_gain(n, 1, &j, &one, problem->lower[j], problem->upper[j], size, &extension);
    }
    const constraint_set *set = &problem->leader;
    for (int i = 0; i < set->rows.rows; i++) {
        const int start = set->rows.start[i];
        add_gain(n, set->rows.start[i + 1] - start, set->rows.index + start,
                 set->rows.value + start, set->lower[i], set->upper[i], size, &extension);
    }
    TRY(steps_create(point, true, &extension, stop, memory, steps));
    for (int k = 2 * n; k < steps->cols; k++) {
        steps->cost[k] = -1;
    }
    return AMPEC_OK;
}

ampec_code efficiency_gain(step_program *steps, double *gain) {
    TRY(steps_solve(steps));
    *gain = -program_result(steps->lp)->bound;
    return AMPEC_OK;
}
