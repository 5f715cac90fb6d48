#include "bound/pairs/pieces.h"

#include "base/simd.h"
#include "equilibrium/verify.h"
#include "linalg/vector.h"

#include <string.h>

/* A relaxed point that violates no pair by more is taken to lie on a piece. */
static const double NEARLY_ON_PIECE = 1e-6;

enum { MOST_WALK_STEPS = 50, PUMP_ROUNDS = 40, FIRST_POINT_PUMP_ROUNDS = 200 };
enum { PUMP_PIVOTS_A_VARIABLE = 10 };

/* The pump's first charge, relative to a typical cost, and its growth. */
static const double FIRST_CHARGE = 0.1;
static const double CHARGE_GROWTH = 2;

/* The pump's share of the work: until there is an incumbent, and for each recent success. */
static const double EAGER_SHARE = 0.5;
static const double USUAL_SHARE = 0.03;

struct pieces {
    program *lp; /* made when first needed */
    domain bounds;
    unsigned char *choice; /* the side of each pair */
    double *weight;        /* of each pair in the pump */
    double *columns, *z;
    double work;
    int successes;
};

struct pieces *pieces_create(pairs_worker *self) {
    const ampec_problem *problem = self->model->problem;
    struct pieces *made = POOL_NEW(&self->memory, struct pieces, 1);
    if (made != NULL) {
        made->bounds = domain_create(&self->memory, kkt_variables(self->form));
        made->choice = POOL_NEW(&self->memory, unsigned char, self->form->pair_count);
        made->weight = POOL_NEW(&self->memory, double, self->form->pair_count);
        made->columns = POOL_NEW(&self->memory, double, self->form->cols);
        made->z = POOL_NEW(&self->memory, double, problem->n + problem->m);
    }
    return made;
}

void pieces_free(struct pieces *search) {
    if (search != NULL) {
        program_free(search->lp);
    }
}

static void offer_columns(pairs_worker *self, const double *columns) {
    presolved_point(&self->model->reduced, columns, self->pieces->z);
    self->link->offer(self->link->context, self->pieces->z);
}

static int nearer_side(const pair *both, const double *value) {
    return side_distance(&both->sides[1], value) < side_distance(&both->sides[0], value);
}

bool round_to_piece(const kkt_form *form, const double *value, domain bounds) {
    for (int k = 0; k < form->pair_count; k++) {
        const pair *both = &form->pairs[k];
        const int s = nearer_side(both, value);
        if (pair_is_open(both, bounds) && !domain_impose(bounds, &both->sides[s]) &&
            !domain_impose(bounds, &both->sides[1 - s])) {
            return false;
        }
    }
    return true;
}

/* *value is INFINITY unless the chosen piece has a minimiser. */
static ampec_code solve_piece(pairs_worker *self, double *value) {
    struct pieces *search = self->pieces;
    const kkt_form *form = self->form;
    *value = INFINITY;
    domain_copy(form, domain_of(form), search->bounds);
    for (int k = 0; k < form->pair_count; k++) {
        if (!domain_impose(search->bounds, &form->pairs[k].sides[search->choice[k]])) {
            return AMPEC_OK;
        }
    }
    relaxation_restrict(form, search->bounds, search->lp);
    TRY(program_solve(search->lp, INFINITY, NO_PIVOT_LIMIT));
    search->work += work_of(search->lp);
    const program_solution *result = program_result(search->lp);
    if (result->outcome == PROGRAM_SOLVED) {
        *value = result->objective;
        offer_columns(self, result->value);
    }
    return AMPEC_OK;
}

/* Where both sides of a pair hold, the point lies on the next piece too. Goes over to it if the
 * imposed side is what keeps the objective up. */
static bool cross_edges(pairs_worker *self) {
    struct pieces *search = self->pieces;
    const program_solution *result = program_result(search->lp);
    bool crossed = false;
    for (int k = 0; k < self->form->pair_count; k++) {
        const pair_side *held = &self->form->pairs[k].sides[search->choice[k]];
        const pair_side *other = &self->form->pairs[k].sides[1 - search->choice[k]];
        if (held->sign * result->dual[held->variable] < 0 &&
            side_distance(other, result->value) <= resolution_at(other->level)) {
            search->choice[k] ^= 1U;
            crossed = true;
        }
    }
    return crossed;
}

/* From the piece nearest to `start`, goes from piece to piece while the objective falls. */
static ampec_code walk_from(pairs_worker *self, const double *start) {
    struct pieces *search = self->pieces;
    if (search->lp == NULL) {
        TRY(relaxation_create(self, 0, &search->lp));
    }
    for (int k = 0; k < self->form->pair_count; k++) {
        search->choice[k] = (unsigned char)nearer_side(&self->form->pairs[k], start);
    }
    double best = INFINITY;
    for (int step = 0; step < MOST_WALK_STEPS; step++) {
        double value = INFINITY;
        TRY(solve_piece(self, &value));
        if (!(value + resolution_at(value) < best) || !cross_edges(self)) {
            break;
        }
        best = value;
    }
    return AMPEC_OK;
}

