#include "base/number.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>

static locale_t c_locale;

static void create_c_locale(void) {
    c_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);
}

locale_t c_locale_enter(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, create_c_locale);
    return uselocale(c_locale);
}

void c_locale_leave(locale_t host) {
    uselocale(host);
}

bool number_parse(const char *text, double *value) {
    char *end = NULL;
    const locale_t host = c_locale_enter();
    *value = strtod(text, &end);
    c_locale_leave(host);
    return end != text && *end == '\0' && !isnan(*value);
}
