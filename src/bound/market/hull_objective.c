/* The objective in the hull QP's variables. */
#include "bound/market/hull.h"

/* The balance's square costs the bound the square of its rounding error. Where nothing moves the
 * total output, that error is all there is to the row, so beyond this the square is scaled down. */
static const double SURE_BALANCE = 1e-6;

static double *hessian_row(hull *work, int row) {
    return row_at(work->qp.hessian, row, work->qp.stride);
}

/* How z moves with each axis of the frame, for one y or one interior firm. */
static void set_motion(const hull *work, int variable, short_vector *motion) {
    const market *model = work->model;
    for (int i = 0; i < model->width; i++) {
        const double slope =
            variable < model->n ? market_slopes(model, variable)[i] : i == variable - model->n;
        motion->at[i] = slope * work->view.radius.at[i];
    }
}

static bool moves_with_state(const hull *work, int variable) {
    return variable >= work->model->n || work->part->sides[variable] == SIDE_INTERIOR;
}

/* The state's rows and columns. Row i of `products` is the Hessian times z's motion along axis i.
 */
static void build_state_block(hull *work) {
    const market *model = work->model;
    const int size = model->n + model->m;
    short_vector motion;
    blocks_clear(work->products, model->dim * model->stride);
    for (int j = 0; j < size; j++) {
        if (!moves_with_state(work, j)) {
            continue;
        }
        set_motion(work, j, &motion);
        blocks_add(work->qp.cost, work->gradient[j], motion.at, model->width);
        for (int i = 0; i < model->dim; i++) {
            if (motion.at[i] != 0) {
                market_add_hessian_row(model, j, motion.at[i],
                                       row_at(work->products, i, model->stride));
            }
        }
    }
    for (int j = 0; j < size; j++) {
        if (!moves_with_state(work, j)) {
            continue;
        }
        set_motion(work, j, &motion);
        for (int i = 0; i < model->dim; i++) {
            blocks_add(hessian_row(work, i), row_at(work->products, i, model->stride)[j], motion.at,
                       model->width);
        }
    }
}

static void build_open_row(hull *work, int i) {
    const market *model = work->model;
    const slab *slabs = work->part->slabs;
    const int firm = slabs[i].firm;
    const double half = work->half[i];
    double *row = hessian_row(work, model->dim + i);
    work->qp.cost[model->dim + i] = half * work->gradient[firm];
    for (int k = 0; k < model->dim; k++) {
        row[k] = half * row_at(work->products, k, model->stride)[firm];
        hessian_row(work, k)[model->dim + i] = row[k];
    }
    if (model->hessian != NULL) {
        const double *full = row_at(model->hessian, firm, model->stride);
        for (int k = 0; k < work->part->open_count; k++) {
            row[model->dim + k] = half * work->half[k] * full[slabs[k].firm];
        }
        return;
    }
    const sparse *hessian = &model->problem->objective.hessian;
    for (int k = hessian->start[firm]; k < hessian->start[firm + 1]; k++) {
        const int other = hessian->index[k];
        if (other < model->n && work->part->sides[other] == SIDE_OPEN) {
            const int at = work->place[other];
            row[model->dim + at] = half * work->half[at] * hessian->value[k];
        }
    }
}

/* The objective need not curve in the total output. The balance's square is zero at every feasible
 * point, so adding it changes no value and makes the Hessian definite. An axis of no width gets a
 * square for the same reason. */
static void add_curvature(hull *work) {
    active_set *qp = &work->qp;
    double curvature = 0;
    for (int i = 0; i < qp->size; i++) {
        curvature = larger(curvature, hessian_row(work, i)[i]);
    }
    for (int i = 0; i < work->model->dim; i++) {
        hessian_row(work, i)[i] += work->view.radius.at[i] == 0 ? curvature : 0;
    }
    const double trust = SURE_BALANCE / larger(work->balance_error, SURE_BALANCE);
    curvature *= trust * trust;
    for (int i = 0; i < qp->size; i++) {
        work->row[i] = curvature * work->balance[i];
    }
    const double level = work->balance_level;
    blocks_update(qp->hessian, work->row, work->balance, qp->size, qp->stride, qp->stride);
    blocks_add(qp->cost, -curvature * level, work->balance, qp->stride);
    work->constant += curvature * (level * level - work->balance_error * work->balance_error) / 2;
}

SIMD_DISPATCH static void build_objective(hull *work) {
    const market *model = work->model;
    hull_expand(work, NULL);
    work->constant = market_objective(model, work->z, work->gradient);
    work->constant += work->term_constant + blocks_dot(work->term_slopes, work->z, model->stride);
    blocks_add(work->gradient, 1, work->term_slopes, model->stride);
    double size =
        fabs(work->constant) + fabs(model->problem->objective.constant) + fabs(work->term_constant);
    for (int j = 0; j < model->n + model->m; j++) {
        size += fabs(work->z[j] * work->gradient[j]);
    }
    work->constant -= TOLERANCE_MARKET_ROUNDING * size;
    build_state_block(work);
    for (int i = 0; i < work->part->open_count; i++) {
        build_open_row(work, i);
    }
    add_curvature(work);
}

void hull_build_objective(hull *work) {
    build_objective(work);
}

bool hull_linearise_terms(hull *work, const double *z) {
    const ampec_problem *problem = work->model->problem;
    const int size = problem->n + problem->m;
    blocks_clear(work->term_slopes, size);
    work->term_constant = 0;
    for (int k = 0; k < problem->term_count; k++) {
        double value = 0;
        if (!smooth_function_evaluate(&problem->terms[k], size, z, &value, work->gradient, NULL)) {
            return false;
        }
        for (int j = 0; j < size; j++) {
            work->term_slopes[j] += problem->sign * work->gradient[j];
            value -= work->gradient[j] * z[j];
        }
        work->term_constant += problem->sign * value;
    }
    return true;
}
