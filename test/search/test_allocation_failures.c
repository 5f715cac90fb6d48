/* Fails each of the library's allocations in turn: the call must report it, and leak nothing. */
#include "support/documents.h"
#include "support/trial.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_LIVE = 1 << 16 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static long successes_left = -1;
static void *live[MOST_LIVE];
static int live_count;

void *__real_realloc(void *old, size_t size);
void __real_free(void *block);

static void forget(const void *block) {
    for (int k = live_count - 1; k >= 0; k--) {
        if (live[k] == block) {
            live[k] = live[--live_count];
            return;
        }
    }
}

void *__wrap_realloc(void *old, size_t size) {
    void *block = NULL;
    pthread_mutex_lock(&lock);
    if (successes_left < 0 || successes_left-- > 0) {
        forget(old);
        block = __real_realloc(old, size > 0 ? size : 1);
        if (block == NULL || live_count == MOST_LIVE) {
            abort();
        }
        live[live_count++] = block;
    }
    pthread_mutex_unlock(&lock);
    return block;
}

void *__wrap_malloc(size_t size) {
    return __wrap_realloc(NULL, size);
}

void *__wrap_calloc(size_t count, size_t size) {
    void *block = __wrap_malloc(count * size);
    return block == NULL ? NULL : memset(block, 0, count * size);
}

char *__wrap_strdup(const char *string) {
    char *copy = __wrap_malloc(strlen(string) + 1);
    return copy == NULL ? NULL : memcpy(copy, string, strlen(string) + 1);
}

void __wrap_free(void *block) {
    pthread_mutex_lock(&lock);
    forget(block);
    pthread_mutex_unlock(&lock);
    __real_free(block);
}

/* A user's whole program. The problem is the example `file`, or else the seed's. */
typedef struct scenario {
    const char *file;
    uint64_t seed;
    const char *options[7]; /* names and values */
    const char *output;
} scenario;

static ampec_code make_problem(const scenario *s, const ampec_options *options,
                               ampec_problem **problem) {
    if (s->file == NULL) {
        small_problem p;
        small_problem_generate(s->seed, &p);
        return small_problem_build(&p, problem);
    }
    char path[sizeof SOURCE_DIR + 64];
    (void)snprintf(path, sizeof path, SOURCE_DIR "/examples/%s", s->file);
    return ampec_problem_read(path, options, problem);
}

static ampec_code use_result(const scenario *s, const ampec_problem *problem,
                             const ampec_result *result) {
    /* A checkpoint that cannot be saved does not end a search, and the result tells of it. */
    const char *unsaved = ampec_result_text(result, "checkpoint_error");
    if (unsaved != NULL && strstr(unsaved, "memory") != NULL) {
        return AMPEC_ERROR_MEMORY;
    }
    return s->output == NULL ? AMPEC_OK
                             : ampec_result_write(result, problem, temporary_path(s->output));
}

static ampec_code play(const scenario *s) {
    ampec_options *options = NULL;
    ampec_problem *problem = NULL;
    ampec_result *result = NULL;
    ampec_code code = ampec_options_create(&options);
    code = code != AMPEC_OK ? code : ampec_options_set(options, "threads", "1");
    for (int k = 0; code == AMPEC_OK && s->options[k] != NULL; k += 2) {
        code = ampec_options_set(options, s->options[k], s->options[k + 1]);
    }
    code = code != AMPEC_OK ? code : make_problem(s, options, &problem);
    code = code != AMPEC_OK ? code : ampec_solve(problem, options, &result);
    code = code != AMPEC_OK ? code : use_result(s, problem, result);
    ampec_result_free(result);
    ampec_problem_free(problem);
    ampec_options_free(options);
    return code;
}

static void fail_each_allocation(const scenario *s) {
    assert_ok(play(s));
    for (long failing = 0;; failing++) {
        const int live_before = live_count;
        successes_left = failing;
        const ampec_code code = play(s);
        const bool has_failed = successes_left < 0;
        successes_left = -1;
        assert_that(code == (has_failed ? AMPEC_ERROR_MEMORY : AMPEC_OK) &&
                        live_count == live_before,
                    "%s %d, allocation %ld: code %d (%s), %d blocks leaked",
                    s->file != NULL ? s->file : "seed", (int)s->seed, failing, (int)code,
                    ampec_last_error(), live_count - live_before);
        if (!has_failed) {
            assert_true(failing > 0);
            return;
        }
    }
}

static void reading_and_writing_each_format(void **state) {
    (void)state;
    const scenario scenarios[] = {
        {"market.json", .output = "solution.json"},
        {"market.csv", .output = "solution.csv"},
        {"quota.mps", .output = "solution.json.gz"},
        {"products.vlp", .options = {"objective", SOURCE_DIR "/examples/products.objective"}},
    };
    for (size_t k = 0; k < sizeof scenarios / sizeof *scenarios; k++) {
        fail_each_allocation(&scenarios[k]);
    }
}

static void building_and_solving_each_class(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < CLASS_COUNT; seed++) {
        fail_each_allocation(&(scenario){.seed = seed});
    }
}

static void proving_that_there_is_no_optimum(void **state) {
    (void)state;
    trial t = {0};
    do {
        trial_prepare(t.seed + 1, &t);
    } while (t.truth.infeasibility == NULL || strcmp(t.truth.infeasibility, "leader") != 0);
    fail_each_allocation(&(scenario){.seed = t.seed});
    do {
        trial_prepare(t.seed + 1, &t);
    } while (t.truth.minimum > -INFINITY);
    fail_each_allocation(&(scenario){.seed = t.seed});
}

static void solving_with_ipopt(void **state) {
    (void)state;
    const scenario scenarios[] = {
        {"market.json", .options = {"method", "dc", "node_limit", "1"}},
        {"market.json", .options = {"method", "paper", "node_limit", "1"}},
        {.seed = CLASS_POLYHEDRAL, .options = {"method", "dc", "node_limit", "1"}},
        {"quadratic_constraints.json", .options = {"node_limit", "1"}},
    };
    for (size_t k = 0; k < sizeof scenarios / sizeof *scenarios; k++) {
        fail_each_allocation(&scenarios[k]);
    }
}

static void solving_on_two_threads(void **state) {
    (void)state;
    fail_each_allocation(
        &(scenario){"market.json", .options = {"threads", "2", "record_boxes", "true"}});
}

static void saving_and_resuming(void **state) {
    (void)state;
    char *path = strdup(temporary_path("search.checkpoint"));
    fail_each_allocation(
        &(scenario){"market.json", .options = {"checkpoint", path, "node_limit", "1"}});
    fail_each_allocation(&(scenario){"market.json", .options = {"resume", path}});
    free(path);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reading_and_writing_each_format),
        cmocka_unit_test(building_and_solving_each_class),
        cmocka_unit_test(proving_that_there_is_no_optimum),
        cmocka_unit_test(solving_with_ipopt),
        cmocka_unit_test(solving_on_two_threads),
        cmocka_unit_test(saving_and_resuming),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
