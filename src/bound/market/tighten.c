#include "bound/market/tighten.h"

/* Cuts are kept in a ring, with this many slots beside those that a basis can hold. One LP adds
 * cuts this often at most. */
enum { SPARE_CUTS = 24, MOST_CUT_ROUNDS = 3 };

/* A cut that removes less than this share of its range over the box is not worth its pivots. */
static const double LEAST_DEPTH = 0.005;

void tightener_init(tightener *work, const market *model, const stop_signal *stop, pool *memory) {
    work->model = model;
    work->stop = stop;
    slab_lp_init(&work->lp, model->dim, model->n + model->dim + SPARE_CUTS, memory);
    const int length = work->lp.stride;
    work->centres = POOL_NEW(memory, double, length);
    work->errors = POOL_NEW(memory, double, length);
    work->weights = POOL_NEW(memory, double, length);
    for (int s = 0; s < HINGE_SUMS; s++) {
        work->sums[s].base = POOL_NEW(memory, double, length);
        work->sums[s].slope = POOL_NEW(memory, double, length);
        work->sums[s].knee = POOL_NEW(memory, double, length);
    }
}

/* Each sum's convex envelope of factor x, over open slab i. */
static void set_hinges(tightener *work, int i) {
    const slab *range = &work->part->slabs[i];
    const double weight = work->model->weights[range->firm];
    const double factors[HINGE_SUMS] = {weight, -weight, range->slope};
    const double length = work->lp.lengths[work->lp.dim + i];
    double low = 0;
    double high = 0;
    slab_outputs(range, work->model, &low, &high);
    const double rise = high - low;
    const double under = rise > 0 ? rise / (range->upper - low) : 0;
    const double over = rise > 0 ? rise / (high - range->lower) : 0;
    for (int s = 0; s < work->sum_count; s++) {
        hinge_sum *sum = &work->sums[s];
        const double factor = factors[s];
        const double corner = factor > 0 ? low : high;
        sum->base[i] = factor * corner - 2 * fabs(factor) * work->errors[i] -
                       TOLERANCE_MARKET_ROUNDING * fabs(factor * corner);
        sum->slope[i] = factor * (factor > 0 ? under : over) * length;
        sum->knee[i] = (corner - work->centres[i]) / length;
    }
}

static void set_sum(tightener *work, double sign, const affine *form, double limit) {
    hinge_sum *sum = &work->sums[work->sum_count++];
    double error = 0;
    sum->constant = sign * frame_row(&work->view, work->model->width, form->slopes.at,
                                     form->constant, sum->linear.at, &error);
    sum->constant -= limit + error;
    for (int i = 0; i < work->model->dim; i++) {
        sum->linear.at[i] *= sign;
    }
}

static void load(tightener *work, region *part, double cutoff) {
    const market *model = work->model;
    work->part = part;
    work->view = region_frame(part, model);
    slab_lp_reset(&work->lp);
    for (int i = 0; i < part->count; i++) {
        const slab *range = &part->slabs[i];
        short_vector row;
        work->centres[i] = frame_row(&work->view, model->width, market_slopes(model, range->firm),
                                     model->intercepts[range->firm], row.at, &work->errors[i]);
        /* The other intervals follow from the branched ones, so as rows they only cost pivots. */
        const double slack = range->branched ? work->errors[i] : INFINITY;
        slab_lp_set_row(&work->lp, work->lp.count, row.at, range->lower - work->centres[i] - slack,
                        range->upper - work->centres[i] + slack);
    }
    work->first_cut = work->next_cut = work->lp.count;

    const affine balance = region_balance(part, model);
    work->sum_count = 0;
    set_sum(work, 1, &balance, model->balance_slack);
    set_sum(work, -1, &balance, model->balance_slack);
    if (isfinite(cutoff) && isfinite(part->tangent.constant)) {
        set_sum(work, 1, &part->tangent, cutoff);
    }
    for (int i = 0; i < part->open_count; i++) {
        set_hinges(work, i);
    }
    work->used_cutoff = false;
}

static int slot_for_cut(tightener *work) {
    const int end = work->first_cut + work->lp.dim + SPARE_CUTS;
    do {
        work->next_cut = work->next_cut < end ? work->next_cut : work->first_cut;
    } while (slab_lp_in_basis(&work->lp, work->next_cut++));
    return work->next_cut - 1;
}

typedef enum cut_outcome { CUT_NONE, CUT_ADDED, CUT_EMPTIES } cut_outcome;

