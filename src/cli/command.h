/* A subcommand: its flags, its help, and what it does. */
#ifndef AMPEC_CLI_COMMAND_H
#define AMPEC_CLI_COMMAND_H

#include "ampec.h"

#include <stdbool.h>

enum { MOST_OPERANDS = 2, MOST_FLAGS = 32, FLAG_LENGTH = 64 };

/* Like every code but that of bad input, it exits with 1. */
#define COMMAND_FAILED AMPEC_ERROR_INTERNAL

typedef struct flag {
    const char *name;  /* with its dashes; NULL ends a list */
    const char *value; /* its placeholder in the help: FILE for a path, NULL for a switch */
    const char *help;
    bool is_option; /* --time-limit sets the library's option time_limit */
} flag;

typedef struct arguments arguments;

typedef struct command {
    const char *name;
    const char *operands[MOST_OPERANDS]; /* placeholders, all required */
    const char *summary;                 /* one line */
    const char *details;
    const char *example;
    const flag *flags;

    /* If NULL, the problem is read from the first operand, and the readers' flags are taken too. */
    ampec_code (*make_problem)(const arguments *given, ampec_problem **problem);
    ampec_code (*run)(const arguments *given, const ampec_problem *problem);
} command;

extern const command solve_command, check_command, generate_command, convert_command;

struct arguments {
    const command *command;
    const char *operands[MOST_OPERANDS];
    ampec_options *options;

    int flag_count;
    const flag *flags[MOST_FLAGS];  /* all that the command takes */
    const char *values[MOST_FLAGS]; /* NULL where the flag is not given */
};

/* Runs a command on the words after its name, or prints its help if they ask for that. */
ampec_code command_run(const command *chosen, int count, char **words);

/* NULL if the flag is not given. A switch's value is "true". */
const char *flag_value(const arguments *given, const char *name);

#endif
