/* Writes a file so that its path holds either the old content or all of the new, at every moment.
 */
#ifndef AMPEC_BASE_ATOMIC_FILE_H
#define AMPEC_BASE_ATOMIC_FILE_H

#include "ampec.h"

#include <stdio.h>

/* It need not test its writes: the stream's error flag is read afterwards. */
typedef ampec_code (*file_writer)(FILE *stream, const void *content);

/* Runs `writer` in the C locale on a temporary file beside `path`, syncs it and renames it. A
 * device or a pipe is written in place. */
ampec_code atomic_file_write(const char *path, file_writer writer, const void *content);

/* Fails as the write would for a missing or read-only folder, before the work that it would save.
 */
ampec_code atomic_file_probe(const char *path);

#endif
