#include "bound/pairs/duality.h"

#include "linalg/vector.h"

#include <string.h>

/* The cuts are the objective's row, two rows for each term, and the tangents. */
enum { OBJECTIVE_CUT = 0, FIRST_TERM_CUT = 1, TANGENTS = 16 };

/* Tangents at the relaxed point: between two rounds of tightening, and where there are none. */
enum { FEW_TANGENTS = 3, MANY_TANGENTS = 60, MOST_IDLE_TANGENTS = 5 };

/* Tightening is repeated while it leaves less than this share of the terms' error. */
static const double GOOD_SHRINKAGE = 0.5;
enum { MOST_ROUNDS = 10 };

/* A tangent that cuts off less is within the program's tolerances. */
static const double LEAST_EXCESS = TOLERANCE_PRIMAL;

/* A corner this far out, or a tangent this steep beside a product's entry of 1, would spoil the
 * program's numbers. */
static const double FARTHEST_CORNER = 1e6;

struct duality {
    int next_tangent;
    double *row;
    double *corners; /* the y and w of each term's two rows, as the program has them */

    /* For each end of each range. The ends lie far apart, and each moves little from box to box, so
     * its own basis saves most of the pivots. */
    unsigned char *bases;
};

/* A linear function is its own tangent. */
static int tangent_count(const pairs_model *model) {
    return sparse_count(&model->split.excess.hessian) > 0 ? TANGENTS : 1;
}

int duality_cuts(const pairs_model *model) {
    return model->split.found ? FIRST_TERM_CUT + 2 * model->split.count + tangent_count(model) : 0;
}

struct duality *duality_create(pairs_worker *self) {
    const size_t ends = 4 * (size_t)self->model->split.count;
    struct duality *made = POOL_NEW(&self->memory, struct duality, 1);
    if (made == NULL) {
        return NULL;
    }
    made->row = POOL_NEW(&self->memory, double, self->form->cols);
    made->corners = POOL_NEW(&self->memory, double, ends);
    made->bases = pool_take(&self->memory, ends, program_basis_size(self->lp));
    for (size_t k = 0; made->corners != NULL && k < ends; k++) {
        made->corners[k] = NAN;
    }
    return made;
}

static bool can_go_on(const pairs_worker *self, const visit *current) {
    return self->has_point && !is_over(self, current);
}

/* ---- Rows ---- */

static double *cleared_row(const pairs_worker *self) {
    return memset(self->duality->row, 0, (size_t)self->form->cols * sizeof(double));
}

/* (y - a)(w - b) >= 0, where (a, b) is the lower or the upper corner of the box. */
static void set_term_rows(pairs_worker *self, int index) {
    const bilinear_term *term = &self->model->split.terms[index];
    for (int end = 0; end < 2; end++) {
        const double *corner = end == 0 ? self->bounds.lower : self->bounds.upper;
        const double y = corner[term->leader];
        const double w = corner[term->weight];
        const int cut = FIRST_TERM_CUT + 2 * index + end;
        double *stored = &self->duality->corners[4 * index + 2 * end];
        if (stored[0] == y && stored[1] == w) {
            continue;
        }
        stored[0] = y;
        stored[1] = w;
        if (larger(fabs(y), fabs(w)) > FARTHEST_CORNER) {
            program_set_cut(self->lp, cut, NULL, -INFINITY, INFINITY);
            continue;
        }
        double *row = cleared_row(self);
        add_variable(self->form, term->weight, y, row);
        row[term->leader] += w;
        row[term->product] = -1;
        program_set_cut(self->lp, cut, row, -INFINITY, y * w + TOLERANCE_PAIRS_CUT * fabs(y * w));
    }
}

void duality_load(pairs_worker *self) {
    for (int i = 0; i < self->model->split.count; i++) {
        set_term_rows(self, i);
    }
}

/* The oldest tangent that is slack. */
static int take_tangent_cut(pairs_worker *self) {
    struct duality *own = self->duality;
    const int count = tangent_count(self->model);
    const int first = FIRST_TERM_CUT + 2 * self->model->split.count;
    int cut = first;
    for (int tries = 0; tries < count; tries++) {
        cut = first + own->next_tangent;
        own->next_tangent = (own->next_tangent + 1) % count;
        if (program_is_basic(self->lp, kkt_variables(self->form) + cut)) {
            break;
        }
    }
    return cut;
}

/* Cuts `point` off by its tangent, which holds in every box. False if it does not. */
static bool separate(pairs_worker *self, const double *point) {
    const quadratic *excess = &self->model->split.excess;
    const int cols = self->form->cols;
    double *row = self->duality->row;
    sparse_multiply(&excess->hessian, point, row);
    const double curvature = vector_dot(cols, row, point) / 2;
    double size = fabs(excess->constant) + fabs(curvature);
    for (int j = 0; j < cols; j++) {
        size += fabs(excess->linear[j] * point[j]);
        row[j] += excess->linear[j];
    }
    const double limit = curvature - excess->constant + self->model->split.slack * (1 + size);
    const bool too_steep =
        self->model->split.count > 0 && vector_largest(cols, row) > FARTHEST_CORNER;
    if (too_steep || !(vector_dot(cols, row, point) > limit + LEAST_EXCESS)) {
        return false;
    }
    program_set_cut(self->lp, take_tangent_cut(self), row, -INFINITY, limit);
    return true;
}

