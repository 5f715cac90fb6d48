#include "linalg/function.h"

#include <math.h>
#include <string.h>

double quadratic_value(const quadratic *form, const double *z) {
    double sum = form->constant;
    for (int i = 0; i < form->hessian.rows; i++) {
        sum += z[i] * (form->linear[i] + sparse_row_dot(&form->hessian, i, z) / 2);
    }
    return sum;
}

static bool all_finite(const double *values, size_t count) {
    for (size_t k = 0; values != NULL && k < count; k++) {
        if (!isfinite(values[k])) {
            return false;
        }
    }
    return true;
}

static bool evaluate_callback(const smooth_function *function, size_t size, const double *z,
                              double *value, double *gradient, double *hessian) {
    *value = 0;
    if (gradient != NULL) {
        memset(gradient, 0, size * sizeof *gradient);
    }
    if (hessian != NULL) {
        memset(hessian, 0, size * size * sizeof *hessian);
    }
    return function->callback(z, value, gradient, hessian, function->user) == 0 &&
           isfinite(*value) && all_finite(gradient, size) && all_finite(hessian, size * size);
}

bool smooth_function_evaluate(const smooth_function *function, int size, const double *z,
                              double *value, double *gradient, double *hessian) {
    if (function->callback != NULL) {
        return evaluate_callback(function, (size_t)size, z, value, gradient, hessian);
    }
    const quadratic *form = &function->form;
    *value = form->constant;
    for (int i = 0; i < size; i++) {
        const double product = sparse_row_dot(&form->hessian, i, z);
        *value += z[i] * (form->linear[i] + product / 2);
        if (gradient != NULL) {
            gradient[i] = form->linear[i] + product;
        }
    }
    if (hessian != NULL) {
        sparse_block_to_dense(&form->hessian, 0, size, 0, size, hessian);
    }
    return isfinite(*value) && all_finite(gradient, (size_t)size);
}
