/* AMPL's .nl files, which Pyomo writes too, through the AMPL Solver Library. */
#ifndef AMPEC_CLI_AMPL_H
#define AMPEC_CLI_AMPL_H

#include "ampec.h"

/* `ampec STUB -AMPL`: solves STUB.nl and writes STUB.sol. For -v and -= it prints and exits. */
ampec_code ampl_main(char **argv);

/* As ampec_problem_read. Both calls fork, so they come before any solve. */
ampec_code ampl_read_problem(const char *path, const ampec_options *options,
                             ampec_problem **problem);

#endif
