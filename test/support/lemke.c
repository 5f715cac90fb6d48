#include "support/lemke.h"

#include "support/check.h"
#include "support/shadowed.h"

#include <string.h>

enum {
    ONE = 2 * LEMKE_COLS, /* where a form keeps its constant; a free parameter takes two places */
    MOST_FORMS = LEMKE_COLS + 2 * LEMKE_ROWS,
    MOST_PAIRS = ONE + 2 * LEMKE_ROWS,
    MOST_PIVOTS = 2000
};

/* The variables, and then the constraints `form >= 0`, as affine forms of parameters t >= 0. */
typedef struct forms {
    int variables, count, parameters;
    shadowed form[MOST_FORMS][ONE + 1];
    bool is_free[ONE];
} forms;

static void add_multiple(const forms *f, shadowed *form, shadowed weight, const shadowed *other) {
    if (weight.residue != 0) {
        for (int k = 0; k < f->parameters; k++) {
            form[k] = plus_product(form[k], weight, other[k]);
        }
        form[ONE] = plus_product(form[ONE], weight, other[ONE]);
    }
}

static shadowed *add_form(forms *f, const lemke_program *qp, int row, double sign, double side) {
    shadowed *form = f->form[f->count++];
    memset(form, 0, (size_t)f->parameters * sizeof *form);
    form[ONE] = exactly(-sign * side);
    for (int j = 0; j < qp->cols; j++) {
        add_multiple(f, form, exactly(sign * qp->row[row][j]), f->form[j]);
    }
    return form;
}

/* Makes the last form a parameter in place of a free one, which it returns. -1 if it has none. */
static int absorb_last_form(forms *f) {
    const shadowed *last = f->form[f->count - 1];
    int best = -1;
    for (int k = 0; k < f->parameters; k++) {
        if (f->is_free[k] && fabsl(last[k].value) > (best < 0 ? 0 : fabsl(last[best].value))) {
            best = k;
        }
    }
    if (best < 0) {
        return best;
    }
    f->count--;
    f->is_free[best] = false;
    const shadowed inverse = inverted(last[best]);
    for (int i = 0; i < f->count; i++) {
        const shadowed weight = multiplied(f->form[i][best], inverse);
        add_multiple(f, f->form[i], negated(weight), last);
        f->form[i][best] = weight;
    }
    return best;
}

static void copy_parameter(forms *f, int to, int from, bool negate) {
    for (int i = 0; i < f->count; i++) {
        f->form[i][to] = negate ? negated(f->form[i][from]) : f->form[i][from];
    }
}

/* False if they conflict. Every parameter is free before and after. */
static bool eliminate_equalities(forms *f, const lemke_program *qp) {
    for (int i = 0; i < qp->rows; i++) {
        if (qp->lower[i] != qp->upper[i]) {
            continue;
        }
        const shadowed *form = add_form(f, qp, i, 1, qp->lower[i]);
        const int zero = absorb_last_form(f);
        if (zero >= 0) {
            copy_parameter(f, zero, --f->parameters, false);
            f->is_free[zero] = true;
        } else if (form[ONE].residue != 0) {
            return false;
        } else {
            f->count--;
        }
    }
    return true;
}

static bool reduce(const lemke_program *qp, forms *f) {
    f->variables = f->count = f->parameters = qp->cols;
    for (int j = 0; j < qp->cols; j++) {
        memset(f->form[j], 0, sizeof f->form[j]);
        f->form[j][j] = exactly(1);
        f->is_free[j] = true;
    }
    if (!eliminate_equalities(f, qp)) {
        return false;
    }
    for (int i = 0; i < 2 * qp->rows; i++) {
        const double side = i % 2 == 0 ? qp->lower[i / 2] : qp->upper[i / 2];
        if (isfinite(side) && qp->lower[i / 2] != qp->upper[i / 2]) {
            add_form(f, qp, i / 2, i % 2 == 0 ? 1 : -1, side);
            absorb_last_form(f);
        }
    }
    for (int k = f->parameters - 1; k >= 0; k--) {
        if (f->is_free[k]) {
            copy_parameter(f, f->parameters++, k, true);
        }
    }
    return true;
}

/* w - M u - artificial = q. The columns are q, then w, then u, then the artificial variable, so
 * that the first size + 1 entries of a row are its lexicographic key. */
typedef struct tableau {
    int size;
    shadowed entry[MOST_PAIRS][2 * MOST_PAIRS + 2];
    int basic[MOST_PAIRS];
} tableau;

static void add_objective(const lemke_program *qp, const forms *f, tableau *t) {
    const int size = qp->cols < SMALL_Z ? qp->cols : SMALL_Z;
    for (int i = 0; i < size; i++) {
        shadowed slope[ONE + 1] = {[ONE] = exactly(qp->cost[i])};
        for (int j = 0; qp->hessian != NULL && j < size; j++) {
            add_multiple(f, slope, exactly(qp->hessian[i][j]), f->form[j]);
        }
        for (int k = 0; k < f->parameters; k++) {
            shadowed *by_parameter = t->entry[k] + 1 + t->size;
            t->entry[k][0] = plus_product(t->entry[k][0], f->form[i][k], slope[ONE]);
            for (int l = 0; l < f->parameters; l++) {
                by_parameter[l] = plus_product(by_parameter[l], negated(f->form[i][k]), slope[l]);
            }
        }
    }
}

