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

void relaxation_restrict(const kkt_form *form, domain bounds, program *lp) {
    for (int k = 0; k < kkt_variables(form); k++) {
        program_set_bounds(lp, k, bounds.lower[k], bounds.upper[k]);
    }
}

ampec_code relaxation_solve(const pairs_worker *self, program *lp, int pivot_limit, double *bound) {
    /* With terms that the form lacks, its objective bounds nothing. */
    const bool complete = self->model->problem->term_count == 0;
    const double constant = self->form->objective.constant;
    const double cutoff = complete ? current_cutoff(self) : INFINITY;
    TRY(program_solve(lp, cutoff - constant, pivot_limit));
    const program_solution *result = program_result(lp);
    if (result->outcome == PROGRAM_CUTOFF || result->outcome == PROGRAM_INFEASIBLE) {
        *bound = larger(result->bound + constant, cutoff);
    } else {
        *bound = complete ? result->bound + constant : -INFINITY;
    }
    return AMPEC_OK;
}

ampec_code relax_box(pairs_worker *self, visit *current) {
    relaxation_restrict(self->form, self->bounds, self->lp);
    TRY(relaxation_solve(self, self->lp, NO_PIVOT_LIMIT, &self->relaxed));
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

double worst_open_pair(const pairs_worker *self, const double *value) {
    double worst = 0;
    for (int k = 0; k < self->form->pair_count; k++) {
        const pair *both = &self->form->pairs[k];
        const double violation =
            smaller(side_distance(&both->sides[0], value), side_distance(&both->sides[1], value));
        if (violation > worst && pair_is_open(both, self->bounds)) {
            worst = violation;
        }
    }
    return worst;
}
