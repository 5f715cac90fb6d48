/* Builds the tree from yajl's events. */
#include "base/number.h"
#include "base/pool.h"
#include "io/json/tree.h"
#include "io/number_text.h"

#include <math.h>
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <yajl/yajl_parse.h>

typedef struct extent {
    size_t count, capacity;
} extent;

typedef struct parser {
    const text *input;
    json *file;
    extent nodes, numbers, strings;
    int depth;
    uint32_t open[MOST_JSON_DEPTH];

    size_t token_end; /* of the last token that was accepted */
    size_t counted;   /* `line` and `column` are those of this byte */
    uint32_t line, column;

    /* yajl does not test its allocations, so every failure leaves it by a jump. */
    yajl_handle handle;
    pool yajl_memory;
    jmp_buf escape;
    ampec_code code;
} parser;

static _Noreturn void give_up(parser *state, ampec_code code) {
    state->code = code;
    longjmp(state->escape, 1);
}

/* The token after the last that was accepted, with `line` and `column` moved to it. */
static const char *find_token(parser *state) {
    const char *bytes = state->input->bytes;
    size_t start = state->token_end + strspn(bytes + state->token_end, " \t\n");
    if (bytes[start] == ',' || bytes[start] == ':') {
        start += 1 + strspn(bytes + start + 1, " \t\n");
    }
    for (; state->counted < start; state->counted++) {
        const unsigned char byte = (unsigned char)bytes[state->counted];
        state->line += byte == '\n';
        state->column = byte == '\n' ? 1 : state->column + ((byte & 0xC0U) != 0x80);
    }
    return bytes + start;
}

static json_node *innermost(const parser *state) {
    return state->depth > 0 ? &state->file->nodes[state->open[state->depth - 1]] : NULL;
}

/* Places the current message at the next token, under the key that it would belong to. */
static _Noreturn void refuse_token(parser *state) {
    find_token(state);
    json_node *place = innermost(state);
    if (place == NULL) {
        give_up(state, FAIL(AMPEC_ERROR_INPUT, "%s:%u:%u: %s", state->file->name, state->line,
                            state->column, ampec_last_error()));
    }
    json_node *end = state->file->nodes + state->nodes.count;
    if (place->type == JSON_OBJECT && place->at != 0 && place->at == state->nodes.count - 1) {
        place = end;
        *place = (json_node){.end = UINT32_MAX};
    }
    place->line = state->line;
    place->column = state->column;
    json_locate(state->file, place);
    give_up(state, AMPEC_ERROR_INPUT);
}

#define REFUSE(state, ...) (error_format(__VA_ARGS__), refuse_token(state))

/* Gives the array with room for `more` items, and one spare for refuse_token. */
static void *reserve(parser *state, void *array, extent *used, size_t more, size_t item_size,
                     size_t limit, const char *items) {
    const size_t needed = used->count + more;
    if (needed <= used->capacity) {
        return array;
    }
    if (needed > limit) {
        REFUSE(state, "the file has more than the limit of %zu %s", limit, items);
    }
    used->capacity = 2 * needed + 64 < limit ? 2 * needed + 64 : limit;
    array = realloc(array, (used->capacity + 1) * item_size);
    if (array == NULL) {
        give_up(state, OUT_OF_MEMORY());
    }
    return array;
}

static json_node *append_node(parser *state, json_node node) {
    json *file = state->file;
    file->nodes = reserve(state, file->nodes, &state->nodes, 1, sizeof node, MOST_JSON_NODES,
                          "arrays, objects and strings");
    node.end = (uint32_t)state->nodes.count + 1;
    file->nodes[state->nodes.count] = node;
    return &file->nodes[state->nodes.count++];
}

/* An array is packed until it turns out to hold something other than numbers. */
static void unpack_numbers(parser *state) {
    innermost(state)->type = JSON_ARRAY;
    json_node item = *innermost(state);
    for (int k = 0; k < item.count; k++, item.at++) {
        item.type = isnan(state->file->numbers[item.at]) ? JSON_NULL : JSON_NUMBER;
        append_node(state, item);
    }
}

/* yajl's count starts again for a number that ends the input. */
static int accept_token(parser *state) {
    const size_t consumed = yajl_get_bytes_consumed(state->handle);
    state->token_end = consumed > state->token_end ? consumed : state->input->length;
    return 1;
}

