/* Keeps OpenBLAS on the calling thread. Its own threads compete with the search's, and change the
 * last bits of results. */
#ifndef AMPEC_LINALG_BLAS_THREADS_H
#define AMPEC_LINALG_BLAS_THREADS_H

/* Call both on one thread. The calls nest, across threads too, and the last to leave restores the
 * host's setting. Between them omp_get_max_threads may give 1, so name the size of a team. */
void blas_threads_enter(void);
void blas_threads_leave(void);

#endif
