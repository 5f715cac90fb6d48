/* A solution as a sheet: one row for each number, under the columns key, index, name and value. */
#include "base/number.h"
#include "io/csv.h"
#include "io/csv/sheet.h"
#include "io/number_text.h"
#include "model/problem.h"
#include "search/result.h"

#include <math.h>
#include <string.h>
#include <strings.h>

static const char *const HEADER[] = {"key", "index", "name", "value", NULL};
enum { VALUE_COLUMN = 3 };

static bool looks_like_date(const char *name) {
    static const char MONTHS[] = "janfebmaraprmayjunjulaugsepoctnovdec";
    for (const char *month = MONTHS; *month != '\0'; month += 3) {
        if (strncasecmp(name, month, 3) == 0) {
            return strpbrk(name, "0123456789") != NULL;
        }
    }
    return false;
}

/* Whether a spreadsheet leaves the text alone. What starts with a letter is no formula or number.
 * The bytes 0xE2 and 0xEF start currency signs and the wide forms of =, + and -. */
static bool stays_text(const char *name) {
    const unsigned char first = (unsigned char)name[0];
    const bool is_letter = ((first | 0x20U) >= 'a' && (first | 0x20U) <= 'z') ||
                           (first > 0xC2 && first != 0xE2 && first != 0xEF);
    return is_letter && !looks_like_date(name) &&
           find_word(name, (const char *const[]){"true", "false", NULL}) < 0;
}

/* A spreadsheet that splits at semicolons or tabs ignores these quotes, so what follows one of
 * those or a line break is guarded like the start of a cell. */
static void put_text(FILE *stream, const char *string) {
    if (string == NULL || *string == '\0') {
        return;
    }
    (void)fputs(stays_text(string) ? "\"" : "\"'", stream);
    bool may_start_cell = false;
    for (const char *at = string; *at != '\0'; at++) {
        if (may_start_cell && strchr("=+-@", *at) != NULL) {
            (void)fputc('\'', stream);
        }
        if (*at == '"') {
            (void)fputc('"', stream);
        }
        (void)fputc(*at, stream);
        may_start_cell = strchr(";\t\r\n", *at) != NULL || (may_start_cell && strchr(" \"", *at));
    }
    (void)fputc('"', stream);
}

static void put_number(FILE *stream, double value) {
    char digits[NUMBER_LENGTH];
    (void)fputs(isfinite(value) ? number_format(value, digits) : "", stream);
}

/* The names of a vector's entries, or NULL. */
static char *const *names_of(const char *key, const ampec_problem *problem) {
    if (find_word(key, (const char *const[]){"x", "profits", "bound_multipliers", NULL}) >= 0) {
        return problem->names;
    }
    return strcmp(key, "y") == 0 ? problem->names + problem->n : NULL;
}

static void put_field(FILE *stream, const result_field *field, const ampec_problem *problem) {
    if (field->kind != FIELD_VECTOR) {
        (void)fprintf(stream, "%s,,,", field->key);
        put_text(stream, field->text);
        put_number(stream, field->number);
        (void)fputs("\r\n", stream);
    }
    char *const *names = names_of(field->key, problem);
    for (int k = 0; k < field->length; k++) {
        (void)fprintf(stream, "%s,%d,", field->key, k);
        put_text(stream, names != NULL ? names[k] : NULL);
        (void)fputc(',', stream);
        put_number(stream, field->vector[k]);
        (void)fputs("\r\n", stream);
    }
}

void solution_csv_print(FILE *stream, const ampec_result *result, const ampec_problem *problem) {
    const locale_t host = c_locale_enter();
    /* Without the byte-order mark, Excel reads the names in the local code page. */
    (void)fputs("\xEF\xBB\xBFkey,index,name,value\r\n", stream);
    for (int k = 0; k < result->field_count; k++) {
        put_field(stream, &result->fields[k], problem);
    }
    c_locale_leave(host);
}

static bool is_solution_header(sheet_row row) {
    bool fits = row.count == VALUE_COLUMN + 1;
    for (int k = 0; fits && k < row.count; k++) {
        fits = row.cells[k].column == k && strcasecmp(row.cells[k].text, HEADER[k]) == 0;
    }
    return fits;
}

static ampec_code read_part(sheet *table, const char *key, int length, double *part) {
    int count = 0;
    for (sheet_row row = table->header; (row = sheet_next_row(table, row)).count > 0;) {
        const cell *value = &row.cells[row.count - 1];
        int index = 0;
        if (strcmp(row.cells->text, key) != 0) {
            continue;
        }
        if (row.count < 3 || value->column != VALUE_COLUMN ||
            !parse_count(row.cells[1].text, &index) || index != count ||
            !looks_like_number(value->text)) {
            return CELL_FAIL(table, row.cells, "expected %s, the index %d, a name and a number",
                             key, count);
        }
        if (count++ < length) {
            sheet_want_number(table, value, &part[index]);
        }
    }
    return count == length ? AMPEC_OK
                           : FAIL(AMPEC_ERROR_INPUT,
                                  "%s: the solution has %d rows of %s, but the problem needs %d",
                                  table->name, count, key, length);
}

static ampec_code read_point(sheet *table, const ampec_problem *problem, double *z) {
    TRY(read_part(table, "x", problem->n, z));
    TRY(read_part(table, "y", problem->m, z + problem->n));
    return sheet_read_numbers(table);
}

ampec_code solution_csv_parse(const text *input, const ampec_problem *problem, double *z) {
    sheet table;
    ampec_code code =
        sheet_parse(input, is_solution_header, "the columns key, index, name and value", &table);
    if (code == AMPEC_OK) {
        code = read_point(&table, problem, z);
    }
    sheet_free(&table);
    return code;
}
