/* ampec convert */
#include "cli/files.h"

static ampec_code convert(const arguments *given, const ampec_problem *problem) {
    return save_problem(given, problem, FORM_OF_KIND);
}

static const flag FLAGS[] = {
    {"--output", "FILE", "write here, not to standard output; .gz compresses", false},
    {"--form", "NAME", "class (default): its class's short form; or general", false},
    {0},
};

const command convert_command = {
    .name = "convert",
    .operands = {"PROBLEM"},
    .summary = "Write a problem in ampec's JSON format",
    .details = "PROBLEM is in any format that 'ampec solve' reads.",
    .example = "ampec convert problem.mps --output problem.json",
    .flags = FLAGS,
    .run = convert,
};
