#include "base/suggest.h"

#include <stdbool.h>
#include <string.h>

enum { LONGEST_WORD = 48, SHORTEST_PREFIX = 3 };

static int fold(char letter) {
    if (letter >= 'A' && letter <= 'Z') {
        return letter - 'A' + 'a';
    }
    return letter == '-' ? '_' : letter;
}

static size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

/* The fewest insertions, deletions, changes and swaps of neighbours that turn a into b. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length) {
    size_t cost[LONGEST_WORD + 1][LONGEST_WORD + 1];
    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            const size_t change = cost[i - 1][j - 1] + (fold(a[i - 1]) != fold(b[j - 1]));
            cost[i][j] = smaller(change, 1 + smaller(cost[i - 1][j], cost[i][j - 1]));
            if (i > 1 && j > 1 && fold(a[i - 1]) == fold(b[j - 2]) &&
                fold(a[i - 2]) == fold(b[j - 1])) {
                cost[i][j] = smaller(cost[i][j], cost[i - 2][j - 2] + 1);
            }
        }
    }
    return cost[a_length][b_length];
}

const char *suggest(const char *word, const char *const *choices) {
    const size_t length = strlen(word);
    const char *nearest = NULL;
    size_t least = LONGEST_WORD;
    for (; length <= LONGEST_WORD && *choices != NULL; choices++) {
        const size_t other = strnlen(*choices, LONGEST_WORD);
        const size_t shared = smaller(length, other);
        const size_t distance = edit_distance(word, length, *choices, other);
        const bool is_typo = 3 * distance <= length + other - shared + 1;
        const bool is_prefix =
            shared >= SHORTEST_PREFIX && edit_distance(word, shared, *choices, shared) == 0;
        if ((is_typo || is_prefix) && distance < least) {
            nearest = *choices;
            least = distance;
        }
    }
    return nearest;
}
