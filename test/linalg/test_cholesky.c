#include "linalg/cholesky.h"
#include "support/check.h"

#include <math.h>

enum { LARGEST = 200 };

/* The second difference, whose smallest eigenvalue is 2 - 2 cos(pi / (n + 1)). */
static sparse second_difference(int n) {
    triplets list = {0};
    for (int i = 0; i < n; i++) {
        triplets_add(&list, i, i, 2);
        if (i > 0) {
            triplets_add(&list, i, i - 1, -1);
            triplets_add(&list, i - 1, i, -1);
        }
    }
    sparse matrix;
    assert_ok(sparse_from_triplets(&list, n, n, &matrix));
    return matrix;
}

static void check_size(int n) {
    sparse matrix = second_difference(n);
    const double smallest = 2 - 2 * cos(M_PI / (n + 1));
    bool definite = false;
    assert_ok(cholesky_is_positive_definite(&matrix, -0.99 * smallest, &definite));
    assert_true(definite);
    assert_ok(cholesky_is_positive_definite(&matrix, -1.01 * smallest, &definite));
    assert_false(definite);

    double expected[2 * LARGEST];
    double vectors[2 * LARGEST];
    for (int j = 0; j < 2 * n; j++) {
        expected[j] = sin(j);
    }
    sparse_multiply(&matrix, expected, vectors);
    sparse_multiply(&matrix, expected + n, vectors + n);
    cholesky *factor = NULL;
    assert_ok(cholesky_create(&matrix, 0, &factor));
    assert_ok(cholesky_solve(factor, 2, vectors));
    for (int j = 0; j < 2 * n; j++) {
        assert_near(vectors[j], expected[j], 1e-10);
    }
    cholesky_free(factor);
    sparse_free(&matrix);
}

static void dense_and_sparse_factors_solve_and_find_the_edge_of_definiteness(void **state) {
    (void)state;
    check_size(1);
    check_size(4);
    check_size(LARGEST);
}

static void a_zero_matrix_is_definite_only_with_a_shift(void **state) {
    (void)state;
    sparse zero;
    assert_ok(sparse_create(50, 50, 0, &zero));
    bool definite = true;
    assert_ok(cholesky_is_positive_definite(&zero, 0, &definite));
    assert_false(definite);
    assert_ok(cholesky_is_positive_definite(&zero, 1e-9, &definite));
    assert_true(definite);
    sparse_free(&zero);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(dense_and_sparse_factors_solve_and_find_the_edge_of_definiteness),
        cmocka_unit_test(a_zero_matrix_is_definite_only_with_a_shift),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
