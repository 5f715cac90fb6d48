#include "bound/market/hull.h"

void hull_init(hull *work, const market *model, const stop_signal *stop, int most_open,
               pool *memory) {
    const size_t stride = (size_t)model->stride;
    const int variables = model->dim + (most_open < model->n ? most_open : model->n);
    work->model = model;
    work->stop = stop;
    active_set_init(&work->qp, variables, model->dim, memory);
    double **vectors[] = {
        &work->centres,     &work->errors,     &work->values,     &work->least,
        &work->most,        &work->middle,     &work->half,       &work->under_slope,
        &work->under_level, &work->over_slope, &work->over_level, &work->slab_weights,
        &work->gradient,    &work->targets,    &work->z,          &work->term_slopes};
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

/* Pins are priced only where the point would otherwise stand: at a feasible point or at the cutoff.
 */
static active_outcome take_step(hull *work, double cutoff) {
    active_set *qp = &work->qp;
    active_row row;
    if (work->constant + qp->objective >= cutoff) {
        const active_outcome priced = active_set_price(qp);
        if (priced != ACTIVE_UNCHANGED) {
            return priced;
        }
        prove(work);
    }
    if (work->bound >= cutoff) {
        return ACTIVE_UNCHANGED;
    }
    return hull_find_violated(work, &row) ? active_set_add(qp, &row) : active_set_price(qp);
}

/* True at the solution, or at the cutoff. */
static bool iterate(hull *work, double cutoff) {
    enum { STEPS_A_VARIABLE = 20, STEPS_A_POLL = 256 };
    active_outcome outcome = ACTIVE_MOVED;
    for (int steps = 1; outcome == ACTIVE_MOVED; steps++) {
        if (steps > STEPS_A_VARIABLE * (work->qp.size + BLOCK) ||
            (steps % STEPS_A_POLL == 0 && stop_requested(work->stop))) {
            return false;
        }
        outcome = take_step(work, cutoff);
    }
    work->bound = outcome == ACTIVE_INFEASIBLE ? INFINITY : work->bound;
    return outcome != ACTIVE_STUCK;
}

static bool solve_from_pins(hull *work, double cutoff) {
    active_set *qp = &work->qp;
    if (!active_set_start(qp)) {
        return false;
    }
    bool ended = iterate(work, cutoff);
    if (ended && work->bound < cutoff && (qp->regularised || work->part->open_count == 0)) {
        prove(work);
        active_set_refine(qp);
        ended = iterate(work, cutoff);
    }
    if (work->bound < cutoff) {
        prove(work);
    }
    return ended;
}

void hull_solve(hull *work, const region *part, double cutoff) {
    active_set *qp = &work->qp;
    work->part = part;
    work->view = region_frame(part, work->model);
    work->bound = -INFINITY;
    active_set_reset(qp, work->model->dim + part->open_count);
    hull_build_rows(work);
    hull_build_objective(work);
    hull_pin_rows(work);
    bool ended = solve_from_pins(work, cutoff);
    if (!ended && work->bound < cutoff && qp->columns < qp->size && !stop_requested(work->stop)) {
        active_set_unpin_all(qp);
        ended = solve_from_pins(work, cutoff);
    }
    work->solved = ended && work->bound < cutoff;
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
        if (qp->tags[r] == ROW_COUPLING && qp->multipliers[r] > 0) {
            blocks_add(slopes, qp->multipliers[r], const_row_at(qp->rows.entries, r, qp->stride),
                       qp->stride);
            constant -= qp->multipliers[r] * (qp->rows.upper[r] + qp->rows.error[r]);
            size += qp->multipliers[r] * fabs(qp->rows.upper[r]);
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

void hull_pass_on(hull *work, region *part) {
    const active_set *qp = &work->qp;
    set_tangent(work, part);
    double *strongest = work->values;
    for (int i = 0; i < part->open_count; i++) {
        const int variable = work->model->dim + i;
        const bool pinned = qp->pin_tails[variable] != 0;
        part->slabs[i].pin = (int16_t)(pinned ? qp->pin_tags[variable] % ROW_KINDS : HULL_INSIDE);
        strongest[i] = 0;
    }
    for (int r = 0; r < qp->count; r++) {
        const int i = qp->tags[r] / ROW_KINDS;
        const int kind = qp->tags[r] % ROW_KINDS;
        if (kind < HULL_INSIDE && qp->multipliers[r] > strongest[i]) {
            part->slabs[i].pin = (int16_t)kind;
            strongest[i] = qp->multipliers[r];
        }
    }
}
