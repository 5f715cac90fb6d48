/* Optimisation over an efficient set, against the definition: no weights, and no equilibrium. */
#include "support/documents.h"
#include "support/lemke.h"
#include "support/trial.h"

#include <math.h>

static void describe_polytope(const small_problem *p, lemke_program *C) {
    *C = (lemke_program){.cols = p->n, .cost = p->cost};
    for (int j = 0; j < p->n; j++) {
        lemke_add_row(C, NULL, j, p->lower[j], p->upper[j]);
    }
    for (int i = 0; i < p->follower.count; i++) {
        lemke_add_row(C, p->follower.entry[i], p->n, p->follower.lower[i], p->follower.upper[i]);
    }
}

/* Whether no step from the point improves one criterion and worsens none. */
static bool is_efficient(const small_problem *p, const real *point) {
    lemke_program steps;
    double total[SMALL_Z] = {0};
    describe_polytope(p, &steps);
    steps.cost = total;
    for (int i = 0; i < steps.rows; i++) {
        real value = 0;
        for (int j = 0; j < p->n; j++) {
            value += steps.row[i][j] * point[j];
        }
        steps.lower[i] = value < steps.lower[i] + 1e-9 ? 0 : -INFINITY;
        steps.upper[i] = value > steps.upper[i] - 1e-9 ? 0 : INFINITY;
    }
    for (int i = 0; i < p->m; i++) {
        double criterion[SMALL_X];
        for (int j = 0; j < p->n; j++) {
            criterion[j] = p->map[j][p->n + i];
            total[j] += criterion[j];
        }
        lemke_add_row(&steps, criterion, p->n, -INFINITY, 0);
    }
    real step[SMALL_X];
    return lemke_minimum(&steps, step) > -INFINITY;
}

/* Holds `wanted` more of the rows from `next` on at a side. That reaches every vertex. */
static real best_efficient_vertex(const small_problem *p, lemke_program *C, int next, int wanted) {
    if (wanted == 0) {
        real point[SMALL_X];
        const real value = lemke_minimum(C, point);
        return isfinite(value) && is_efficient(p, point) ? value : INFINITY;
    }
    real best = INFINITY;
    for (int i = next; i < C->rows; i++) {
        const double sides[] = {C->lower[i], C->upper[i]};
        for (int s = 0; s < 2; s++) {
            if (isfinite(sides[s])) {
                C->lower[i] = C->upper[i] = sides[s];
                best = fminl(best, best_efficient_vertex(p, C, i + 1, wanted - 1));
            }
        }
        C->lower[i] = sides[0];
        C->upper[i] = sides[1];
    }
    return best;
}

/* A linear objective over a polytope, with no leader's rows, is least at an efficient vertex. */
static void keep_to_vertices(small_problem *p) {
    p->leader.count = 0;
    for (int i = 0; i < p->n; i++) {
        p->lower[i] = fmax(p->lower[i], -4);
        p->upper[i] = fmin(p->upper[i], 7);
        for (int j = 0; j < p->n; j++) {
            p->hessian[i][j] = 0;
        }
    }
}

static void the_answer_is_the_best_efficient_vertex(void **state) {
    (void)state;
    for (uint64_t k = 0; k < 400; k++) {
        trial t = {.seed = CLASS_EFFICIENT_SET + CLASS_COUNT * (500000 + k)};
        lemke_program C;
        small_problem_generate(t.seed, &t.problem);
        keep_to_vertices(&t.problem);
        describe_polytope(&t.problem, &C);
        t.truth.minimum =
            t.problem.constant + (double)best_efficient_vertex(&t.problem, &C, 0, t.problem.n);
        t.truth.infeasibility = t.truth.minimum == INFINITY ? "constraints" : NULL;
        assert_int_equal(trial_run(&t, &(trial_settings){0}), RIGHT);
    }
}

/* Maximising both coordinates over the unit square, only (1, 1) is efficient. The edges that meet
 * there are weakly efficient, and on them x1 + 2 x2 falls from 3 to 1. */
static void a_weakly_efficient_point_is_not_taken(void **state) {
    (void)state;
    ampec_problem *problem = NULL;
    ampec_result *result = NULL;
    assert_ok(ampec_build_efficient_set(DENSE(2, 2, 1, 0, 0, 1), AMPEC_MAXIMISE, &problem));
    assert_ok(ampec_set_bounds(problem, AMPEC_FOLLOWER, (double[]){0, 0}, (double[]){1, 1}));
    assert_ok(
        ampec_set_objective(problem, AMPEC_MINIMISE, &(ampec_quadratic){.x = (double[]){1, 2}}));
    assert_ok(ampec_solve(problem, NULL, &result));
    assert_int_equal(ampec_result_status(result), AMPEC_OPTIMAL);
    assert_near(ampec_result_number(result, "objective"), 3, 1e-9);
    ampec_result_free(result);
    ampec_problem_free(problem);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_answer_is_the_best_efficient_vertex),
        cmocka_unit_test(a_weakly_efficient_point_is_not_taken),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
