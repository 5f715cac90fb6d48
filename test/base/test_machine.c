#include "base/machine.h"
#include "support/documents.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <sys/stat.h>

static void put(const char *name, const char *content) {
    FILE *file = fopen(temporary_path(name), "w");
    assert_that(file != NULL, "cannot write %s", name);
    assert_true(fputs(content, file) >= 0);
    assert_int_equal(fclose(file), 0);
}

static double limit_for(const char *membership) {
    char root[PATH_MAX];
    (void)snprintf(root, sizeof root, "%s", temporary_path("groups"));
    put("membership", membership);
    return cgroup_memory(temporary_path("membership"), root);
}

static void the_least_limit_up_the_tree_counts(void **state) {
    (void)state;
    const char *const folders[] = {"groups", "groups/a", "groups/a/b", "groups/memory"};
    for (size_t k = 0; k < sizeof folders / sizeof *folders; k++) {
        assert_int_equal(mkdir(temporary_path(folders[k]), S_IRWXU), 0);
    }
    put("groups/a/b/memory.max", "max\n");
    put("groups/a/memory.max", "3000000\n");
    put("groups/memory/memory.limit_in_bytes", "2000000\n");
    assert_true(limit_for("0::/a/b\n") == 3e6);
    assert_true(limit_for("5:cpu:/a\n4:memory:/not/mounted\n0::/a\n") == 2e6);
    assert_true(limit_for("0::/\n") == INFINITY);
    assert_true(cgroup_memory(temporary_path("missing"), "") == INFINITY);
    assert_true(machine_memory() > 1e6 && isfinite(machine_memory()));
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_least_limit_up_the_tree_counts)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
