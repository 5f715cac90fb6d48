#include "search/queue.h"

#include "base/error.h"
#include "base/pool.h"

#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>

/* A lane steals though it has work if the other's best box is better than its own by this share of
 * the distance to the cutoff. Less would trade boxes back and forth for no gain. */
static const double STEAL_MARGIN = 0.1;

/* The keys are beside the pointer, so that sifting does not touch the boxes. */
typedef struct entry {
    double bound;
    int32_t depth;
    box *part;
} entry;

typedef struct entry_list {
    entry *entries;
    size_t count, capacity;
} entry_list;

typedef struct queue_lane {
    alignas(64) pthread_mutex_t lock;
    entry_list heap, stack;
    box *visiting;
    double closed;
    int last_victim; /* touched by the owner alone */

    /* Hints for other threads, who read them without the lock. */
    _Atomic double heap_bound;
    atomic_bool has_waiting;
} queue_lane;

struct queue {
    pool memory;
    int lane_count;
    queue_lane *lanes;
    alignas(64) _Atomic int64_t count;
    _Atomic int64_t most_count, bytes;
};

/* Among equal bounds the deeper box goes first: it is nearer to a feasible point. */
static bool precedes(const entry *a, const entry *b) {
    return a->bound < b->bound || (a->bound == b->bound && a->depth > b->depth);
}

static bool reserve(entry_list *list, int extra) {
    if (list->count + (size_t)extra <= list->capacity) {
        return true;
    }
    const size_t capacity = 2 * list->capacity + (size_t)extra + 16;
    entry *grown = realloc(list->entries, capacity * sizeof *grown);
    if (grown == NULL) {
        return false;
    }
    list->entries = grown;
    list->capacity = capacity;
    return true;
}

static void heap_push(entry_list *heap, box *part) {
    const entry added = {part->bound, part->depth, part};
    size_t at = heap->count++;
    for (; at > 0 && precedes(&added, &heap->entries[(at - 1) / 2]); at = (at - 1) / 2) {
        heap->entries[at] = heap->entries[(at - 1) / 2];
    }
    heap->entries[at] = added;
}

static box *heap_pop(entry_list *heap) {
    entry *entries = heap->entries;
    box *best = entries[0].part;
    const entry last = entries[--heap->count];
    size_t at = 0;
    for (size_t child = 1; child < heap->count; child = 2 * at + 1) {
        child += child + 1 < heap->count && precedes(&entries[child + 1], &entries[child]);
        if (!precedes(&entries[child], &last)) {
            break;
        }
        entries[at] = entries[child];
        at = child;
    }
    entries[at] = last;
    return best;
}

static void publish(queue_lane *own) {
    const double bound = own->heap.count > 0 ? own->heap.entries[0].bound : INFINITY;
    atomic_store_explicit(&own->heap_bound, bound, memory_order_relaxed);
    atomic_store_explicit(&own->has_waiting, own->heap.count + own->stack.count > 0,
                          memory_order_relaxed);
}

/* With the allocator's header, and a heap entry in an array that may be half empty. */
static int64_t footprint(const box *part) {
    return (int64_t)(sizeof *part + part->size + 2 * sizeof(size_t) + 2 * sizeof(entry));
}

static void account(queue *boxes, int64_t count, int64_t bytes) {
    atomic_fetch_add(&boxes->bytes, bytes);
    const int64_t now = atomic_fetch_add(&boxes->count, count) + count;
    int64_t most = atomic_load(&boxes->most_count);
    while (now > most && !atomic_compare_exchange_weak(&boxes->most_count, &most, now)) {
    }
}

ampec_code queue_create(int lanes, queue **made) {
    pool memory = {0};
    queue *boxes = POOL_NEW(&memory, queue, 1);
    queue_lane *all = POOL_NEW(&memory, queue_lane, lanes);
    if (memory.failed) {
        pool_free(&memory);
        return OUT_OF_MEMORY();
    }
    *boxes = (queue){.memory = memory, .lane_count = lanes, .lanes = all};
    for (int i = 0; i < lanes; i++) {
        all[i] = (queue_lane){.lock = PTHREAD_MUTEX_INITIALIZER, .closed = INFINITY};
        publish(&all[i]);
    }
    *made = boxes;
    return AMPEC_OK;
}

static void free_list(entry_list *list) {
    for (size_t i = 0; i < list->count; i++) {
        free(list->entries[i].part);
    }
    free(list->entries);
}

void queue_free(queue *boxes) {
    if (boxes == NULL) {
        return;
    }
    for (int i = 0; i < boxes->lane_count; i++) {
        free_list(&boxes->lanes[i].heap);
        free_list(&boxes->lanes[i].stack);
        free(boxes->lanes[i].visiting);
    }
    pool_free(&boxes->memory);
}

ampec_code queue_push(queue *boxes, int lane, box *part) {
    queue_lane *own = &boxes->lanes[lane];
    pthread_mutex_lock(&own->lock);
    const bool room = reserve(&own->heap, 1);
    if (room) {
        account(boxes, 1, footprint(part));
        heap_push(&own->heap, part);
        publish(own);
    }
    pthread_mutex_unlock(&own->lock);
    if (!room) {
        free(part);
        return OUT_OF_MEMORY();
    }
    return AMPEC_OK;
}

/* A thief takes the best box, or else the oldest of the stack, which has the most work below it. */
static box *surrender(queue_lane *victim) {
    entry_list *stack = &victim->stack;
    box *part = NULL;
    if (victim->heap.count > 0) {
        part = heap_pop(&victim->heap);
    } else if (stack->count > 0) {
        part = stack->entries[0].part;
        memmove(stack->entries, stack->entries + 1, --stack->count * sizeof(entry));
    }
    publish(victim);
    return part;
}

