#include "base/error.h"

#include "base/number.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static _Thread_local char message[ERROR_LENGTH];

void error_format(const char *format, ...) {
    char text[ERROR_LENGTH] = "";
    va_list arguments;
    va_start(arguments, format);
    const locale_t host = c_locale_enter();
    (void)vsnprintf(text, sizeof text, format, arguments);
    c_locale_leave(host);
    va_end(arguments);
    memcpy(message, text, sizeof message);
}

const char *ampec_last_error(void) {
    return message;
}
