/* ampec generate */
#include "base/error.h"
#include "cli/files.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <limits.h>

/* Leaves *value as it is if the flag is not given. */
static ampec_code read_whole(const arguments *given, const char *name, uint64_t most,
                             uint64_t *value) {
    const char *digits = flag_value(given, name);
    if (digits == NULL) {
        return AMPEC_OK;
    }
    char *end = NULL;
    errno = 0;
    *value = strtoumax(digits, &end, 10);
    if (!isdigit((unsigned char)*digits) || *end != '\0' || errno != 0 || *value > most) {
        return FAIL(AMPEC_ERROR_INPUT, "%s must be a whole number up to %" PRIu64 ", not \"%s\"",
                    name, most, digits);
    }
    return AMPEC_OK;
}

static ampec_code generate(const arguments *given, ampec_problem **problem) {
    const char *family = flag_value(given, "--family");
    uint64_t n = 10;
    uint64_t m = 5;
    uint64_t seed = 1;
    TRY(read_whole(given, "--n", INT_MAX, &n));
    TRY(read_whole(given, "--m", INT_MAX, &m));
    TRY(read_whole(given, "--seed", UINT64_MAX, &seed));
    return ampec_generate_market(family == NULL ? "positive" : family, (int)n, (int)m, seed,
                                 problem);
}

static ampec_code write_market(const arguments *given, const ampec_problem *problem) {
    return save_problem(given, problem, FORM_GENERAL);
}

static const flag FLAGS[] = {
    {"--n", "N", "firms (default: 10)", false},
    {"--m", "M", "the leader's variables (default: 5)", false},
    {"--family", "NAME", "positive (default), signed or diagonal", false},
    {"--seed", "SEED", "a whole number (default: 1)", false},
    {"--output", "FILE", "write here, not to standard output; .gz compresses", false},
    {"--form", "NAME", "general (default), or class: the market form", false},
    {0},
};

const command generate_command = {
    .name = "generate",
    .summary = "Write a random Cournot market",
    .details = "It has the parameters of the paper's Table 1. A seed gives the same market on\n"
               "every platform.",
    .example = "ampec generate --family signed --n 50 --m 4 --seed 7 --output market.json",
    .flags = FLAGS,
    .make_problem = generate,
    .run = write_market,
};
