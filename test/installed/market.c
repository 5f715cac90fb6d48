/* A user's program. It exits with 0 if a small market is solved. */
#include <ampec.h>

#include <stdio.h>

/* The library has a function of this name inside, which must neither clash nor be replaced. */
int pool_take(void) {
    return 0;
}

int main(void) {
    ampec_problem *problem = NULL;
    ampec_result *result = NULL;
    if (ampec_generate_market("positive", 4, 2, 1, &problem) != AMPEC_OK ||
        ampec_solve(problem, NULL, &result) != AMPEC_OK) {
        (void)fprintf(stderr, "%s\n", ampec_last_error());
    }
    const int solved = result != NULL && ampec_result_status(result) == AMPEC_OPTIMAL;
    ampec_result_free(result);
    ampec_problem_free(problem);
    return solved ? pool_take() : 1;
}