/* Both locks are held, taken in the lanes' order, so the box is never out of sight. */
static const box *steal(queue_lane *thief, queue_lane *victim) {
    if (thief == victim || !atomic_load_explicit(&victim->has_waiting, memory_order_relaxed)) {
        return NULL;
    }
    pthread_mutex_lock(thief < victim ? &thief->lock : &victim->lock);
    pthread_mutex_lock(thief < victim ? &victim->lock : &thief->lock);
    const box *part = thief->visiting = surrender(victim);
    pthread_mutex_unlock(&victim->lock);
    pthread_mutex_unlock(&thief->lock);
    return part;
}

static bool clearly_better(double theirs, double ours, double cutoff) {
    const double distance = cutoff - theirs;
    return theirs < ours && (!isfinite(distance) || ours - theirs > STEAL_MARGIN * distance);
}

/* A dive or a depth-first subtree always goes on. The heap's best box has to match `rival`. */
static const box *take_own(queue_lane *own, double rival, double cutoff) {
    pthread_mutex_lock(&own->lock);
    if (own->visiting == NULL && own->stack.count > 0) {
        own->visiting = own->stack.entries[--own->stack.count].part;
    } else if (own->visiting == NULL && own->heap.count > 0 &&
               !clearly_better(rival, own->heap.entries[0].bound, cutoff)) {
        own->visiting = heap_pop(&own->heap);
    }
    publish(own);
    const box *part = own->visiting;
    pthread_mutex_unlock(&own->lock);
    return part;
}

const box *queue_take(queue *boxes, int lane, double cutoff, bool *stolen) {
    queue_lane *own = &boxes->lanes[lane];
    const int lanes = boxes->lane_count;
    own->last_victim = lanes == 1 ? 0 : own->last_victim % (lanes - 1) + 1;
    const int first = (lane + own->last_victim) % lanes;

    const box *part = take_own(own, queue_lane_bound(boxes, first), cutoff);
    *stolen = false;
    for (int i = 0; part == NULL && i < lanes; i++) {
        part = steal(own, &boxes->lanes[(first + i) % lanes]);
        *stolen = part != NULL;
    }
    return part != NULL ? part : take_own(own, INFINITY, cutoff);
}

static void place(queue_lane *own, box *const *children, int count, placement where) {
    own->visiting = NULL;
    for (int i = count - 1; i >= 0; i--) {
        box *child = children[i];
        if (i == 0 && where != PLACE_BY_BOUND) {
            own->visiting = child;
        } else if (where == PLACE_DEPTH_FIRST) {
            own->stack.entries[own->stack.count++] = (entry){child->bound, child->depth, child};
        } else {
            heap_push(&own->heap, child);
        }
    }
    publish(own);
}

ampec_code queue_replace(queue *boxes, int lane, double closed, box *const *children, int count,
                         placement where) {
    queue_lane *own = &boxes->lanes[lane];
    pthread_mutex_lock(&own->lock);
    box *parent = own->visiting;
    const bool room = reserve(where == PLACE_DEPTH_FIRST ? &own->stack : &own->heap, count);
    if (room) {
        int64_t bytes = -footprint(parent);
        for (int i = 0; i < count; i++) {
            bytes += footprint(children[i]);
        }
        own->closed = fmin(own->closed, closed);
        account(boxes, count - 1, bytes);
        place(own, children, count, where);
    }
    pthread_mutex_unlock(&own->lock);
    if (!room) {
        for (int i = 0; i < count; i++) {
            free(children[i]);
        }
        return OUT_OF_MEMORY();
    }
    free(parent);
    return AMPEC_OK;
}

void queue_keep(queue *boxes, int lane, double bound) {
    queue_lane *own = &boxes->lanes[lane];
    pthread_mutex_lock(&own->lock);
    own->visiting->bound = fmax(own->visiting->bound, bound);
    pthread_mutex_unlock(&own->lock);
}

double queue_lane_bound(const queue *boxes, int lane) {
    return atomic_load_explicit(&boxes->lanes[lane].heap_bound, memory_order_relaxed);
}

int64_t queue_count(const queue *boxes) {
    return atomic_load(&boxes->count);
}

int64_t queue_most_count(const queue *boxes) {
    return atomic_load(&boxes->most_count);
}

int64_t queue_bytes(const queue *boxes) {
    return atomic_load(&boxes->bytes);
}

/* Shows the first `heap_depth` boxes of each heap and all the others, with every lane locked. */
static double survey(queue *boxes, size_t heap_depth, void (*show)(const box *, void *),
                     void *context) {
    double closed = INFINITY;
    for (int i = 0; i < boxes->lane_count; i++) {
        pthread_mutex_lock(&boxes->lanes[i].lock);
    }
    for (int i = 0; i < boxes->lane_count; i++) {
        queue_lane *own = &boxes->lanes[i];
        closed = fmin(closed, own->closed);
        for (size_t k = 0; k < own->heap.count && k < heap_depth; k++) {
            show(own->heap.entries[k].part, context);
        }
        for (size_t k = 0; k < own->stack.count; k++) {
            show(own->stack.entries[k].part, context);
        }
        if (own->visiting != NULL) {
            show(own->visiting, context);
        }
    }
    for (int i = 0; i < boxes->lane_count; i++) {
        pthread_mutex_unlock(&boxes->lanes[i].lock);
    }
    return closed;
}

static void lower_to_bound(const box *part, void *least) {
    *(double *)least = fmin(*(double *)least, part->bound);
}

double queue_bound(queue *boxes) {
    double open = INFINITY;
    const double closed = survey(boxes, 1, lower_to_bound, &open);
    return fmin(open, closed);
}

double queue_each(queue *boxes, void (*show)(const box *part, void *context), void *context) {
    return survey(boxes, SIZE_MAX, show, context);
}
