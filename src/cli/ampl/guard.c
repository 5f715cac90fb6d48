/* Tries a .nl file in a child process, and turns the child's end into a message. */
#include "cli/ampl/model.h"
#include "io/import/lines.h"

#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { LONGEST_COMPLAINT = 600 };

/* A damaged file can send the library round in circles. A sound one takes far less than this, even
 * if it is small and expands to the most terms that are allowed. */
static rlim_t cpu_seconds(size_t bytes) {
    const size_t to_expand = bytes >> 11U;
    return 2 + (to_expand < 60 ? to_expand : 60) + (bytes >> 20U);
}

/* One bad index makes the library fill gigabytes. The limit is on top of what is mapped already. */
static void limit_memory(size_t bytes) {
    char line[128] = "";
    FILE *stream = fopen("/proc/self/statm", "re");
    if (stream == NULL) {
        return;
    }
    if (fgets(line, sizeof line, stream) != NULL) {
        const rlim_t mapped = strtoull(line, NULL, 10) * (rlim_t)getpagesize();
        const rlim_t most = mapped + ((rlim_t)3 << 29U) + 100 * (rlim_t)bytes;
        (void)setrlimit(RLIMIT_AS, &(struct rlimit){most, most});
    }
    (void)fclose(stream);
}

/* The library prints no zero byte, so one says that the child got to the end. */
static _Noreturn void try_reading(nl_model *model, const char *stub, size_t bytes, int channel) {
    const rlim_t seconds = cpu_seconds(bytes);
    limit_memory(bytes);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    (void)setrlimit(RLIMIT_CPU, &(struct rlimit){seconds, seconds + 1});
    (void)setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    dup2(channel, STDOUT_FILENO);
    dup2(channel, STDERR_FILENO);
    if (nl_file_read(model, stub, bytes) == AMPEC_ERROR_MEMORY) {
        (void)raise(SIGKILL);
    }
    _exit(write(channel, "", 1) == 1 ? 0 : 1);
}

/* Keeps the start of what the child printed, as one line of plain ASCII. */
static bool listen_to_child(int channel, char complaint[LONGEST_COMPLAINT]) {
    int length = 0;
    char letter = ' ';
    for (ssize_t got = 0; (got = read(channel, &letter, 1)) != 0;) {
        if (got < 0 && errno != EINTR) {
            break;
        }
        const bool is_plain = letter > ' ' && letter <= '~';
        if (got > 0 && length < LONGEST_COMPLAINT - 1 &&
            (is_plain || (length > 0 && complaint[length - 1] != ' '))) {
            complaint[length++] = (char)(is_plain ? letter : ' ');
        }
    }
    complaint[length - (length > 0 && complaint[length - 1] == ' ')] = '\0';
    return letter == '\0';
}

/* The library only quotes a bad line. Mostly that holds an index beyond the header's counts. */
static ampec_code explain(const char *stub, const char *complaint) {
    char line[PATH_MAX];
    (void)snprintf(line, sizeof line, "%s.nl", stub);
    FILE *stream = strncmp(complaint, "bad line", 8) == 0 ? fopen(line, "re") : NULL;
    char *header[2] = {"", ""};
    for (int k = 0; stream != NULL && k < 2 && fgets(line, sizeof line, stream) != NULL; k++) {
        split_words(line, header, 2);
    }
    if (stream != NULL) {
        (void)fclose(stream);
    }
    char quoted[LONGEST_COMPLAINT];
    const char *colon = strstr(complaint, ".nl: ");
    char *word[3];
    (void)snprintf(quoted, sizeof quoted, "%s", colon != NULL ? colon + 5 : "");
    split_words(quoted, word, 3);
    int count = 0;
    int index = 0;
    if (strcmp(word[0], "5") == 0 && parse_count(word[2], &index) &&
        parse_count(header[0], &count) && index > count) {
        return FAIL(AMPEC_ERROR_INPUT,
                    "a complementarity names variable number %d, but the header counts %d (%s)",
                    index, count, complaint);
    }
    if ((word[0][0] == 'C' || word[0][0] == 'J') && parse_count(word[0] + 1, &index) &&
        parse_count(header[1], &count) && index >= count) {
        return FAIL(AMPEC_ERROR_INPUT,
                    "it has more constraints than the %d that its header counts (%s)", count,
                    complaint);
    }
    return FAIL(AMPEC_ERROR_INPUT, "%s",
                *complaint != '\0' ? complaint : "the AMPL Solver Library crashes on it");
}

static ampec_code cannot_fork(int cause) {
    return FAIL(AMPEC_ERROR_INTERNAL, "cannot start the reader of .nl files: %s", strerror(cause));
}

ampec_code nl_file_read_guarded(nl_model *model, const char *stub, size_t bytes) {
    int ends[2];
    if (pipe(ends) != 0) {
        return cannot_fork(errno);
    }
    (void)fflush(NULL);
    const pid_t child = fork();
    const int cause = errno;
    if (child == 0) {
        try_reading(model, stub, bytes, ends[1]);
    }
    close(ends[1]);
    char complaint[LONGEST_COMPLAINT];
    const bool survived = listen_to_child(ends[0], complaint);
    close(ends[0]);
    if (child < 0) {
        return cannot_fork(cause);
    }
    int status = 0;
    waitpid(child, &status, 0);
    if (survived) {
        return nl_file_read(model, stub, bytes);
    }
    if (WIFSIGNALED(status) && (WTERMSIG(status) == SIGXCPU || WTERMSIG(status) == SIGKILL)) {
        return FAIL(AMPEC_ERROR_INPUT,
                    "the file seems damaged: reading it takes far too much time or memory");
    }
    return blame("this is not a valid .nl file", explain(stub, complaint));
}
