/* The markets' small LP against the general one. */
#include "base/random.h"
#include "subsolver/program.h"
#include "subsolver/slab_lp.h"
#include "support/check.h"

#include <math.h>

enum { MOST_DIM = 11, ROWS = 12, OBJECTIVES = 4 };

/* Small integers make ties and parallel rows. */
static double draw(uint64_t *seed, bool integers) {
    const double value = random_uniform(seed, -2, 2);
    return integers ? round(value) : value;
}

static program *fill(slab_lp *small, uint64_t *seed, bool integers) {
    program *general = NULL;
    assert_ok(program_create(&(program_data){.cols = small->dim, .cuts = ROWS}, NULL, &general));
    slab_lp_reset(small);
    for (int i = 0; i < small->dim; i++) {
        program_set_bounds(general, i, -1, 1);
    }
    for (int r = 0; r < ROWS; r++) {
        short_vector row = {0};
        for (int i = 0; i < small->dim; i++) {
            row.at[i] = draw(seed, integers);
        }
        row.at[r % small->dim] += 3;
        const double lower = r % 3 == 0 ? -INFINITY : draw(seed, integers) - 0.5;
        const double upper = fmax(lower, 0) + 1 + draw(seed, integers) / 2;
        slab_lp_set_row(small, small->count, row.at, lower, upper);
        program_set_cut(general, r, row.at, lower, upper);
    }
    return general;
}

static void bounds_and_empty_polytopes_agree(void **state) {
    (void)state;
    int solved = 0;
    int empty = 0;
    for (uint64_t trial = 0; trial < 300; trial++) {
        uint64_t seed = trial;
        pool memory = {0};
        slab_lp small = {0};
        slab_lp_init(&small, 1 + (int)(trial % MOST_DIM), ROWS, &memory);
        program *general = fill(&small, &seed, trial % 2 == 0);
        for (int k = 0; k < OBJECTIVES; k++) {
            short_vector cost = {0};
            for (int i = 0; i < small.dim; i++) {
                cost.at[i] = draw(&seed, trial % 2 == 0);
            }
            program_set_cost(general, cost.at, false);
            assert_ok(program_solve(general, INFINITY, NO_PIVOT_LIMIT));
            const program_solution *truth = program_result(general);
            slab_lp_aim(&small, cost.at, -1);
            if (!slab_lp_solve(&small, -INFINITY)) {
                assert_int_equal(truth->outcome, PROGRAM_INFEASIBLE);
                empty++;
            } else if (truth->outcome == PROGRAM_SOLVED) {
                assert_near(-slab_lp_bound(&small), truth->objective, 1e-8);
                solved++;
            }
        }
        program_free(general);
        pool_free(&memory);
    }
    assert_true(solved > 200 && empty > 200);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(bounds_and_empty_polytopes_agree)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
