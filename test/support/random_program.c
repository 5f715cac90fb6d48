#include "support/random_program.h"

#include "base/random.h"
#include "support/check.h"

#include <math.h>

static double draw_number(sample *drawn, double low, double high) {
    const double number = random_uniform(&drawn->random, low, high);
    return drawn->whole ? round(number) : number;
}

static void draw_vector(sample *drawn, int percent, double *vector) {
    for (int j = 0; j < drawn->cols; j++) {
        vector[j] = random_below(&drawn->random, 100) < percent ? draw_number(drawn, -3, 3) : 0;
    }
}

static double value_at(const sample *drawn, int variable, const double *z) {
    double sum = variable < drawn->cols ? z[variable] : 0;
    for (int j = 0; variable >= drawn->cols && j < drawn->cols; j++) {
        sum += drawn->matrix[variable - drawn->cols][j] * z[j];
    }
    return sum;
}

void sample_redraw_bounds(sample *drawn, int variable, program *lp) {
    double middle = value_at(drawn, variable, drawn->centre);
    if (random_below(&drawn->random, drawn->cols + drawn->rows) < 2) {
        middle += draw_number(drawn, -4, 4);
    }
    const int kind = random_below(&drawn->random, 12);
    const double below = kind < 4 ? INFINITY : kind == 11 ? 0 : draw_number(drawn, 0, 2);
    const double above = kind > 2 && kind < 8 ? INFINITY
                         : kind == 11         ? 0
                                              : draw_number(drawn, 0, 2);
    drawn->lower[variable] = middle - below;
    drawn->upper[variable] = middle + above;
    if (lp != NULL) {
        program_set_bounds(lp, variable, drawn->lower[variable] * drawn->unit[variable],
                           drawn->upper[variable] * drawn->unit[variable]);
    }
}

static void scale_row(const sample *drawn, const double *row, double unit, double *scaled) {
    for (int j = 0; j < drawn->cols; j++) {
        scaled[j] = row[j] * unit / drawn->unit[j];
    }
}

void sample_redraw_cost(sample *drawn, program *lp) {
    draw_vector(drawn, 10 + random_below(&drawn->random, 120), drawn->cost);
    if (lp != NULL) {
        double cost[SAMPLE_COLS];
        scale_row(drawn, drawn->cost, 1, cost);
        program_set_cost(lp, cost, drawn->curved);
    }
}

static void give_cut(const sample *drawn, int cut, program *lp) {
    const int i = drawn->rows - SAMPLE_CUTS + cut;
    const int k = drawn->cols + i;
    double row[SAMPLE_COLS];
    scale_row(drawn, drawn->matrix[i], drawn->unit[k], row);
    program_set_cut(lp, cut, row, drawn->lower[k] * drawn->unit[k],
                    drawn->upper[k] * drawn->unit[k]);
}

void sample_redraw_cut(sample *drawn, int cut, program *lp) {
    const int i = drawn->rows - SAMPLE_CUTS + cut;
    draw_vector(drawn, 25 * random_below(&drawn->random, 5), drawn->matrix[i]);
    sample_redraw_bounds(drawn, drawn->cols + i, NULL);
    if (lp != NULL) {
        give_cut(drawn, cut, lp);
    }
}

static void draw_hessian(sample *drawn) {
    const int percent = 10 + random_below(&drawn->random, 90);
    for (int rank = 1 + random_below(&drawn->random, drawn->cols + 2); rank > 0; rank--) {
        double factor[SAMPLE_COLS];
        draw_vector(drawn, percent, factor);
        for (int i = 0; i < drawn->cols; i++) {
            for (int j = 0; j < drawn->cols; j++) {
                drawn->hessian[i][j] += factor[i] * factor[j];
            }
        }
    }
}

