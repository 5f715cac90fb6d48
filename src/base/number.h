/* Numbers as text, with a decimal point whatever the host program's locale. */
#ifndef AMPEC_BASE_NUMBER_H
#define AMPEC_BASE_NUMBER_H

#include <locale.h>
#include <stdbool.h>

/* Between these two calls, this thread's printf and strtod use the C locale. */
locale_t c_locale_enter(void);
void c_locale_leave(locale_t host);

/* True if the whole of `text` is one number. It may be infinite, but not NaN. */
bool number_parse(const char *text, double *value);

#endif
