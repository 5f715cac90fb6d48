/* The sparse engine for quadratic programs. Clp finds a feasible point or a Farkas ray, and Ipopt
 * then minimises. It has no warm start, but its memory goes with the entries of the data. */
#include "base/error.h"
#include "subsolver/nlp/ipopt_run.h"
#include "subsolver/program/engine.h"
#include "subsolver/program/lanes.h"

typedef struct interior {
    pool memory;
    const form *data;
    void *clp;
    double *curvature;
} interior;

static void interior_destroy(void *state) {
    interior *qp = state;
    if (qp->clp != NULL) {
        clp_engine.destroy(qp->clp);
    }
    pool_free(&qp->memory);
}

static ampec_code interior_create(const form *data, void **state) {
    pool memory = {0};
    interior *qp = POOL_NEW(&memory, interior, 1);
    if (qp == NULL) {
        return OUT_OF_MEMORY();
    }
    *qp = (interior){.memory = memory, .data = data};
    qp->curvature = POOL_NEW(&qp->memory, double, data->cols);
    if (qp->memory.failed || clp_engine.create(data, &qp->clp) != AMPEC_OK) {
        interior_destroy(qp);
        return OUT_OF_MEMORY();
    }
    *state = qp;
    return AMPEC_OK;
}

/* Where Ipopt wants a matrix: its pattern, its values, or with neither just their number. */
typedef struct listing {
    Index *row, *col;
    Number *value;
} listing;

static int list_entries(const packed_row *rows, int count, bool triangle, double factor,
                        listing out) {
    int listed = 0;
    for (int i = 0; i < count; i++) {
        for (int e = 0; e < rows[i].count; e++) {
            const int j = packed_column(&rows[i], e);
            if (rows[i].value[e] == 0 || (triangle && j > i)) {
                continue;
            }
            if (out.value != NULL) {
                out.value[listed] = factor * rows[i].value[e];
            } else if (out.row != NULL) {
                out.row[listed] = i;
                out.col[listed] = j;
            }
            listed++;
        }
    }
    return listed;
}

static Bool gradient(Index cols, Number *z, Bool moved, Number *out, UserDataPtr user) {
    (void)moved;
    const form *data = ((const interior *)user)->data;
    memcpy(out, data->cost, (size_t)cols * sizeof *out);
    packed_add_transposed(data->hessian, cols, 1, z, out);
    return true;
}

static Bool objective(Index cols, Number *z, Bool moved, Number *out, UserDataPtr user) {
    (void)moved;
    const interior *qp = user;
    packed_multiply(qp->data->hessian, cols, z, qp->curvature);
    *out = lanes_dot(qp->data->cost, z, cols) + lanes_dot(qp->curvature, z, cols) / 2;
    return true;
}

static Bool activities(Index cols, Number *z, Bool moved, Index rows, Number *out,
                       UserDataPtr user) {
    (void)cols, (void)moved;
    packed_multiply(((const interior *)user)->data->matrix, rows, z, out);
    return true;
}

static Bool jacobian(Index cols, Number *z, Bool moved, Index rows, Index entries, Index *row,
                     Index *col, Number *value, UserDataPtr user) {
    (void)cols, (void)z, (void)moved, (void)entries;
    const form *data = ((const interior *)user)->data;
    list_entries(data->matrix, rows, false, 1, (listing){row, col, value});
    return true;
}

static Bool hessian(Index cols, Number *z, Bool moved, Number factor, Index rows, Number *dual,
                    Bool new_dual, Index entries, Index *row, Index *col, Number *value,
                    UserDataPtr user) {
    (void)z, (void)moved, (void)rows, (void)dual, (void)new_dual, (void)entries;
    const form *data = ((const interior *)user)->data;
    list_entries(data->hessian, cols, true, factor, (listing){row, col, value});
    return true;
}

static ampec_code interior_solve(void *state, engine_run *run) {
    interior *qp = state;
    const form *data = qp->data;
    TRY(clp_engine.solve(qp->clp, run));
    if (run->claim != PROGRAM_SOLVED) {
        return AMPEC_OK;
    }
    /* A whole run is too costly for a caller who counts pivots. */
    if (run->pivot_limit - run->pivots < form_variables(data)) {
        run->claim = PROGRAM_STOPPED;
        return AMPEC_OK;
    }
    const listing none = {0};
    const ipopt_task task = {
        .variables = data->cols,
        .constraints = data->rows,
        .lower = data->lower,
        .upper = data->upper,
        .constraint_lower = data->rows > 0 ? data->lower + data->cols : NULL,
        .constraint_upper = data->rows > 0 ? data->upper + data->cols : NULL,
        .jacobian_count = list_entries(data->matrix, data->rows, false, 1, none),
        .hessian_count = list_entries(data->hessian, data->cols, true, 1, none),
        .objective = objective,
        .values = activities,
        .gradient = gradient,
        .jacobian = jacobian,
        .hessian = hessian,
        .user = qp};
    TRY(ipopt_run(&task, run->stop, run->value, run->row_dual));
    packed_multiply(data->matrix, data->rows, run->value, run->value + data->cols);
    for (int i = 0; i < data->rows; i++) {
        run->row_dual[i] = -run->row_dual[i];
    }
    run->claim = stop_requested(run->stop) ? PROGRAM_STOPPED : PROGRAM_SOLVED;
    return AMPEC_OK;
}

const engine interior_engine = {
    .create = interior_create, .destroy = interior_destroy, .solve = interior_solve};
