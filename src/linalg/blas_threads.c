#include "linalg/blas_threads.h"

#include <cblas.h>
#include <omp.h>
#include <pthread.h>

/* A thread count that is held at 1 while it has users. */
typedef struct held_count {
    int users;
    int host_threads;
} held_count;

/* OpenBLAS built on pthreads has one count for the process. Built on OpenMP, it follows the calling
 * thread's OpenMP setting, which openblas_set_num_threads would overwrite. */
static pthread_mutex_t process_lock = PTHREAD_MUTEX_INITIALIZER;
static held_count process_count;
static _Thread_local held_count openmp_count;

static void hold(held_count *count, int (*get)(void), void (*set)(int)) {
    if (count->users++ == 0) {
        count->host_threads = get();
        set(1);
    }
}

static void release(held_count *count, void (*set)(int)) {
    if (--count->users == 0) {
        set(count->host_threads);
    }
}

void blas_threads_enter(void) {
    if (openblas_get_parallel() == OPENBLAS_OPENMP) {
        hold(&openmp_count, omp_get_max_threads, omp_set_num_threads);
        return;
    }
    pthread_mutex_lock(&process_lock);
    hold(&process_count, openblas_get_num_threads, openblas_set_num_threads);
    pthread_mutex_unlock(&process_lock);
}

void blas_threads_leave(void) {
    if (openblas_get_parallel() == OPENBLAS_OPENMP) {
        release(&openmp_count, omp_set_num_threads);
        return;
    }
    pthread_mutex_lock(&process_lock);
    release(&process_count, openblas_set_num_threads);
    pthread_mutex_unlock(&process_lock);
}
