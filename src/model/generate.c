/* Random markets with the parameters of the paper's Table 1.
 *
 * Every draw lies on a grid of 2^20 steps. The sums of up to 2^13 products that make R'R are then
 * exact, so neither their order nor a fused multiply-add can change a bit. */
#include "base/pool.h"
#include "base/random.h"
#include "model/classes.h"
#include "model/input.h"
#include "model/size_limits.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum { GRID_BITS = 20, PANEL_ROWS = 32, NAME_LENGTH = 80 };

static const double ALPHA = 10;
static const double BETA = 0.125;
static const double UPPER_BOUND = 5;
static const double RIDGE = 0.1;

typedef struct market_family {
    const char *name;
    bool is_signed, is_diagonal;
} market_family;

static const market_family FAMILIES[] = {
    {"positive", false, false}, {"signed", true, false}, {"diagonal", true, true}};

typedef struct generator {
    const market_family *family;
    uint64_t state;
    pool memory;
} generator;

static void draw_into(generator *source, double *values, size_t count, double low, double high) {
    for (size_t k = 0; k < count; k++) {
        const double steps = (double)(random_bits(&source->state) >> (64U - GRID_BITS));
        values[k] = low + (high - low) * steps / (1U << GRID_BITS);
    }
}

/* NULL if memory runs out. */
static double *draw(generator *source, size_t count, double low, double high) {
    double *values = POOL_NEW(&source->memory, double, count);
    if (values != NULL) {
        draw_into(source, values, count, low, high);
    }
    return values;
}

/* Adds P'P to the lower triangle of `sums`. A row of it stays in the cache for the whole panel. */
static void add_panel(const double *panel, size_t rows, size_t size, double *restrict sums) {
    for (size_t i = 0; i < size; i++) {
        for (const double *row = panel; row < panel + rows * size; row += size) {
            for (size_t j = 0; j <= i; j++) {
                sums[i * size + j] += row[i] * row[j];
            }
        }
    }
}

/* factor R'R / divisor + RIDGE I for a random square R, or only its diagonal. */
static ampec_matrix draw_hessian(generator *source, int order, double factor, double divisor,
                                 bool is_diagonal) {
    const size_t size = (size_t)order;
    const size_t count = is_diagonal ? size : size * size;
    double *panel = POOL_NEW(&source->memory, double, size *PANEL_ROWS);
    double *sums = POOL_NEW(&source->memory, double, count);
    int *index = POOL_NEW(&source->memory, int, size);
    if (source->memory.failed) {
        return (ampec_matrix){0};
    }
    for (size_t first = 0; first < size; first += PANEL_ROWS) {
        const size_t rows = size - first < PANEL_ROWS ? size - first : PANEL_ROWS;
        draw_into(source, panel, rows * size, source->family->is_signed ? -1 : 0, 1);
        for (size_t k = 0; is_diagonal && k < rows * size; k++) {
            sums[k % size] += panel[k] * panel[k];
        }
        if (!is_diagonal) {
            add_panel(panel, rows, size, sums);
        }
    }
    for (size_t i = 0; i < size; i++) {
        double *diagonal = &sums[is_diagonal ? i : i * size + i];
        *diagonal = factor * *diagonal / divisor + RIDGE;
        for (size_t j = 0; !is_diagonal && j < i; j++) {
            sums[i * size + j] = sums[j * size + i] = factor * sums[i * size + j] / divisor;
        }
    }
    for (int i = 0; i < order; i++) {
        index[i] = i;
    }
    const int *triplet_index = is_diagonal ? index : NULL;
    return (ampec_matrix){order, order, sums, triplet_index, triplet_index, count};
}

/* -Q2 t, which puts the leader's own best y at a random t inside its box. */
static double *draw_pull(generator *source, const ampec_matrix *yy) {
    const size_t m = (size_t)yy->rows;
    const double *target = draw(source, m, 0, UPPER_BOUND);
    double *pull = POOL_NEW(&source->memory, double, m);
    for (size_t i = 0; !source->memory.failed && i < m; i++) {
        for (size_t j = 0; j < m; j++) {
            /* This product is not exact, so it must be rounded before it is added. */
            const volatile double product = yy->value[i * m + j] * target[j];
            pull[i] -= product;
        }
    }
    return pull;
}

static ampec_code draw_objective(generator *source, ampec_problem *problem) {
    const int n = problem->n;
    const int m = problem->m;
    const bool is_signed = source->family->is_signed;
    const double factor = is_signed ? 3 : 1;
    const ampec_matrix xx = draw_hessian(source, n, factor, n, source->family->is_diagonal);
    const ampec_matrix yy = draw_hessian(source, m, factor, is_signed ? m : 1, false);
    ampec_quadratic objective = {.xx = &xx, .yy = &yy};
    objective.x = is_signed ? draw(source, (size_t)n, -10, 10) : draw(source, (size_t)n, 0, 1);
    objective.y = is_signed ? draw_pull(source, &yy) : draw(source, (size_t)m, 0, 1);
    if (source->memory.failed) {
        return OUT_OF_MEMORY();
    }
    return ampec_set_objective(problem, AMPEC_MINIMISE, &objective);
}

static ampec_code draw_market(generator *source, int n, int m, ampec_problem **problem) {
    char name[NAME_LENGTH];
    (void)snprintf(name, sizeof name, "%s-m%d-n%d-seed%" PRIu64, source->family->name, m, n,
                   source->state);
    const ampec_matrix costs = {
        .rows = n, .cols = m, .value = draw(source, (size_t)n * (size_t)m, 0, 1)};
    if (source->memory.failed) {
        return OUT_OF_MEMORY();
    }
    TRY(ampec_build_market(ALPHA, BETA, &costs, NULL, NULL, NULL, problem));
    for (int j = 0; j < n + m; j++) {
        (*problem)->upper[j] = UPPER_BOUND;
    }
    TRY(problem_set_name(*problem, name));
    return draw_objective(source, *problem);
}

ampec_code ampec_generate_market(const char *family, int n, int m, uint64_t seed,
                                 ampec_problem **problem) {
    REQUIRE(problem);
    *problem = NULL;
    REQUIRE(family);
    generator source = {.state = seed};
    for (size_t k = 0; k < sizeof FAMILIES / sizeof *FAMILIES; k++) {
        if (strcmp(family, FAMILIES[k].name) == 0) {
            source.family = &FAMILIES[k];
        }
    }
    if (source.family == NULL) {
        return FAIL(AMPEC_ERROR_INPUT,
                    "unknown family \"%.60s\"; it must be positive, signed or diagonal", family);
    }
    if (n < 1 || n > MOST_FIRMS || m < 0 || m > MOST_FIRMS) {
        return FAIL(AMPEC_ERROR_INPUT,
                    "n is %d and m is %d; n must be at least 1, m at least 0, and the limit on "
                    "each is %d",
                    n, m, MOST_FIRMS);
    }
    const ampec_code code = draw_market(&source, n, m, problem);
    pool_free(&source.memory);
    return problem_hand_over(code, *problem, problem);
}
