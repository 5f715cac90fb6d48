/* Feasible points. A piece is what is left when one side of every pair is imposed: a polyhedron of
 * equilibria. Pieces are solved by a program of their own, free of cuts and of any box's bounds. */
#ifndef AMPEC_BOUND_PAIRS_PIECES_H
#define AMPEC_BOUND_PAIRS_PIECES_H

#include "bound/pairs/worker.h"

/* Lives in the worker's pool, but for what pieces_free releases. */
struct pieces *pieces_create(pairs_worker *self);
void pieces_free(struct pieces *search);

/* Imposes, in each pair that is open in `bounds`, the side that is nearer at `value`. False if the
 * result is empty. */
bool round_to_piece(const kkt_form *form, const double *value, domain bounds);

/* Looks for feasible points near the relaxed point of the box in hand. */
ampec_code search_pieces(pairs_worker *self, const visit *current);

/* For a box with a ray and no open pair: whether the ray is one of the problem itself. */
ampec_code confirm_ray(pairs_worker *self, bool *confirmed);

#endif
