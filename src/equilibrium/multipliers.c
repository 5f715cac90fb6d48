/* The follower's multipliers are the duals of the program that looks for a step downhill. */
#include "base/error.h"
#include "base/tolerances.h"
#include "equilibrium/follower.h"
#include "equilibrium/steps.h"

#include <math.h>

static void read_multipliers(const step_program *steps, double *of_rows, double *of_bounds) {
    const appraisal *point = steps->point;
    const program_solution *answer = program_result(steps->lp);
    const bool solved = answer->outcome == PROGRAM_SOLVED;
    for (int i = 0; i < point->problem->follower.rows.rows; i++) {
        of_rows[i] = solved ? answer->dual[steps->first_constraint + i] : NAN;
    }
    for (int j = 0; j < point->problem->n; j++) {
        const double left = answer->dual[j] / step_unit(point, true, j);
        const bool held = room_to_move(&point->variables, j, left > 0 ? -1 : 1, true) == 0;
        const bool rounding = fabs(left) <= TOLERANCE_DUAL * point->map.size[j];
        of_bounds[j] = !solved ? NAN : rounding && !held ? 0 : left;
    }
}

ampec_code follower_multipliers(const ampec_problem *problem, const double *z, double *of_rows,
                                double *of_bounds) {
    pool memory = {0};
    appraisal point = {0};
    step_program steps = {0};
    appraisal_create(problem, &memory, &point);
    ampec_code code = memory.failed
                          ? OUT_OF_MEMORY()
                          : steps_create(&point, true, &(step_extension){0}, NULL, &memory, &steps);
    if (code == AMPEC_OK) {
        appraise(&point, z);
        steps_cost_descent(&steps, 0);
        code = steps_solve(&steps);
    }
    if (code == AMPEC_OK) {
        read_multipliers(&steps, of_rows, of_bounds);
    }
    program_free(steps.lp);
    pool_free(&memory);
    return code;
}
