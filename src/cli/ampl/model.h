/* A .nl file on its way to a problem, and a solution on its way back. */
#ifndef AMPEC_CLI_AMPL_MODEL_H
#define AMPEC_CLI_AMPL_MODEL_H

#include "io/import/flat_model.h"

/* A variable that was substituted: it is `constant` plus the row's terms in the kept variables. */
typedef struct definition {
    int variable, row;
    double constant;
    bool is_multiplier; /* then it is minus that sum, or 0 if that is more */
} definition;

/* The file's variables and constraints come first in `flat`, in their order. A complementarity row
 * has ROLE_MAP, and its bounds are those that it pairs with, of its variable. */
typedef struct nl_model {
    struct ASL *library;
    flat_model flat;
    int variable_count; /* the file's */
    int objective;      /* a row, or -1 */
    ampec_sense sense;

    definition *definitions;
    int definition_count;
    pool memory;
} nl_model;

/* Starts a model. Free it after any outcome of the calls below. */
nl_model nl_model_create(void);
void nl_model_free(nl_model *model);

/* Reads a path that ends in .nl, with its .col and .row, and makes the problem. */
ampec_code nl_model_load(nl_model *model, const char *path, const ampec_options *options,
                         ampec_problem **problem);

/* Fills the values of the file's variables. */
void nl_model_values(const nl_model *model, const double *x, const double *y, double *values);

/* ---- The steps of nl_model_load. Their messages do not name the file. ---- */

/* The library exits or crashes on many damaged files, so the second call first tries the first in
 * a child process. `bytes` is the file's size. */
ampec_code nl_file_read(nl_model *model, const char *stub, size_t bytes);
ampec_code nl_file_read_guarded(nl_model *model, const char *stub, size_t bytes);

/* Gives each complementarity row a follower's variable of its own. */
ampec_code nl_pairs_assign(nl_model *model);

/* A part of that: joins the two one-sided pairs of a variable with a capacity. */
ampec_code nl_capacities_merge(nl_model *model);

/* Row i's one kept variable other than `except`, if it has this coefficient, and otherwise -1. */
int nl_lone_variable(const flat_model *flat, int i, int except, double coefficient);

#endif
