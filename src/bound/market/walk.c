#include "bound/market/walk.h"

enum { LARGEST_BATCH = 128, MOST_PIECES = 200 };

void walker_init(walker *work, const market *model, const search_link *link, double gap,
                 pool *memory) {
    *work = (walker){.model = model,
                     .link = link,
                     .gap = gap,
                     .targets = POOL_NEW(memory, double, model->stride),
                     .z = POOL_NEW(memory, double, model->stride),
                     .gradient = POOL_NEW(memory, double, model->stride),
                     .best_value = INFINITY,
                     .batch = 1};
    hull_init(&work->relaxation, model, &link->stop, 0, memory);
    region_init(&work->piece, model, memory);
    work->piece.lower = model->state_lower;
    work->piece.upper = model->state_upper;
}

static double evaluate(walker *work, short_vector *state) {
    const market *model = work->model;
    for (int i = 0; i < model->dim; i++) {
        state->at[i] = clamp(state->at[i], model->state_lower.at[i], model->state_upper.at[i]);
    }
    market_equilibrium(model, state->at, work->targets, work->z);
    return model->problem->term_count > 0 ? problem_objective(model->problem, work->z)
                                          : market_objective(model, work->z, work->gradient);
}

/* Whether the value may beat the incumbent, which lies one gap above the cutoff. */
static bool promising(const walker *work, double value) {
    const double cutoff = work->link->cutoff(work->link->context);
    return value < cutoff + work->gap * (1 + fabs(cutoff));
}

/* Steps over every corner that holds the piece's solution back. False if there is none. */
static bool cross_corners(walker *work) {
    const active_set *qp = &work->relaxation.qp;
    bool crossed = false;
    for (int r = 0; r < qp->count; r++) {
        if (qp->tags[r] % ROW_KINDS >= ROW_RISES && qp->multipliers[r] > 0) {
            uint8_t *side = &work->piece.sides[qp->tags[r] / ROW_KINDS];
            const bool rises = qp->tags[r] % ROW_KINDS == ROW_RISES;
            const firm_side outer = rises ? SIDE_UPPER : SIDE_LOWER;
            *side = *side == SIDE_INTERIOR ? outer : SIDE_INTERIOR;
            crossed = true;
        }
    }
    return crossed;
}

/* Starts on the piece of the equilibrium that was evaluated last. False if it finds no point. */
static bool walk(walker *work, short_vector *state) {
    const market *model = work->model;
    for (int j = 0; j < model->n; j++) {
        const firm_side above = work->targets[j] < model->upper[j] ? SIDE_INTERIOR : SIDE_UPPER;
        work->piece.sides[j] = work->targets[j] > model->lower[j] ? above : SIDE_LOWER;
    }
    double best = INFINITY;
    for (int pieces = 0; pieces < MOST_PIECES && !stop_requested(&work->link->stop); pieces++) {
        hull_solve(&work->relaxation, &work->piece, INFINITY);
        const double value = work->relaxation.bound;
        if (!work->relaxation.solved || !(value + 1e-9 * (1 + fabs(value)) < best)) {
            break;
        }
        best = value;
        *state = work->relaxation.state;
        if (!cross_corners(work)) {
            break;
        }
    }
    return best < INFINITY;
}

static bool offer_if_promising(walker *work, short_vector *state) {
    return promising(work, evaluate(work, state)) &&
           work->link->offer(work->link->context, work->z);
}

void walker_try(walker *work, const short_vector *state) {
    short_vector start = *state;
    const double value = evaluate(work, &start);
    if (promising(work, value)) {
        short_vector end;
        if (!(problem_is_linear_quadratic(work->model->problem) && walk(work, &end) &&
              offer_if_promising(work, &end))) {
            offer_if_promising(work, &start);
        }
        return;
    }
    if (value < work->best_value) {
        work->best_value = value;
        work->best_start = start;
    }
    if (++work->seen >= work->batch && problem_is_linear_quadratic(work->model->problem)) {
        evaluate(work, &work->best_start);
        if (walk(work, &start)) {
            offer_if_promising(work, &start);
        }
        work->batch += work->batch < LARGEST_BATCH;
        work->seen = 0;
        work->best_value = INFINITY;
    }
}
