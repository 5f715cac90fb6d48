/* Where the follower's solution can be as y moves in a box, from its solution at the centre and
 * monotonicity alone. It holds for any convex C, and its error shrinks like the box's width.
 *
 * Let u be the change in x and b = B dy, in the metric's coordinates. Adding the two variational
 * inequalities gives
 *
 *   |u|^2 + u'b + sum_k multiplier_k (-normal_k'u) <= 0,
 *
 * with no negative term in the sum. So u lies in the ball with the diameter from 0 to -b, and
 * hardly moves along the normal of a constraint whose multiplier outweighs b: that one is *pinned*.
 *
 * If A is not strongly monotone, the curvature of the active quadratic constraints may stand in.
 * Then modulus |u|^2 + u'b <= 0, and nothing is pinned. */
#ifndef AMPEC_BOUND_ENCLOSURE_BALL_H
#define AMPEC_BOUND_ENCLOSURE_BALL_H

#include "bound/enclosure/metric.h"
#include "bound/enclosure/span.h"
#include "equilibrium/gap/vi_state.h"

/* A linear function of u lies within `error` of centre + slope'dy. */
typedef struct affine_range {
    double centre, error;
    double *slope; /* m */
} affine_range;

typedef struct ball {
    const metric *space;
    const vi_state *follower;
    const double *radius; /* of the box; infinite only where B's column is zero */
    double *normals;      /* of all of C's constraints: whitened, and of length 1 or 0 */
    double *lengths;      /* that they had */
    double residual;      /* of the solution at the centre */
    double push;          /* at least |b| */
    double reach;         /* at least |u| */

    span pinned;
    bool *loose;               /* for each constraint: it has been tried, and is not pinned */
    int *members;              /* the constraint of each pinned normal */
    double *across;            /* B's columns, orthogonal to the pinned normals */
    double push_across, drift; /* bounds on b orthogonal to them, and on u along them */
    double *work, *stiffness;
} ball;

void ball_allocate(ball *around, const metric *space, int constraints, pool *memory);

/* `follower` is solved at the centre. It and `radius` must last while the ball is used. False if
 * there is no finite ball. */
bool ball_build(ball *around, const vi_state *follower, const double *radius);

static inline const double *ball_normal(const ball *around, int k) {
    return around->normals + (size_t)k * (size_t)around->space->n;
}

/* Of c'u. */
void ball_range(const ball *around, const double *c, affine_range *range);

/* How far from its centre the range reaches over the box. */
double ball_spread(const ball *around, const affine_range *range);

#endif