void sample_draw(uint64_t seed, int most_cols, bool curved, double decades, sample *drawn) {
    *drawn = (sample){.seed = seed, .random = seed, .curved = curved, .whole = seed % 3 != 0};
    drawn->cols = 1 + random_below(&drawn->random, most_cols);
    const int fixed_rows = random_below(&drawn->random, most_cols + 1);
    drawn->rows = fixed_rows + SAMPLE_CUTS;
    const int percent = 20 + random_below(&drawn->random, 90);
    draw_vector(drawn, 70, drawn->centre);
    for (int i = 0; i < fixed_rows; i++) {
        draw_vector(drawn, percent, drawn->matrix[i]);
        for (int j = 0; i % 5 == 4 && j < drawn->cols; j++) {
            drawn->matrix[i][j] = drawn->matrix[i - 1][j] - 2 * drawn->matrix[i - 3][j];
        }
    }
    for (int k = 0; k < drawn->cols + drawn->rows; k++) {
        drawn->unit[k] = pow(10, random_uniform(&drawn->random, -decades, decades));
        drawn->lower[k] = -INFINITY;
        drawn->upper[k] = INFINITY;
        if (k < drawn->cols + fixed_rows) {
            sample_redraw_bounds(drawn, k, NULL);
        }
    }
    sample_redraw_cost(drawn, NULL);
    if (curved) {
        draw_hessian(drawn);
    }
}

static sparse scaled_matrix(const sample *drawn, bool hessian) {
    const int rows = hessian ? drawn->cols : drawn->rows - SAMPLE_CUTS;
    triplets list = {0};
    for (int i = 0; i < rows; i++) {
        double row[SAMPLE_COLS];
        scale_row(drawn, hessian ? drawn->hessian[i] : drawn->matrix[i],
                  hessian ? 1 / drawn->unit[i] : drawn->unit[drawn->cols + i], row);
        for (int j = 0; j < drawn->cols; j++) {
            triplets_add(&list, i, j, row[j]);
        }
    }
    sparse matrix = {0};
    assert_ok(sparse_from_triplets(&list, rows, drawn->cols, &matrix));
    return matrix;
}

program *sample_program(const sample *drawn, program_engine engine, const stop_signal *stop) {
    double lower[SAMPLE_VARIABLES];
    double upper[SAMPLE_VARIABLES];
    double cost[SAMPLE_COLS];
    for (int k = 0; k < drawn->cols + drawn->rows; k++) {
        lower[k] = drawn->lower[k] * drawn->unit[k];
        upper[k] = drawn->upper[k] * drawn->unit[k];
    }
    scale_row(drawn, drawn->cost, 1, cost);
    sparse rows = scaled_matrix(drawn, false);
    sparse hessian = scaled_matrix(drawn, true);
    const program_data data = {.cols = drawn->cols,
                               .cost = cost,
                               .lower = lower,
                               .upper = upper,
                               .hessian = &hessian,
                               .rows = &rows,
                               .row_lower = lower + drawn->cols,
                               .row_upper = upper + drawn->cols,
                               .cuts = SAMPLE_CUTS,
                               .engine = engine};
    program *lp = NULL;
    assert_ok(program_create(&data, stop, &lp));
    sparse_free(&rows);
    sparse_free(&hessian);
    program_set_cost(lp, cost, drawn->curved);
    for (int cut = 0; cut < SAMPLE_CUTS; cut++) {
        give_cut(drawn, cut, lp);
    }
    return lp;
}

/* ---- Checking, in the units in which the sample was drawn ---- */

static const double CLOSE = 1e-6;

#define assert_sample(condition) assert_that(condition, "seed %d: %s", (int)drawn->seed, #condition)

/* Returns the size of the vector's columns. */
static double unscale(const sample *drawn, const double *scaled, double *plain) {
    double size = 0;
    for (int k = 0; k < drawn->cols + drawn->rows; k++) {
        plain[k] = scaled[k] / drawn->unit[k];
        size = k < drawn->cols ? fmax(size, fabs(plain[k])) : size;
    }
    return size;
}

static double curvature_at(const sample *drawn, int j, const double *z) {
    double sum = 0;
    for (int k = 0; drawn->curved && k < drawn->cols; k++) {
        sum += drawn->hessian[j][k] * z[k];
    }
    return sum;
}

