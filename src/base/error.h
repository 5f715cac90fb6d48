/* The message behind ampec_last_error. It is kept per thread. */
#ifndef AMPEC_BASE_ERROR_H
#define AMPEC_BASE_ERROR_H

#include "ampec.h"

enum { ERROR_LENGTH = 1024 };

/* Sets the message. The arguments may include ampec_last_error(), to put a place before it. */
void error_format(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Sets the message and gives the code. A macro, so that static analysis sees the code. */
#define FAIL(code, ...) (error_format(__VA_ARGS__), (code))
#define OUT_OF_MEMORY() FAIL(AMPEC_ERROR_MEMORY, "out of memory")

/* Returns from the calling function if `call` fails. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        const ampec_code tried_ = (call);                                                          \
        if (tried_ != AMPEC_OK) {                                                                  \
            return tried_;                                                                         \
        }                                                                                          \
    } while (0)

#endif