/* Adds the sum's linear piece at the LP's point, if that is violated by enough to matter. */
static cut_outcome cut(tightener *work, const hinge_sum *sum) {
    slab_lp *lp = &work->lp;
    const int count = work->part->open_count;
    const double *values = lp->values + lp->dim;
    double excess = sum->constant + blocks_dot(sum->linear.at, lp->point.at, lp->width);
#pragma omp simd reduction(+ : excess)
    for (int i = 0; i < count; i++) {
        excess += sum->base[i] + larger(sum->slope[i] * (values[i] - sum->knee[i]), 0);
    }
    if (!(excess > 0)) {
        return CUT_NONE;
    }
    double limit = -sum->constant;
#pragma omp simd reduction(+ : limit)
    for (int i = 0; i < count; i++) {
        work->weights[i] = sum->slope[i] * (values[i] - sum->knee[i]) > 0 ? sum->slope[i] : 0;
        limit += work->weights[i] * sum->knee[i] - sum->base[i];
    }
    short_vector row;
    blocks_combine(row.at, work->weights, row_at(lp->rows, lp->dim, lp->width), count, lp->width,
                   lp->width);
    blocks_add(row.at, 1, sum->linear.at, lp->width);
    double reach = 0;
    for (int i = 0; i < lp->dim; i++) {
        reach += fabs(row.at[i]);
    }
    if (excess < LEAST_DEPTH * reach) {
        return CUT_NONE;
    }
    work->used_cutoff = work->used_cutoff || sum == &work->sums[HINGE_SUMS - 1];
    if (-reach * (1 + TOLERANCE_MARKET_ROUNDING) > limit) {
        return CUT_EMPTIES;
    }
    slab_lp_set_row(lp, slot_for_cut(work), row.at, -INFINITY, limit);
    return CUT_ADDED;
}

/* A proved bound on sign times an LP row, or -INFINITY if the polytope is empty. There is no need
 * to go below `enough`. */
static double maximise(tightener *work, int row, double sign, double enough) {
    slab_lp *lp = &work->lp;
    slab_lp_aim(lp, row_at(lp->rows, row, lp->width), sign);
    bool changed = true;
    for (int round = 0; changed; round++) {
        if (!slab_lp_solve(lp, enough)) {
            return -INFINITY;
        }
        changed = false;
        for (int s = 0; s < work->sum_count && lp->estimate > enough && round < MOST_CUT_ROUNDS;
             s++) {
            const cut_outcome outcome = cut(work, &work->sums[s]);
            if (outcome == CUT_EMPTIES) {
                return -INFINITY;
            }
            changed = changed || outcome == CUT_ADDED;
        }
    }
    return slab_lp_bound(lp);
}

/* The upper end first: it decides most firms, and the other end then does not matter. */
static bool tighten_slab(tightener *work, int i) {
    slab *range = &work->part->slabs[i];
    const int row = work->lp.dim + i;
    const double centre = work->centres[i];
    const double error = work->errors[i];
    const double length = work->lp.lengths[row];
    const double lower = work->model->lower[range->firm];
    const double upper = work->model->upper[range->firm];

    const double most = maximise(work, row, 1, (lower - centre - 2 * error) / length);
    range->upper = smaller(range->upper, centre + length * most + error);
    if (range->upper > lower && (range->slope <= 0 || range->upper > upper)) {
        const double least = -maximise(work, row, -1, (centre - upper - 2 * error) / length);
        range->lower = larger(range->lower, centre + length * least - error);
    }
    if (!(range->lower <= range->upper)) {
        return false;
    }
    set_hinges(work, i);
    return true;
}

static bool tighten_axis(tightener *work, int i) {
    region *part = work->part;
    const double centre = work->view.centre.at[i];
    const double radius = work->view.radius.at[i];
    const double error = TOLERANCE_MARKET_ROUNDING * (fabs(centre) + radius);
    const double most = maximise(work, i, 1, -INFINITY);
    const double least = most == -INFINITY ? INFINITY : -maximise(work, i, -1, -INFINITY);
    if (!(least <= most)) {
        return false;
    }
    slab_lp_narrow(&work->lp, i, least, most);
    part->upper.at[i] = smaller(part->upper.at[i], centre + radius * most + error);
    part->lower.at[i] = larger(part->lower.at[i], centre + radius * least - error);
    return part->lower.at[i] <= part->upper.at[i];
}

SIMD_DISPATCH static bool tighten(tightener *work, region *part, double cutoff) {
    enum { SLABS_A_POLL = 64 };
    load(work, part, cutoff);
    for (int i = 0; i < work->lp.dim; i++) {
        if (!tighten_axis(work, i)) {
            return false;
        }
    }
    for (int i = 0; i < part->open_count; i++) {
        if (i % SLABS_A_POLL == SLABS_A_POLL - 1 && stop_requested(work->stop)) {
            break;
        }
        if (!tighten_slab(work, i)) {
            return false;
        }
    }
    region_decide(part, work->model);
    return true;
}

bool tighten_region(tightener *work, region *part, double cutoff) {
    return tighten(work, part, cutoff);
}
