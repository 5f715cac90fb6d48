/* The status, the check of the point, and its values. */
#include "base/error.h"
#include "base/tolerances.h"
#include "cli/report/sections.h"
#include "equilibrium/verify.h"

#include <math.h>

enum { MOST_TABLE_ROWS = 200 };

static void put_figure(const report *page, const char *key, const char *label, int digits) {
    const double value = ampec_result_number(page->result, key);
    if (isfinite(value)) {
        put(page->out, "<div><dt>%s</dt><dd>%.*g</dd></div>", label, digits, value);
    }
}

void put_answer(const report *page) {
    static const char *const HEADLINES[] = {[AMPEC_OPTIMAL] = "Optimal",
                                            [AMPEC_INFEASIBLE] = "Infeasible",
                                            [AMPEC_UNBOUNDED] = "Unbounded",
                                            [AMPEC_TIME_LIMIT] = "Stopped at the time limit",
                                            [AMPEC_NODE_LIMIT] = "Stopped at the node limit",
                                            [AMPEC_MEMORY_LIMIT] = "Stopped at the memory limit",
                                            [AMPEC_INTERRUPTED] = "Interrupted",
                                            [AMPEC_NUMERICAL] = "Stopped by numerical trouble"};
    const ampec_status status = page->result->status;
    const char *reason = ampec_result_text(page->result, "reason");
    FILE *out = page->out;
    put(out, "<section id=\"answer\"><h2 class=\"%s\">%s</h2><p>",
        status == AMPEC_OPTIMAL ? "good" : "warn", HEADLINES[status]);
    if (reason != NULL) {
        put(out, "The reason: ");
        put_text(out, reason);
        put(out, ".");
    } else if (status == AMPEC_UNBOUNDED) {
        put(out, "Feasible points improve the objective without end.");
    } else {
        put(out, "%sNo feasible point has an objective %s the bound.",
            page->z == NULL ? "No feasible point was found. " : "",
            page->problem->sign < 0 ? "above" : "below");
    }
    put(out, "</p><dl>");
    put_figure(page, "objective", page->problem->sign < 0 ? "Objective (max)" : "Objective (min)",
               8);
    put_figure(page, "bound", "Bound", 8);
    put_figure(page, "gap", "Gap", 2);
    put_figure(page, "price", "Price", 6);
    put_figure(page, "follower_objective", "Follower's objective", 8);
    put_figure(page, "nodes", "Nodes", 15);
    put_figure(page, "seconds", "Seconds", 3);
    put(out, "</dl></section>\n");
}

static void put_residual(FILE *out, const char *meaning, double value) {
    const bool holds = value <= TOLERANCE_FEASIBLE;
    put(out, "<tr><td>%s</td><td>", meaning);
    put_number(out, value, 2);
    put(out, "</td><td class=\"%s\">%s</td></tr>\n", holds ? "good" : "warn",
        holds ? "holds" : "fails");
}

ampec_code put_check(const report *page) {
    if (page->z == NULL) {
        return AMPEC_OK;
    }
    verifier *checker = NULL;
    residuals found;
    TRY(verifier_create(page->problem, NULL, &checker));
    const ampec_code code = verifier_measure(checker, page->z, &found);
    verifier_free(checker);
    TRY(code);
    FILE *out = page->out;
    put(out,
        "<section id=\"check\"><h2>Check</h2><p>The point was tested against the problem as given, "
        "apart from the search. A scaled violation may be %g at most.</p>\n"
        "<table><tr><th>Condition</th><th>Violation</th><th></th></tr>\n",
        TOLERANCE_FEASIBLE);
    put_residual(out, "Bounds of the variables", found.bounds);
    put_residual(out, "The leader's constraints", found.leader);
    put_residual(out, "The follower's constraints", found.follower);
    put_residual(out, "Equilibrium", found.equilibrium);
    put(out, "</table></section>\n");
    return AMPEC_OK;
}

typedef struct value_table {
    const char *id, *heading, *symbol;
    int count;
    char *const *names; /* or NULL */
    const double *values;
    const double *capacities, *profits; /* for firms, and otherwise NULL */
} value_table;

static void put_cell(FILE *out, double value) {
    put(out, "<td>");
    put_number(out, value, 7);
    put(out, "</td>");
}

static void put_table(FILE *out, const value_table *table) {
    if (table->values == NULL || table->count == 0) {
        return;
    }
    const int shown = table->count < MOST_TABLE_ROWS ? table->count : MOST_TABLE_ROWS;
    const bool are_firms = table->profits != NULL;
    range span = {0, 0};
    for (int k = 0; k < shown; k++) {
        range_include(&span, table->values[k]);
    }
    /* A vast capacity must not flatten every output. */
    const double longest = 2 * span.high;
    for (int k = 0; are_firms && k < shown; k++) {
        range_include(&span,
                      isfinite(table->capacities[k]) ? fmin(table->capacities[k], longest) : 0);
    }
    put(out, "<section id=\"%s\"><h2>%s</h2><table><tr>%s</tr>\n", table->id, table->heading,
        are_firms ? "<th>Firm</th><th></th><th>Output</th><th>Capacity</th><th>Profit</th>"
                  : "<th>Name</th><th></th><th>Value</th>");
    for (int k = 0; k < shown; k++) {
        put(out, "<tr><td>");
        put_name(out, table->names != NULL ? table->names[k] : NULL, table->symbol, k);
        put(out, "</td>");
        put_bar(out, table->values[k], are_firms ? table->capacities[k] : NAN, span.low,
                shown > 1 || are_firms ? span.high : span.low);
        put_cell(out, table->values[k]);
        if (are_firms) {
            put_cell(out, table->capacities[k]);
            put_cell(out, table->profits[k]);
        }
        put(out, "</tr>\n");
    }
    put(out, "</table>");
    if (shown < table->count) {
        put(out, "<p>The first %d of %d. --output saves them all.</p>", shown, table->count);
    }
    put(out, "</section>\n");
}

void put_variables(const report *page) {
    if (page->z == NULL) {
        return;
    }
    const ampec_problem *problem = page->problem;
    const int n = problem->n;
    const double *profits = ampec_result_vector(page->result, "profits", NULL);
    const double *criteria = ampec_result_vector(page->result, "criteria", NULL);
    const value_table tables[] = {
        {"leader", criteria != NULL ? "Weights of the criteria" : "The leader's decision", "y",
         problem->m, problem->names + n, page->z + n, NULL, NULL},
        {"follower", profits != NULL ? "The firms' outputs" : "The follower's response", "x", n,
         problem->names, page->z, problem->upper, profits},
        {"criteria", "Criteria", "W", problem->m, NULL, criteria, NULL, NULL}};
    for (size_t k = 0; k < sizeof tables / sizeof *tables; k++) {
        put_table(page->out, &tables[k]);
    }
}
