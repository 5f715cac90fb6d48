#include "bound/enclosure/face.h"

#include "base/tolerances.h"
#include "linalg/vector.h"

/* The residual at v lets F'(x - v) + (x - v)'H (x - v) / 2 be this large. */
static double allowance(const vi_state *follower, const nlp_region *region) {
    double sum = 0;
    for (int j = 0; j < follower->n; j++) {
        const double reach =
            larger(region->upper[j] - follower->v[j], follower->v[j] - region->lower[j]);
        sum += (fabs(follower->residual[j]) + TOLERANCE_NLP_ROUNDING * follower->force) *
               (reach + fabs(follower->v[j]));
    }
    for (int k = 0; k < follower->count; k++) {
        sum += follower->side[k] == 0 ? 0 : fabs(follower->multiplier[k] * vi_excess(follower, k));
    }
    return sum;
}

ampec_code face_region(vi_state *follower, double *limits, sparse *rows, nlp_region *region) {
    const double allowed = allowance(follower, region);
    if (!follower->exact || !isfinite(allowed) || !vi_set_curvature(follower)) {
        return AMPEC_OK;
    }
    const size_t n = (size_t)follower->n;
    const double *H = follower->curvature;
    double *lower = limits;
    double *upper = limits + n + 1;
    triplets entries = {0};
    lower[n] = -INFINITY;
    upper[n] = allowed;
    for (size_t i = 0; i < n; i++) {
        double at_v = 0;
        for (size_t j = 0; j < n; j++) {
            const double entry = (H[i * n + j] + H[j * n + i]) / 2;
            triplets_add(&entries, (int)i, (int)j, entry);
            at_v += entry * follower->v[j];
        }
        /* By Cauchy and Schwarz, in the inner product of H. */
        const double play = sqrt(2 * fabs(H[i * n + i]) * allowed);
        lower[i] = at_v - play;
        upper[i] = at_v + play;
        const double force =
            follower->offset[i] + vector_dot(follower->n, follower->matrix + i * n, follower->v);
        triplets_add(&entries, follower->n, (int)i, force);
        upper[n] += force * follower->v[i];
    }
    region->rows = rows;
    region->row_lower = lower;
    region->row_upper = upper;
    return sparse_from_triplets(&entries, follower->n + 1, region->cols, rows);
}
