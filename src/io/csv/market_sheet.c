/* Titles and settings come first, then the header, and then one row for each firm. Settings are
 * never looked for below the header, where Alpha and Beta may be firms. */
#include "io/csv/market_sheet.h"

#include "io/csv/labels.h"
#include "io/import/name_table.h"
#include "model/size_limits.h"

#include <math.h>
#include <string.h>

enum { SETTING_KINDS = LABEL_LEADER_WEIGHT - LABEL_ALPHA + 1 };

typedef struct column {
    const cell *header; /* NULL for none */
    label_kind kind;
    int variable; /* the leader's, or 0 */
    bool has_number;
} column;

typedef struct market_reader {
    sheet *table;
    pool *memory;
    market_sheet *market;
    column *columns;
    int column_count;
    name_table variables, firms;
    const cell **settings; /* by variable and kind; NULL until given */
    bool has_weights;
} market_reader;

bool is_market_header(sheet_row row) {
    bool has_firm = false;
    bool has_data = false;
    for (int k = 0; k < row.count; k++) {
        label meaning;
        label_read(row.cells[k].text, &meaning);
        has_firm = has_firm || meaning.kind == LABEL_FIRM;
        has_data = has_data || meaning.kind <= LABEL_COST_PER;
    }
    return has_firm && has_data;
}

static ampec_code refuse_label(const market_reader *reader, const cell *written, const char *hint) {
    const char *near = label_suggest(written->text);
    if (near != NULL) {
        return CELL_FAIL(reader->table, written, "\"%.80s\" is not known; did you mean \"%s\"?",
                         written->text, near);
    }
    return CELL_FAIL(reader->table, written, "\"%.80s\" is not known; %s", written->text, hint);
}

static ampec_code add_variable(market_reader *reader, const label *meaning, column *added) {
    market_sheet *market = reader->market;
    const char *key = pool_string(reader->memory, meaning->key);
    market->names[market->n + market->m] = pool_string(reader->memory, meaning->variable);
    if (reader->memory->failed) {
        return OUT_OF_MEMORY();
    }
    added->variable = market->m++;
    return name_table_add(&reader->variables, key, added->variable);
}

static ampec_code find_variable(const market_reader *reader, const cell *written,
                                const label *meaning, int *variable) {
    *variable = meaning->key[0] == '\0' ? 0 : name_table_find(&reader->variables, meaning->key);
    return *variable >= 0
               ? AMPEC_OK
               : CELL_FAIL(reader->table, written, "\"%.80s\" needs a column \"cost per %.80s\"",
                           written->text, meaning->variable);
}

static void mark_numeric_columns(market_reader *reader) {
    const sheet *table = reader->table;
    const cell *end = table->cells + table->cell_count;
    for (const cell *at = table->header.cells + table->header.count; at < end; at++) {
        if (at->column < reader->column_count && !reader->columns[at->column].has_number) {
            reader->columns[at->column].has_number = looks_like_number(at->text);
        }
    }
}

/* An unknown column of mere text holds remarks. One with a number may be data under a wrong name.
 */
static ampec_code read_header(market_reader *reader) {
    const sheet_row header = reader->table->header;
    bool seen[LABEL_UNKNOWN] = {false};
    label meaning;
    for (const cell *at = header.cells; at < header.cells + header.count; at++) {
        label_read(at->text, &meaning);
        const bool is_remark = meaning.kind == LABEL_UNKNOWN &&
                               !reader->columns[at->column].has_number &&
                               label_suggest(at->text) == NULL;
        const label_kind kind = is_remark ? LABEL_NOTE : meaning.kind;
        if (kind == LABEL_UNKNOWN) {
            return refuse_label(reader, at,
                                "the columns are firm, unit cost, capacity, fixed cost, minimum "
                                "output, weight and cost per NAME; put # before one to skip it");
        }
        if (kind == LABEL_COST_PER ? name_table_find(&reader->variables, meaning.key) >= 0
                                   : seen[kind] && (kind < LABEL_ALPHA || kind == LABEL_FIRM)) {
            return CELL_FAIL(reader->table, at, "\"%.80s\" repeats an earlier column", at->text);
        }
        seen[kind] = true;
        reader->columns[at->column] = (column){.header = at, .kind = kind};
        if (kind == LABEL_COST_PER) {
            TRY(add_variable(reader, &meaning, &reader->columns[at->column]));
        }
    }
    for (const cell *at = header.cells; at < header.cells + header.count; at++) {
        label_read(at->text, &meaning);
        TRY(find_variable(reader, at, &meaning, &reader->columns[at->column].variable));
    }
    reader->has_weights = seen[LABEL_WEIGHT];
    return AMPEC_OK;
}

