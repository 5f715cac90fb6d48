#include "io/import/lines.h"

#include "base/number.h"

#include <limits.h>
#include <math.h>
#include <string.h>
#include <strings.h>

/* Writers put 1e20 or 1e30 where they mean no bound. */
static const double INFINITE_BOUND = 1e20;

static bool is_blank(char letter) {
    return letter == ' ' || letter == '\t' || letter == '\f';
}

line_reader lines_open(text *input) {
    for (char *at = input->bytes; (at = strstr(at, "\xC2\xA0")) != NULL;) {
        *at++ = ' ';
        *at++ = ' ';
    }
    return (line_reader){.name = input->name, .next = input->bytes};
}

char *trim(char *string) {
    while (is_blank(*string)) {
        string++;
    }
    for (size_t length = strlen(string); length > 0 && is_blank(string[length - 1]);) {
        string[--length] = '\0';
    }
    return string;
}

char *lines_next(line_reader *lines) {
    while (*lines->next != '\0') {
        char *line = lines->next;
        char *end = strchrnul(line, '\n');
        lines->next = end + (*end == '\n');
        lines->number++;
        *end = '\0';
        if (*trim(line) != '\0') {
            return line;
        }
    }
    return NULL;
}

char *take_word(char **rest) {
    char *word = *rest;
    while (is_blank(*word)) {
        word++;
    }
    char *end = word;
    while (*end != '\0' && !is_blank(*end)) {
        end++;
    }
    *rest = end + (*end != '\0');
    *end = '\0';
    return word;
}

int split_words(char *line, char **words, int most) {
    int count = 0;
    for (int k = 0; k < most; k++) {
        words[k] = take_word(&line);
        count += *words[k] != '\0';
    }
    return count + (*take_word(&line) != '\0');
}

int find_word(const char *word, const char *const *choices) {
    for (int k = 0; choices[k] != NULL; k++) {
        if (strcasecmp(word, choices[k]) == 0) {
            return k;
        }
    }
    return -1;
}

bool parse_count(const char *word, int *count) {
    int64_t value = 0;
    const char *at = word;
    for (; *at >= '0' && *at <= '9' && value <= INT_MAX; at++) {
        value = 10 * value + (*at - '0');
    }
    const bool valid = at != word && *at == '\0' && value <= INT_MAX;
    *count = valid ? (int)value : 0;
    return valid;
}

static ampec_code read_decimal(const line_reader *lines, const char *word, double *value) {
    *value = 0;
    if (*word == '\0') {
        return LINE_FAIL(lines, "the line ends where a number should follow");
    }
    if (strpbrk(word, "xX") != NULL || !number_parse(word, value)) {
        return LINE_FAIL(lines, "\"%.80s\" is not a number%s", word,
                         strchr(word, ',') != NULL ? "; the decimal mark must be a point" : "");
    }
    return AMPEC_OK;
}

ampec_code read_number(const line_reader *lines, const char *word, double *value) {
    TRY(read_decimal(lines, word, value));
    return isfinite(*value) ? AMPEC_OK
                            : LINE_FAIL(lines, "%.80s is too large; it must be finite", word);
}

ampec_code read_bound(const line_reader *lines, const char *word, double *value) {
    TRY(read_decimal(lines, word, value));
    if (fabs(*value) >= INFINITE_BOUND) {
        *value = copysign(INFINITY, *value);
    }
    return AMPEC_OK;
}
