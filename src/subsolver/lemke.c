#include "subsolver/lemke.h"

#include "subsolver/program/pivot_rules.h"
#include "subsolver/program/tableau.h"

#include <math.h>

enum { PIVOTS_PER_ROW = 50 };
static const double SLACK = 1e-11;
static const double LEAST_PIVOT = 1e-9;

/* The labels are v, then t, then M v + q + t cover. */
struct lemke {
    const sparse *matrix;
    const stop_signal *stop;
    tableau table;
    ranged basics;
};

lemke *lemke_create(const sparse *matrix, const stop_signal *stop, pool *memory) {
    lemke *solver = POOL_NEW(memory, lemke, 1);
    if (solver == NULL) {
        return NULL;
    }
    *solver = (lemke){.matrix = matrix, .stop = stop};
    tableau_create(matrix->rows, matrix->rows + 1, memory, &solver->table);
    solver->basics = (ranged){.count = matrix->rows,
                              .value = solver->table.basic_value,
                              .lower = POOL_NEW(memory, double, padded(matrix->rows)),
                              .upper = POOL_NEW(memory, double, padded(matrix->rows))};
    for (int i = 0; !memory->failed && i < matrix->rows; i++) {
        solver->basics.upper[i] = INFINITY;
    }
    return solver;
}

/* Returns the row that needs the largest t, if any needs one. */
static int start(lemke *solver, const double *q, const double *cover) {
    const sparse *matrix = solver->matrix;
    tableau *table = &solver->table;
    double *row = tableau_reset(table, matrix->rows, matrix->rows + 1);
    int worst = NO_INDEX;
    for (int i = 0; i < matrix->rows; i++, row += table->row_stride) {
        for (int e = matrix->start[i]; e < matrix->start[i + 1]; e++) {
            row[matrix->index[e]] = matrix->value[e];
        }
        row[matrix->rows] = cover[i];
        table->basic_value[i] = q[i];
        if (q[i] < 0 && (worst == NO_INDEX || q[i] / cover[i] < q[worst] / cover[worst])) {
            worst = i;
        }
    }
    return worst;
}

/* The column is loaded. Returns the label that left. */
static int exchange(tableau *table, int row, int col, double step) {
    tableau_move(table, col, step);
    table->basic_value[row] = 0;
    tableau_load_row(table, row);
    tableau_pivot(table, row, col);
    return table->nonbasic[col];
}

bool lemke_solve(lemke *solver, const double *q, const double *cover, double *v) {
    tableau *table = &solver->table;
    const int size = solver->matrix->rows;
    const int first = start(solver, q, cover);
    int left = size;
    if (first != NO_INDEX) {
        tableau_load_column(table, size);
        left = exchange(table, first, size, -q[first] / cover[first]);
    }
    const double negligible = SLACK * (1 + tableau_value(table, size));
    while (tableau_value(table, size) > negligible) {
        const int col = ~table->place[left < size ? left + size + 1 : left - size - 1];
        tableau_load_column(table, col);
        const blocker block = first_blocker(&solver->basics, table->column, 1, SLACK, LEAST_PIVOT);
        if (block.index == NO_INDEX || table->age / PIVOTS_PER_ROW > size ||
            stop_requested(solver->stop)) {
            return false;
        }
        left = exchange(table, block.index, col, block.step);
    }
    for (int j = 0; j < size; j++) {
        v[j] = tableau_value(table, j);
    }
    return true;
}
