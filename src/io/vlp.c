#include "io/vlp.h"

#include "io/import/flat_model.h"
#include "io/import/lines.h"
#include "model/classes.h"
#include "model/size_limits.h"

#include <math.h>
#include <strings.h>

enum { MOST_WORDS = 11 };

/* The entries of the a, o or k lines, with indices from 0. */
typedef struct vlp_matrix {
    char letter;
    int rows, cols;
    int declared; /* the file may give fewer entries */
    triplets entries;
} vlp_matrix;

/* A lower bound is NAN until an i or j line gives it. */
typedef struct vlp_reader {
    line_reader lines;
    ampec_sense sense;
    bool has_cone;
    cone_form form;
    vlp_matrix rows, criteria, cone;
    double *row_lower, *row_upper, *lower, *upper;
    pool scratch;
} vlp_reader;

static ampec_code read_integer(const vlp_reader *reader, const char *word, const char *meaning,
                               int least, int most, int *value) {
    if (!parse_count(word, value) || *value < least || *value > most) {
        return LINE_FAIL(&reader->lines, "%s must be from %d to %d, not \"%.80s\"", meaning, least,
                         most, word);
    }
    return AMPEC_OK;
}

static double *take_unset(vlp_reader *reader, int count) {
    double *values = POOL_NEW(&reader->scratch, double, count);
    for (int k = 0; values != NULL && k < count; k++) {
        values[k] = NAN;
    }
    return values;
}

static ampec_code read_program_line(vlp_reader *reader, char **word, int count) {
    const int sense = find_word(word[2], (const char *const[]){"min", "max", NULL});
    const int form = find_word(word[8], (const char *const[]){"cone", "dualcone", NULL});
    reader->has_cone = form >= 0;
    if (strcasecmp(word[0], "p") != 0 || strcasecmp(word[1], "vlp") != 0 || sense < 0 ||
        count != (reader->has_cone ? 11 : 8)) {
        return LINE_FAIL(&reader->lines, "expected \"p vlp min|max ROWS COLUMNS ENTRIES CRITERIA "
                                         "ENTRIES [cone|dualcone GENERATORS ENTRIES]\"");
    }
    reader->sense = sense == 0 ? AMPEC_MINIMISE : AMPEC_MAXIMISE;
    reader->form = form == 1 ? CONE_DUAL_GENERATORS : CONE_GENERATORS;
    vlp_matrix *a = &reader->rows;
    vlp_matrix *o = &reader->criteria;
    vlp_matrix *k = &reader->cone;
    const struct {
        const char *meaning;
        int least, most, *value;
    } sizes[MOST_WORDS] = {[3] = {"the number of rows", 0, MOST_ROWS, &a->rows},
                           [4] = {"the number of columns", 1, MOST_VARIABLES, &a->cols},
                           [5] = {"the number of a lines", 0, INT32_MAX, &a->declared},
                           [6] = {"the number of criteria", 1, MOST_VARIABLES, &o->rows},
                           [7] = {"the number of o lines", 0, INT32_MAX, &o->declared},
                           [9] = {"the number of generators", 1, MOST_VARIABLES, &k->cols},
                           [10] = {"the number of k lines", 0, INT32_MAX, &k->declared}};
    for (int at = 0; at < count; at++) {
        if (sizes[at].value != NULL) {
            TRY(read_integer(reader, word[at], sizes[at].meaning, sizes[at].least, sizes[at].most,
                             sizes[at].value));
        }
    }
    o->cols = a->cols;
    k->rows = o->rows;
    reader->row_lower = take_unset(reader, a->rows);
    reader->row_upper = take_unset(reader, a->rows);
    reader->lower = take_unset(reader, a->cols);
    reader->upper = take_unset(reader, a->cols);
    return reader->scratch.failed ? OUT_OF_MEMORY() : AMPEC_OK;
}

static ampec_code read_entry(vlp_reader *reader, vlp_matrix *matrix, char **word, int count) {
    const bool is_cone = matrix == &reader->cone;
    if (is_cone && !reader->has_cone) {
        return LINE_FAIL(&reader->lines, "a k line needs cone or dualcone in the p line");
    }
    if (count != 4) {
        return LINE_FAIL(&reader->lines, "expected \"%c ROW COLUMN NUMBER\"", matrix->letter);
    }
    int row = 0;
    int col = 0;
    double value = 0;
    TRY(read_integer(reader, word[1], "the row", 1, matrix->rows, &row));
    TRY(read_integer(reader, word[2], "the column", is_cone ? 0 : 1, matrix->cols, &col));
    TRY(read_number(&reader->lines, word[3], &value));
    if (col == 0) {
        return AMPEC_OK; /* Bensolve's duality parameter has no bearing on efficiency. */
    }
    if (matrix->entries.count == (size_t)matrix->declared) {
        return LINE_FAIL(&reader->lines, "there are more %c lines than the %d in the p line",
                         matrix->letter, matrix->declared);
    }
    triplets_add(&matrix->entries, row - 1, col - 1, value);
    return AMPEC_OK;
}

