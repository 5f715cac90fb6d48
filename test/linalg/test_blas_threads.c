#include "linalg/blas_threads.h"
#include "support/check.h"

#include <cblas.h>
#include <omp.h>
#include <stdbool.h>

static void the_last_to_leave_restores_the_host_settings(void **state) {
    (void)state;
    openblas_set_num_threads(2);
    omp_set_num_threads(3);
    const int host = openblas_get_num_threads();
    blas_threads_enter();
    blas_threads_enter();
    blas_threads_leave();
    const bool follows_openmp = openblas_get_parallel() == OPENBLAS_OPENMP;
    assert_int_equal(follows_openmp ? omp_get_max_threads() : openblas_get_num_threads(), 1);
    blas_threads_leave();
    assert_int_equal(openblas_get_num_threads(), host);
    assert_int_equal(omp_get_max_threads(), 3);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_last_to_leave_restores_the_host_settings),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
