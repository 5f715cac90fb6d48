/* Follows sampled equilibria down the tree: no bound may pass one, and no box may lose one. */
#include "base/random.h"
#include "bound/bounder.h"
#include "bound/enclosure/enclosure.h"
#include "bound/envelope/candidates.h"
#include "linalg/blas_threads.h"
#include "linalg/vector.h"
#include "support/check.h"
#include "support/smooth_problem.h"

#include <string.h>

static double given_cutoff(void *context) {
    return *(const double *)context;
}

static void sample_y(uint64_t *seed, const ampec_problem *problem, const double *lower,
                     const double *upper, double *z) {
    for (int j = problem->n; j < problem->n + problem->m; j++) {
        z[j] = clamp(lower[j] + random_uniform(seed, -0.5, 1.5) * (upper[j] - lower[j]), lower[j],
                     upper[j]);
    }
}

/* A box's state starts with its lower and its upper corner. */
static bool contains(const box *part, int size, const double *z) {
    const double *corners = (const double *)part->state;
    for (int j = 0; j < size; j++) {
        if (z[j] < corners[j] - 1e-12 || z[j] > corners[size + j] + 1e-12) {
            return false;
        }
    }
    return true;
}

static box *child_with(visit *current, int size, const double *z) {
    box *kept = NULL;
    for (int i = 0; i < current->child_count; i++) {
        if (kept == NULL && contains(current->children[i], size, z)) {
            kept = current->children[i];
        } else {
            free(current->children[i]);
        }
    }
    assert_that(kept != NULL, "no child holds the equilibrium");
    kept->depth = current->box->depth + 1;
    return kept;
}

/* Gives how far the last box's bound is under the equilibrium's objective. */
static double descend(const ampec_problem *problem, bounder_settings settings, const double *z,
                      int depth) {
    const double objective = problem_objective(problem, z);
    double cutoff = objective + 1e-7;
    const search_link link = {.context = &cutoff, .cutoff = given_cutoff};
    void *model = NULL;
    void *worker = NULL;
    box *part = NULL;
    assert_ok(envelope_bounder.create(problem, &settings, &model));
    assert_ok(envelope_bounder.create_worker(model, &link, &worker));
    assert_ok(envelope_bounder.root(model, &part));
    while (part->depth < depth && part->bound < objective - 1e-7) {
        assert_true(envelope_bounder.accepts(model, part));
        visit current = {.box = part, .bound = part->bound, .discarded = INFINITY};
        assert_ok(envelope_bounder.tighten(worker, &current));
        assert_ok(envelope_bounder.bound(worker, &current));
        assert_that(current.bound <= objective + 1e-10, "the bound %.12g passes %.12g",
                    current.bound, objective);
        assert_ok(envelope_bounder.split(worker, &current));
        box *child = child_with(&current, problem->n + problem->m, z);
        free(part);
        part = child;
    }
    const double shortfall = objective - part->bound;
    free(part);
    envelope_bounder.destroy_worker(worker);
    envelope_bounder.destroy(model);
    return shortfall;
}

static void no_bound_passes_an_equilibrium_in_its_box(void **state) {
    (void)state;
    for (int kind = 0; kind < MAP_SHAPES * SET_SHAPES; kind++) {
        uint64_t seed = (uint64_t)kind;
        const map_shape map = kind % MAP_SHAPES;
        ampec_problem *problem = smooth_problem(seed, 3, 2, map, kind / MAP_SHAPES);
        double z[SMOOTH_MOST];
        do {
            sample_y(&seed, problem, problem->lower, problem->upper, z);
        } while (!smooth_equilibrium(problem, z));
        assert_true(isfinite(descend(problem, (bounder_settings){.insist = true}, z, 10)));
        assert_true(isfinite(descend(problem, (bounder_settings){.with_nlp = true}, z, 14)));
        if (map <= MAP_NONSYMMETRIC) {
            assert_true(descend(problem, (bounder_settings){.with_nlp = true, .insist = true}, z,
                                16) < 0.1);
            assert_true(descend(problem, (bounder_settings){.with_nlp = true}, z, 40) < 1e-4);
        }
        ampec_problem_free(problem);
    }
}

/* The sample has rounding errors of its own, which nearly dependent constraints magnify. */
static void expect_inside(const nlp_region *region, const double *z) {
    for (int j = 0; j < region->cols; j++) {
        assert_true(z[j] >= region->lower[j] - 1e-9 && z[j] <= region->upper[j] + 1e-9);
    }
    for (int i = 0; i < region->rows->rows; i++) {
        const double value = sparse_row_dot(region->rows, i, z);
        assert_that(value >= region->row_lower[i] - 1e-9 && value <= region->row_upper[i] + 1e-9,
                    "row %d: %.12g is outside [%.12g, %.12g]", i, value, region->row_lower[i],
                    region->row_upper[i]);
    }
}

/* Encloses a random box of this radius, and gives the thickness of the last row. */
static double check_enclosure(uint64_t *seed, candidates *finder, enclosure *tube, double radius) {
    const ampec_problem *problem = finder->model->problem;
    double z[SMOOTH_MOST];
    double lower[SMOOTH_MOST];
    double upper[SMOOTH_MOST];
    for (int j = 0; j < problem->n + problem->m; j++) {
        z[j] = j < problem->n ? 0 : random_uniform(seed, radius - 1, 1 - radius);
        lower[j] = j < problem->n ? -1 : z[j] - radius;
        upper[j] = j < problem->n ? 1 : z[j] + radius;
    }
    assert_true(candidates_follow(finder, z + problem->n));
    assert_true(enclosure_build(tube, &finder->follower, finder->z, lower, upper));
    sparse rows;
    nlp_region region = {.cols = problem->n + problem->m, .lower = lower, .upper = upper};
    assert_ok(enclosure_region(tube, lower, upper, &rows, &region));
    for (int sample = 0; sample < 4; sample++) {
        sample_y(seed, problem, lower, upper, z);
        assert_true(smooth_equilibrium(problem, z));
        expect_inside(&region, z);
    }
    sparse_free(&rows);
    return region.row_upper[problem->n] - region.row_lower[problem->n];
}

static void enclosures_hold_every_solution_and_are_of_second_order(void **state) {
    (void)state;
    int thin = 0;
    for (int kind = 0; kind < 64; kind++) {
        uint64_t seed = (uint64_t)kind;
        const set_shape set = kind / 2 % SET_SHAPES;
        ampec_problem *problem = smooth_problem(seed, 2 + kind / 16, 1 + kind % 3, kind % 2, set);
        relaxed_model *model = NULL;
        metric *space = NULL;
        pool memory = {0};
        assert_ok(relaxed_model_create(problem, true, NULL, &model));
        assert_ok(metric_create(model->parts, NULL, &memory, &space));
        const search_link link = {0};
        candidates finder;
        enclosure tube;
        candidates_allocate(&finder, model, &link, &memory);
        enclosure_allocate(&tube, problem, space, &memory);
        for (int level = 0; level < 16; level++) {
            check_enclosure(&seed, &finder, &tube, pow(0.75, level));
        }
        thin += check_enclosure(&seed, &finder, &tube, 1e-4) < 1e-6 && set == SET_ELLIPSOIDS;
        pool_free(&memory);
        relaxed_model_free(model);
        ampec_problem_free(problem);
    }
    assert_in_range(thin, 14, 16);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_bound_passes_an_equilibrium_in_its_box),
        cmocka_unit_test(enclosures_hold_every_solution_and_are_of_second_order),
    };
    blas_threads_enter();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
