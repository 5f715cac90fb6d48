/* The linear or quadratic program that is left when the open pairs are ignored. */
#include "bound/pairs/worker.h"

#include "base/simd.h"

#include <string.h>

ampec_code relaxation_create(const pairs_worker *self, int cuts, program **lp) {
    const kkt_form *form = self->form;
    const program_data data = {.cols = form->cols,
                               .cost = form->objective.linear,
                               .lower = form->lower,
                               .upper = form->upper,
                               .hessian = self->model->curved ? &form->objective.hessian : NULL,
                               .rows = &form->rows,
                               .row_lower = form->lower + form->cols,
                               .row_upper = form->upper + form->cols,
                               .cuts = cuts};
    return program_create(&data, &self->link->stop, lp);
}

void add_variable(const kkt_form *form, int variable, double weight, double *row) {
    const sparse *rows = &form->rows;
    const int i = variable - form->cols;
    if (i < 0) {
        row[variable] += weight;
        return;
    }
    for (int e = rows->start[i]; e < rows->start[i + 1]; e++) {
        row[rows->index[e]] += weight * rows->value[e];
    }
}

void relaxation_restrict(const kkt_form *form, domain bounds, program *lp) {
    for (int k = 0; k < kkt_variables(form); k++) {
        program_set_bounds(lp, k, bounds.lower[k], bounds.upper[k]);
    }
}

ampec_code relaxation_solve(pairs_worker *self, int pivot_limit, double *bound) {
    /* With terms that the form lacks, its objective bounds nothing. */
    const bool complete = self->model->problem->term_count == 0;
    const double constant = self->form->objective.constant;
    const double cutoff = complete ? current_cutoff(self) : INFINITY;
    TRY(program_solve(self->lp, cutoff - constant, pivot_limit));
    self->work += work_of(self->lp);
    const program_solution *result = program_result(self->lp);
    if (result->outcome == PROGRAM_CUTOFF || result->outcome == PROGRAM_INFEASIBLE) {
        *bound = larger(result->bound + constant, cutoff);
    } else {
        *bound = complete ? result->bound + constant : -INFINITY;
    }
    return AMPEC_OK;
}

ampec_code relax_box(pairs_worker *self, visit *current) {
    relaxation_restrict(self->form, self->bounds, self->lp);
    TRY(relaxation_solve(self, NO_PIVOT_LIMIT, &self->relaxed));
    current->bound = larger(self->relaxed, current->bound);

    const program_solution *result = program_result(self->lp);
    const size_t size = (size_t)kkt_variables(self->form) * sizeof(double);
    self->has_ray = result->outcome == PROGRAM_UNBOUNDED;
    self->has_point = self->has_ray || result->outcome == PROGRAM_SOLVED;
    if (self->has_point) {
        memcpy(self->value, result->value, size);
    }
    if (self->has_ray) {
        memcpy(self->ray, result->ray, size);
    }
    return AMPEC_OK;
}

int count_violated_pairs(const pairs_worker *self, double tolerance) {
    int count = 0;
    for (int k = 0; k < self->form->pair_count; k++) {
        const pair *both = &self->form->pairs[k];
        count += side_distance(&both->sides[0], self->value) > tolerance &&
                 side_distance(&both->sides[1], self->value) > tolerance &&
                 pair_is_open(both, self->bounds);
    }
    return count;
}
