/* Copies what the AMPL Solver Library has read into a flat model, and refuses what is not ours. */
#include "base/error.h"
#include "cli/ampl/expand.h"
#include "cli/ampl/model.h"
#include "io/text.h"

#include <math.h>
#include <string.h>

#include "cli/ampl/library.h"

static ampec_code damaged(const char *cause) {
    return FAIL(AMPEC_ERROR_INPUT, "the file is damaged or cut short: %s", cause);
}

static ampec_code check_header(ASL *asl, size_t bytes) {
    /* Each of these takes a byte of the file at least, and the library allocates for all. */
    const int counts[] = {n_var, n_con, n_obj, nzc, nzo, comb, comc, como, comc1, como1};
    for (size_t k = 0; k < sizeof counts / sizeof *counts; k++) {
        if (counts[k] < 0 || (size_t)counts[k] > bytes) {
            return damaged("its header counts more than it holds");
        }
    }
    if (n_lcon > 0) {
        return FAIL(AMPEC_ERROR_INPUT, "logical constraint number 1 is not supported");
    }
    return nfunc > 0 ? FAIL(AMPEC_ERROR_INPUT, "imported functions are not supported") : AMPEC_OK;
}

/* The library leaves alone what a file lacks, so NAN shows a missing bound. */
static double *unset_bounds(ASL *asl, int count) {
    double *bounds = M1alloc((2 * (size_t)count + 1) * sizeof *bounds);
    for (size_t k = 0; k < 2 * (size_t)count; k++) {
        bounds[k] = NAN;
    }
    return bounds;
}

/* The library makes up a name such as _svar[1] where there is no .col or .row file. */
static const char *given_name(char *name) {
    const text written = {"", name, strlen(name)};
    const bool is_made_up = strncmp(name, "_svar[", 6) == 0 || strncmp(name, "_scon[", 6) == 0;
    return is_made_up || text_require_utf8(&written) != AMPEC_OK ? NULL : name;
}

/* Integers come last among the variables that are nonlinear in both constraints and objectives, in
 * constraints alone, in objectives alone, and in neither. */
static bool is_integer(ASL *asl, int j) {
    return (j < nlvb && j >= nlvb - nlvbi) || (j < nlvc && j >= nlvc - nlvci) ||
           (j < nlvo && j >= nlvo - nlvoi) || j >= n_var - nbv - niv;
}

static ampec_code copy_variables(ASL *asl, flat_model *flat) {
    for (int j = 0; j < n_var; j++) {
        const double *bounds = LUv + 2 * (size_t)j;
        if (isnan(bounds[0]) || isnan(bounds[1])) {
            return damaged("the variables' bounds are missing");
        }
        TRY(flat_add_variable(flat, (flat_variable){given_name(var_name(j)), bounds[0], bounds[1],
                                                    is_integer(asl, j), ROLE_LEADER, 0}));
    }
    return AMPEC_OK;
}

/* A file may carry sets as suffixes, which the library would drop without a word. */
static SufDecl SET_SUFFIXES[] = {{"sosno", NULL, ASL_Sufkind_var | ASL_Sufkind_real, 0},
                                 {"sos", NULL, ASL_Sufkind_var | ASL_Sufkind_real, 0}};
enum { SET_SUFFIX_COUNT = sizeof SET_SUFFIXES / sizeof *SET_SUFFIXES };

static ampec_code refuse_sets(ASL *asl, const flat_model *flat) {
    for (int k = 0; k < SET_SUFFIX_COUNT; k++) {
        const SufDesc *suffix = suf_get(SET_SUFFIXES[k].name, ASL_Sufkind_var);
        for (int j = 0; (suffix->kind & ASL_Sufkind_input) != 0 && j < n_var; j++) {
            char label[LABEL_LENGTH];
            if (suffix->u.r[j] != 0) {
                return FAIL(AMPEC_ERROR_INPUT,
                            "variable %s is in a special ordered set, which is not supported; "
                            "state it as complementarity",
                            flat_label(flat->variables[j].name, j, label));
            }
        }
    }
    return AMPEC_OK;
}

/* A row is its expression plus its linear terms. A refusal goes on from the row's name. */
static ampec_code copy_expression(expander *work, const expr *body, int i, flat_model *flat) {
    if (body == NULL) {
        return FAIL(AMPEC_ERROR_INPUT, "is missing; the file is damaged or cut short");
    }
    const triplets *terms = NULL;
    TRY(expander_run(work, body, &terms));
    flat_row *row = &flat->rows[i];
    for (size_t k = 0; k < terms->count; k++) {
        const struct triplet term = terms->entries[k];
        if (term.col == ONE) {
            row->constant = term.value;
        } else if (term.row == ONE) {
            triplets_add(&flat->entries, i, term.col, term.value);
        } else {
            triplets_add(&row->products, term.row, term.col, term.value);
        }
    }
    return row->products.failed ? OUT_OF_MEMORY() : AMPEC_OK;
}

