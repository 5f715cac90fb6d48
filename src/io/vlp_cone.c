/* Apart from the parser, because this takes a solve. */
#include "base/error.h"
#include "base/pool.h"
#include "io/vlp.h"
#include "model/problem.h"
#include "search/options.h"

/* S holds the rows g'y >= 1, one for each generator g. By Gordan's theorem they have a solution
 * exactly if the cone holds no line. */
static ampec_code copy_weight_rows(const ampec_problem *problem, ampec_problem *weights) {
    const sparse *rows = &problem->leader.rows;
    pool scratch = {0};
    int *row = POOL_NEW(&scratch, int, sparse_count(rows));
    int *col = POOL_NEW(&scratch, int, sparse_count(rows));
    for (int i = 0; !scratch.failed && i < rows->rows; i++) {
        for (int k = rows->start[i]; k < rows->start[i + 1]; k++) {
            row[k] = i;
            col[k] = rows->index[k] - problem->n;
        }
    }
    const ampec_matrix on_y = {rows->rows, problem->m, rows->value,
                               row,        col,        (size_t)sparse_count(rows)};
    const ampec_code code = scratch.failed ? OUT_OF_MEMORY()
                                           : ampec_add_rows(weights, AMPEC_LEADER, NULL, &on_y,
                                                            problem->leader.lower, NULL);
    pool_free(&scratch);
    return code;
}

ampec_code vlp_check_cone(const char *name, const ampec_problem *problem) {
    if (problem->leader.rows.rows == 0) {
        return AMPEC_OK;
    }
    ampec_options options = default_options;
    options.threads = 1;
    ampec_problem *weights = NULL;
    ampec_result *result = NULL;
    TRY(ampec_problem_create(1, problem->m, &weights));
    ampec_code code = copy_weight_rows(problem, weights);
    if (code == AMPEC_OK) {
        code = ampec_solve(weights, &options, &result);
    }
    if (code == AMPEC_OK && ampec_result_status(result) == AMPEC_INFEASIBLE) {
        code =
            FAIL(AMPEC_ERROR_INPUT, "%s: the ordering cone holds a line; it must be pointed", name);
    }
    ampec_result_free(result);
    ampec_problem_free(weights);
    return code;
}
