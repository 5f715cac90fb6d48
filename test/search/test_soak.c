/* Seeded problems of every class and in every wording, against brute force.
 *
 *   test_soak [COUNT [FIRST_SEED [THREADS [METHOD NODE_LIMIT]]]]
 *
 * Without arguments it runs a quick slice. */
#include "support/trial.h"

#include <math.h>
#include <stdlib.h>

static long count = 1300;
static long first_seed = 0;
static trial_settings settings;

typedef struct class_tally {
    int optimal, infeasible, unbounded;
    tally results;
} class_tally;

static void every_answer_is_the_oracles(void **state) {
    (void)state;
    class_tally classes[CLASS_COUNT] = {0};
    for (long seed = first_seed; seed < first_seed + count; seed++) {
        trial t;
        trial_prepare((uint64_t)seed, &t);
        settings.how = (wording)(seed / CLASS_COUNT % WORDING_COUNT);
        class_tally *its = &classes[t.problem.builder];
        its->optimal += isfinite(t.truth.minimum) != 0;
        its->infeasible += t.truth.minimum == INFINITY;
        its->unbounded += t.truth.minimum == -INFINITY;
        its->results.verdicts[trial_run(&t, &settings)]++;
    }
    int wrong = 0;
    print_message("| class | optimal | infeasible | unbounded | right | open | refused | wrong |\n"
                  "|---|---|---|---|---|---|---|---|\n");
    for (small_class kind = 0; kind < CLASS_COUNT; kind++) {
        const class_tally *its = &classes[kind];
        const int *verdicts = its->results.verdicts;
        print_message("| %s | %d | %d | %d | %d | %d | %d | %d |\n", small_class_name(kind),
                      its->optimal, its->infeasible, its->unbounded, verdicts[RIGHT],
                      verdicts[OPEN], verdicts[REFUSED], verdicts[WRONG]);
        wrong += verdicts[WRONG];
    }
    assert_int_equal(wrong, 0);
}

int main(int argc, char **argv) {
    count = argc > 1 ? strtol(argv[1], NULL, 10) : count;
    first_seed = argc > 2 ? strtol(argv[2], NULL, 10) : first_seed;
    settings.threads = argc > 3 ? (int)strtol(argv[3], NULL, 10) : 1;
    if (argc > 5) {
        settings.method = argv[4];
        settings.node_limit = (int)strtol(argv[5], NULL, 10);
        settings.may_be_numerical = true;
    }
    if (count <= 0 || first_seed < 0 || argc == 5 || argc > 6) {
        print_error("usage: test_soak [COUNT [FIRST_SEED [THREADS [METHOD NODE_LIMIT]]]]\n");
        return 2;
    }
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_answer_is_the_oracles)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
