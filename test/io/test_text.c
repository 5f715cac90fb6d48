#include "base/random.h"
#include "base/suggest.h"
#include "io/number_text.h"
#include "support/documents.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#define DECODE(literal, input) text_decode("f", literal, sizeof(literal) - 1, input)

static void assert_decoded(ampec_code code, text *input, const char *expected) {
    assert_ok(code);
    assert_string_equal(input->bytes, expected);
    assert_int_equal(input->length, strlen(expected));
    text_free(input);
}

static void encodings_and_line_endings_are_undone(void **state) {
    (void)state;
    const char *clean = "{\xC3\xA9\n\xF0\x9F\x92\xA1";
    text input;
    assert_decoded(DECODE("\xEF\xBB\xBF{\xC3\xA9\r\n\xF0\x9F\x92\xA1\x1A", &input), &input, clean);
    assert_decoded(DECODE("\xFF\xFE{\0\xE9\0\r\0\n\0\x3D\xD8\xA1\xDC", &input), &input, clean);
    assert_decoded(DECODE("{\0\xE9\0\r\0\x3D\xD8\xA1\xDC", &input), &input, clean);
    assert_decoded(DECODE("\xFE\xFF\0{\0\xE9\0\n\xD8\x3D\xDC\xA1", &input), &input, clean);
    assert_decoded(DECODE("\0{\0\xE9\0\n\xD8\x3D\xDC\xA1", &input), &input, clean);
    assert_decoded(DECODE("\xFF\xFE\0\0\xAC\x20\0\0", &input), &input, "\xE2\x82\xAC");
    assert_decoded(DECODE("\0\0\xFE\xFF\0\0\x20\xAC", &input), &input, "\xE2\x82\xAC");
    assert_decoded(DECODE("{\0\0\0}\0\0\0", &input), &input, "{}");
    assert_decoded(DECODE("", &input), &input, "");
}

static void what_is_not_text_is_refused(void **state) {
    (void)state;
    text input;
    assert_refused(DECODE("\xFF\xFE{\0\x3D\xD8}\0", &input), "f: byte 4");
    assert_refused(DECODE("\xFF\xFE{\0}", &input), "UTF-16");
    assert_refused(DECODE("one\ntwo\0", &input), "f:2: a zero byte");
    assert_refused(DECODE("PK\x03\x04", &input), "save the sheet as CSV");
    assert_refused(text_load(temporary_path("absent"), &input), "absent: cannot read");
    assert_refused(text_load(SOURCE_DIR, &input), "cannot read");
    assert_ok(DECODE("one\nZ\xFCrich", &input));
    assert_refused(text_require_utf8(&input), "f:2: the byte 0xFC is not UTF-8");
    text_free(&input);
    assert_int_equal(utf8_length("\xC0\xAF") + utf8_length("\xED\xA0\x80"), 0);
}

/* One gzip member of `count` copies of a letter. Gives its length. */
static size_t pack(char letter, size_t count, unsigned char *member, size_t capacity) {
    unsigned char *plain = malloc(count);
    assert_that(plain != NULL, "out of memory");
    memset(plain, letter, count);
    z_stream stream = {
        .next_in = plain, .avail_in = count, .next_out = member, .avail_out = capacity};
    assert_int_equal(deflateInit2(&stream, 6, Z_DEFLATED, 31, 8, Z_DEFAULT_STRATEGY), Z_OK);
    assert_int_equal(deflate(&stream, Z_FINISH), Z_STREAM_END);
    deflateEnd(&stream);
    free(plain);
    return stream.total_out;
}

static void gzip_is_known_by_its_content(void **state) {
    (void)state;
    unsigned char packed[128] = {0};
    const size_t first = pack('a', 2, packed, 64);
    const size_t both = first + pack('b', 3, packed + first, 64);
    text input;
    assert_decoded(text_decode("f", packed, sizeof packed, &input), &input, "aabbb");
    assert_refused(text_decode("f", packed, both - 1, &input), "truncated");
    packed[first - 6] ^= 1U;
    assert_refused(text_decode("f", packed, both, &input), "f: the gzip data is damaged");
}

static void a_gzip_bomb_stops_at_the_limit(void **state) {
    (void)state;
    enum { MEMBERS = 4096, ROOM = 1200 };
    static unsigned char bomb[MEMBERS * ROOM];
    const size_t length = pack(' ', 1U << 20U, bomb, ROOM);
    for (size_t k = 1; k < MEMBERS; k++) {
        memcpy(bomb + k * length, bomb, length);
    }
    text input;
    assert_refused(text_decode("f", bomb, MEMBERS * length, &input), "the limit of 512 MiB");
}

static void numbers_survive_as_text(void **state) {
    (void)state;
    char buffer[NUMBER_LENGTH];
    assert_string_equal(number_format(0.1, buffer), "0.1");
    assert_string_equal(number_format(0.1 + 0.2, buffer), "0.30000000000000004");
    assert_string_equal(number_format(-0.0, buffer), "0");
    uint64_t seed = 1;
    for (int k = 0; k < 20000; k++) {
        const double value = ldexp(random_uniform(&seed, -1, 1), random_below(&seed, 80) - 40);
        assert_true(number_scan(number_format(value, buffer)) == value);
        (void)snprintf(buffer, sizeof buffer, "%.*f", k % 17, value);
        assert_true(number_scan(buffer) == strtod(buffer, NULL));
    }
}

static void extensions_and_misspellings_are_recognised(void **state) {
    (void)state;
    assert_true(path_has_extension("a.MPS.gz", ".mps") && path_has_extension("a.gz", ".gz"));
    assert_false(path_has_extension("a.mps.txt", ".mps") || path_has_extension("gz", ".gz"));
    const char *const words[] = {"x", "time_limit", "node_limit", "threads", "max", NULL};
    assert_string_equal(suggest("Time-Limit", words), "time_limit");
    assert_string_equal(suggest("thraeds", words), "threads");
    assert_string_equal(suggest("maximize", words), "max");
    assert_string_equal(suggest("X", words), "x");
    assert_null(suggest("z", words));
    assert_null(suggest("colour", words));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(encodings_and_line_endings_are_undone),
        cmocka_unit_test(what_is_not_text_is_refused),
        cmocka_unit_test(gzip_is_known_by_its_content),
        cmocka_unit_test(a_gzip_bomb_stops_at_the_limit),
        cmocka_unit_test(numbers_survive_as_text),
        cmocka_unit_test(extensions_and_misspellings_are_recognised),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
