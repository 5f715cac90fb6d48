/* Chooses an engine, checks its claim, and tries harder until one passes. */
#include "subsolver/program.h"

#include "base/error.h"
#include "base/simd.h"
#include "base/tolerances.h"
#include "linalg/vector.h"
#include "subsolver/program/certificate.h"
#include "subsolver/program/engine.h"

#include <math.h>

/* An engine's number is the sum of these. */
enum { CURVED = 1, SPARSE = 2, ENGINE_COUNT = 4, NO_ENGINE = -1 };

static const engine *const ENGINES[ENGINE_COUNT] = {&simplex_engine, &quadratic_engine, &clp_engine,
                                                    &interior_engine};

/* A tableau is the faster engine up to this many entries, and it can stand in for a sparse engine
 * that failed up to that many. Data that fills a good share of it is dense at any size. */
static const double FAST_LINEAR_TABLEAU = 2e6;
static const double FAST_CURVED_TABLEAU = 9e6;
static const double LARGEST_TABLEAU = 2.5e7;
static const double DENSE_SHARE = 0.05;

/* Values that are further than this from their rows' activities are refined before they go out. */
static const double LARGEST_DRIFT = 1e-10;

/* What is tried in turn until a claim passes. */
static const struct attempt {
    bool other_engine, cold;
    engine_care care;
} ATTEMPTS[] = {{false, false, CARE_NONE},    {false, false, CARE_REFINE},
                {false, false, CARE_REBUILD}, {false, true, CARE_REBUILD},
                {true, true, CARE_REBUILD},   {true, false, CARE_REFINE}};

struct program {
    pool memory;
    keeper kept;
    form data;
    certificate proof;
    const stop_signal *stop;
    program_engine preference;
    void *engines[ENGINE_COUNT]; /* each made when first needed */

    int solver;         /* the engine whose basis is that of `result` */
    int snapshot_owner; /* the engine that holds a snapshot */
    bool has_snapshot;
    unsigned char *status[2]; /* for the linear objective, and for the curved one */

    double *value, *row_dual, *ray; /* the engine's, in the form's units */
    program_solution result;
    double *result_value, *result_dual, *result_ray;
};

/* cols + rows + cuts. */
static int program_variables(const program *lp) {
    return lp->data.cols + lp->data.most_rows;
}

static unsigned char *current_status(const program *lp) {
    return lp->status[lp->data.objective.curved];
}

static void start_cold(const program *lp, unsigned char *status) {
    memset(status, AT_LOWER, (size_t)lp->data.cols);
    memset(status + lp->data.cols, BASIC, (size_t)lp->data.most_rows);
}

static ampec_code allocate(program *lp, const program_data *data) {
    pool *memory = &lp->memory;
    TRY(form_create(data, memory, &lp->kept, &lp->data));
    const int variables = program_variables(lp);
    certificate_create(&lp->data, memory, &lp->proof);
    lp->value = POOL_NEW(memory, double, variables);
    lp->row_dual = POOL_NEW(memory, double, lp->data.most_rows);
    lp->ray = POOL_NEW(memory, double, variables);
    lp->status[0] = KEEPER_NEW(&lp->kept, memory, unsigned char, variables);
    lp->status[1] = KEEPER_NEW(&lp->kept, memory, unsigned char, variables);
    lp->result_value = KEEPER_NEW(&lp->kept, memory, double, variables);
    lp->result_dual = KEEPER_NEW(&lp->kept, memory, double, variables);
    lp->result_ray = KEEPER_NEW(&lp->kept, memory, double, variables);
    keeper_add(&lp->kept, memory, &lp->result, sizeof lp->result);
    return memory->failed ? OUT_OF_MEMORY() : AMPEC_OK;
}

ampec_code program_create(const program_data *data, const stop_signal *stop, program **made) {
    pool memory = {0};
    program *lp = POOL_NEW(&memory, program, 1);
    if (lp == NULL) {
        return OUT_OF_MEMORY();
    }
    *lp = (program){.memory = memory,
                    .stop = stop,
                    .preference = data->engine,
                    .solver = NO_ENGINE,
                    .snapshot_owner = NO_ENGINE};
    const ampec_code code = allocate(lp, data);
    if (code != AMPEC_OK) {
        program_free(lp);
        return code;
    }
    start_cold(lp, lp->status[0]);
    start_cold(lp, lp->status[1]);
    lp->result = (program_solution){.outcome = PROGRAM_STOPPED,
                                    .bound = -INFINITY,
                                    .value = lp->result_value,
                                    .dual = lp->result_dual,
                                    .ray = lp->result_ray};
    *made = lp;
    return AMPEC_OK;
}

