/* The one way out for text files. */
#ifndef AMPEC_IO_OUTPUT_H
#define AMPEC_IO_OUTPUT_H

#include "base/atomic_file.h"

/* As atomic_file_write, through gzip if the path ends in .gz. */
ampec_code output_write(const char *path, file_writer writer, const void *content);

#endif