static json_node *add_value(parser *state, json_type type, size_t at) {
    if (state->depth > 0 && innermost(state)->type == JSON_NUMBERS) {
        unpack_numbers(state);
    }
    if (state->depth > 0 && innermost(state)->type == JSON_ARRAY) {
        innermost(state)->count++;
    }
    find_token(state);
    return append_node(
        state, (json_node){
                   .type = type, .line = state->line, .column = state->column, .at = (uint32_t)at});
}

static int add_number(parser *state, double value) {
    json *file = state->file;
    file->numbers = reserve(state, file->numbers, &state->numbers, 1, sizeof value,
                            MOST_JSON_NUMBERS, "numbers");
    file->numbers[state->numbers.count++] = value;
    if (state->depth > 0 && innermost(state)->type == JSON_NUMBERS) {
        innermost(state)->count++;
    } else {
        add_value(state, isnan(value) ? JSON_NULL : JSON_NUMBER, state->numbers.count - 1);
    }
    return accept_token(state);
}

static int on_null(void *context) {
    return add_number(context, NAN);
}

static int on_number(void *context, const char *digits, size_t length) {
    const double value = number_scan(digits);
    if (!isfinite(value)) {
        REFUSE((parser *)context, "the number %.*s overflows; the largest is about 1.8e308",
               length < 40 ? (int)length : 40, digits);
    }
    return add_number(context, value);
}

static int on_boolean(void *context, int value) {
    add_value(context, JSON_BOOLEAN, (size_t)value);
    return accept_token(context);
}

static json_node *add_string(parser *state, const unsigned char *string, size_t length) {
    if (memchr(string, 0, length) != NULL) {
        REFUSE(state, "a string must not hold \\u0000");
    }
    json *file = state->file;
    file->strings = reserve(state, file->strings, &state->strings, length + 1, 1,
                            MOST_JSON_STRING_BYTES, "bytes in strings");
    const size_t at = state->strings.count;
    memcpy(file->strings + at, string, length);
    file->strings[at + length] = '\0';
    state->strings.count += length + 1;
    return add_value(state, JSON_STRING, at);
}

static int on_string(void *context, const unsigned char *string, size_t length) {
    add_string(context, string, length);
    return accept_token(context);
}

/* While an object is open, its `at` is the node of its latest key. */
static int on_key(void *context, const unsigned char *string, size_t length) {
    parser *state = context;
    const json *file = state->file;
    if (++innermost(state)->count > MOST_JSON_KEYS) {
        REFUSE(state, "an object has more than the limit of %d keys", MOST_JSON_KEYS);
    }
    const json_node *key = add_string(state, string, length);
    json_node *object = innermost(state);
    object->at = (uint32_t)(key - file->nodes);
    for (const json_node *other = object + 1; other < key; other = json_next(file, other + 1)) {
        if (strcmp(json_string(file, other), json_string(file, key)) == 0) {
            give_up(state,
                    JSON_FAIL(file, key, "repeated key \"%.60s\"; it duplicates the one on line %u",
                              json_string(file, key), other->line));
        }
    }
    return accept_token(state);
}

static int open_container(parser *state, json_type type, size_t at) {
    if (state->depth == MOST_JSON_DEPTH) {
        REFUSE(state, "the nesting is deeper than the limit of %d levels", MOST_JSON_DEPTH);
    }
    add_value(state, type, at)->end = UINT32_MAX;
    state->open[state->depth++] = (uint32_t)state->nodes.count - 1;
    return accept_token(state);
}

static int on_object(void *context) {
    return open_container(context, JSON_OBJECT, 0);
}

static int on_array(void *context) {
    parser *state = context;
    return open_container(state, JSON_NUMBERS, state->numbers.count);
}

static int on_close(void *context) {
    parser *state = context;
    innermost(state)->end = (uint32_t)state->nodes.count;
    state->depth--;
    return accept_token(state);
}

/* yajl's few blocks stay in the pool until the parse ends. Each is preceded by its size. */
static void *yajl_resize(void *context, void *old, size_t size) {
    parser *state = context;
    if (size > MOST_JSON_STRING_BYTES) {
        REFUSE(state, "a value is longer than the limit of %d bytes", MOST_JSON_STRING_BYTES);
    }
    size_t *block = pool_take(&state->yajl_memory, size + 2 * sizeof *block, 1);
    if (block == NULL) {
        give_up(state, OUT_OF_MEMORY());
    }
    block[1] = size;
    if (old != NULL) {
        const size_t old_size = ((size_t *)old)[-1];
        memcpy(block + 2, old, old_size < size ? old_size : size);
    }
    return block + 2;
}

