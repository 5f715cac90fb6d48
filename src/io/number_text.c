#include "io/number_text.h"

#include <float.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

const char *number_format(double value, char buffer[NUMBER_LENGTH]) {
    for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
        (void)snprintf(buffer, NUMBER_LENGTH, "%.*g", digits, value == 0 ? 0 : value);
        if (strtod(buffer, NULL) == value) {
            break;
        }
    }
    return buffer;
}

/* Up to 15 digits and their power of ten are exact, so one division rounds correctly (Clinger,
 * 1990). Most numbers in large files are that short, and strtod would take most of the time. */
double number_scan(const char *digits) {
    const bool negative = *digits == '-';
    const char *at = digits + negative;
    int64_t whole = 0;
    int64_t divisor = 1;
    bool in_fraction = false;
    for (int count = 0; (*at >= '0' && *at <= '9') || (*at == '.' && !in_fraction); at++) {
        if (*at == '.') {
            in_fraction = true;
        } else if (++count > DBL_DIG) {
            return strtod(digits, NULL);
        } else {
            whole = 10 * whole + (*at - '0');
            divisor *= in_fraction ? 10 : 1;
        }
    }
    if (*at == 'e' || *at == 'E') {
        return strtod(digits, NULL);
    }
    return (double)(negative ? -whole : whole) / (double)divisor;
}
