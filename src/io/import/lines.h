/* Takes a text apart into lines and words, in place. */
#ifndef AMPEC_IO_IMPORT_LINES_H
#define AMPEC_IO_IMPORT_LINES_H

#include "base/error.h"
#include "io/text.h"

typedef struct line_reader {
    const char *name;
    char *next;
    int number; /* of the last line taken */
} line_reader;

/* Refuses the input, with "file:line: " before the message. */
#define FAIL_AT(name, line, ...)                                                                   \
    (error_format(__VA_ARGS__),                                                                    \
     FAIL(AMPEC_ERROR_INPUT, "%s:%d: %s", (name), (line), ampec_last_error()))
#define LINE_FAIL(lines, ...) FAIL_AT((lines)->name, (lines)->number, __VA_ARGS__)

/* Gives `code`, and if it is AMPEC_ERROR_INPUT puts `place` before the message. */
static inline ampec_code blame(const char *place, ampec_code code) {
    if (code == AMPEC_ERROR_INPUT) {
        error_format("%s: %s", place, ampec_last_error());
    }
    return code;
}

/* No-break spaces, which come with text pasted from a document, become plain ones. */
line_reader lines_open(text *input);

/* The next line that is not blank, without its trailing blanks. NULL at the end. */
char *lines_next(line_reader *lines);

/* Drops the blanks at both ends. */
char *trim(char *string);

/* Cuts off the first word of *rest, and gives "" if there is none. */
char *take_word(char **rest);

/* Gives the number of words, or most + 1 if there are more. Unused places get "". */
int split_words(char *line, char **words, int most);

/* The place of `word` among `choices`, which end with NULL, in any letter case. -1 if absent. */
int find_word(const char *word, const char *const *choices);

/* True if `word` is a whole number from 0 to INT_MAX, in digits. */
bool parse_count(const char *word, int *count);

/* A finite decimal number. A bound may also be infinite, by name or from 1e20 on. */
ampec_code read_number(const line_reader *lines, const char *word, double *value);
ampec_code read_bound(const line_reader *lines, const char *word, double *value);

#endif
