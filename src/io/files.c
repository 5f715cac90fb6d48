/* The public calls that read and write files. Each chooses the format by the path's extension. */
#include "io/output.h"
#include "io/problem_json.h"
#include "io/solution.h"
#include "model/input.h"
#include "search/options.h"

static ampec_code read_json(const char *path, ampec_problem **problem) {
    text input;
    TRY(text_load(path, &input));
    return problem_json_parse(&input, problem);
}

ampec_code ampec_problem_read(const char *path, const ampec_options *options,
                              ampec_problem **problem) {
    REQUIRE(problem);
    *problem = NULL;
    REQUIRE(path);
    (void)options;
    return read_json(path, problem);
}

ampec_code ampec_problem_write(const ampec_problem *problem, const char *path) {
    REQUIRE(problem);
    REQUIRE(path);
    return problem_json_write(path, problem, FORM_OF_KIND);
}

typedef struct solution_file {
    const ampec_result *result;
    const ampec_problem *problem;
} solution_file;

static ampec_code write_json_solution(FILE *stream, const void *content) {
    const solution_file *file = content;
    solution_print(stream, file->result, file->problem);
    return AMPEC_OK;
}

/* A writer takes the names from the problem and the values from the result. */
static ampec_code check_sizes(const ampec_result *result, const ampec_problem *problem) {
    int n = 0;
    int m = 0;
    const bool has_x = ampec_result_vector(result, "x", &n) != NULL;
    const bool has_y = ampec_result_vector(result, "y", &m) != NULL;
    if ((has_x && n != ampec_problem_size(problem, AMPEC_FOLLOWER)) ||
        (has_y && m != ampec_problem_size(problem, AMPEC_LEADER))) {
        return FAIL(AMPEC_ERROR_INPUT, "the result belongs to a problem of another size");
    }
    return AMPEC_OK;
}

ampec_code ampec_result_write(const ampec_result *result, const ampec_problem *problem,
                              const char *path) {
    REQUIRE(result);
    REQUIRE(problem);
    REQUIRE(path);
    TRY(check_sizes(result, problem));
    return output_write(path, write_json_solution, &(solution_file){result, problem});
}
