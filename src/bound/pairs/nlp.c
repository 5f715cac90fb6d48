#include "bound/pairs/nlp.h"

#include "base/simd.h"
#include "bound/pairs/matrix.h"
#include "bound/pairs/pieces.h"
#include "bound/relaxed_nlp.h"

/* An interior point keeps about the root of its tolerance from both sides of a degenerate pair. */
static const double NEARLY_ON_PIECE = 1e-3;

/* At depths that are multiples of this, the nearest piece is tried however far it is. */
enum { ROUNDING_INTERVAL = 8 };

struct nlp_model {
    relaxed_model *relaxed;
    double *unit; /* of each column */
    sparse rows;  /* the form's, for z in the problem's units */
};

struct nlp_worker {
    relaxed_solver *solver;
    double *lower, *upper, *point;
};

ampec_code nlp_model_create(pairs_model *model, const bounder_settings *settings) {
    const kkt_form *form = model->form;
    struct nlp_model *made = POOL_NEW(&model->memory, struct nlp_model, 1);
    double *unit = POOL_NEW(&model->memory, double, form->cols);
    if (model->memory.failed) {
        return OUT_OF_MEMORY();
    }
    model->nlp = made;
    made->unit = unit;
    for (int j = 0; j < form->cols; j++) {
        unit[j] = j < form->to_point.rows ? form->to_point.value[j] : 1;
    }
    TRY(sparse_create(form->rows.rows, form->cols, (size_t)sparse_count(&form->rows), &made->rows));
    for (int i = 0; i < form->rows.rows; i++) {
        matrix_copy_row(&form->rows, i, 1, &made->rows, i);
    }
    for (int e = 0; e < sparse_count(&made->rows); e++) {
        made->rows.value[e] /= unit[made->rows.index[e]];
    }
    return relaxed_model_create(model->problem, settings->insist, settings->stop, &made->relaxed);
}

void nlp_model_free(struct nlp_model *shared) {
    if (shared != NULL) {
        relaxed_model_free(shared->relaxed);
        sparse_free(&shared->rows);
    }
}

ampec_code nlp_worker_create(pairs_worker *self) {
    struct nlp_worker *made = POOL_NEW(&self->memory, struct nlp_worker, 1);
    if (made == NULL) {
        return OUT_OF_MEMORY();
    }
    self->nlp = made;
    made->lower = POOL_NEW(&self->memory, double, self->form->cols);
    made->upper = POOL_NEW(&self->memory, double, self->form->cols);
    made->point = POOL_NEW(&self->memory, double, self->form->cols);
    if (self->memory.failed) {
        return OUT_OF_MEMORY();
    }
    return relaxed_solver_create(self->model->nlp->relaxed, &self->link->stop, &made->solver);
}

void nlp_worker_free(struct nlp_worker *own) {
    if (own != NULL) {
        relaxed_solver_free(own->solver);
    }
}

static ampec_code solve_on(pairs_worker *self, domain bounds, double *bound) {
    const struct nlp_model *shared = self->model->nlp;
    struct nlp_worker *own = self->nlp;
    const int cols = self->form->cols;
    for (int j = 0; j < cols; j++) {
        own->lower[j] = shared->unit[j] * bounds.lower[j];
        own->upper[j] = shared->unit[j] * bounds.upper[j];
        own->point[j] = self->has_point ? shared->unit[j] * self->value[j] : 0;
    }
    const nlp_region region = {.cols = cols,
                               .lower = own->lower,
                               .upper = own->upper,
                               .rows = &shared->rows,
                               .row_lower = bounds.lower + cols,
                               .row_upper = bounds.upper + cols};
    return relaxed_solver_bound(own->solver, &region, current_cutoff(self), own->point, bound);
}

ampec_code nlp_bound_box(pairs_worker *self, visit *current) {
    const kkt_form *form = self->form;
    double bound = -INFINITY;
    TRY(solve_on(self, self->bounds, &bound));
    current->bound = larger(bound, current->bound);
    if (self->model->nonlinear && (!self->has_ray || bound > -INFINITY)) {
        for (int j = 0; j < form->cols; j++) {
            self->value[j] = self->nlp->point[j] / self->model->nlp->unit[j];
        }
        sparse_multiply(&form->rows, self->value, self->value + form->cols);
        self->has_point = true;
        self->has_ray = false;
    }
    return AMPEC_OK;
}

ampec_code nlp_offer(pairs_worker *self, const visit *current) {
    const search_link *link = self->link;
    link->offer(link->context, self->nlp->point);
    if (!self->model->nonlinear || is_over(self, current)) {
        return AMPEC_OK;
    }
    const bool due = count_violated_pairs(self, NEARLY_ON_PIECE) == 0 ||
                     current->box->depth % ROUNDING_INTERVAL == 0;
    domain_copy(self->form, self->bounds, self->trial);
    if (due && count_violated_pairs(self, 0) > 0 &&
        round_to_piece(self->form, self->value, self->trial)) {
        double bound = -INFINITY;
        TRY(solve_on(self, self->trial, &bound));
        link->offer(link->context, self->nlp->point);
    }
    return AMPEC_OK;
}