/* Charges for the distance of each pair's nearer side, and raises the charge where the pair stays
 * violated. True if `value` violates no pair. */
static bool charge_violations(pairs_worker *self, const double *value) {
    struct pieces *search = self->pieces;
    const kkt_form *form = self->form;
    bool on_piece = true;
    memcpy(search->columns, form->objective.linear, (size_t)form->cols * sizeof(double));
    for (int k = 0; k < form->pair_count; k++) {
        const pair_side *side = &form->pairs[k].sides[nearer_side(&form->pairs[k], value)];
        if (side_distance(side, value) > NEARLY_ON_PIECE) {
            search->weight[k] *= CHARGE_GROWTH;
            on_piece = false;
        }
        add_variable(form, side->variable, side->sign * search->weight[k], search->columns);
    }
    return on_piece;
}

/* The penalty alternating direction method (Geissler, Morsi, Schewe and Schmidt, 2017). */
static ampec_code pump(pairs_worker *self) {
    struct pieces *search = self->pieces;
    const kkt_form *form = self->form;
    if (search->lp == NULL) {
        TRY(relaxation_create(self, 0, &search->lp));
    }
    const double slope = vector_norm(form->cols, form->objective.linear) / sqrt(form->cols);
    for (int k = 0; k < form->pair_count; k++) {
        search->weight[k] = slope > 0 ? FIRST_CHARGE * slope : 1;
    }
    relaxation_restrict(form, domain_of(form), search->lp);
    const program_solution *result = program_result(search->lp);
    bool on_piece = charge_violations(self, self->value);
    const int rounds = current_cutoff(self) == INFINITY ? FIRST_POINT_PUMP_ROUNDS : PUMP_ROUNDS;
    for (int round = 0; round < rounds && !on_piece; round++) {
        program_set_cost(search->lp, search->columns, self->model->curved);
        TRY(program_solve(search->lp, INFINITY, PUMP_PIVOTS_A_VARIABLE * kkt_variables(form)));
        search->work += work_of(search->lp);
        if (result->outcome != PROGRAM_SOLVED && result->outcome != PROGRAM_UNBOUNDED) {
            break;
        }
        on_piece = charge_violations(self, result->value);
    }
    program_set_cost(search->lp, form->objective.linear, self->model->curved);
    return on_piece ? walk_from(self, result->value) : AMPEC_OK;
}

ampec_code search_pieces(pairs_worker *self, const visit *current) {
    struct pieces *search = self->pieces;
    if (count_violated_pairs(self, NEARLY_ON_PIECE) == 0) {
        offer_columns(self, self->value);
        const bool solved = current->box->depth == 0 && is_over(self, current);
        return solved ? AMPEC_OK : walk_from(self, self->value);
    }
    const double before = current_cutoff(self);
    const double share = before == INFINITY ? EAGER_SHARE : USUAL_SHARE * (1 + search->successes);
    if (search->work <= share * self->work) {
        TRY(pump(self));
        search->successes =
            current_cutoff(self) < before ? search->successes + 1 : search->successes / 2;
    }
    return AMPEC_OK;
}

/* The program has checked the ray against the form. This checks its ends against the problem,
 * and that the problem's own objective falls between them by more than rounding. */
ampec_code confirm_ray(pairs_worker *self, bool *confirmed) {
    static const double STEPS[] = {0, 1, TOLERANCE_RAY_LENGTH};
    struct pieces *search = self->pieces;
    const int cols = self->form->cols;
    const ampec_problem *problem = self->model->problem;
    verifier *checker = NULL;
    ampec_code code = verifier_create(problem, &self->link->stop, &checker);
    *confirmed = code == AMPEC_OK;
    double at_start = 0;
    for (size_t i = 0; i < sizeof STEPS / sizeof *STEPS && code == AMPEC_OK && *confirmed; i++) {
        memcpy(search->columns, self->value, (size_t)cols * sizeof(double));
        vector_add(cols, STEPS[i], self->ray, search->columns);
        presolved_point(&self->model->reduced, search->columns, search->z);
        residuals found;
        code = verifier_measure(checker, search->z, &found);
        *confirmed = code == AMPEC_OK && found.worst <= TOLERANCE_FEASIBLE;
        at_start = i == 0 ? problem_objective(problem, search->z) : at_start;
    }
    double terms = 0;
    for (int j = 0; j < problem->n + problem->m; j++) {
        terms += fabs(problem->objective.linear[j] * search->z[j]);
    }
    *confirmed =
        *confirmed && at_start - problem_objective(problem, search->z) > TOLERANCE_RAY * terms;
    if (checker != NULL) {
        verifier_free(checker);
    }
    return code;
}
