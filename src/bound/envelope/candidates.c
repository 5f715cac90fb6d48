#include "bound/envelope/candidates.h"

#include "base/error.h"
#include "bound/envelope/piece.h"
#include "equilibrium/gap/vi_solve.h"
#include "linalg/vector.h"

#include <string.h>

/* On a curved piece, a step misses by about its square. Each is much shorter than the last, so that
 * the final one is feasible. */
enum { MOST_STEPS = 7 };
static const double FIRST_RADIUS = 0.3;
static const double SHRINK = 0.1;
static const double SHORTEST_STEP = 1e-6;

void candidates_allocate(candidates *finder, const relaxed_model *model, const search_link *link,
                         pool *memory) {
    const ampec_problem *problem = model->problem;
    *finder = (candidates){.model = model,
                           .link = link,
                           .z = POOL_NEW(memory, double, problem->n + problem->m),
                           .previous = POOL_NEW(memory, double, problem->n + problem->m),
                           .offset = POOL_NEW(memory, double, problem->n)};
    vi_allocate(&finder->follower, problem, &link->stop, memory);
}

/* Solves the inequality whose map is `matrix` v + c, where c makes it equal A x + B y + a at z. */
static bool solve_around_z(candidates *finder, const double *matrix) {
    const ampec_problem *problem = finder->model->problem;
    const int n = problem->n;
    for (int i = 0; i < n; i++) {
        finder->offset[i] = sparse_row_dot(&problem->map, i, finder->z) + problem->offset[i] -
                            vector_dot(n, matrix + (size_t)i * (size_t)n, finder->z);
    }
    if (!vi_solve(&finder->follower, matrix, finder->offset)) {
        return false;
    }
    memcpy(finder->z, finder->follower.v, (size_t)n * sizeof(double));
    return true;
}

bool candidates_follow(candidates *finder, const double *y) {
    const ampec_problem *problem = finder->model->problem;
    memset(finder->z, 0, (size_t)problem->n * sizeof(double));
    memmove(finder->z + problem->n, y, (size_t)problem->m * sizeof(double));
    return solve_around_z(finder, finder->model->parts->A);
}

/* Moves x to the inner problem's z(x, y). That leaves an equilibrium where it is, and so finds the
 * piece of a point that is nearly one, however many equilibria there are at its y. */
static bool project(candidates *finder) {
    const bool solved = solve_around_z(finder, finder->model->parts->G);
    finder->follower.matrix = finder->model->parts->A;
    return solved;
}

static bool offer(const candidates *finder) {
    return finder->link->offer(finder->link->context, finder->z);
}

static double relative_step(const candidates *finder) {
    double step = 0;
    for (int j = 0; j < finder->model->problem->n + finder->model->problem->m; j++) {
        step = larger(fabs(finder->z[j] - finder->previous[j]) / (1 + fabs(finder->z[j])), step);
    }
    return step;
}

/* The leader's best on the piece that `follower` is on, with S respected. */
static ampec_code search_piece(candidates *finder, bool *improved) {
    const ampec_problem *problem = finder->model->problem;
    const bool curved = problem->follower.function_count > 0;
    double radius = curved ? FIRST_RADIUS : INFINITY;
    for (int steps = 0; steps < MOST_STEPS; steps++) {
        bool found = false;
        memcpy(finder->previous, finder->z,
               ((size_t)problem->n + (size_t)problem->m) * sizeof(double));
        TRY(piece_optimise(finder->model, &finder->follower, radius, finder->z, &found));
        if (!found) {
            break;
        }
        const double step = relative_step(finder);
        *improved |= offer(finder);
        const bool on_piece = finder->model->parts->strongly_monotone
                                  ? candidates_follow(finder, finder->z + problem->n)
                                  : project(finder);
        *improved |= on_piece && offer(finder);
        if (!on_piece || !curved || step < SHORTEST_STEP) {
            break;
        }
        radius = SHRINK * step;
    }
    return AMPEC_OK;
}

static bool may_search(candidates *finder) {
    return ++finder->chances > finder->next_search;
}

static void note_search(candidates *finder, bool improved) {
    finder->next_search = improved ? 0 : finder->chances + 1 + finder->chances / 4;
}

/* The follower has one solution, which may break S. */
static ampec_code offer_unique(candidates *finder, const double *point) {
    const ampec_problem *problem = finder->model->problem;
    if (!candidates_follow(finder, point + problem->n)) {
        return AMPEC_OK;
    }
    const bool taken = offer(finder);
    const bool refused = !taken && problem_objective(problem, finder->z) <
                                       finder->link->cutoff(finder->link->context);
    if ((refused || (taken && finder->local_search)) && may_search(finder)) {
        bool improved = false;
        TRY(search_piece(finder, &improved));
        note_search(finder, improved);
    }
    return AMPEC_OK;
}

/* The follower may have several solutions, or none, and the best may exist at one y alone. */
static ampec_code offer_among_several(candidates *finder, const double *point) {
    const ampec_problem *problem = finder->model->problem;
    const size_t bytes = ((size_t)problem->n + (size_t)problem->m) * sizeof(double);
    const bool searches = may_search(finder);
    bool improved = false;
    memcpy(finder->z, point, bytes);
    if (searches && project(finder)) {
        TRY(search_piece(finder, &improved));
    }
    memcpy(finder->z, point, bytes);
    if (project(finder) && candidates_follow(finder, point + problem->n)) {
        const bool taken = offer(finder);
        if (taken || (searches && problem->follower.function_count == 0)) {
            TRY(search_piece(finder, &improved));
        }
    }
    if (searches) {
        note_search(finder, improved);
    }
    return AMPEC_OK;
}

ampec_code candidates_offer(candidates *finder, const double *point, bool unique) {
    return unique ? offer_unique(finder, point) : offer_among_several(finder, point);
}