static void assert_feasible(const sample *drawn, const double *z, double size) {
    for (int k = 0; k < drawn->cols + drawn->rows; k++) {
        const double slack = CLOSE * (1 + size);
        assert_sample(fabs(value_at(drawn, k, z) - z[k]) <= slack);
        assert_sample(z[k] >= drawn->lower[k] - slack && z[k] <= drawn->upper[k] + slack);
    }
}

/* The duals give the gradient at z, or zero without one. Returns the least value of dual'v. */
static double assert_duals(const sample *drawn, const double *scaled, const double *z) {
    double dual[SAMPLE_VARIABLES] = {0};
    double size = z != NULL ? 1 : 0;
    double least = 0;
    for (int k = 0; k < drawn->cols + drawn->rows; k++) {
        dual[k] = scaled[k] * drawn->unit[k];
        size = fmax(size, fabs(dual[k]));
        least += dual[k] == 0 ? 0 : dual[k] * (dual[k] > 0 ? drawn->lower[k] : drawn->upper[k]);
    }
    for (int j = 0; j < drawn->cols; j++) {
        double residual = dual[j] - (z != NULL ? drawn->cost[j] + curvature_at(drawn, j, z) : 0);
        for (int i = 0; i < drawn->rows; i++) {
            residual += drawn->matrix[i][j] * dual[drawn->cols + i];
        }
        assert_sample(fabs(residual) <= CLOSE * size);
    }
    return least;
}

static void assert_ray(const sample *drawn, const double *scaled) {
    double ray[SAMPLE_VARIABLES] = {0};
    const double slack = 1e-8 * unscale(drawn, scaled, ray);
    double slope = 0;
    for (int k = 0; k < drawn->cols + drawn->rows; k++) {
        const double rate = value_at(drawn, k, ray);
        assert_sample(fabs(rate - ray[k]) <= slack);
        assert_sample(rate <= slack || drawn->upper[k] == INFINITY);
        assert_sample(rate >= -slack || drawn->lower[k] == -INFINITY);
        assert_sample(k >= drawn->cols || fabs(curvature_at(drawn, k, ray)) <= 100 * slack);
        slope += k < drawn->cols ? drawn->cost[k] * ray[k] : 0;
    }
    assert_sample(slope < 0);
}

static bool bounds_conflict_alone(const sample *drawn) {
    for (int i = 0; i < drawn->rows; i++) {
        double size = 0;
        for (int j = 0; j < drawn->cols; j++) {
            size += fabs(drawn->matrix[i][j]);
        }
        if (size == 0 && (drawn->lower[drawn->cols + i] > 0 || drawn->upper[drawn->cols + i] < 0)) {
            return true;
        }
    }
    return false;
}

void sample_assert_answer(const sample *drawn, const program_solution *answer) {
    double z[SAMPLE_VARIABLES] = {0};
    const double size = unscale(drawn, answer->value, z);
    if (answer->outcome == PROGRAM_INFEASIBLE) {
        assert_sample(answer->bound == INFINITY);
        assert_sample(bounds_conflict_alone(drawn) || assert_duals(drawn, answer->dual, NULL) > 0);
        return;
    }
    if (answer->outcome == PROGRAM_UNBOUNDED) {
        assert_sample(answer->bound == -INFINITY);
        assert_feasible(drawn, z, size);
        assert_ray(drawn, answer->ray);
        return;
    }
    double linear = 0;
    double square = 0;
    for (int j = 0; j < drawn->cols; j++) {
        linear += drawn->cost[j] * z[j];
        square += curvature_at(drawn, j, z) * z[j] / 2;
    }
    const double slack = CLOSE * (1 + size + (drawn->curved ? size * size : 0));
    if (answer->bound > -INFINITY) {
        assert_sample(answer->bound <= assert_duals(drawn, answer->dual, z) - square + slack);
    }
    if (answer->outcome == PROGRAM_SOLVED) {
        assert_feasible(drawn, z, size);
        assert_sample(fabs(answer->objective - linear - square) <= slack);
        assert_sample(fabs(answer->objective - answer->bound) <= slack);
    }
}