static const cell **setting(const market_reader *reader, label_kind kind, int variable) {
    return &reader->settings[(size_t)variable * SETTING_KINDS + kind - LABEL_ALPHA];
}

static int sense_of(const char *word) {
    static const char *const SENSES[] = {"min",      "max",      "minimise", "maximise",
                                         "minimize", "maximize", NULL};
    const int found = find_word(word, SENSES);
    return found < 0 ? -1 : found % 2;
}

static ampec_code read_setting(market_reader *reader, const column *meaning, const cell *value) {
    market_sheet *market = reader->market;
    const label_kind kind = meaning->kind;
    const cell **given = setting(reader, kind, meaning->variable);
    if (*given != NULL) {
        return strcmp((*given)->text, value->text) == 0
                   ? AMPEC_OK
                   : CELL_FAIL(reader->table, value, "%.80s is %.80s here, but %.80s in line %d",
                               meaning->header->text, value->text, (*given)->text, (*given)->line);
    }
    *given = value;
    if (kind == LABEL_SENSE) {
        market->sense = sense_of(value->text) == 1 ? AMPEC_MAXIMISE : AMPEC_MINIMISE;
        return sense_of(value->text) >= 0
                   ? AMPEC_OK
                   : CELL_FAIL(reader->table, value, "the sense is min or max, not \"%.80s\"",
                               value->text);
    }
    const int j = market->n + meaning->variable;
    double *const places[] = {[LABEL_ALPHA] = &market->alpha,
                              [LABEL_BETA] = &market->beta,
                              [LABEL_WELFARE_WEIGHT] = &market->welfare_weight,
                              [LABEL_LEADER_MIN] = &market->lower[j],
                              [LABEL_LEADER_MAX] = &market->upper[j],
                              [LABEL_LEADER_WEIGHT] = &market->weights[j]};
    sheet_want_number(reader->table, value, places[kind]);
    reader->has_weights |= kind == LABEL_WELFARE_WEIGHT || kind == LABEL_LEADER_WEIGHT;
    return AMPEC_OK;
}

static bool is_value(const char *string) {
    return looks_like_number(string) || sense_of(string) >= 0;
}

/* Such as "tax max: 60", which must not pass for a title. */
static bool holds_label_and_value(const char *string) {
    char start[LONGEST_LABEL];
    size_t length = strlen(string);
    while (length > 0 && strchr(" :=", string[length - 1]) == NULL) {
        length--;
    }
    if (length >= sizeof start) {
        return false;
    }
    *(char *)mempcpy(start, string, length) = '\0';
    label meaning;
    label_read(start, &meaning);
    return label_is_setting(meaning.kind) && is_value(string + length);
}

/* A row that has a value after its first cell is meant as a setting. Any other is a title. */
static ampec_code read_row_above_header(market_reader *reader, sheet_row row) {
    label meaning;
    label_read(row.cells[0].text, &meaning);
    if (holds_label_and_value(row.cells[0].text)) {
        return CELL_FAIL(reader->table, row.cells, "the value in \"%.80s\" needs a cell of its own",
                         row.cells[0].text);
    }
    const bool has_value = row.count >= 2 && is_value(row.cells[1].text);
    if (row.count == 1 || !label_is_setting(meaning.kind)) {
        return !has_value || meaning.kind == LABEL_NOTE
                   ? AMPEC_OK
                   : refuse_label(reader, row.cells,
                                  "the settings are alpha, beta, sense, welfare weight, NAME min, "
                                  "NAME max and NAME weight; put # before a row to skip it");
    }
    column named = {.header = row.cells, .kind = meaning.kind};
    TRY(find_variable(reader, row.cells, &meaning, &named.variable));
    if (row.count > 2 && looks_like_number(row.cells[2].text)) {
        return CELL_FAIL(reader->table, &row.cells[2],
                         "%.80s has a second value; a number with a comma needs quotation marks",
                         row.cells[0].text);
    }
    return read_setting(reader, &named, &row.cells[1]);
}

