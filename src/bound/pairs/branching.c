/* Reliability branching (Achterberg, Koch and Martin, 2005). A pair's two gains are guessed from
 * what its sides have gained before, and probed with a few pivots while that record is short. */
#include "bound/pairs/branching.h"

#include "base/simd.h"
#include "bound/pairs/state.h"

#include <stdlib.h>

/* The best few pairs are always probed, and the others until each side has a record this long. The
 * search ends after LOOKAHEAD pairs in a row that are no better. */
enum { ALWAYS_PROBED = 4, RELIABLE = 8, LOOKAHEAD = 8, PROBE_PIVOTS = 25 };

/* Sides that are empty come in crowds, as when one split fixes the sign of many F_j. */
enum { PROBES_FOR_AN_EMPTY_SIDE = 3 };

/* A settled pair that closes this share of the gap makes the other probes stale. */
static const double STALE_SHARE = 0.1;

/* These keep a gain of 0 on one side from hiding the other. They are shares of 1 + the bound, and
 * of the box's gap. */
static const double LEAST_GAIN = 1e-7;
static const double LEAST_GAP_SHARE = 0.03;

typedef struct candidate {
    int pair;
    bool probed;
    double score;
    double distance[2];
    double gain[2];  /* a guess at how much imposing each side raises the bound */
    double bound[2]; /* proved */
} candidate;

struct branching {
    candidate *candidates;
    int count;
};

struct branching *branching_create(pairs_worker *self) {
    struct branching *made = POOL_NEW(&self->memory, struct branching, 1);
    if (made != NULL) {
        made->candidates = POOL_NEW(&self->memory, candidate, self->form->pair_count);
    }
    return made;
}

static double peek(const _Atomic double *shared) {
    return atomic_load_explicit(shared, memory_order_relaxed);
}

static void record_gain(const pairs_worker *self, int side, double distance, double gain) {
    pseudocost *record = &self->model->pseudocosts[side];
    const double rate = larger(gain, 0) / distance;
    if (isfinite(rate)) {
        atomic_store_explicit(&record->sum, peek(&record->sum) + rate, memory_order_relaxed);
        atomic_store_explicit(&record->count, peek(&record->count) + 1, memory_order_relaxed);
    }
}

void branching_learn(pairs_worker *self) {
    if (self->from.side >= 0) {
        const double reached = smaller(self->relaxed, current_cutoff(self));
        record_gain(self, self->from.side, self->from.distance, reached - self->from.parent_value);
    }
}

static double score_of(const pairs_worker *self, const candidate *option) {
    const double gap = current_cutoff(self) - self->relaxed;
    const double least =
        LEAST_GAIN * (1 + fabs(self->relaxed)) + (gap < INFINITY ? LEAST_GAP_SHARE * gap : 0);
    return (option->gain[0] + least) * (option->gain[1] + least);
}

static int compare_scores(const void *a, const void *b) {
    const candidate *first = a;
    const candidate *second = b;
    if (first->score != second->score) {
        return first->score > second->score ? -1 : 1;
    }
    return first->pair - second->pair;
}

/* The distance at the relaxed point, or far out on its ray. */
static double distance_of(const pairs_worker *self, const pair_side *side) {
    static const double FAR_OUT = 1e6;
    if (!self->has_point) {
        return 0;
    }
    const double drift = self->has_ray ? side->sign * self->ray[side->variable] : 0;
    return larger(side_distance(side, self->value) + FAR_OUT * drift, 0);
}

/* Lists the open pairs, the most violated first. */
static void list_candidates(pairs_worker *self) {
    struct branching *list = self->branching;
    list->count = 0;
    candidate fallback = {.pair = -1, .score = -1};
    for (int k = 0; k < self->form->pair_count; k++) {
        const pair *both = &self->form->pairs[k];
        if (!pair_is_open(both, self->bounds)) {
            continue;
        }
        candidate option = {.pair = k, .bound = {-INFINITY, -INFINITY}};
        for (int s = 0; s < 2; s++) {
            option.distance[s] = option.gain[s] = distance_of(self, &both->sides[s]);
        }
        option.score = option.distance[0] * option.distance[1];
        if (smaller(option.distance[0], option.distance[1]) > TOLERANCE_PAIRS_SAME) {
            list->candidates[list->count++] = option;
        } else if (option.score > fallback.score) {
            fallback = option;
        }
    }
    if (list->count == 0 && fallback.pair >= 0) {
        list->candidates[list->count++] = fallback;
    }
}

static void guess_gains(pairs_worker *self) {
    const pseudocost *records = self->model->pseudocosts;
    double sum[2] = {0, 0};
    double known[2] = {0, 0};
    for (int side = 0; side < 2 * self->form->pair_count; side++) {
        const double count = peek(&records[side].count);
        sum[side % 2] += count > 0 ? peek(&records[side].sum) / count : 0;
        known[side % 2] += count > 0;
    }
    for (int c = 0; c < self->branching->count; c++) {
        candidate *option = &self->branching->candidates[c];
        for (int s = 0; s < 2; s++) {
            const pseudocost *record = &records[2 * option->pair + s];
            const double count = peek(&record->count);
            const double usual = known[s] > 0 ? sum[s] / known[s] : 1;
            option->gain[s] =
                option->distance[s] * (count > 0 ? peek(&record->sum) / count : usual);
        }
        option->score = score_of(self, option);
    }
}

/* Leaves the box with the side imposed in self->trial. False if that is empty. */
static bool make_trial(pairs_worker *self, int side) {
    domain_copy(self->form, self->bounds, self->trial);
    return domain_impose(self->trial, numbered_side(self->form, side)) &&
           domain_propagate(self->form, self->trial);
}

