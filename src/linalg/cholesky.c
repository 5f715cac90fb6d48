#include "linalg/cholesky.h"

#include "base/error.h"
#include "linalg/cholmod_setup.h"
#include "linalg/lapack.h"

#include <stdlib.h>
#include <string.h>

/* One of `dense` and `simplicial` is set. */
struct cholesky {
    int size;
    double *dense;
    cholmod_factor *simplicial;
};

static ampec_code factor_dense(const sparse *matrix, double shift, cholesky *factor,
                               bool *definite) {
    const int n = matrix->rows;
    const int stride = n > 0 ? n : 1;
    factor->dense = malloc((size_t)stride * (size_t)stride * sizeof(double));
    if (factor->dense == NULL) {
        return OUT_OF_MEMORY();
    }
    sparse_block_to_dense(matrix, 0, n, 0, n, factor->dense);
    for (size_t j = 0; j < (size_t)n; j++) {
        factor->dense[j * (size_t)n + j] += shift;
    }
    int info = 0;
    dpotrf_("U", &n, factor->dense, &stride, &info, 1);
    *definite = info == 0;
    return AMPEC_OK;
}

/* Leaves the factor unset if the ordering shows that it would be dense. */
static ampec_code factor_sparse(const sparse *matrix, double shift, cholesky *factor,
                                bool *definite) {
    cholmod_sparse view = cholmod_lower_triangle(matrix);
    cholmod_common common;
    cholmod_setup(&common);
    common.final_ll = 1;
    factor->simplicial = cholmod_analyze(&view, &common);
    if (factor->simplicial != NULL && !cholmod_loses_to_dense(matrix->rows, common.fl)) {
        double complex_shift[2] = {shift, 0};
        cholmod_factorize_p(&view, complex_shift, NULL, 0, factor->simplicial, &common);
        *definite = factor->simplicial->minor == factor->simplicial->n;
    } else if (factor->simplicial != NULL) {
        cholmod_free_factor(&factor->simplicial, &common);
    }
    const bool failed = common.status < CHOLMOD_OK;
    cholmod_finish(&common);
    return failed ? OUT_OF_MEMORY() : AMPEC_OK;
}

ampec_code cholesky_create(const sparse *matrix, double shift, cholesky **factor) {
    *factor = NULL;
    cholesky *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return OUT_OF_MEMORY();
    }
    made->size = matrix->rows;
    const double size = matrix->rows;
    bool definite = false;
    ampec_code code = AMPEC_OK;
    if (4.0 * sparse_count(matrix) < size * size) {
        code = factor_sparse(matrix, shift, made, &definite);
    }
    if (code == AMPEC_OK && made->simplicial == NULL) {
        code = factor_dense(matrix, shift, made, &definite);
    }
    if (code == AMPEC_OK && definite) {
        *factor = made;
    } else {
        cholesky_free(made);
    }
    return code;
}

void cholesky_free(cholesky *factor) {
    if (factor == NULL) {
        return;
    }
    if (factor->simplicial != NULL) {
        cholmod_common common;
        cholmod_setup(&common);
        cholmod_free_factor(&factor->simplicial, &common);
        cholmod_finish(&common);
    }
    free(factor->dense);
    free(factor);
}

ampec_code cholesky_solve(const cholesky *factor, int count, double *vectors) {
    if (factor->size == 0 || count == 0) {
        return AMPEC_OK;
    }
    if (factor->dense != NULL) {
        int info = 0;
        dpotrs_("U", &factor->size, &count, factor->dense, &factor->size, vectors, &factor->size,
                &info, 1);
        return AMPEC_OK;
    }
    cholmod_common common;
    cholmod_setup(&common);
    cholmod_dense given = cholmod_columns((size_t)factor->size, (size_t)count, vectors);
    cholmod_dense *solution = cholmod_solve(CHOLMOD_A, factor->simplicial, &given, &common);
    const bool solved = solution != NULL;
    if (solved) {
        memcpy(vectors, solution->x, given.nzmax * sizeof *vectors);
    }
    cholmod_free_dense(&solution, &common);
    cholmod_finish(&common);
    return solved ? AMPEC_OK : OUT_OF_MEMORY();
}

ampec_code cholesky_is_positive_definite(const sparse *matrix, double shift, bool *definite) {
    cholesky *factor = NULL;
    TRY(cholesky_create(matrix, shift, &factor));
    *definite = factor != NULL;
    cholesky_free(factor);
    return AMPEC_OK;
}