void program_free(program *lp) {
    if (lp == NULL) {
        return;
    }
    for (int e = 0; e < ENGINE_COUNT; e++) {
        if (lp->engines[e] != NULL) {
            ENGINES[e]->destroy(lp->engines[e]);
        }
    }
    pool_free(&lp->memory);
}

void program_set_bounds(program *lp, int variable, double lower, double upper) {
    form_set_bounds(&lp->data, variable, lower, upper);
}

void program_set_cost(program *lp, const double *cost, bool with_hessian) {
    form_set_cost(&lp->data, cost, with_hessian);
}

void program_set_cut(program *lp, int cut, const double *coefficients, double lower, double upper) {
    form_set_cut(&lp->data, cut, coefficients);
    form_set_bounds(&lp->data, lp->data.cols + lp->data.first_cut + cut, lower, upper);
    lp->has_snapshot = false;
}

const program_solution *program_result(const program *lp) {
    return &lp->result;
}

/* ---- Solving ---- */

static int choose_engine(const program *lp, bool other) {
    const form *data = &lp->data;
    const bool curved = data->objective.curved;
    const double variables = program_variables(lp);
    const double tableau = curved ? variables * variables : (double)data->cols * data->most_rows;
    const size_t entries = data->entries + (curved ? data->hessian_entries : 0);
    const bool filled = (double)entries >= DENSE_SHARE * tableau;
    const bool faster = filled || tableau <= (curved ? FAST_CURVED_TABLEAU : FAST_LINEAR_TABLEAU);
    const bool first = lp->preference == ENGINE_AUTO ? faster : lp->preference == ENGINE_DENSE;
    const bool dense = first != other;
    if (other && dense && !filled && tableau > LARGEST_TABLEAU) {
        return NO_ENGINE;
    }
    return (curved ? CURVED : 0) + (dense ? 0 : SPARSE);
}

SIMD_DISPATCH static bool bounds_cross(const form *data) {
    const int variables = form_variables(data);
    int crossings = 0;
    for (int k = 0; k < variables; k++) {
        crossings += data->lower[k] > data->upper[k];
    }
    for (int k = variables; k < data->cols + data->most_rows; k++) {
        crossings += (data->lower[k] > 0) | (data->upper[k] < 0);
    }
    return crossings > 0;
}

/* What the engine's vectors prove, whatever it claims. `strict` also rejects a point that drifted.
 */
static program_outcome judge(program *lp, const engine_run *run, double cutoff, bool strict) {
    certificate *proof = &lp->proof;
    if (run->claim == PROGRAM_INFEASIBLE) {
        return certify_infeasible(proof, lp->row_dual, lp->value) ? PROGRAM_INFEASIBLE
                                                                  : PROGRAM_FAILED;
    }
    certify_bound(proof, lp->value, lp->row_dual);
    if (proof->bound >= cutoff) {
        return PROGRAM_CUTOFF;
    }
    if (run->claim != PROGRAM_SOLVED && run->claim != PROGRAM_UNBOUNDED) {
        return run->claim == PROGRAM_STOPPED ? PROGRAM_STOPPED : PROGRAM_FAILED;
    }
    double drift = 0;
    if (!certify_point(proof, lp->value, &drift) || (strict && drift > LARGEST_DRIFT)) {
        return PROGRAM_FAILED;
    }
    if (run->claim == PROGRAM_UNBOUNDED && certify_ray(proof, lp->value, lp->ray)) {
        proof->bound = -INFINITY;
        return PROGRAM_UNBOUNDED;
    }
    return certify_gap_closed(proof) ? PROGRAM_SOLVED : PROGRAM_FAILED;
}

SIMD_DISPATCH static void convert(int count, double factor, const double *restrict unit,
                                  const double *restrict source, double *restrict out) {
    for (int k = 0; k < count; k++) {
        out[k] = factor * unit[k] * source[k];
    }
}

/* A failed attempt never replaces a better bound by a worse one. */
static void publish(program *lp, program_outcome outcome) {
    const form *data = &lp->data;
    const int variables = form_variables(data);
    const double unit = data->objective.unit;
    const bool conclusive = outcome != PROGRAM_FAILED && outcome != PROGRAM_STOPPED;
    lp->result.outcome = outcome;
    if (!conclusive && lp->proof.bound * unit < lp->result.bound) {
        return;
    }
    lp->result.bound = lp->proof.bound * unit;
    lp->result.objective = outcome == PROGRAM_INFEASIBLE ? INFINITY : lp->proof.objective * unit;
    convert(variables, 1, data->unit, lp->value, lp->result_value);
    convert(variables, unit, data->per_unit, lp->proof.dual, lp->result_dual);
    if (outcome == PROGRAM_UNBOUNDED) {
        double largest = 0;
        for (int j = 0; j < data->cols; j++) {
            largest = larger(fabs(lp->ray[j] * data->unit[j]), largest);
        }
        convert(variables, 1 / largest, data->unit, lp->ray, lp->result_ray);
    }
}

