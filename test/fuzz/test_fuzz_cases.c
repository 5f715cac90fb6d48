/* Replays the fuzzer's seeds, which are named good-*, and the inputs on which it found a fault. */
#include "support/check.h"
#include "targets.h"

#include <glob.h>

static void replay(const fuzz_target *target, const char *path) {
    static char bytes[1 << 16];
    FILE *stream = fopen(path, "rb");
    assert_that(stream != NULL, "%s cannot be opened", path);
    const size_t size = fread(bytes, 1, sizeof bytes, stream);
    (void)fclose(stream);
    const bool is_good = strstr(path, "/good-") != NULL;
    assert_that(fuzz_run(target, bytes, size) || !is_good, "%s: %s", path, ampec_last_error());
    for (size_t cut = 1; cut < size; cut++) {
        fuzz_run(target, bytes, cut);
    }
}

static void every_case_and_each_of_its_prefixes_is_read_or_refused(void **state) {
    (void)state;
    for (const fuzz_target *target = TARGETS; target->name != NULL; target++) {
        char pattern[PATH_MAX];
        (void)snprintf(pattern, sizeof pattern, "%s/test/fuzz/cases/%s/*", SOURCE_DIR,
                       target->name);
        glob_t found;
        assert_that(glob(pattern, 0, NULL, &found) == 0, "%s has no cases", target->name);
        for (size_t k = 0; k < found.gl_pathc; k++) {
            replay(target, found.gl_pathv[k]);
        }
        globfree(&found);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_case_and_each_of_its_prefixes_is_read_or_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
