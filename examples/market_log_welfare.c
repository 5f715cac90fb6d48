/* A market whose objective has a logarithmic term, given as a callback.
 *
 * A regulator sets the prices y of two fuels, which it would like to keep near 2. Consumers value
 * the total output Q at 60 log(1 + Q), and each unit of a firm's output does some damage.
 *
 *   cc market_log_welfare.c $(pkg-config --cflags --libs ampec) -lm && ./a.out */
#include <ampec.h>

#include <math.h>
#include <stdio.h>

enum { FIRMS = 4, FUELS = 2, SIZE = FIRMS + FUELS };

/* It is concave, as a term of an objective that is maximised must be. z is x, and then y. */
static int consumer_value(const double *z, double *value, double *gradient, double *hessian,
                          void *user) {
    const double weight = *(const double *)user;
    double total = 1;
    for (int j = 0; j < FIRMS; j++) {
        total += z[j];
    }
    if (total <= 0) {
        return 1;
    }
    *value = weight * log(total);
    for (int i = 0; i < FIRMS; i++) {
        if (gradient != NULL) {
            gradient[i] = weight / total;
        }
        for (int j = 0; j < FIRMS && hessian != NULL; j++) {
            hessian[i * SIZE + j] = -weight / (total * total);
        }
    }
    return 0;
}

int main(void) {
    static const double fuel_use[FIRMS * FUELS] = {1.0, 0.1, 0.8, 0.3, 0.2, 0.9, 0.0, 1.2};
    static const double capacities[FIRMS] = {4, 4, 3, 3};
    static const double damage[FIRMS] = {-9, -7, -3, -1};
    static const double lowest[FUELS] = {0, 0};
    static const double highest[FUELS] = {6, 6};

    /* -|y - 2|^2, multiplied out. */
    static const double pull[FUELS] = {4, 4};
    static const double curvature[FUELS * FUELS] = {-2, 0, 0, -2};
    const ampec_matrix yy = {.rows = FUELS, .cols = FUELS, .value = curvature};
    const ampec_quadratic welfare = {.constant = -8, .x = damage, .y = pull, .yy = &yy};

    const ampec_matrix costs = {.rows = FIRMS, .cols = FUELS, .value = fuel_use};
    double weight = 60;
    ampec_problem *market = NULL;
    ampec_result *result = NULL;
    const int failed = ampec_build_market(10, 0.6, &costs, NULL, NULL, capacities, &market) ||
                       ampec_set_bounds(market, AMPEC_LEADER, lowest, highest) ||
                       ampec_set_objective(market, AMPEC_MAXIMISE, &welfare) ||
                       ampec_add_objective_function(market, consumer_value, &weight) ||
                       ampec_solve(market, NULL, &result);
    const double *y = failed ? NULL : ampec_result_vector(result, "y", NULL);
    if (y != NULL) {
        printf("%s: welfare %.3f at fuel prices %.3f and %.3f\n",
               ampec_result_text(result, "status"), ampec_result_number(result, "objective"), y[0],
               y[1]);
    } else {
        (void)fprintf(stderr, "%s\n", failed ? ampec_last_error() : "no solution was found");
    }
    ampec_result_free(result);
    ampec_problem_free(market);
    return y == NULL;
}