static ampec_code read_name(market_reader *reader, int firm, const cell *name) {
    if (find_word(name->text, (const char *const[]){"total", "totals", "sum", NULL}) >= 0 &&
        firm == reader->market->n - 1) {
        return CELL_FAIL(reader->table, name,
                         "\"%s\" looks like a row of totals; remove it, or rename the firm",
                         name->text);
    }
    const int earlier = name_table_find(&reader->firms, name->text);
    if (earlier >= 0) {
        return CELL_FAIL(reader->table, name, "the firm \"%.80s\" is in line %d already",
                         name->text, earlier);
    }
    reader->market->names[firm] = name->text;
    return name_table_add(&reader->firms, name->text, name->line);
}

static ampec_code read_cell(market_reader *reader, int firm, const column *meaning,
                            const cell *value) {
    market_sheet *market = reader->market;
    if (meaning->kind == LABEL_FIRM) {
        return read_name(reader, firm, value);
    }
    if (label_is_setting(meaning->kind)) {
        return read_setting(reader, meaning, value);
    }
    double *const places[] = {[LABEL_UNIT_COST] = &market->unit_costs[firm],
                              [LABEL_CAPACITY] = &market->upper[firm],
                              [LABEL_FIXED_COST] = &market->fixed_costs[firm],
                              [LABEL_LEAST_OUTPUT] = &market->lower[firm],
                              [LABEL_WEIGHT] = &market->weights[firm],
                              [LABEL_COST_PER] =
                                  &market->costs[(size_t)firm * market->m + meaning->variable]};
    if (meaning->kind != LABEL_NOTE) {
        sheet_want_number(reader->table, value, places[meaning->kind]);
    }
    return AMPEC_OK;
}

static ampec_code read_firm(market_reader *reader, int firm, sheet_row row) {
    const cell *at = row.cells;
    const cell *end = row.cells + row.count;
    for (int k = 0; k < reader->column_count; k++) {
        const column *meaning = &reader->columns[k];
        const bool is_filled = at < end && at->column == k;
        if (is_filled && meaning->header == NULL) {
            break;
        }
        if (is_filled) {
            TRY(read_cell(reader, firm, meaning, at++));
        } else if (meaning->header != NULL &&
                   (meaning->kind == LABEL_FIRM || meaning->kind == LABEL_UNIT_COST ||
                    meaning->kind == LABEL_COST_PER)) {
            return CELL_FAIL(reader->table, (&(cell){"", row.cells->line, k}),
                             "the row of \"%.80s\" has no %.80s; below the header, each row is a "
                             "firm unless it starts with \"# \"",
                             row.cells->text, meaning->header->text);
        }
    }
    return at == end
               ? AMPEC_OK
               : CELL_FAIL(reader->table, at,
                           "\"%.80s\" has no header above it; a cell that holds the delimiter "
                           "needs quotation marks",
                           at->text);
}

/* "#1" is a firm, and "# 1" a remark. */
static sheet_row next_firm(const sheet *table, sheet_row row) {
    do {
        row = sheet_next_row(table, row);
    } while (row.count > 0 && strncmp(row.cells->text, "# ", 2) == 0);
    return row;
}

