#include "io/json/tree.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { PATH_LENGTH = 200 };

void json_free(json *file) {
    free(file->nodes);
    free(file->numbers);
    free(file->strings);
    *file = (json){0};
}

/* Appends the step from `parent` towards `target`, and gives the child there. A key counts as part
 * of its object, so the path to it ends early. */
static const json_node *step_down(const json *file, const json_node *parent,
                                  const json_node *target, char *path) {
    const size_t used = strlen(path);
    const uint32_t index = (uint32_t)(target - file->nodes);
    const json_node *child = parent + 1;
    int position = 0;
    for (; child->end <= index; child = json_next(file, child)) {
        position++;
    }
    if (parent->type != JSON_OBJECT) {
        (void)snprintf(path + used, PATH_LENGTH - used, "[%d]", position);
    } else if (position % 2 == 1) {
        (void)snprintf(path + used, PATH_LENGTH - used, "%s%.60s", used > 0 ? "." : "",
                       json_string(file, child - 1));
    }
    return child;
}

/* A message quotes the file, but must stay one line of valid UTF-8. */
static void make_printable(char *message) {
    while (*message != '\0') {
        const int length = utf8_length(message);
        if (length == 0 || (unsigned char)*message < ' ') {
            *message = '?';
        }
        message += length > 0 ? length : 1;
    }
}

void json_locate(const json *file, const json_node *node) {
    char path[PATH_LENGTH] = "";
    for (const json_node *parent = file->nodes; parent != node;) {
        parent = step_down(file, parent, node, path);
    }
    char message[ERROR_LENGTH];
    (void)snprintf(message, sizeof message, "%s%s%s", path, path[0] != '\0' ? ": " : "",
                   ampec_last_error());
    make_printable(message);
    error_format("%s:%u:%u: %s", file->name, node->line, node->column, message);
}
