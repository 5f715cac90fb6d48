/* The hull QP of a region. Decided firms are eliminated, so its variables are the state and the
 * open firms' outputs, each scaled to [-1, 1]. */
#ifndef AMPEC_BOUND_MARKET_HULL_H
#define AMPEC_BOUND_MARKET_HULL_H

#include "base/clock.h"
#include "bound/market/region.h"
#include "subsolver/active_set.h"

/* A region with more open firms is split without its QP. */
enum { HULL_MOST_OPEN = 600 };

/* A row's tag is an index times ROW_KINDS plus its kind. The first kinds are the hull_sides, of an
 * open slab. */
typedef enum row_kind {
    ROW_ABOVE = HULL_INSIDE, /* the ends of a decided firm's slab */
    ROW_BELOW,
    ROW_AXIS,     /* a face of the state's box */
    ROW_COUPLING, /* the balance, or a row of S */
    ROW_RISES,    /* a firm's target stops at a corner */
    ROW_FALLS,
    ROW_KINDS = 16
} row_kind;

typedef struct hull {
    const market *model;
    const stop_signal *stop;
    const region *part;
    frame view;
    active_set qp;
    double constant; /* of the objective in the QP's variables */

    /* For each slab: its target in the frame, and for an open firm its output as middle + half t.
     */
    double *rows, *columns, *centres, *errors, *values;
    double *least, *most; /* a target's range, less its centre */
    double *middle, *half;

    /* An open firm's chords: t >= under_slope value + under_level, t <= over_slope value + ... */
    double *under_slope, *under_level, *over_slope, *over_level;
    double *slab_weights; /* of a decided firm's violations */
    int *place;           /* each open firm's slab */

    double *balance; /* balance't = balance_level */
    double balance_level, balance_error;

    /* The objective's callback terms are at least term_constant + term_slopes'z. */
    double *term_slopes;
    double term_constant;

    double *gradient, *products, *row, *targets;

    /* The solution. */
    short_vector state;
    double *z;
    double bound; /* proved; INFINITY if the region is empty */
    bool solved;  /* the point satisfies every row */
} hull;

/* For up to `most_open` open firms. */
void hull_init(hull *work, const market *model, const stop_signal *stop, int most_open,
               pool *memory);

/* Replaces the objective's callback terms by their tangent at z. False where they are undefined. */
bool hull_linearise_terms(hull *work, const double *z);

/* Ends early once the bound reaches the cutoff. */
void hull_solve(hull *work, const region *part, double cutoff);

/* After a solve: gives the region the tangent of the Lagrangian at the solution, and its pins. */
void hull_pass_on(hull *work, region *part);

/* hull_objective.c. Fills the QP's Hessian and cost, and `constant`. */
void hull_build_objective(hull *work);

/* hull_rows.c. Prepares the rows, guesses the active ones, and finds one that the QP's point
 * violates. */
void hull_build_rows(hull *work);
void hull_pin_rows(hull *work);
bool hull_find_violated(hull *work, active_row *found);

/* hull_rows.c. Sets `state`, `targets` and `z` from a point of the QP. */
void hull_expand(hull *work, const double *t);

#endif