static ampec_code copy_term(int i, int64_t variable, double coefficient, flat_model *flat) {
    if (variable < 0 || variable >= flat->variable_count || !isfinite(coefficient)) {
        return damaged("a linear term has no valid variable or coefficient");
    }
    triplets_add(&flat->entries, i, (int)variable, coefficient);
    return AMPEC_OK;
}

/* The library marks which of the variable's bounds count by leaving the row's other side open. */
static void make_pair(flat_row *row, int variable, const flat_variable *paired) {
    const bool has_lower = isinf(row->upper);
    const bool has_upper = isinf(row->lower);
    row->role = ROLE_MAP;
    row->variable = variable;
    row->lower = has_lower ? paired->lower : -INFINITY;
    row->upper = has_upper ? paired->upper : INFINITY;
}

static ampec_code copy_constraint(ASL_fg *asl, int i, expander *work, flat_model *flat) {
    const double *sides = LUrhs + 2 * (size_t)i;
    if (isnan(sides[0]) || isnan(sides[1])) {
        return damaged("the constraints' bounds are missing");
    }
    const char *name = given_name(con_name(i));
    TRY(flat_add_row(
        flat, (flat_row){.name = name, .lower = sides[0], .upper = sides[1], .role = ROLE_LEADER}));
    ampec_code code = copy_expression(work, con_de[i].e, i, flat);
    if (code == AMPEC_OK && cvar != NULL && cvar[i] > 0) {
        make_pair(&flat->rows[i], cvar[i] - 1, &flat->variables[cvar[i] - 1]);
        if (flat->rows[i].products.count > 0) {
            code = FAIL(AMPEC_ERROR_INPUT, "is a complementarity that is not linear");
        }
    }
    if (code == AMPEC_ERROR_INPUT) {
        char label[LABEL_LENGTH];
        error_format("constraint %s %s", flat_label(name, i, label), ampec_last_error());
    }
    for (const cgrad *term = Cgrad[i]; code == AMPEC_OK && term != NULL; term = term->next) {
        code = copy_term(i, term->varno, term->coef, flat);
    }
    return code;
}

/* Like other solvers, this takes the first objective. */
static ampec_code copy_objective(ASL_fg *asl, expander *work, nl_model *model) {
    flat_model *flat = &model->flat;
    model->objective = flat->row_count;
    TRY(flat_add_row(flat, (flat_row){.role = ROLE_UNUSED}));
    const ampec_code code = copy_expression(work, obj_de[0].e, model->objective, flat);
    if (code != AMPEC_OK) {
        return code == AMPEC_ERROR_INPUT ? FAIL(code, "the objective %s", ampec_last_error())
                                         : code;
    }
    model->sense = objtype[0] != 0 ? AMPEC_MAXIMISE : AMPEC_MINIMISE;
    for (const ograd *term = Ograd[0]; term != NULL; term = term->next) {
        TRY(copy_term(model->objective, term->varno, term->coef, flat));
    }
    return AMPEC_OK;
}

/* The linear terms come last, and the library takes a file that ends between two segments. */
static ampec_code check_term_counts(ASL *asl) {
    int64_t missing = (int64_t)nzc + nzo;
    for (int i = 0; i < n_con; i++) {
        for (const cgrad *term = Cgrad[i]; term != NULL; term = term->next) {
            missing--;
        }
    }
    for (int i = 0; i < n_obj; i++) {
        for (const ograd *term = Ograd[i]; term != NULL; term = term->next) {
            missing--;
        }
    }
    return missing > 0 ? damaged("it has fewer linear terms than its header counts") : AMPEC_OK;
}

static ampec_code copy_functions(ASL_fg *asl, expander *work, nl_model *model) {
    TRY(check_term_counts((ASL *)asl));
    for (int i = 0; i < n_con; i++) {
        TRY(copy_constraint(asl, i, work, &model->flat));
    }
    if (n_obj > 0) {
        TRY(copy_objective(asl, work, model));
    }
    return flat_compress(&model->flat);
}

ampec_code nl_file_read(nl_model *model, const char *stub, size_t bytes) {
    ASL *asl = model->library;
    suf_declare(SET_SUFFIXES, SET_SUFFIX_COUNT);
    FILE *stream = jac0dim(stub, (ftnlen)strlen(stub));
    const ampec_code header_code = check_header(asl, bytes);
    if (header_code != AMPEC_OK) {
        (void)fclose(stream);
        return header_code;
    }
    model->variable_count = n_var;
    want_xpi0 = 1;
    need_funcadd = 0; /* or it would load a shared library from the working folder */
    LUv = unset_bounds(asl, n_var);
    LUrhs = unset_bounds(asl, n_con);
    qp_read(stream, ASL_no_linear_cc_rhs_adjust);
    TRY(copy_variables(asl, &model->flat));
    TRY(refuse_sets(asl, &model->flat));
    expander *work = NULL;
    TRY(expander_create(asl, &work));
    const ampec_code code = copy_functions((ASL_fg *)asl, work, model);
    expander_free(work);
    return code;
}
