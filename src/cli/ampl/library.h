/* The AMPL Solver Library's headers. Their many macros take common words, such as filename, and
 * expect a variable named asl, so include this last. */
#ifndef AMPEC_CLI_AMPL_LIBRARY_H
#define AMPEC_CLI_AMPL_LIBRARY_H

#define NO_STDIO1 /* keeps the C library's printf */
#include <getstub.h>
#include <nlp.h>

#endif
