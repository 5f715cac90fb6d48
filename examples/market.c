/* The carbon tax of market.json, built through the C API.
 *
 *     cc market.c $(pkg-config --cflags --libs ampec) -o market
 */
#include <ampec.h>
#include <stdio.h>

enum { FIRMS = 3 };
static const char *const NAMES[FIRMS] = {"Coal", "Gas", "Wind"};

/* Welfare is what buyers would pay, less the costs and a damage of 40 a tonne. */
static ampec_code maximise_welfare(ampec_problem *problem) {
    const double margins[FIRMS] = {40, 54, 95};
    const double slope[FIRMS * FIRMS] = {-1, -1, -1, -1, -1, -1, -1, -1, -1};
    const ampec_matrix xx = {.rows = FIRMS, .cols = FIRMS, .value = slope};
    const ampec_quadratic welfare = {.x = margins, .xx = &xx};
    return ampec_set_objective(problem, AMPEC_MAXIMISE, &welfare);
}

static ampec_code build(ampec_problem **problem) {
    const double tonnes_per_unit[FIRMS] = {1, 0.4, 0};
    const double unit_costs[FIRMS] = {20, 30, 5};
    const double capacities[FIRMS] = {40, 30, 15};
    const double lowest_tax = 0;
    const double highest_tax = 60;
    const ampec_matrix costs = {.rows = FIRMS, .cols = 1, .value = tonnes_per_unit};
    ampec_code code = ampec_build_market(100, 1, &costs, unit_costs, NULL, capacities, problem);
    if (code == AMPEC_OK) {
        code = ampec_set_bounds(*problem, AMPEC_LEADER, &lowest_tax, &highest_tax);
    }
    return code == AMPEC_OK ? maximise_welfare(*problem) : code;
}

static void print_outcome(const ampec_result *result) {
    printf("status: %s\n", ampec_result_text(result, "status"));
    const double *outputs = ampec_result_vector(result, "x", NULL);
    const double *tax = ampec_result_vector(result, "y", NULL);
    const double *profits = ampec_result_vector(result, "profits", NULL);
    if (outputs == NULL) {
        return;
    }
    printf("tax %.2f, price %.2f, welfare %.2f\n", tax[0], ampec_result_number(result, "price"),
           ampec_result_number(result, "objective"));
    for (int j = 0; j < FIRMS; j++) {
        printf("%-5s makes %5.2f and earns %6.2f\n", NAMES[j], outputs[j], profits[j]);
    }
}

int main(void) {
    ampec_problem *problem = NULL;
    ampec_result *result = NULL;
    ampec_code code = build(&problem);
    if (code == AMPEC_OK) {
        code = ampec_solve(problem, NULL, &result);
    }
    if (code == AMPEC_OK) {
        print_outcome(result);
    } else {
        (void)fprintf(stderr, "market: %s\n", ampec_last_error());
    }
    ampec_result_free(result);
    ampec_problem_free(problem);
    return code == AMPEC_OK ? 0 : 1;
}
