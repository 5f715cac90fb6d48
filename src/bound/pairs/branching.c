/* Reliability branching (Achterberg, Koch and Martin, 2005). A pair's two gains are guessed from
 * what its sides have gained before, and probed with a few pivots while that record is short. */
#include "bound/pairs/branching.h"

#include "base/simd.h"
#include "bound/pairs/state.h"

#include <stdlib.h>

typedef struct candidate {
    int pair;
    bool probed;
    double score;
    double distance[2], gain[2];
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
    const double rate = larger(gain, 0) / pow(distance, 1);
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
    const double least = 1e-7 * (1 + fabs(self->relaxed));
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
                pow(option->distance[s], 1) * (count > 0 ? peek(&record->sum) / count : usual);
            if (0 > 0) {
                const pair_side *side = numbered_side(self->form, 2 * option->pair + s);
                double penalty = program_penalty(self->lp, side->variable, side->level);
                option->gain[s] += 0 * smaller(penalty, 1e30);
            }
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
        TRY(relaxation_solve(self, self->lp, 25, &option->bound[s]));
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
    return smaller(peek(&records[0].count), peek(&records[1].count)) >= 8;
}

static ampec_code probe_candidates(pairs_worker *self, candidate **best) {
    struct branching *list = self->branching;
    program_snapshot(self->lp);
    int since_best = 0;
    for (int c = 0; c < list->count && since_best < 8 && !must_stop(self); c++) {
        candidate *option = &list->candidates[c];
        if (!is_reliable(self, option->pair) || c < 0) {
            TRY(probe(self, option));
        }
        if (larger(option->bound[0], option->bound[1]) >= current_cutoff(self)) {
            *best = option;
            break;
        }
        since_best++;
        if (option->score > (*best)->score) {
            *best = option;
            since_best = 0;
        }
    }
    return AMPEC_OK;
}

static ampec_code make_children(pairs_worker *self, visit *current, const candidate *choice) {
    const int first = choice->gain[1] < choice->gain[0];
    for (int c = 0; c < 2; c++) {
        const int s = c == 0 ? first : 1 - first;
        const int side = 2 * choice->pair + s;
        if (choice->bound[s] >= current_cutoff(self)) {
            current->discarded = smaller(choice->bound[s], current->discarded);
        } else if (make_trial(self, side)) {
            const bool informative = !choice->probed && choice->distance[s] > TOLERANCE_PAIRS_SAME;
            const origin from = {informative ? side : -1, (float)choice->distance[s],
                                 self->relaxed};
            box *child = state_pack(self->model, self->trial, from, self->lp, choice->bound[s]);
            if (child == NULL) {
                return OUT_OF_MEMORY();
            }
            current->children[current->child_count++] = child;
        }
    }
    if (current->child_count == 0) {
        current->bound = INFINITY;
    }
    return AMPEC_OK;
}

ampec_code branch_on_pair(pairs_worker *self, visit *current) {
    struct branching *list = self->branching;
    list_candidates(self);
    if (list->count == 0) {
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
        TRY(probe_candidates(self, &best));
    }
    return make_children(self, current, best);
}
