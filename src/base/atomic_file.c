#include "base/atomic_file.h"

#include "base/error.h"
#include "base/number.h"

#include <errno.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { SUFFIX_LENGTH = 48 };

typedef struct destination {
    char target[PATH_MAX]; /* where a symbolic link leads, so that the link survives */
    char temporary[PATH_MAX + SUFFIX_LENGTH];
    bool in_place;
    FILE *stream;
} destination;

static ampec_code cannot_write(const char *path, int cause) {
    return FAIL(AMPEC_ERROR_OUTPUT, "%s: cannot write: %s", path, strerror(cause));
}

static bool is_special(const char *path) {
    struct stat existing;
    return stat(path, &existing) == 0 && !S_ISREG(existing.st_mode) && !S_ISDIR(existing.st_mode);
}

static ampec_code open_temporary(const char *path, destination *file) {
    static atomic_uint serial;
    struct stat existing;
    const bool exists = stat(path, &existing) == 0;
    if (exists && S_ISDIR(existing.st_mode)) {
        return cannot_write(path, EISDIR);
    }
    if (realpath(path, file->target) == NULL &&
        snprintf(file->target, sizeof file->target, "%s", path) >= PATH_MAX) {
        return cannot_write(path, ENAMETOOLONG);
    }
    do {
        (void)snprintf(file->temporary, sizeof file->temporary, "%s.%ld-%u.tmp", file->target,
                       (long)getpid(), atomic_fetch_add(&serial, 1));
        file->stream = fopen(file->temporary, "wxe");
    } while (file->stream == NULL && errno == EEXIST);
    if (file->stream == NULL) {
        return cannot_write(path, errno);
    }
    if (exists) {
        (void)fchmod(fileno(file->stream), existing.st_mode & ACCESSPERMS);
    }
    return AMPEC_OK;
}

/* Gives 0, or the errno of the first step that failed. */
static int flush_and_close(const destination *file) {
    int cause = 0;
    if (fflush(file->stream) != 0 || ferror(file->stream) ||
        (!file->in_place && fsync(fileno(file->stream)) != 0)) {
        cause = errno != 0 ? errno : EIO;
    }
    if (fclose(file->stream) != 0 && cause == 0) {
        cause = errno;
    }
    return cause;
}

ampec_code atomic_file_write(const char *path, file_writer writer, const void *content) {
    destination file = {.in_place = is_special(path)};
    if (!file.in_place) {
        TRY(open_temporary(path, &file));
    } else if ((file.stream = fopen(path, "we")) == NULL) {
        return cannot_write(path, errno);
    }
    const locale_t host = c_locale_enter();
    errno = 0;
    ampec_code code = writer(file.stream, content);
    c_locale_leave(host);

    const int cause = flush_and_close(&file);
    if (code == AMPEC_OK && cause != 0) {
        code = cannot_write(path, cause);
    }
    if (code == AMPEC_OK && !file.in_place && rename(file.temporary, file.target) != 0) {
        code = cannot_write(path, errno);
    }
    if (code != AMPEC_OK && !file.in_place) {
        unlink(file.temporary);
    }
    return code;
}

ampec_code atomic_file_probe(const char *path) {
    destination file = {0};
    if (!is_special(path)) {
        TRY(open_temporary(path, &file));
        (void)fclose(file.stream);
        unlink(file.temporary);
    }
    return AMPEC_OK;
}
