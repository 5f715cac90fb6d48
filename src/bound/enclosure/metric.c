#include "bound/enclosure/metric.h"

#include "base/error.h"
#include "linalg/lapack.h"
#include "linalg/vector.h"

#include <string.h>

/* The eigenvalues of C's Hessians are not computed if their number times n^3 exceeds this. */
static const double MOST_WORK = 2e9;

static void solve_with_root(const metric *space, const char *side, const char *transposed,
                            int count, double *vectors) {
    const double one = 1;
    dtrsm_(side, "L", transposed, "N", &space->n, &count, &one, space->root, &space->n, vectors,
           &space->n, 1, 1, 1, 1);
}

void metric_whiten(const metric *space, int count, double *vectors) {
    solve_with_root(space, "L", "N", count, vectors);
}

void metric_whiten_matrix(const metric *space, double *matrix) {
    metric_whiten(space, space->n, matrix);
    solve_with_root(space, "R", "T", space->n, matrix);
}

void metric_eigenvalues(const metric *space, double *matrix, double *least, double *greatest) {
    const int n = space->n;
    const int work_size = 3 * n;
    double *eigenvalues = matrix + (size_t)n * (size_t)n;
    metric_whiten_matrix(space, matrix);
    int info = 0;
    dsyev_("N", "U", &n, matrix, &n, eigenvalues, eigenvalues + n, &work_size, &info, 1, 1);
    *least = info == 0 ? eigenvalues[0] : NAN;
    *greatest = info == 0 ? eigenvalues[n - 1] : NAN;
}

static double bending_of(const metric *space, const sparse *hessian, double *work) {
    double least = 0;
    double greatest = 0;
    sparse_block_to_dense(hessian, 0, space->n, 0, space->n, work);
    metric_eigenvalues(space, work, &least, &greatest);
    return smaller(larger(-least, greatest), INFINITY);
}

/* Whitened, a strongly monotone A is I + K with K skew, whose singular values come in pairs. */
static bool fill(const decomposition *parts, metric *space, double *rest) {
    const size_t n = (size_t)space->n;
    const size_t size = n + (size_t)space->m;
    for (size_t i = 0; i < n; i++) {
        space->axes[i * n + i] = 1;
        for (size_t j = 0; j < n; j++) {
            space->root[i * n + j] = (parts->A[i * n + j] + parts->A[j * n + i]) / 2;
            rest[i * n + j] =
                parts->A[i * n + j] - (parts->strongly_monotone ? space->root[i * n + j] : 0);
        }
        space->root[i * n + i] += parts->concavity[i] / 2;
        for (size_t k = n; k < size; k++) {
            space->coupling[(k - n) * n + i] = -parts->coupling[i * size + k];
        }
    }
    int info = 0;
    dpotrf_("L", &space->n, space->root, &space->n, &info, 1);
    if (info != 0) {
        return false;
    }
    solve_with_root(space, "L", "T", space->n, space->axes);
    metric_whiten(space, space->m, space->coupling);
    metric_whiten_matrix(space, rest);
    const double squares = vector_dot(space->n * space->n, rest, rest);
    space->map_norm = sqrt(parts->strongly_monotone ? 1 + squares / 2 : squares);
    return true;
}

ampec_code metric_create(const decomposition *parts, const stop_signal *stop, pool *memory,
                         metric **made) {
    *made = NULL;
    const constraint_set *set = &parts->problem->follower;
    const size_t n = (size_t)parts->problem->n;
    const metric space = {.n = parts->problem->n,
                          .m = parts->problem->m,
                          .strongly_monotone = parts->strongly_monotone,
                          .root = POOL_NEW(memory, double, n *n),
                          .axes = POOL_NEW(memory, double, n *n),
                          .coupling = POOL_NEW(memory, double, n *(size_t)parts->problem->m),
                          .bending = POOL_NEW(memory, double, set->function_count)};
    metric *kept = pool_copy(memory, &space, 1, sizeof space);
    double *work = POOL_NEW(memory, double, n *(n + 4));
    if (memory->failed) {
        return OUT_OF_MEMORY();
    }
    if (!fill(parts, kept, work)) {
        return AMPEC_OK;
    }
    const bool affordable = set->function_count * pow(space.n, 3) <= MOST_WORK;
    for (int k = 0; k < set->function_count; k++) {
        const bool known =
            set->functions[k].callback == NULL && affordable && !stop_requested(stop);
        kept->bending[k] =
            known ? bending_of(kept, &set->functions[k].form.hessian, work) : INFINITY;
    }
    *made = kept;
    return AMPEC_OK;
}