static void *yajl_take(void *context, size_t size) {
    return yajl_resize(context, NULL, size);
}

static void yajl_release(void *context, void *block) {
    (void)context;
    (void)block;
}

/* What people and other programs write by mistake, or NULL. */
static const char *explain_token(const char *token) {
    const char *word = token + (*token == '-' || *token == '+');
    if (*token == '\0') {
        return "the file ends too early; it is truncated, or a bracket is not closed";
    }
    if (strncasecmp(word, "nan", 3) == 0) {
        return "NaN is not allowed; every number must be finite";
    }
    if (strncasecmp(word, "inf", 3) == 0) {
        return "Infinity is not allowed; write null for no bound";
    }
    if (*token == '/' || *token == '#') {
        return "JSON has no comments";
    }
    if (*token == '\'' || strncmp(token, "\xE2\x80\x9C", 3) == 0) {
        return "keys and strings need straight double quotes";
    }
    if (*token == '+' || *word == '.') {
        return "a number starts with a digit or a minus sign, as in 0.5 or -0.5";
    }
    return NULL;
}

static _Noreturn void refuse_syntax(parser *state) {
    const char *after = state->input->bytes + state->token_end;
    const char *token = find_token(state);
    const char *cause = explain_token(token);
    if (state->nodes.count == 0 && *token == '\0') {
        cause = "the file is empty";
    } else if (state->nodes.count == 0 && cause == NULL) {
        cause = "the file does not start with {; other formats are known by their extension";
    } else if (state->nodes.count > 0 && state->depth == 0) {
        cause = "more follows the end of the document";
    } else if ((*token == ']' || *token == '}') && after[strspn(after, " \t\n")] == ',') {
        cause = "a trailing comma comes before this bracket";
    }
    if (cause != NULL) {
        REFUSE(state, "invalid JSON: %s", cause);
    }
    /* yajl writes "parse error: cause\n". */
    cause = (const char *)yajl_get_error(state->handle, 0, NULL, 0);
    cause += strcspn(cause, ":");
    REFUSE(state, "invalid JSON%.*s", (int)strcspn(cause, "\n"), cause);
}

static void run_parser(parser *state) {
    static const yajl_callbacks events = {.yajl_null = on_null,
                                          .yajl_boolean = on_boolean,
                                          .yajl_number = on_number,
                                          .yajl_string = on_string,
                                          .yajl_start_map = on_object,
                                          .yajl_map_key = on_key,
                                          .yajl_end_map = on_close,
                                          .yajl_start_array = on_array,
                                          .yajl_end_array = on_close};
    if (setjmp(state->escape) != 0) {
        return;
    }
    /* An empty array points at the numbers too. */
    state->file->numbers = reserve(state, NULL, &state->numbers, 1, sizeof(double), 1, "numbers");
    yajl_alloc_funcs allocator = {yajl_take, yajl_resize, yajl_release, state};
    state->handle = yajl_alloc(&events, &allocator, state);
    const unsigned char *bytes = (const unsigned char *)state->input->bytes;
    if (yajl_parse(state->handle, bytes, state->input->length) != yajl_status_ok ||
        yajl_complete_parse(state->handle) != yajl_status_ok) {
        refuse_syntax(state);
    }
}

/* Counting separators is many times faster than parsing, so a vast file is refused at once. */
static ampec_code check_input(const text *input) {
    uint32_t separators = 0;
    for (size_t at = 0; at < input->length; at++) {
        separators += (input->bytes[at] == ',') + (input->bytes[at] == '[');
    }
    if (separators > MOST_JSON_NUMBERS + 2 * MOST_JSON_NODES) {
        return FAIL(AMPEC_ERROR_INPUT,
                    "%s: the file has more than the limit of %d numbers and %d other values",
                    input->name, MOST_JSON_NUMBERS, MOST_JSON_NODES);
    }
    return text_require_utf8(input);
}

ampec_code json_parse(text *input, json *file) {
    *file = (json){.name = input->name};
    parser state = {
        .input = input, .file = file, .line = 1, .column = 1, .code = check_input(input)};
    if (state.code == AMPEC_OK) {
        const locale_t host = c_locale_enter();
        run_parser(&state);
        c_locale_leave(host);
    }
    pool_free(&state.yajl_memory);
    text_free(input);
    if (state.code != AMPEC_OK) {
        json_free(file);
    }
    return state.code;
}
