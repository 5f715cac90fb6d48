/* Finds the word that a mistyped one was meant to be. */
#ifndef AMPEC_BASE_SUGGEST_H
#define AMPEC_BASE_SUGGEST_H

/* The nearest of `choices`, which ends with NULL, or NULL if none is near. Letter case, and a dash
 * for an underscore, make no difference. */
const char *suggest(const char *word, const char *const *choices);

#endif
