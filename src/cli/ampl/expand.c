#include "cli/ampl/expand.h"

#include "base/error.h"
#include "io/import/flat_model.h"

#include <math.h>

#include "cli/ampl/library.h"

/* After qp_read, an expression's operator is one of these numbers. */
enum {
    PLUS = 0,
    MINUS = 1,
    TIMES = 2,
    DIVIDE = 3,
    POWER = 5,
    NEGATE = 16,
    SUM = 54,
    CONSTANT_EXPONENT = 76,
    SQUARE = 77,
    CONSTANT_BASE = 78,
    NUMBER = 80,
    VARIABLE = 82
};

/* A few lines can square a vast sum. docs/importing.md quotes this. */
enum { MOST_TERMS = 25000000 };

struct expander {
    ASL_fg *asl;
    triplets result;
    size_t products; /* formed so far */
    struct defined {
        triplets terms;
        enum { UNSEEN, OPEN, EXPANDED } state;
    } defined[]; /* the file's defined variables */
};

static ampec_code add_expression(expander *work, const expr *body, double scale, triplets *sum);

static ampec_code not_quadratic(void) {
    return FAIL(AMPEC_ERROR_INPUT, "is neither linear nor quadratic");
}

static ampec_code merge(triplets *terms) {
    if (terms->failed) {
        return OUT_OF_MEMORY();
    }
    find_repeated_entry(terms);
    size_t kept = 0;
    for (size_t k = 0; k < terms->count;) {
        struct triplet term = terms->entries[k];
        while (++k < terms->count && terms->entries[k].row == term.row &&
               terms->entries[k].col == term.col) {
            term.value += terms->entries[k].value;
        }
        if (!isfinite(term.value)) {
            return FAIL(AMPEC_ERROR_INPUT, "has a coefficient that is not finite");
        }
        terms->entries[kept] = term;
        kept += term.value != 0;
    }
    terms->count = kept;
    return AMPEC_OK;
}

static ampec_code expand(expander *work, const expr *body, triplets *terms) {
    TRY(add_expression(work, body, 1, terms));
    return merge(terms);
}

static ampec_code add_product(expander *work, const triplets *left, const triplets *right,
                              double scale, triplets *sum) {
    work->products += left->count * right->count;
    if (work->products > MOST_TERMS) {
        return FAIL(AMPEC_ERROR_INPUT, "takes the file past the limit of %d terms", MOST_TERMS);
    }
    for (size_t k = 0; k < left->count * right->count; k++) {
        const struct triplet *a = &left->entries[k / right->count];
        const struct triplet *b = &right->entries[k % right->count];
        if ((a->row != ONE && b->col != ONE) || (b->row != ONE && a->col != ONE)) {
            return not_quadratic();
        }
        const int low = a->col < b->col ? a->col : b->col;
        const int high = a->col < b->col ? b->col : a->col;
        const int first = a->row != ONE ? a->row : b->row != ONE ? b->row : low;
        triplets_add(sum, first, high, scale * a->value * b->value);
    }
    return AMPEC_OK;
}

static ampec_code add_multiple(expander *work, const triplets *terms, double scale, triplets *sum) {
    const triplets unit = {.entries = &(struct triplet){ONE, ONE, 1}, .count = 1};
    return add_product(work, terms, &unit, scale, sum);
}

/* NAN if the merged polynomial has a variable. */
static double constant_of(const triplets *terms) {
    if (terms->count == 0) {
        return 0;
    }
    return terms->count == 1 && terms->entries->col == ONE ? terms->entries->value : NAN;
}

static ampec_code add_operation(expander *work, size_t operation, const triplets *left,
                                const triplets *right, double scale, triplets *sum) {
    if (operation == TIMES) {
        return add_product(work, left, right, scale, sum);
    }
    const double second = operation == SQUARE ? 2 : constant_of(right);
    if (operation == DIVIDE && second == 0) {
        return FAIL(AMPEC_ERROR_INPUT, "divides by zero");
    }
    if (operation == DIVIDE) {
        return isnan(second) ? not_quadratic() : add_multiple(work, left, scale / second, sum);
    }
    if (second == 1 || second == 2) {
        return second == 1 ? add_multiple(work, left, scale, sum)
                           : add_product(work, left, left, scale, sum);
    }
    const double power = pow(constant_of(left), second);
    triplets_add(sum, ONE, ONE, scale * power);
    return isnan(power) ? not_quadratic() : AMPEC_OK;
}