static ampec_code probe(pairs_worker *self, candidate *option) {
    for (int s = 0; s < 2; s++) {
        const pair_side *side = numbered_side(self->form, 2 * option->pair + s);
        program_set_bounds(self->lp, side->variable, side->level, side->level);
        TRY(relaxation_solve(self, PROBE_PIVOTS, &option->bound[s]));
        program_restore(self->lp);
        const double gain = smaller(option->bound[s], current_cutoff(self)) - self->relaxed;
        if (option->bound[s] > -INFINITY) {
            option->gain[s] = larger(gain, 0);
            record_gain(self, 2 * option->pair + s, option->distance[s], gain);
        }
    }
    option->probed = true;
    option->score = score_of(self, option);
    return AMPEC_OK;
}

static bool is_reliable(const pairs_worker *self, int pair_index) {
    const pseudocost *records = &self->model->pseudocosts[2 * (size_t)pair_index];
    return smaller(peek(&records[0].count), peek(&records[1].count)) >= RELIABLE;
}

static ampec_code add_side(pairs_worker *self, visit *current, const candidate *choice, int s) {
    const int side = 2 * choice->pair + s;
    const bool informative = !choice->probed && choice->distance[s] > TOLERANCE_PAIRS_SAME;
    const origin from = {informative ? side : NOTHING_TO_LEARN, (float)choice->distance[s],
                         self->relaxed};
    return make_trial(self, side) ? add_child(self, current, from, choice->bound[s]) : AMPEC_OK;
}

/* If a probe has shown one side to be of no use, imposes the other on the box in hand. */
static bool settle_pair(pairs_worker *self, visit *current, const candidate *option) {
    const int kept = option->bound[1] < option->bound[0];
    if (option->bound[1 - kept] < current_cutoff(self)) {
        return false;
    }
    current->discarded = smaller(option->bound[1 - kept], current->discarded);
    current->bound = larger(option->bound[kept], current->bound);
    if (!domain_impose(self->bounds, numbered_side(self->form, 2 * option->pair + kept))) {
        current->bound = INFINITY;
    }
    return true;
}

/* Gives NULL if what the probes have settled makes it better to solve the box again. */
static ampec_code probe_candidates(pairs_worker *self, visit *current, candidate **best) {
    struct branching *list = self->branching;
    program_snapshot(self->lp);
    *best = NULL;
    double settled_gain = -INFINITY;
    int since_best = 0;
    int probes_due = ALWAYS_PROBED;
    for (int c = 0; c < list->count && since_best < LOOKAHEAD && !is_over(self, current); c++) {
        candidate *option = &list->candidates[c];
        if (!is_reliable(self, option->pair) || c < probes_due) {
            TRY(probe(self, option));
        }
        since_best++;
        if (settle_pair(self, current, option)) {
            settled_gain = larger(smaller(option->gain[0], option->gain[1]), settled_gain);
            if (larger(option->bound[0], option->bound[1]) == INFINITY) {
                since_best--;
                probes_due += PROBES_FOR_AN_EMPTY_SIDE;
            }
            if (settled_gain >= STALE_SHARE * (current_cutoff(self) - self->relaxed)) {
                *best = NULL;
                break;
            }
        } else if (*best == NULL || option->score > (*best)->score) {
            *best = option;
            since_best = 0;
        }
    }
    if (*best != NULL && settled_gain > smaller((*best)->gain[0], (*best)->gain[1])) {
        *best = NULL;
    }
    return AMPEC_OK;
}

ampec_code branch_on_pair(pairs_worker *self, visit *current, bool *all_decided) {
    struct branching *list = self->branching;
    list_candidates(self);
    *all_decided = list->count == 0;
    if (*all_decided) {
        return AMPEC_OK;
    }
    /* Gains mean something only if the point is that of the program, and has a value. */
    const bool by_gain = list->count > 1 && isfinite(self->relaxed) && !self->model->nonlinear;
    if (by_gain) {
        guess_gains(self);
    }
    qsort(list->candidates, (size_t)list->count, sizeof(candidate), compare_scores);
    candidate *best = &list->candidates[0];
    if (by_gain) {
        TRY(probe_candidates(self, current, &best));
    }
    if (is_over(self, current)) {
        return AMPEC_OK;
    }
    if (best == NULL) {
        domain_copy(self->form, self->bounds, self->trial);
        return add_child(self, current, (origin){.side = NOTHING_TO_LEARN}, -INFINITY);
    }
    const int first = best->gain[1] < best->gain[0];
    TRY(add_side(self, current, best, first));
    TRY(add_side(self, current, best, 1 - first));
    if (current->child_count == 0) {
        current->bound = INFINITY;
    }
    return AMPEC_OK;
}

ampec_code branch_on_column(pairs_worker *self, visit *current, int column) {
    const double middle = (self->bounds.lower[column] + self->bounds.upper[column]) / 2;
    for (int c = 0; c < 2; c++) {
        const bool below = (self->value[column] < middle) == (c == 0);
        domain_copy(self->form, self->bounds, self->trial);
        (below ? self->trial.upper : self->trial.lower)[column] = middle;
        TRY(add_child(self, current, (origin){.side = SPLIT_ON_LEADER}, -INFINITY));
    }
    /* The relaxed point sits where the relaxation is loosest, which is no guide to good points. */
    current->no_dive = current_cutoff(self) == INFINITY;
    return AMPEC_OK;
}
