/* The queue's order and its bound, with the test playing both lanes. */
#include "search/queue.h"
#include "support/check.h"

#include <math.h>

static const double CUTOFF = 100;

static int create(void **state) {
    return queue_create(2, (queue **)state) != AMPEC_OK;
}

static int destroy(void **state) {
    queue_free(*state);
    return 0;
}

static void assert_takes(queue *boxes, int lane, double bound, bool from_another) {
    bool stolen = false;
    const box *next = queue_take(boxes, lane, CUTOFF, &stolen);
    assert_that(next != NULL && next->bound == bound, "the next box is not that with %g", bound);
    assert_int_equal(stolen, from_another);
}

static void close_box(queue *boxes, int lane, double bound) {
    assert_ok(queue_replace(boxes, lane, bound, NULL, 0, PLACE_BY_BOUND));
}

static void split_box(queue *boxes, double first, double second, placement where) {
    box *children[] = {box_create(0, first), box_create(0, second)};
    assert_ok(queue_replace(boxes, 0, INFINITY, children, 2, where));
}

static void the_best_bound_goes_first(void **state) {
    enum { COUNT = 61, STEP = 23 };
    for (int k = 0; k < COUNT; k++) {
        assert_ok(queue_push(*state, 0, box_create(0, k * STEP % COUNT)));
    }
    for (int k = 0; k < COUNT; k++) {
        assert_takes(*state, 0, k, false);
        close_box(*state, 0, INFINITY);
    }
    assert_int_equal(queue_count(*state), 0);
    assert_int_equal(queue_most_count(*state), COUNT);
    assert_true(queue_bound(*state) == INFINITY);
}

static void the_bound_counts_boxes_in_flight_and_closed_ones(void **state) {
    assert_ok(queue_push(*state, 0, box_create(0, 1)));
    assert_ok(queue_push(*state, 0, box_create(0, 7)));
    assert_takes(*state, 0, 1, false);
    assert_true(queue_bound(*state) == 1);
    queue_keep(*state, 0, 3);
    assert_true(queue_bound(*state) == 3);
    close_box(*state, 0, 5);
    assert_true(queue_bound(*state) == 5);
}

static void a_lane_steals_only_what_is_clearly_better(void **state) {
    assert_ok(queue_push(*state, 0, box_create(0, 10)));
    assert_ok(queue_push(*state, 1, box_create(0, 11)));
    assert_ok(queue_push(*state, 1, box_create(0, 60)));
    const double order[] = {11, 10, 60};
    for (int k = 0; k < 3; k++) {
        assert_takes(*state, 1, order[k], k == 1);
        close_box(*state, 1, INFINITY);
    }
}

static void depth_first_children_pass_the_heap(void **state) {
    assert_ok(queue_push(*state, 0, box_create(0, 1)));
    assert_ok(queue_push(*state, 0, box_create(0, 2)));
    assert_takes(*state, 0, 1, false);
    split_box(*state, 50, 40, PLACE_DEPTH_FIRST);
    assert_takes(*state, 0, 50, false);
    split_box(*state, 70, 60, PLACE_DIVE);
    const double order[] = {70, 40, 2, 60};
    for (int k = 0; k < 4; k++) {
        assert_takes(*state, 0, order[k], false);
        close_box(*state, 0, INFINITY);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(the_best_bound_goes_first, create, destroy),
        cmocka_unit_test_setup_teardown(the_bound_counts_boxes_in_flight_and_closed_ones, create,
                                        destroy),
        cmocka_unit_test_setup_teardown(a_lane_steals_only_what_is_clearly_better, create, destroy),
        cmocka_unit_test_setup_teardown(depth_first_children_pass_the_heap, create, destroy),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
