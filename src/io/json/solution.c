#include "io/solution.h"

#include "base/number.h"
#include "io/json/values.h"
#include "io/json/writer.h"
#include "model/problem.h"
#include "search/result.h"

#include <math.h>
#include <string.h>

enum { SOLUTION_FORMAT_VERSION = 1 };
static const char SOLUTION_FORMAT[] = "ampec-solution";

void solution_print(FILE *stream, const ampec_result *result, const ampec_problem *problem) {
    const locale_t host = c_locale_enter();
    json_writer out = {.stream = stream};
    json_open(&out, NULL, '{');
    json_put_string(&out, "format", SOLUTION_FORMAT);
    json_put_number(&out, "version", SOLUTION_FORMAT_VERSION);
    for (int k = 0; k < result->field_count; k++) {
        const result_field *field = &result->fields[k];
        if (field->kind == FIELD_TEXT) {
            json_put_string(&out, field->key, field->text);
        } else if (field->kind == FIELD_VECTOR) {
            json_put_numbers(&out, field->key, field->vector, field->length, 1);
        } else {
            json_put_number(&out, field->key, field->number);
        }
    }
    json_put_names(&out, "x_names", problem->names, problem->n);
    json_put_names(&out, "y_names", problem->names + problem->n, problem->m);
    json_close(&out, '}');
    c_locale_leave(host);
}

static ampec_code read_part(const json *file, const char *key, dimension length, double *part) {
    const json_node *node = json_find(file, file->nodes, key);
    if (node == NULL || node->type == JSON_NULL) {
        return length.size == 0
                   ? AMPEC_OK
                   : JSON_FAIL(file, file->nodes, "the solution holds no point: \"%s\" is %s", key,
                               node == NULL ? "missing" : "null");
    }
    pool scratch = {0};
    const double *values = NULL;
    const ampec_code code = json_read_vector(file, node, length, NAN, &scratch, &values);
    if (code == AMPEC_OK) {
        memcpy(part, values, (size_t)length.size * sizeof *part);
    }
    pool_free(&scratch);
    return code;
}

/* Other keys are passed over, since later versions add to a result. */
static ampec_code read_point(const json *file, const ampec_problem *problem, double *z) {
    TRY(json_check_format(file, SOLUTION_FORMAT, SOLUTION_FORMAT_VERSION));
    TRY(read_part(file, "x", (dimension){problem->n, "the size of the problem's x"}, z));
    return read_part(file, "y", (dimension){problem->m, "the size of the problem's y"},
                     z + problem->n);
}

ampec_code solution_parse(text *input, const ampec_problem *problem, double *z) {
    json file;
    TRY(json_parse(input, &file));
    const ampec_code code = read_point(&file, problem, z);
    json_free(&file);
    return code;
}