static ampec_code add_nonlinear(expander *work, const expr *body, double scale, triplets *sum) {
    const size_t operation = (size_t)body->op;
    triplets left = {0};
    triplets right = {0};
    ampec_code code = expand(work, body->L.e, &left);
    if (code == AMPEC_OK && operation != SQUARE) {
        code = expand(work, body->R.e, &right);
    }
    if (code == AMPEC_OK) {
        code = add_operation(work, operation, &left, &right, scale, sum);
    }
    triplets_free(&left);
    triplets_free(&right);
    return code;
}

/* A defined variable is an expression plus linear terms, each of which points to a value. */
static ampec_code expand_defined(expander *work, int index) {
    const ASL_fg *asl = work->asl;
    const cexp1 given = index < ncom0 ? (cexp1){cexps[index].e, cexps[index].nlin, cexps[index].L}
                                      : cexps1[index - ncom0];
    struct defined *defined = &work->defined[index];
    if (defined->state == OPEN || given.e == NULL) {
        return FAIL(AMPEC_ERROR_INPUT, "uses a defined variable that is missing or circular");
    }
    defined->state = OPEN;
    for (int k = 0; k < given.nlin; k++) {
        const char *variable = (const char *)given.L[k].v.rp - offsetof(expr_v, v);
        TRY(add_expression(work, (const expr *)variable, given.L[k].fac, &defined->terms));
    }
    TRY(expand(work, given.e, &defined->terms));
    defined->state = EXPANDED;
    return AMPEC_OK;
}

static ampec_code add_variable(expander *work, const expr *body, double scale, triplets *sum) {
    const ASL_fg *asl = work->asl;
    const ptrdiff_t j = (const expr_v *)body - var_e;
    if (j < 0 || j - n_var >= ncom0 + ncom1) {
        return FAIL(AMPEC_ERROR_INPUT, "uses a variable that is not there");
    }
    if (j < n_var) {
        triplets_add(sum, ONE, (int)j, scale);
        return AMPEC_OK;
    }
    const int index = (int)j - n_var;
    if (work->defined[index].state != EXPANDED) {
        TRY(expand_defined(work, index));
    }
    return add_multiple(work, &work->defined[index].terms, scale, sum);
}

static ampec_code add_expression(expander *work, const expr *body, double scale, triplets *sum) {
    const size_t operation = (size_t)body->op;
    switch (operation) {
    case NUMBER:
        triplets_add(sum, ONE, ONE, scale * ((const expr_n *)body)->v);
        return AMPEC_OK;
    case VARIABLE:
        return add_variable(work, body, scale, sum);
    case NEGATE:
        return add_expression(work, body->L.e, -scale, sum);
    case PLUS:
    case MINUS:
        TRY(add_expression(work, body->L.e, scale, sum));
        return add_expression(work, body->R.e, operation == PLUS ? scale : -scale, sum);
    case SUM:
        for (expr **term = body->L.ep; term < body->R.ep; term++) {
            TRY(add_expression(work, *term, scale, sum));
        }
        return AMPEC_OK;
    case TIMES:
    case DIVIDE:
    case POWER:
    case CONSTANT_EXPONENT:
    case CONSTANT_BASE:
    case SQUARE:
        return add_nonlinear(work, body, scale, sum);
    default:
        return not_quadratic();
    }
}

ampec_code expander_create(ASL *library, expander **made) {
    ASL_fg *asl = (ASL_fg *)library;
    *made = calloc(1, sizeof **made + ((size_t)ncom0 + ncom1) * sizeof(struct defined));
    if (*made == NULL) {
        return OUT_OF_MEMORY();
    }
    (*made)->asl = asl;
    return AMPEC_OK;
}

void expander_free(expander *work) {
    const ASL_fg *asl = work->asl;
    for (int k = 0; k < ncom0 + ncom1; k++) {
        triplets_free(&work->defined[k].terms);
    }
    triplets_free(&work->result);
    free(work);
}

ampec_code expander_run(expander *work, const expr *body, const triplets **terms) {
    work->result.count = 0;
    *terms = &work->result;
    return expand(work, body, &work->result);
}