/* A quadratic program whose minimum is far out, as at a bound of 1e9, fails by the rounding of its
 * squares. Ipopt would take long to fail there too. */
static bool deserves_other_engine(const program *lp, int pivot_limit) {
    const bool far_out =
        lp->data.objective.curved && vector_largest(lp->data.cols, lp->value) > TOLERANCE_FAR;
    return pivot_limit == NO_PIVOT_LIMIT && !far_out;
}

ampec_code program_solve(program *lp, double cutoff, int pivot_limit) {
    const double scaled_cutoff = cutoff / lp->data.objective.unit;
    engine_run run = {.cutoff = scaled_cutoff,
                      .pivot_limit = pivot_limit,
                      .stop = lp->stop,
                      .status = current_status(lp),
                      .value = lp->value,
                      .row_dual = lp->row_dual,
                      .ray = lp->ray};
    lp->result.outcome = PROGRAM_FAILED;
    lp->result.bound = -INFINITY;
    lp->result.pivots = 0;
    if (bounds_cross(&lp->data)) {
        lp->proof.bound = INFINITY;
        memset(lp->proof.dual, 0, (size_t)program_variables(lp) * sizeof(double));
        publish(lp, PROGRAM_INFEASIBLE);
    }
    const size_t attempts = sizeof ATTEMPTS / sizeof *ATTEMPTS;
    for (size_t a = 0; a < attempts && lp->result.outcome == PROGRAM_FAILED; a++) {
        const int e = choose_engine(lp, ATTEMPTS[a].other_engine);
        if (e == NO_ENGINE ||
            (ATTEMPTS[a].other_engine && !deserves_other_engine(lp, pivot_limit))) {
            break;
        }
        if (lp->engines[e] == NULL) {
            TRY(ENGINES[e]->create(&lp->data, &lp->engines[e]));
        }
        if (ATTEMPTS[a].cold) {
            start_cold(lp, run.status);
        }
        run.care = ATTEMPTS[a].care;
        lp->solver = e;
        TRY(ENGINES[e]->solve(lp->engines[e], &run));
        publish(lp, judge(lp, &run, scaled_cutoff, a == 0));
        lp->result.pivots = run.pivots;
        run.cutoff = INFINITY;
    }
    return AMPEC_OK;
}

/* ---- Warm starts ---- */

size_t program_basis_size(const program *lp) {
    return ((size_t)program_variables(lp) + 3) / 4;
}

/* Rows are stored with this bit flipped, so that zeros mean a cold start. */
static unsigned row_bit(const program *lp, int variable) {
    return variable < lp->data.cols ? 0 : BASIC;
}

void program_save_basis(const program *lp, unsigned char *basis) {
    const unsigned char *status = current_status(lp);
    const unsigned variables = (unsigned)program_variables(lp);
    memset(basis, 0, program_basis_size(lp));
    for (unsigned k = 0; k < variables; k++) {
        basis[k / 4] |= (status[k] ^ row_bit(lp, (int)k)) << (2 * (k % 4));
    }
}

void program_load_basis(program *lp, const unsigned char *basis) {
    unsigned char *status = current_status(lp);
    const unsigned variables = (unsigned)form_variables(&lp->data);
    for (unsigned k = 0; k < variables; k++) {
        const unsigned bits = ((basis[k / 4] >> (2 * (k % 4))) & 3U) ^ row_bit(lp, (int)k);
        status[k] = bits < BASIC ? bits : BASIC;
    }
}

/* An engine without a snapshot of its own gets back to the basis by pivoting. */
void program_snapshot(program *lp) {
    keeper_save(&lp->kept);
    lp->has_snapshot = true;
    const bool own = lp->solver != NO_ENGINE && ENGINES[lp->solver]->snapshot != NULL;
    lp->snapshot_owner = own ? lp->solver : NO_ENGINE;
    if (own) {
        ENGINES[lp->solver]->snapshot(lp->engines[lp->solver]);
    }
}

void program_restore(program *lp) {
    if (!lp->has_snapshot) {
        return;
    }
    keeper_restore(&lp->kept);
    lp->solver = lp->snapshot_owner;
    if (lp->solver != NO_ENGINE) {
        ENGINES[lp->solver]->restore(lp->engines[lp->solver]);
    }
}

bool program_is_basic(const program *lp, int variable) {
    return current_status(lp)[variable] == BASIC;
}
