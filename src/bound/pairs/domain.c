#include "bound/pairs/domain.h"

#include <string.h>

bool domain_impose(domain bounds, const pair_side *side) {
    if (!side_is_possible(side, bounds)) {
        return false;
    }
    bounds.lower[side->variable] = side->level;
    bounds.upper[side->variable] = side->level;
    return true;
}

static bool uncross(const kkt_form *form, domain bounds) {
    for (int k = 0; k < kkt_variables(form); k++) {
        if (bounds.lower[k] > bounds.upper[k]) {
            if (bounds.lower[k] - bounds.upper[k] > resolution_at(bounds.upper[k])) {
                return false;
            }
            bounds.lower[k] = bounds.upper[k];
        }
    }
    return true;
}

bool domain_propagate(const kkt_form *form, domain bounds) {
    if (!uncross(form, bounds)) {
        return false;
    }
    /* A sweep that changes anything fixes a variable, so the loop ends. */
    for (bool changed = true; changed;) {
        changed = false;
        for (int k = 0; k < form->pair_count; k++) {
            const pair_side *sides = form->pairs[k].sides;
            for (int s = 0; s < 2; s++) {
                if (side_is_possible(&sides[s], bounds) || side_holds(&sides[1 - s], bounds)) {
                    continue;
                }
                if (!domain_impose(bounds, &sides[1 - s])) {
                    return false;
                }
                changed = true;
            }
        }
    }
    return true;
}

domain domain_create(pool *memory, int variables) {
    return (domain){POOL_NEW(memory, double, variables), POOL_NEW(memory, double, variables)};
}

void domain_copy(const kkt_form *form, domain from, domain to) {
    const size_t size = (size_t)kkt_variables(form) * sizeof(double);
    memcpy(to.lower, from.lower, size);
    memcpy(to.upper, from.upper, size);
}

void domain_activity(const sparse *rows, int row, domain bounds, double *least, double *most) {
    *least = 0;
    *most = 0;
    for (int e = rows->start[row]; e < rows->start[row + 1]; e++) {
        const double entry = rows->value[e];
        const double low = entry * (entry > 0 ? bounds.lower : bounds.upper)[rows->index[e]];
        const double high = entry * (entry > 0 ? bounds.upper : bounds.lower)[rows->index[e]];
        *least += low - TOLERANCE_PAIRS_ROUNDING * fabs(low);
        *most += high + TOLERANCE_PAIRS_ROUNDING * fabs(high);
    }
}