static ampec_code allocate(market_reader *reader) {
    const sheet *table = reader->table;
    market_sheet *market = reader->market;
    pool *memory = reader->memory;
    for (sheet_row row = table->header; (row = next_firm(table, row)).count > 0;) {
        market->n++;
    }
    if (market->n < 1 || market->n > MOST_FIRMS) {
        return FAIL_AT(table->name, table->header.cells->line,
                       "%d firms follow the header; a market has from 1 to the limit of %d",
                       market->n, MOST_FIRMS);
    }
    const int size = market->n + table->header.count; /* m is less than the header's length */
    reader->column_count = table->header.cells[table->header.count - 1].column + 1;
    reader->columns = POOL_NEW(memory, column, reader->column_count);
    reader->settings = POOL_NEW(memory, const cell *, table->header.count *SETTING_KINDS);
    market->names = POOL_NEW(memory, const char *, size);
    market->lower = POOL_NEW(memory, double, size);
    market->upper = POOL_NEW(memory, double, size);
    market->weights = POOL_NEW(memory, double, size);
    market->unit_costs = POOL_NEW(memory, double, market->n);
    market->fixed_costs = POOL_NEW(memory, double, market->n);
    for (int j = 0; !memory->failed && j < size; j++) {
        market->upper[j] = INFINITY;
    }
    return memory->failed ? OUT_OF_MEMORY() : AMPEC_OK;
}

/* Of all numbers, only a bound may be infinite. */
static ampec_code check_values(const market_reader *reader) {
    const market_sheet *market = reader->market;
    for (int k = 0; k < reader->table->number_count; k++) {
        const struct pending_number *number = &reader->table->numbers[k];
        const double *bounds = *number->value > 0 ? market->upper : market->lower;
        const uintptr_t offset = (uintptr_t)number->value - (uintptr_t)bounds;
        if (isinf(*number->value) && offset >= (size_t)(market->n + market->m) * sizeof *bounds) {
            return CELL_FAIL(reader->table, number->source, "this value cannot be %s",
                             number->source->text);
        }
    }
    for (int j = 0; j < market->n; j++) {
        if (market->upper[j] < market->lower[j]) {
            return FAIL_AT(reader->table->name, name_table_find(&reader->firms, market->names[j]),
                           "the capacity of \"%.80s\" is %g, below its minimum output of %g",
                           market->names[j], market->upper[j], market->lower[j]);
        }
    }
    return AMPEC_OK;
}

static ampec_code require_settings(const market_reader *reader) {
    const char *missing = *setting(reader, LABEL_ALPHA, 0) == NULL  ? "alpha"
                          : *setting(reader, LABEL_BETA, 0) == NULL ? "beta"
                                                                    : NULL;
    if (missing != NULL) {
        return FAIL(
            AMPEC_ERROR_INPUT,
            "%s is missing; the price is alpha - beta times the total output, and each goes "
            "in a row above the header, as a label and a value, or in a column",
            missing);
    }
    if (reader->has_weights && *setting(reader, LABEL_SENSE, 0) == NULL) {
        return FAIL(AMPEC_ERROR_INPUT, "the weights need the setting sense, as min or max");
    }
    return AMPEC_OK;
}

static ampec_code read_market(market_reader *reader) {
    sheet *table = reader->table;
    market_sheet *market = reader->market;
    TRY(allocate(reader));
    mark_numeric_columns(reader);
    TRY(read_header(reader));
    market->costs = POOL_NEW(reader->memory, double, (size_t)market->n * market->m);
    if (market->costs == NULL) {
        return OUT_OF_MEMORY();
    }
    sheet_row row = {0};
    while ((row = sheet_next_row(table, row)).cells != table->header.cells) {
        TRY(read_row_above_header(reader, row));
    }
    for (int firm = 0; (row = next_firm(table, row)).count > 0; firm++) {
        TRY(read_firm(reader, firm, row));
    }
    TRY(blame(table->name, require_settings(reader)));
    TRY(sheet_read_numbers(table));
    return check_values(reader);
}

ampec_code market_sheet_read(sheet *table, pool *memory, market_sheet *market) {
    *market = (market_sheet){0};
    market_reader reader = {.table = table, .memory = memory, .market = market};
    const ampec_code code = read_market(&reader);
    name_table_free(&reader.variables);
    name_table_free(&reader.firms);
    return code;
}
