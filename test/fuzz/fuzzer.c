/* libFuzzer's entry points. The first argument, such as --json, picks the parser. */
#include "targets.h"

static const fuzz_target *chosen = TARGETS;

int LLVMFuzzerInitialize(const int *argc, char ***argv) {
    const char *word = *argc > 1 && strncmp((*argv)[1], "--", 2) == 0 ? (*argv)[1] + 2 : "";
    while (chosen->name != NULL && strcmp(chosen->name, word) != 0) {
        chosen++;
    }
    require(chosen->name != NULL, "the first argument names a parser, such as --json");
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    fuzz_run(chosen, bytes, size);
    return 0;
}