static ampec_code read_bounds(vlp_reader *reader, bool is_row, char **word, int count) {
    enum { FREE, LOWER, UPPER, SET, DOUBLE };
    static const int WORD_COUNTS[] = {3, 4, 4, 4, 5};
    const int type = find_word(word[2], (const char *const[]){"f", "l", "u", "s", "d", NULL});
    if (type < 0 || count != WORD_COUNTS[type]) {
        return LINE_FAIL(&reader->lines, "expected an index, and then f, l LOWER, u UPPER, s VALUE "
                                         "or d LOWER UPPER");
    }
    const char *noun = is_row ? "the row" : "the column";
    int index = 0;
    TRY(read_integer(reader, word[1], noun, 1, is_row ? reader->rows.rows : reader->rows.cols,
                     &index));
    double *lower = (is_row ? reader->row_lower : reader->lower) + index - 1;
    double *upper = (is_row ? reader->row_upper : reader->upper) + index - 1;
    if (!isnan(*lower)) {
        return LINE_FAIL(&reader->lines, "%s %d has its bounds already", noun, index);
    }
    *lower = -INFINITY;
    *upper = INFINITY;
    if (type != FREE && type != UPPER) {
        TRY(read_number(&reader->lines, word[3], lower));
    }
    return type >= UPPER ? read_number(&reader->lines, word[count - 1], upper) : AMPEC_OK;
}

static ampec_code read_lines(vlp_reader *reader) {
    enum { A, O, K, I, J, END, COMMENT };
    static const char *const LETTERS[] = {"a", "o", "k", "i", "j", "e", "c", NULL};
    vlp_matrix *matrices[] = {&reader->rows, &reader->criteria, &reader->cone};
    bool has_ended = false;
    for (char *line = NULL; (line = lines_next(&reader->lines)) != NULL;) {
        char *word[MOST_WORDS];
        const int count = split_words(line, word, MOST_WORDS);
        const int letter = find_word(word[0], LETTERS);
        if (letter == COMMENT) {
            continue;
        }
        if (has_ended) {
            return LINE_FAIL(&reader->lines, "the file goes on after its e line");
        }
        if (reader->lower == NULL) {
            TRY(read_program_line(reader, word, count));
        } else if (letter < 0) {
            return LINE_FAIL(&reader->lines,
                             "a line starts with a, o, k, i, j, c or e, not \"%.80s\"", word[0]);
        } else if (letter == END) {
            has_ended = true;
        } else {
            TRY(letter <= K ? read_entry(reader, matrices[letter], word, count)
                            : read_bounds(reader, letter == I, word, count));
        }
    }
    return has_ended
               ? AMPEC_OK
               : LINE_FAIL(&reader->lines, "the file ends without an e line; is it cut short?");
}

static ampec_code export_matrix(vlp_matrix *given, pool *scratch, ampec_matrix *matrix) {
    const size_t count = given->entries.count;
    int *row = POOL_NEW(scratch, int, count);
    int *col = POOL_NEW(scratch, int, count);
    double *value = POOL_NEW(scratch, double, count);
    if (scratch->failed || given->entries.failed) {
        return OUT_OF_MEMORY();
    }
    const struct triplet *repeat = find_repeated_entry(&given->entries);
    if (repeat != NULL) {
        return FAIL(AMPEC_ERROR_INPUT, "two lines start with \"%c %d %d\"", given->letter,
                    repeat->row + 1, repeat->col + 1);
    }
    for (size_t k = 0; k < count; k++) {
        row[k] = given->entries.entries[k].row;
        col[k] = given->entries.entries[k].col;
        value[k] = given->entries.entries[k].value;
    }
    *matrix = (ampec_matrix){given->rows, given->cols, value, row, col, count};
    return AMPEC_OK;
}

static void set_missing(double *values, int count, double value) {
    for (int k = 0; k < count; k++) {
        values[k] = isnan(values[k]) ? value : values[k];
    }
}

static ampec_code build(vlp_reader *reader, ampec_problem **problem) {
    ampec_matrix rows;
    ampec_matrix criteria;
    ampec_matrix cone;
    TRY(export_matrix(&reader->rows, &reader->scratch, &rows));
    TRY(export_matrix(&reader->criteria, &reader->scratch, &criteria));
    TRY(export_matrix(&reader->cone, &reader->scratch, &cone));
    /* The file's generators are columns. */
    const ampec_matrix generators = {cone.cols, cone.rows, cone.value,
                                     cone.col,  cone.row,  cone.count};
    TRY(reader->has_cone ? build_efficient_set_with_cone(&criteria, reader->sense, &generators,
                                                         reader->form, problem)
                         : ampec_build_efficient_set(&criteria, reader->sense, problem));
    /* Without its line, a row is free, but a column is fixed at 0. */
    set_missing(reader->row_lower, rows.rows, -INFINITY);
    set_missing(reader->row_upper, rows.rows, INFINITY);
    set_missing(reader->lower, rows.cols, 0);
    set_missing(reader->upper, rows.cols, 0);
    TRY(ampec_set_bounds(*problem, AMPEC_FOLLOWER, reader->lower, reader->upper));
    return ampec_add_rows(*problem, AMPEC_FOLLOWER, &rows, NULL, reader->row_lower,
                          reader->row_upper);
}

ampec_code vlp_parse(text *input, ampec_problem **problem) {
    vlp_reader reader = {
        .lines = lines_open(input), .rows.letter = 'a', .criteria.letter = 'o', .cone.letter = 'k'};
    ampec_problem *made = NULL;
    ampec_code code = read_lines(&reader);
    if (code == AMPEC_OK) {
        code = blame(input->name, build(&reader, &made));
    }
    triplets_free(&reader.rows.entries);
    triplets_free(&reader.criteria.entries);
    triplets_free(&reader.cone.entries);
    pool_free(&reader.scratch);
    return problem_hand_over(code, made, problem);
}
