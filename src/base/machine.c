#include "base/machine.h"

#include "base/number.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

static bool read_line(FILE *file, char *line, int size) {
    if (file == NULL || fgets(line, size, file) == NULL) {
        return false;
    }
    line[strcspn(line, "\n")] = '\0';
    return true;
}

/* A group without a limit says "max". */
static double read_limit(const char *path) {
    char text[64];
    double limit = 0;
    FILE *file = fopen(path, "re");
    const bool found = read_line(file, text, sizeof text) && number_parse(text, &limit);
    if (file != NULL) {
        (void)fclose(file);
    }
    return found ? limit : INFINITY;
}

static double least_up_the_tree(const char *root, const char *controller, char *group,
                                const char *name) {
    double least = INFINITY;
    for (char *end = group + strlen(group); end != NULL; end = strrchr(group, '/')) {
        char path[2 * PATH_MAX];
        *end = '\0';
        (void)snprintf(path, sizeof path, "%s%s%s/%s", root, controller, group, name);
        least = fmin(least, read_limit(path));
    }
    return least;
}

double cgroup_memory(const char *membership, const char *root) {
    double least = INFINITY;
    char line[PATH_MAX];
    FILE *file = fopen(membership, "re");
    while (read_line(file, line, sizeof line)) {
        char *first_version = strstr(line, ":memory:");
        if (strncmp(line, "0::", 3) == 0) {
            least = fmin(least, least_up_the_tree(root, "", line + 3, "memory.max"));
        } else if (first_version != NULL) {
            char *group = first_version + strlen(":memory:");
            least = fmin(least, least_up_the_tree(root, "/memory", group, "memory.limit_in_bytes"));
        }
    }
    if (file != NULL) {
        (void)fclose(file);
    }
    return least;
}

double machine_memory(void) {
    double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    struct rlimit space;
    if (getrlimit(RLIMIT_AS, &space) == 0 && space.rlim_cur != RLIM_INFINITY) {
        bytes = fmin(bytes, (double)space.rlim_cur);
    }
    return fmin(bytes, cgroup_memory("/proc/self/cgroup", "/sys/fs/cgroup"));
}
