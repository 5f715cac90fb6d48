#include "support/check.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

void check_failed(const char *file, int line, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vprint_error(format, arguments);
    va_end(arguments);
    print_error("\n");
    _fail(file, line);
    abort();
}

void check_refused(ampec_code code, const char *words, const char *file, int line) {
    if (code != AMPEC_ERROR_INPUT || strstr(ampec_last_error(), words) == NULL) {
        check_failed(file, line, "expected a refusal with \"%s\", got code %d and \"%s\"", words,
                     (int)code, ampec_last_error());
    }
}

void check_near(double value, double expected, double tolerance, const char *file, int line) {
    if (value != expected &&
        !(isfinite(expected) && fabs(value - expected) <= tolerance * (1 + fabs(expected)))) {
        check_failed(file, line, "%.15g is not within %g of %.15g", value, tolerance, expected);
    }
}
