/* A split at a corner removes one firm's error, and as a cut through the state it narrows the other
 * firms too. So it is preferred wherever a relaxation says which firm costs most. */
#include "bound/market/branch.h"

/* How much the error that the hull allows counts, beside the error at the relaxation's point. */
static const double POTENTIAL_SHARE = 0.5;

/* Breaks ties where the objective is flat. */
static const double HEIGHT_SHARE = 1e-9;

/* An open firm has a corner inside its interval. With two, it takes the one that is asked for. */
static cut_choice corner_of(const market *model, const region *part, int i, bool wants_lower) {
    const slab *range = &part->slabs[i];
    const int j = range->firm;
    const bool has_lower = range->lower < model->lower[j] - model->corner_slack[j];
    const bool has_upper = range->upper > model->upper[j] + model->corner_slack[j];
    const bool at_lower = has_lower && (wants_lower || !has_upper);
    return (cut_choice){false, i, at_lower ? model->lower[j] : model->upper[j]};
}

static cut_choice costliest_corner(const market *model, const region *part, const double *state,
                                   const double *z) {
    cut_choice best = {.index = -1};
    double best_cost = -1;
    for (int i = 0; i < part->open_count; i++) {
        const slab *range = &part->slabs[i];
        const int j = range->firm;
        const double target =
            model->intercepts[j] + blocks_dot(market_slopes(model, j), state, model->width);
        const double excess = z[j] - clamp(target, model->lower[j], model->upper[j]);
        double above = 0;
        double below = 0;
        hull_heights(range, model, &above, &below);
        const double potential = POTENTIAL_SHARE * (range->slope < 0 ? above : below);
        const double cost = fabs(range->slope) * (fabs(excess) + potential) +
                            model->curvatures[j] * excess * excess / 2 +
                            HEIGHT_SHARE * (fabs(excess) + 1e-3 * (above + below));
        if (cost > best_cost) {
            const bool too_high = range->slope == 0 ? excess > 0 : range->slope < 0;
            best = corner_of(model, part, i, too_high);
            best_cost = cost;
        }
    }
    return best;
}

/* The axis that moves the open firms most, or with none, the one that has been halved least. */
static cut_choice widest_axis(const market *model, const region *part) {
    cut_choice best = {.index = -1};
    double best_effect = 0;
    for (int i = 0; i < model->m; i++) {
        const double lower = part->lower.at[i];
        const double upper = part->upper.at[i];
        double effect =
            part->open_count > 0 ? 0 : 1 / (model->state_upper.at[i] - model->state_lower.at[i]);
        for (int k = 0; k < part->open_count; k++) {
            const slab *range = &part->slabs[k];
            effect += fabs(market_slopes(model, range->firm)[i]) / (range->upper - range->lower);
        }
        const bool divisible =
            upper - lower > 1e3 * TOLERANCE_MARKET_ROUNDING * (fabs(lower) + fabs(upper));
        if (divisible && effect * (upper - lower) > best_effect) {
            best = (cut_choice){true, i, lower / 2 + upper / 2};
            best_effect = effect * (upper - lower);
        }
    }
    return best;
}

cut_choice choose_split(const market *model, const region *part, const double *state,
                        const double *z) {
    const cut_choice choice = z != NULL && part->open_count > 0
                                  ? costliest_corner(model, part, state, z)
                                  : widest_axis(model, part);
    return choice.index < 0 && part->open_count > 0 ? corner_of(model, part, 0, true) : choice;
}
