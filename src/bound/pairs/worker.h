/* What the parts of pairs_bounder share. docs/pairs.md explains the method. */
#ifndef AMPEC_BOUND_PAIRS_WORKER_H
#define AMPEC_BOUND_PAIRS_WORKER_H

#include "base/error.h"
#include "bound/bounder.h"
#include "bound/pairs/domain.h"
#include "bound/pairs/presolve.h"
#include "bound/pairs/products.h"
#include "subsolver/program.h"

#include <stdatomic.h>

/* What imposing a side has gained so far, for each unit of its distance. Threads update it without
 * a lock: a lost update only makes a guess a little worse. */
typedef struct pseudocost {
    _Atomic double sum;
    _Atomic double count;
} pseudocost;

typedef struct pairs_model {
    pool memory;
    const ampec_problem *problem;
    presolved reduced;
    const kkt_form *form;
    product_split split;

    bool *paired; /* for each variable, whether it is a side of a pair */

    bool curved;              /* the form's objective has a Hessian */
    bool nonlinear;           /* the problem has terms or functions that the form lacks */
    struct nlp_model *nlp;    /* NULL unless boxes are bounded by the relaxed NLP too */
    pseudocost *pseudocosts;  /* side s of pair k has number 2 k + s */
    atomic_int most_violated; /* pairs, in any box that halving y has made */
} pairs_model;

enum { SPLIT_ON_LEADER = -2, NOTHING_TO_LEARN = -1 };

/* How a box was cut from its parent, so that the gain can be learnt. */
typedef struct origin {
    int32_t side; /* its number, or one of the above */
    float distance;
    double parent_value;
} origin;

typedef struct pairs_worker {
    pool memory;
    pairs_model *model;
    const kkt_form *form;
    const search_link *link;
    program *lp;

    /* The box in hand. */
    domain bounds;
    origin from;
    bool has_point; /* `value` is a minimiser of its relaxation, or the start of a ray */
    bool has_ray;
    double *value, *ray;
    double relaxed; /* the bound from `lp` alone */

    double work;  /* pivots, and a few for each solve, spent on bounds so far */
    domain trial; /* for anyone, until it calls another part */
    struct branching *branching;
    struct pieces *pieces;
    struct duality *duality; /* NULL unless split.found */

    struct nlp_worker *nlp;
} pairs_worker;

static inline const pair_side *numbered_side(const kkt_form *form, int number) {
    return &form->pairs[number / 2].sides[number % 2];
}

static inline double current_cutoff(const pairs_worker *self) {
    return self->link->cutoff(self->link->context);
}

static inline bool must_stop(const pairs_worker *self) {
    return stop_requested(&self->link->stop);
}

/* What the last solve cost, in pivots. */
static inline double work_of(const program *lp) {
    enum { OVERHEAD = 4 };
    return OVERHEAD + program_result(lp)->pivots;
}

/* Whether the visit has nothing more to do. */
static inline bool is_over(const pairs_worker *self, const visit *current) {
    return current->bound >= current_cutoff(self) || current->unbounded || must_stop(self);
}

/* relaxation.c. The form without its pairs, with `cuts` empty rows. */
ampec_code relaxation_create(const pairs_worker *self, int cuts, program **lp);

/* relaxation.c. row += weight times the variable, written out over the columns. */
void add_variable(const kkt_form *form, int variable, double weight, double *row);

/* relaxation.c. Gives `lp` the bounds. */
void relaxation_restrict(const kkt_form *form, domain bounds, program *lp);

/* relaxation.c. Solves self->lp for the objective, and gives the bound, constant included. */
ampec_code relaxation_solve(pairs_worker *self, int pivot_limit, double *bound);

/* relaxation.c. Solves the relaxation of the box in hand, and keeps its point. */
ampec_code relax_box(pairs_worker *self, visit *current);

/* relaxation.c. How many open pairs the relaxed point violates by more than `tolerance`. */
int count_violated_pairs(const pairs_worker *self, double tolerance);

#endif
