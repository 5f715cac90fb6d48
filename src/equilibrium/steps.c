#include "equilibrium/steps.h"

#include "base/error.h"
#include "base/simd.h"

#include <math.h>

static void add_constraints(const step_program *steps, int first_row, triplets *entries) {
    const ampec_problem *problem = steps->point->problem;
    const sparse *rows = &problem->follower.rows;
    for (int i = 0; i < rows->rows; i++) {
        for (int e = rows->start[i]; e < rows->start[i + 1] && rows->index[e] < problem->n; e++) {
            const int j = rows->index[e];
            const double entry = rows->value[e] * step_unit(steps->point, steps->natural, j);
            triplets_add(entries, first_row + i, j, entry);
            triplets_add(entries, first_row + i, problem->n + j, -entry);
        }
    }
}

ampec_code steps_create(const appraisal *point, bool natural, step_extension *extension,
                        const stop_signal *stop, pool *memory, step_program *steps) {
    const ampec_problem *problem = point->problem;
    const int cols = 2 * problem->n + extension->cols;
    *steps = (step_program){.point = point,
                            .natural = natural,
                            .cols = cols,
                            .first_constraint = cols + extension->rows,
                            .cost = POOL_NEW(memory, double, cols),
                            .tangent = POOL_NEW(memory, double, cols)};
    add_constraints(steps, extension->rows, &extension->entries);
    sparse rows = {0};
    TRY(sparse_from_triplets(&extension->entries, extension->rows + problem->follower.rows.rows,
                             cols, &rows));
    const program_data data = {
        .cols = cols, .rows = &rows, .cuts = problem->follower.function_count};
    const ampec_code code =
        memory->failed ? OUT_OF_MEMORY() : program_create(&data, stop, &steps->lp);
    sparse_free(&rows);
    for (int k = 2 * problem->n; code == AMPEC_OK && k < steps->first_constraint; k++) {
        program_set_bounds(steps->lp, k, 0, k < cols ? INFINITY : 0);
    }
    return code;
}

double step_limit(const appraisal *point, bool natural, int j, double sign) {
    const readings *z = &point->variables;
    return smaller(room_to_move(z, j, sign, natural), natural ? z->unit[j] + z->size[j] : 1);
}

void steps_cost_descent(step_program *steps, double friction) {
    const readings *map = &steps->point->map;
    for (int j = 0; j < map->count; j++) {
        const double unit = step_unit(steps->point, steps->natural, j);
        const double charge = friction * (map->unit[j] + map->size[j]);
        steps->cost[j] = unit * (charge + map->value[j]);
        steps->cost[map->count + j] = unit * (charge - map->value[j]);
    }
}

static void set_tangent(step_program *steps, int function, double room) {
    const appraisal *point = steps->point;
    const int n = point->problem->n;
    const double *gradient = point->gradients + (size_t)function * (size_t)point->variables.count;
    for (int j = 0; j < n; j++) {
        steps->tangent[j] = gradient[j] * step_unit(point, steps->natural, j);
        steps->tangent[n + j] = -steps->tangent[j];
    }
    program_set_cut(steps->lp, function, steps->tangent, -INFINITY, room);
}

ampec_code steps_solve(step_program *steps) {
    const appraisal *point = steps->point;
    const bool natural = steps->natural;
    const int n = point->problem->n;
    const int rows = point->problem->follower.rows.rows;
    for (int j = 0; j < n; j++) {
        const double unit = step_unit(point, natural, j);
        program_set_bounds(steps->lp, j, 0, step_limit(point, natural, j, 1) / unit);
        program_set_bounds(steps->lp, n + j, 0, step_limit(point, natural, j, -1) / unit);
    }
    for (int i = 0; i < point->follower.count; i++) {
        const double above = room_to_move(&point->follower, i, 1, natural);
        if (i < rows) {
            const double below = room_to_move(&point->follower, i, -1, natural);
            program_set_bounds(steps->lp, steps->first_constraint + i, -below, above);
        } else {
            set_tangent(steps, i - rows, above);
        }
    }
    program_set_cost(steps->lp, steps->cost, false);
    return program_solve(steps->lp, INFINITY, NO_PIVOT_LIMIT);
}
