/* The work-stealing priority queue of boxes.
 *
 * Each thread has a lane: a best-bound heap, a stack for depth-first work, and the box it is
 * visiting. A box is in exactly one lane until the step that closes it or replaces it with its
 * children, so the least bound over all lanes is valid at every moment. */
#ifndef AMPEC_SEARCH_QUEUE_H
#define AMPEC_SEARCH_QUEUE_H

#include "ampec.h"
#include "bound/box.h"

#include <stdbool.h>

typedef struct queue queue;

ampec_code queue_create(int lanes, queue **made);
void queue_free(queue *boxes);

/* Adds a box to a lane. The queue owns it, even if this fails. */
ampec_code queue_push(queue *boxes, int lane, box *part);

/* The lane's next box: its own, or another lane's if that is clearly better or it has none. The box
 * stays in the lane until queue_replace. NULL if nothing waits anywhere. */
const box *queue_take(queue *boxes, int lane, double cutoff, bool *stolen);

typedef enum placement {
    PLACE_BY_BOUND,   /* all children go to the heap */
    PLACE_DIVE,       /* the first child is this lane's next box */
    PLACE_DEPTH_FIRST /* all children come before anything in the heap */
} placement;

/* In one step, frees the lane's box, adds its children and records `closed`, a bound on whatever
 * the children do not cover. The queue owns the children, even if this fails. */
ampec_code queue_replace(queue *boxes, int lane, double closed, box *const *children, int count,
                         placement where);

/* Leaves the lane's box open, and raises its bound. */
void queue_keep(queue *boxes, int lane, double bound);

/* The least bound in the lane's heap. */
double queue_lane_bound(const queue *boxes, int lane);

/* Boxes waiting or being visited. At 0 the search is over, since only a visit makes new ones. */
int64_t queue_count(const queue *boxes);
int64_t queue_most_count(const queue *boxes);
int64_t queue_bytes(const queue *boxes);

/* A bound on every box, open or closed. */
double queue_bound(queue *boxes);

/* Holds the queue still, and shows every open box. Gives the bound on the closed ones. */
double queue_each(queue *boxes, void (*show)(const box *part, void *context), void *context);

#endif
