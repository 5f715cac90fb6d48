/* cmocka, and the assertions that every test uses. */
#ifndef AMPEC_TEST_CHECK_H
#define AMPEC_TEST_CHECK_H

#include "ampec.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* cmocka's failures jump out of the test, which static analysis cannot see from its header. */
_Noreturn void check_failed(const char *file, int line, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#define assert_that(condition, ...)                                                                \
    ((condition) ? (void)0 : check_failed(__FILE__, __LINE__, __VA_ARGS__))

#define assert_ok(call) assert_that((call) == AMPEC_OK, "%s: %s", #call, ampec_last_error())

/* The call fails with AMPEC_ERROR_INPUT, and the message contains `words`. */
#define assert_refused(call, words) check_refused((call), (words), __FILE__, __LINE__)
void check_refused(ampec_code code, const char *words, const char *file, int line);

/* |value - expected| <= tolerance (1 + |expected|). */
#define assert_near(value, expected, tolerance)                                                    \
    check_near((value), (expected), (tolerance), __FILE__, __LINE__)
void check_near(double value, double expected, double tolerance, const char *file, int line);

#endif
