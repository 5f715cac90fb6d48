#include "bound/market/hull.h"

void hull_init(hull *work, const market *model, const stop_signal *stop, int most_open,
               pool *memory) {
    const size_t stride = (size_t)model->stride;
    const int variables = model->dim + (most_open < model->n ? most_open : model->n);
    work->model = model;
    work->stop = stop;
    active_set_init(&work->qp, variables, memory);
    double **vectors[] = {&work->centres,     &work->errors,      &work->values,
                          &work->least,       &work->most,        &work->middle,
                          &work->half,        &work->under_slope, &work->under_level,
                          &work->over_slope,  &work->over_level,  &work->under_weight,
                          &work->over_weight, &work->gradient,    &work->targets,
                          &work->z,           &work->term_slopes};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++) {
        *vectors[i] = POOL_NEW(memory, double, stride);
    }
    work->rows = POOL_NEW(memory, double, stride *(size_t)model->width);
    work->columns = POOL_NEW(memory, double, stride *(size_t)model->dim);
    work->products = POOL_NEW(memory, double, stride *(size_t)(model->dim + 1));
    work->balance = POOL_NEW(memory, double, whole_blocks(variables));
    work->row = POOL_NEW(memory, double, whole_blocks(variables));
    work->place = POOL_NEW(memory, int, model->n);
}

static void prove(hull *work) {
    work->bound = larger(work->constant + active_set_bound(&work->qp), work->bound);
}

/* Adds violated rows until there is none, and then gives true. */
static bool add_rows(hull *work, double cutoff) {
    enum { ROWS_A_VARIABLE = 20, ROWS_A_POLL = 256 };
    active_set *qp = &work->qp;
    active_row row;
    for (int added = 1; hull_find_violated(work, &row); added++) {
        const active_outcome outcome = active_set_add(qp, &row);
        if (outcome == ACTIVE_INFEASIBLE) {
            work->bound = INFINITY;
        } else if (work->constant + qp->objective >= cutoff) {
            prove(work);
        }
        if (outcome != ACTIVE_ADDED || work->bound >= cutoff ||
            added > ROWS_A_VARIABLE * (qp->size + BLOCK) ||
            (added % ROWS_A_POLL == 0 && stop_requested(work->stop))) {
            return false;
        }
    }
    return true;
}

void hull_solve(hull *work, const region *part, double cutoff) {
    active_set *qp = &work->qp;
    work->part = part;
    work->view = region_frame(part, work->model);
    work->bound = -INFINITY;
    work->solved = false;
    active_set_reset(qp, work->model->dim + part->open_count);
    hull_build_rows(work);
    hull_build_objective(work);
    if (!active_set_start(qp)) {
        return;
    }
    work->solved = add_rows(work, cutoff);
    if (work->solved && (qp->regularised || part->open_count == 0)) {
        prove(work);
        active_set_refine(qp);
        work->solved = add_rows(work, cutoff);
    }
    if (work->bound < cutoff) {
        prove(work);
    }
}

SIMD_DISPATCH static void set_tangent(hull *work, region *part) {
    const active_set *qp = &work->qp;
    const int dim = work->model->dim;
    double *slopes = work->row;
    blocks_combine(slopes, qp->point, qp->hessian, qp->size, qp->stride, qp->stride);
    double constant = work->constant - blocks_dot(slopes, qp->point, qp->stride) / 2;
    double size = fabs(work->constant) + fabs(constant);
    blocks_add(slopes, 1, qp->cost, qp->stride);
    for (int r = 0; r < qp->count; r++) {
        if (qp->tags[r] == TAG_COUPLING && qp->multipliers[r] > 0) {
            blocks_add(slopes, qp->multipliers[r], const_row_at(qp->rows, r, qp->stride),
                       qp->stride);
            constant -= qp->multipliers[r] * (qp->upper[r] + qp->error[r]);
            size += qp->multipliers[r] * fabs(qp->upper[r]);
        }
    }
    for (int i = 0; i < qp->size; i++) {
        const double centre = i < dim ? work->view.centre.at[i] : work->middle[i - dim];
        const double radius = i < dim ? work->view.radius.at[i] : work->half[i - dim];
        const double slope = radius > 0 ? slopes[i] / radius : 0;
        *(i < dim ? &part->tangent.slopes.at[i] : &part->slabs[i - dim].slope) = slope;
        constant -= slope * centre;
        size += fabs(slope * centre) + fabs(slopes[i]);
    }
    part->tangent.constant = constant - TOLERANCE_MARKET_ROUNDING * size;
}

void hull_set_tangent(hull *work, region *part) {
    set_tangent(work, part);
}
