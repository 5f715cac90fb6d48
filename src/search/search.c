/* Sets a search up, runs its threads and takes it down. */
#include "search/search.h"

#include "base/machine.h"
#include "base/tolerances.h"
#include "model/convexity.h"

#include <math.h>
#include <omp.h>

/* The boxes may fill this share of the memory by default. The rest is for the problem, the
 * threads' workspaces, the allocator's gaps and other programs. */
static const double DEFAULT_MEMORY_SHARE = 0.5;
static const double MEGABYTE = 1024.0 * 1024.0;

static ampec_code create(const ampec_problem *problem, const ampec_options *options, double started,
                         search **made) {
    const int size = problem->n + problem->m;
    const int threads = options->threads;
    pool memory = {0};
    search *run = POOL_NEW(&memory, search, 1);
    thread_work *work = POOL_NEW(&memory, thread_work, threads);
    double *point = POOL_NEW(&memory, double, size);
    if (memory.failed) {
        pool_free(&memory);
        return OUT_OF_MEMORY();
    }
    *run = (search){.memory = memory,
                    .problem = problem,
                    .options = options,
                    .gap = fmax(options->gap, TOLERANCE_SMALLEST_GAP),
                    .doubt = convexity_doubt(problem),
                    .started = started,
                    .memory_limit = options->memory_limit > 0
                                        ? options->memory_limit * MEGABYTE
                                        : DEFAULT_MEMORY_SHARE * machine_memory(),
                    .threads = threads,
                    .closed_before = INFINITY,
                    .work = work,
                    .stop = {search_poll, run},
                    .ending = STILL_RUNNING,
                    .report_lock = PTHREAD_MUTEX_INITIALIZER};
    incumbent_init(&run->best, size, point);
    *made = run;
    return queue_create(threads, &run->boxes);
}

void search_free(search *run) {
    if (run == NULL) {
        return;
    }
    queue_free(run->boxes);
    if (run->bounder != NULL) {
        run->bounder->destroy(run->model);
    }
    pool_free(&run->memory);
}

static ampec_code try_bounder(search *run, const bounder *candidate) {
    const solve_method method = run->options->method;
    const bounder_settings settings = {
        .with_nlp = method == METHOD_DC ||
                    (method == METHOD_AUTO && !problem_is_linear_quadratic(run->problem)),
        .insist = method != METHOD_AUTO,
        .gap = run->gap,
        .stop = &run->stop};
    TRY(candidate->create(run->problem, &settings, &run->model));
    run->bounder = candidate;
    return AMPEC_OK;
}

/* A nonlinear C has no pairs. Otherwise the most special bounder that applies is the fastest. */
static ampec_code choose_bounder(search *run) {
    if (run->options->method == METHOD_PAPER || run->problem->follower.function_count > 0) {
        return try_bounder(run, &envelope_bounder);
    }
    const ampec_code code = try_bounder(run, &market_bounder);
    return code == AMPEC_ERROR_INPUT ? try_bounder(run, &pairs_bounder) : code;
}

static bool any_crossed(const double *lower, const double *upper, int count) {
    for (int i = 0; i < count; i++) {
        if (lower[i] > upper[i]) {
            return true;
        }
    }
    return false;
}

static bool bounds_cross(const ampec_problem *problem) {
    const constraint_set *leader = &problem->leader;
    const constraint_set *follower = &problem->follower;
    return any_crossed(problem->lower, problem->upper, problem->n + problem->m) ||
           any_crossed(leader->lower, leader->upper, leader->rows.rows) ||
           any_crossed(follower->lower, follower->upper, follower->rows.rows);
}

/* The fingerprint cannot see into a callback, so the saved point's objective is compared too. */
static ampec_code load_checkpoint(const search *run, checkpoint *saved) {
    TRY(checkpoint_read(run->options->resume, saved));
    bool same = saved->identity.problem == run->identity.problem && saved->size == run->best.size;
    if (same && isfinite(saved->objective)) {
        const double value = problem_objective(run->problem, saved->point);
        same = fabs(value - saved->objective) <= TOLERANCE_FEASIBLE * (1 + fabs(saved->objective));
    }
    return same ? AMPEC_OK
                : FAIL(AMPEC_ERROR_INPUT, "%s: the checkpoint belongs to a different problem",
                       run->options->resume);
}

static ampec_code prepare(search *run, checkpoint *saved) {
    const ampec_options *options = run->options;
    if (options->checkpoint != NULL || options->resume != NULL) {
        run->identity.problem = problem_fingerprint(run->problem);
    }
    if (options->resume != NULL) {
        TRY(load_checkpoint(run, saved));
    }
    if (bounds_cross(run->problem)) {
        run->seeded = true;
    } else {
        TRY(choose_bounder(run));
        TRY(search_seed(run, options->resume != NULL ? saved : NULL));
    }
    return recorder_start(&run->records, run->problem, options, run->bounder, run->model,
                          &run->memory);
}

static void record_open_box(const box *part, void *records) {
    recorder_box(records, part, part->bound, FATE_OPEN);
}

/* The runtime may give fewer threads than were asked for. The lanes left over are stolen from. */
static void run_threads(search *run) {
    int granted = 1;
#pragma omp parallel num_threads(run->threads) default(none) shared(run, granted)
    {
        if (omp_get_thread_num() == 0) {
            granted = omp_get_num_threads();
        }
        search_work(run, omp_get_thread_num());
    }
    run->threads = granted;
}

/* The market's kernel has no second engine, and can stall on a degenerate region, such as a single
 * point. Pairs close a market of this size in moments. */
static bool deserves_second_try(search *run) {
    enum { LARGEST_SIZE = 40 };
    return run->bounder == &market_bounder && run->best.size <= LARGEST_SIZE &&
           run->failure == AMPEC_OK && search_status(run) == AMPEC_NUMERICAL;
}

/* Keeps the incumbent and the bound. */
static ampec_code start_again_with_pairs(search *run) {
    const double bound = fmin(queue_bound(run->boxes), run->closed_before);
    run->seeded = run->saving = false;
    run->closed_before = INFINITY;
    queue_free(run->boxes);
    run->boxes = NULL;
    run->bounder->destroy(run->model);
    run->bounder = NULL;
    TRY(queue_create(run->options->threads, &run->boxes));
    TRY(try_bounder(run, &pairs_bounder));
    recorder_change_bounder(&run->records, run->bounder, run->model);
    return search_reseed(run, bound);
}

ampec_code search_run(const ampec_problem *problem, const ampec_options *options, double started,
                      search **made) {
    *made = NULL;
    TRY(create(problem, options, started, made));
    search *run = *made;
    checkpoint saved = {0};
    const ampec_code prepared = prepare(run, &saved);
    checkpoint_free(&saved);
    TRY(prepared);

    run_threads(run);
    if (deserves_second_try(run)) {
        const ampec_code code = start_again_with_pairs(run);
        if (code != AMPEC_OK) {
            (void)recorder_finish(&run->records);
            return code;
        }
        run_threads(run);
    }

    if (run->records.boxes != NULL) {
        queue_each(run->boxes, record_open_box, &run->records);
    }
    const ampec_code saving = search_save(run);
    const ampec_code tracing = recorder_finish(&run->records);
    if (run->failure != AMPEC_OK) {
        return FAIL(run->failure, "%s", run->failure_message);
    }
    return saving == AMPEC_ERROR_MEMORY ? saving : tracing;
}
