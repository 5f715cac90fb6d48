/* The paper's branch-and-bound algorithm (section 3), and its extension to a nonlinear C. */
#include "bound/bounder.h"

#include "base/error.h"
#include "base/hash.h"
#include "bound/envelope/bisection.h"
#include "bound/envelope/candidates.h"

#include <math.h>
#include <string.h>

typedef struct envelope_model {
    relaxed_model *relaxed;
    bounder_settings settings;
    size_t size; /* n + m */
} envelope_model;

/* A box's state is these three vectors over z, one after the other. */
enum { LOWER, UPPER, START, VECTORS };

typedef struct envelope_worker {
    pool memory;
    const envelope_model *model;
    const search_link *link;
    relaxed_solver *solver;
    candidates finder;
    double *lower, *upper, *point; /* the box being visited, as one array */
} envelope_worker;

static size_t state_bytes(const envelope_model *model) {
    return VECTORS * model->size * sizeof(double);
}

static void destroy(void *shared) {
    envelope_model *model = shared;
    if (model != NULL) {
        relaxed_model_free(model->relaxed);
        free(model);
    }
}

static ampec_code create(const ampec_problem *problem, const bounder_settings *settings,
                         void **made) {
    envelope_model *model = calloc(1, sizeof *model);
    if (model == NULL) {
        return OUT_OF_MEMORY();
    }
    model->settings = *settings;
    model->size = (size_t)problem->n + (size_t)problem->m;
    const ampec_code code = relaxed_model_create(problem, settings->insist || !settings->with_nlp,
                                                 settings->stop, &model->relaxed);
    if (code != AMPEC_OK) {
        destroy(model);
        return code;
    }
    *made = model;
    return AMPEC_OK;
}

static void destroy_worker(void *workspace) {
    envelope_worker *worker = workspace;
    relaxed_solver_free(worker->solver);
    pool_free(&worker->memory);
}

static ampec_code create_worker(void *shared, const search_link *link, void **made) {
    const envelope_model *model = shared;
    pool memory = {0};
    envelope_worker *worker = POOL_NEW(&memory, envelope_worker, 1);
    if (worker == NULL) {
        return OUT_OF_MEMORY();
    }
    *worker = (envelope_worker){.memory = memory, .model = model, .link = link};
    worker->lower = POOL_NEW(&worker->memory, double, VECTORS * model->size);
    candidates_allocate(&worker->finder, model->relaxed, link, &worker->memory);
    worker->finder.local_search = model->settings.with_nlp;
    const ampec_code code =
        worker->memory.failed ? OUT_OF_MEMORY()
                              : relaxed_solver_create(model->relaxed, &link->stop, &worker->solver);
    if (code != AMPEC_OK) {
        destroy_worker(worker);
        return code;
    }
    worker->upper = worker->lower + UPPER * model->size;
    worker->point = worker->lower + START * model->size;
    *made = worker;
    return AMPEC_OK;
}

static ampec_code root(const void *shared, box **made) {
    const envelope_model *model = shared;
    *made = box_create(state_bytes(model), -INFINITY);
    if (*made == NULL) {
        return OUT_OF_MEMORY();
    }
    double *state = (double *)(*made)->state;
    for (size_t j = 0; j < model->size; j++) {
        const double lower = model->relaxed->lower[j];
        const double upper = model->relaxed->upper[j];
        state[LOWER * model->size + j] = lower;
        state[UPPER * model->size + j] = upper;
        state[START * model->size + j] = isfinite(upper - lower) ? (lower + upper) / 2 : 0;
    }
    return AMPEC_OK;
}

static ampec_code tighten(void *workspace, visit *current) {
    envelope_worker *worker = workspace;
    memcpy(worker->lower, current->box->state, state_bytes(worker->model));
    return AMPEC_OK;
}

static ampec_code bound(void *workspace, visit *current) {
    envelope_worker *worker = workspace;
    const nlp_region region = {
        .cols = (int)worker->model->size, .lower = worker->lower, .upper = worker->upper};
    double proved = -INFINITY;
    TRY(relaxed_solver_bound(worker->solver, &region, worker->link->cutoff(worker->link->context),
                             worker->point, &proved));
    current->bound = fmax(current->bound, proved);
    current->relaxations++;
    return AMPEC_OK;
}

static ampec_code offer(void *workspace, visit *current) {
    (void)current;
    envelope_worker *worker = workspace;
    return candidates_offer(&worker->finder, worker->point);
}

static ampec_code split(void *workspace, visit *current) {
    const envelope_worker *worker = workspace;
    const envelope_model *model = worker->model;
    const bisection cut =
        bisect_adaptively(model->relaxed, worker->lower, worker->upper, worker->point);
    for (size_t moved = LOWER; cut.variable >= 0 && moved <= UPPER; moved++) {
        box *child = box_create(state_bytes(model), current->bound);
        if (child == NULL) {
            return OUT_OF_MEMORY();
        }
        memcpy(child->state, worker->lower, state_bytes(model));
        ((double *)child->state)[moved * model->size + (size_t)cut.variable] = cut.at;
        current->children[current->child_count++] = child;
    }
    return AMPEC_OK;
}

static void leader_range(const void *shared, const box *part, double *lower, double *upper) {
    const envelope_model *model = shared;
    const ampec_problem *problem = model->relaxed->problem;
    const double *y = (const double *)part->state + problem->n;
    memcpy(lower, y + LOWER * model->size, (size_t)problem->m * sizeof *lower);
    memcpy(upper, y + UPPER * model->size, (size_t)problem->m * sizeof *upper);
}

static uint64_t layout(const void *shared) {
    return hash_word(VECTORS, ((const envelope_model *)shared)->size);
}

static bool accepts(const void *shared, const box *part) {
    const envelope_model *model = shared;
    const double *state = (const double *)part->state;
    bool safe = part->size == state_bytes(model);
    for (size_t j = 0; j < model->size && safe; j++) {
        safe = state[LOWER * model->size + j] < INFINITY &&
               state[UPPER * model->size + j] > -INFINITY &&
               isfinite(state[START * model->size + j]);
    }
    return safe;
}

const bounder envelope_bounder = {
    .name = "envelope",
    .dives = false,
    .create = create,
    .destroy = destroy,
    .create_worker = create_worker,
    .destroy_worker = destroy_worker,
    .root = root,
    .tighten = tighten,
    .bound = bound,
    .offer = offer,
    .split = split,
    .leader_range = leader_range,
    .layout = layout,
    .accepts = accepts,
};