static ampec_code cut_relaxed_points(pairs_worker *self, visit *current, int most) {
    for (int count = 0, idle = 0; count < most && idle < MOST_IDLE_TANGENTS; count++) {
        const double before = self->relaxed;
        if (!can_go_on(self, current) || !separate(self, self->value)) {
            break;
        }
        TRY(relax_box(self, current));
        idle = self->relaxed > before + TOLERANCE_PAIRS_SAME * fabs(before) ? 0 : idle + 1;
    }
    return AMPEC_OK;
}

/* ---- Ranges ---- */

/* Keeps the linear programs to points that could improve on the incumbent. */
static void limit_objective(pairs_worker *self, visit *current) {
    const quadratic *objective = &self->form->objective;
    const double cutoff = current_cutoff(self);
    if (cutoff < INFINITY) {
        program_set_cut(self->lp, OBJECTIVE_CUT, objective->linear, -INFINITY,
                        cutoff - objective->constant);
        current->discarded = smaller(cutoff, current->discarded);
    }
}

/* Raises the variable's lower bound if sign is 1, and lowers its upper bound if it is -1. */
static ampec_code push_bound(pairs_worker *self, visit *current, int variable, int sign,
                             unsigned char *basis) {
    double *lower = &self->bounds.lower[variable];
    double *upper = &self->bounds.upper[variable];
    double *cost = cleared_row(self);
    add_variable(self->form, variable, sign, cost);
    program_set_cost(self->lp, cost, false);
    program_load_basis(self->lp, basis);
    TRY(program_solve(self->lp, INFINITY, NO_PIVOT_LIMIT));
    program_save_basis(self->lp, basis);
    self->work += work_of(self->lp);

    const program_solution *result = program_result(self->lp);
    if (result->bound == INFINITY) {
        current->bound = INFINITY;
        return AMPEC_OK;
    }
    const double least = result->bound - TOLERANCE_IMPLIED_BOUND * (1 + fabs(result->bound));
    *(sign > 0 ? lower : upper) = clamp(sign * least, *lower, *upper);
    program_set_bounds(self->lp, variable, *lower, *upper);
    if (result->outcome == PROGRAM_SOLVED) {
        separate(self, result->value);
    }
    return AMPEC_OK;
}

static ampec_code tighten_ranges(pairs_worker *self, visit *current) {
    const product_split *split = &self->model->split;
    limit_objective(self, current);
    for (int k = 0; k < 4 * split->count && !is_over(self, current); k++) {
        const int i = k / 2 % split->count;
        const int variable = k / 2 < split->count ? split->terms[i].weight : split->terms[i].leader;
        const int sign = k % 2 == 0 ? 1 : -1;
        const double end = (sign > 0 ? self->bounds.lower : self->bounds.upper)[variable];
        if (fabs(self->value[variable] - end) > resolution_at(self->value[variable])) {
            unsigned char *basis = self->duality->bases + (size_t)k * program_basis_size(self->lp);
            TRY(push_bound(self, current, variable, sign, basis));
            set_term_rows(self, i);
        }
    }
    program_set_bounds(self->lp, kkt_variables(self->form) + OBJECTIVE_CUT, -INFINITY, INFINITY);
    program_set_cost(self->lp, self->form->objective.linear, false);
    if (!domain_propagate(self->form, self->bounds)) {
        current->bound = INFINITY;
    }
    return is_over(self, current) ? AMPEC_OK : relax_box(self, current);
}

/* Four times the most by which the term's rows can miss it. */
static double area_of(const pairs_worker *self, const bilinear_term *term) {
    const double area =
        domain_width(self->bounds, term->leader) * domain_width(self->bounds, term->weight);
    return isnan(area) ? 0 : area;
}

static double total_area(const pairs_worker *self) {
    double total = 0;
    for (int i = 0; i < self->model->split.count; i++) {
        total += area_of(self, &self->model->split.terms[i]);
    }
    return total;
}

ampec_code duality_strengthen(pairs_worker *self, visit *current) {
    if (self->model->split.count == 0) {
        return cut_relaxed_points(self, current, MANY_TANGENTS);
    }
    TRY(cut_relaxed_points(self, current, FEW_TANGENTS));
    for (int round = 0; round < MOST_ROUNDS && can_go_on(self, current); round++) {
        const double before = total_area(self);
        TRY(tighten_ranges(self, current));
        TRY(cut_relaxed_points(self, current, FEW_TANGENTS));
        if (!(total_area(self) < GOOD_SHRINKAGE * before)) {
            break;
        }
    }
    return AMPEC_OK;
}

int duality_choose_leader(const pairs_worker *self) {
    int column = -1;
    double largest = 0;
    for (int i = 0; i < self->model->split.count; i++) {
        const bilinear_term *term = &self->model->split.terms[i];
        const double area = area_of(self, term);
        if (area > largest && area < INFINITY && domain_can_halve(self->bounds, term->leader)) {
            largest = area;
            column = term->leader;
        }
    }
    return column;
}