/* The optimality conditions, with u = (parameters, multipliers), and no objective yet. */
static void fill_tableau(const forms *f, tableau *t) {
    const int size = t->size = f->parameters + f->count - f->variables;
    for (int i = 0; i < size; i++) {
        memset(t->entry[i], 0, (size_t)(2 * size + 2) * sizeof(shadowed));
        t->entry[i][1 + i] = exactly(1);
        t->entry[i][1 + 2 * size] = exactly(-1);
        t->basic[i] = 1 + i;
    }
    for (int i = f->parameters; i < size; i++) {
        const shadowed *form = f->form[f->variables + i - f->parameters];
        t->entry[i][0] = form[ONE];
        for (int k = 0; k < f->parameters; k++) {
            t->entry[i][1 + size + k] = negated(form[k]);
            t->entry[k][1 + size + i] = form[k];
        }
    }
}

/* Compares two rows over the size of their entries in the column, which have the same sign. */
static bool precedes(const tableau *t, int row, int other, int column) {
    const shadowed *a = t->entry[row];
    const shadowed *b = t->entry[other];
    for (int k = 0; k <= t->size; k++) {
        const shadowed excess = plus_product(multiplied(a[k], b[column]), negated(b[k]), a[column]);
        if (excess.residue != 0) {
            return excess.value * a[column].value < 0;
        }
    }
    return false;
}

static int leaving_row(const tableau *t, int column, real sign) {
    int best = -1;
    for (int i = 0; i < t->size; i++) {
        if (sign * t->entry[i][column].value > 0 && (best < 0 || precedes(t, i, best, column))) {
            best = i;
        }
    }
    return best;
}

static void pivot(tableau *t, int row, int column) {
    int places[2 * MOST_PAIRS + 2];
    int count = 0;
    const shadowed inverse = inverted(t->entry[row][column]);
    for (int k = 0; k < 2 * t->size + 2; k++) {
        if (t->entry[row][k].residue != 0) {
            t->entry[row][k] = multiplied(t->entry[row][k], inverse);
            places[count++] = k;
        }
    }
    for (int i = 0; i < t->size; i++) {
        const shadowed weight = negated(t->entry[i][column]);
        for (int k = 0; i != row && weight.residue != 0 && k < count; k++) {
            shadowed *place = &t->entry[i][places[k]];
            *place = plus_product(*place, weight, t->entry[row][places[k]]);
        }
    }
    t->basic[row] = column;
}

/* False on a ray, which for a convex program proves that it has no optimum. */
static bool follow_path(tableau *t) {
    const int artificial = 1 + 2 * t->size;
    const int first = leaving_row(t, artificial, -1);
    if (first < 0 || t->entry[first][0].value >= 0) {
        return true;
    }
    int row = first;
    int column = artificial;
    for (int pivots = 0; row >= 0; pivots++) {
        assert_that(pivots < MOST_PIVOTS, "Lemke's method cycles");
        const int left = t->basic[row];
        pivot(t, row, column);
        if (left == artificial || t->entry[first][0].residue == 0) {
            return true;
        }
        column = left <= t->size ? left + t->size : left - t->size;
        row = leaving_row(t, column, 1);
    }
    return false;
}

/* Too large for a stack. */
static forms reduced;
static tableau conditions;

bool lemke_is_feasible(const lemke_program *qp) {
    if (!reduce(qp, &reduced)) {
        return false;
    }
    fill_tableau(&reduced, &conditions);
    return follow_path(&conditions);
}

static void read_point(const forms *f, const tableau *t, real *point) {
    for (int j = 0; j < f->variables; j++) {
        point[j] = f->form[j][ONE].value;
        for (int i = 0; i < t->size; i++) {
            const int k = t->basic[i] - 1 - t->size;
            point[j] +=
                k >= 0 && k < f->parameters ? f->form[j][k].value * t->entry[i][0].value : 0;
        }
    }
}

real lemke_minimum(const lemke_program *qp, real *point) {
    if (!lemke_is_feasible(qp)) {
        return INFINITY;
    }
    fill_tableau(&reduced, &conditions);
    add_objective(qp, &reduced, &conditions);
    if (!follow_path(&conditions)) {
        return -INFINITY;
    }
    read_point(&reduced, &conditions, point);
    real value = 0;
    for (int i = 0; i < qp->cols && i < SMALL_Z; i++) {
        value += qp->cost[i] * point[i];
        for (int j = 0; qp->hessian != NULL && j < qp->cols && j < SMALL_Z; j++) {
            value += point[i] * qp->hessian[i][j] * point[j] / 2;
        }
    }
    return value;
}

int lemke_add_row(lemke_program *qp, const double *coefficients, int count, double lower,
                  double upper) {
    const int i = qp->rows++;
    for (int k = 0; k < LEMKE_COLS; k++) {
        qp->row[i][k] = coefficients == NULL ? k == count : k < count ? coefficients[k] : 0;
    }
    qp->lower[i] = lower;
    qp->upper[i] = upper;
    return i;
}
