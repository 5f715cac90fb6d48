/* The four steps of a visit, for a market. */
#include "base/error.h"
#include "bound/market/branch.h"
#include "bound/market/hull_nlp.h"
#include "bound/market/tighten.h"
#include "bound/market/walk.h"

/* A region with no open firm is exact, so only rounding keeps it open. It is halved this often at
 * most. */
enum { MOST_BLIND_SPLITS = 12 };

typedef struct market_model {
    pool memory;
    market firms;
    relaxed_model *gap_function; /* NULL unless the boxes are bounded by the NLP too */
    double gap;
} market_model;

typedef struct market_worker {
    pool memory;
    const market_model *model;
    const search_link *link;
    region part;
    tightener shrinker;
    hull relaxation;
    hull_nlp nlp;
    walker local;
    bool has_point;
} market_worker;

static void destroy(void *shared) {
    market_model *model = shared;
    if (model->gap_function != NULL) {
        relaxed_model_free(model->gap_function);
    }
    pool_free(&model->memory);
}

static ampec_code create(const ampec_problem *problem, const bounder_settings *settings,
                         void **made) {
    pool memory = {0};
    market_model *model = POOL_NEW(&memory, market_model, 1);
    if (model == NULL) {
        return OUT_OF_MEMORY();
    }
    *model = (market_model){.memory = memory, .gap = settings->gap};
    ampec_code code = market_detect(problem, &model->memory, &model->firms);
    if (code == AMPEC_OK && settings->with_nlp) {
        code =
            relaxed_model_create(problem, settings->insist, settings->stop, &model->gap_function);
    }
    if (code != AMPEC_OK) {
        destroy(model);
        return code;
    }
    *made = model;
    return AMPEC_OK;
}

static void destroy_worker(void *worker) {
    market_worker *self = worker;
    hull_nlp_free(&self->nlp);
    pool_free(&self->memory);
}

static ampec_code create_worker(void *shared, const search_link *link, void **made) {
    const market_model *model = shared;
    const market *firms = &model->firms;
    pool memory = {0};
    market_worker *self = POOL_NEW(&memory, market_worker, 1);
    if (self == NULL) {
        return OUT_OF_MEMORY();
    }
    self->model = model;
    self->link = link;
    region_init(&self->part, firms, &memory);
    tightener_init(&self->shrinker, firms, &link->stop, &memory);
    hull_init(&self->relaxation, firms, &link->stop, HULL_MOST_OPEN, &memory);
    walker_init(&self->local, firms, link, model->gap, &memory);
    ampec_code code = AMPEC_OK;
    if (model->gap_function != NULL) {
        code = hull_nlp_init(&self->nlp, firms, model->gap_function, &link->stop, &memory);
    }
    self->memory = memory;
    code = memory.failed ? OUT_OF_MEMORY() : code;
    if (code != AMPEC_OK) {
        destroy_worker(self);
        return code;
    }
    *made = self;
    return AMPEC_OK;
}

static ampec_code root(const void *shared, box **made) {
    const market *firms = &((const market_model *)shared)->firms;
    pool memory = {0};
    region whole;
    region_init(&whole, firms, &memory);
    *made = NULL;
    if (!memory.failed) {
        region_set_root(&whole, firms);
        *made = region_pack(&whole, firms, -INFINITY);
    }
    pool_free(&memory);
    return *made == NULL ? OUT_OF_MEMORY() : AMPEC_OK;
}

static double cutoff_of(const market_worker *self) {
    return self->link->cutoff(self->link->context);
}

static ampec_code tighten(void *worker, visit *current) {
    market_worker *self = worker;
    const double cutoff = cutoff_of(self);
    region_unpack(&self->part, &self->model->firms, current->box);
    current->relaxations = 1;
    if (!tighten_region(&self->shrinker, &self->part, cutoff)) {
        current->bound = INFINITY;
    }
    if (self->shrinker.used_cutoff) {
        current->discarded = cutoff;
    }
    return AMPEC_OK;
}

/* After the NLP, the QP is still solved: its multipliers steer the tightening and the split. */
static ampec_code bound(void *worker, visit *current) {
    market_worker *self = worker;
    hull *relaxation = &self->relaxation;
    self->has_point = false;
    if (self->model->gap_function != NULL) {
        double proved = -INFINITY;
        TRY(hull_nlp_bound(&self->nlp, &self->part, cutoff_of(self), &proved));
        current->bound = fmax(current->bound, proved);
        if (proved >= cutoff_of(self) || !hull_linearise_terms(relaxation, self->nlp.point)) {
            return AMPEC_OK;
        }
    }
    if (self->part.open_count <= HULL_MOST_OPEN) {
        hull_solve(relaxation, &self->part, cutoff_of(self));
        current->bound = fmax(current->bound, relaxation->bound);
        self->has_point = relaxation->solved;
    }
    if (self->has_point) {
        hull_pass_on(relaxation, &self->part);
    }
    return AMPEC_OK;
}

static ampec_code offer(void *worker, visit *current) {
    market_worker *self = worker;
    const market *firms = &self->model->firms;
    (void)current;
    short_vector state = region_frame(&self->part, firms).centre;
    if (self->model->gap_function != NULL) {
        blocks_copy(state.at, self->nlp.point + firms->n, firms->dim);
        self->link->offer(self->link->context, self->nlp.point);
        walker_try(&self->local, &state);
    }
    walker_try(&self->local, self->has_point ? &self->relaxation.state : &state);
    return AMPEC_OK;
}

static ampec_code split(void *worker, visit *current) {
    market_worker *self = worker;
    const market *firms = &self->model->firms;
    region *part = &self->part;
    const cut_choice choice = choose_split(firms, part, self->relaxation.state.at,
                                           self->has_point ? self->relaxation.z : NULL);
    part->blind_splits += part->open_count == 0;
    if (choice.index < 0 || part->blind_splits > MOST_BLIND_SPLITS) {
        return AMPEC_OK;
    }
    double *lower =
        choice.on_axis ? &part->lower.at[choice.index] : &part->slabs[choice.index].lower;
    double *upper =
        choice.on_axis ? &part->upper.at[choice.index] : &part->slabs[choice.index].upper;
    if (!choice.on_axis) {
        part->slabs[choice.index].branched = true;
    }
    double *const ends[] = {upper, lower};
    for (int i = 0; i < 2; i++) {
        const double before = *ends[i];
        *ends[i] = choice.at;
        box *child = region_pack(part, firms, current->bound);
        *ends[i] = before;
        if (child == NULL) {
            return OUT_OF_MEMORY();
        }
        current->children[current->child_count++] = child;
    }
    return AMPEC_OK;
}

static void leader_range(const void *model, const box *part, double *lower, double *upper) {
    region_leader_range(&((const market_model *)model)->firms, part, lower, upper);
}

/* The version of region.c's packed form. */
static uint64_t layout(const void *model) {
    (void)model;
    return 1;
}

static bool accepts(const void *model, const box *part) {
    return region_accepts(&((const market_model *)model)->firms, part);
}

const bounder market_bounder = {.name = "market",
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
                                .accepts = accepts};
