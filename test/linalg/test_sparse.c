#include "linalg/sparse.h"
#include "support/check.h"

static void triplets_are_sorted_summed_and_stripped_of_zeros(void **state) {
    (void)state;
    triplets list = {0};
    triplets_add(&list, 2, 1, 4);
    triplets_add(&list, 0, 1, 2);
    triplets_add(&list, 2, 0, 5);
    triplets_add(&list, 0, 0, 1);
    triplets_add(&list, 2, 1, -4);
    triplets_add(&list, 0, 1, 1);
    sparse matrix;
    assert_ok(sparse_from_triplets(&list, 3, 2, &matrix));
    assert_int_equal(sparse_count(&matrix), 3);
    assert_memory_equal(matrix.index, ((int[]){0, 1, 0}), 3 * sizeof(int));

    double dense[6];
    sparse_block_to_dense(&matrix, 0, 3, 0, 2, dense);
    assert_memory_equal(dense, ((double[]){1, 3, 0, 0, 5, 0}), sizeof dense);

    double product[2] = {0};
    sparse_add_transposed_product(&matrix, (double[]){1, 7, 2}, product);
    assert_near(product[0], 11, 0);
    assert_near(product[1], 3, 0);
    sparse_free(&matrix);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(triplets_are_sorted_summed_and_stripped_of_zeros),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
