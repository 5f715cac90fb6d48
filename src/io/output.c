#include "io/output.h"

#include "base/error.h"
#include "io/text.h"

#include <zlib.h>

enum { CHUNK = 1 << 14, GZIP_HEADER = 16 + MAX_WBITS, MEMORY_LEVEL = 8 };

typedef struct plain_content {
    file_writer writer;
    const void *content;
} plain_content;

typedef struct compressor {
    z_stream state;
    FILE *target; /* its error flag records a failed write */
} compressor;

static void deflate_all(compressor *gzip, int flush) {
    unsigned char chunk[CHUNK];
    do {
        gzip->state.next_out = chunk;
        gzip->state.avail_out = sizeof chunk;
        deflate(&gzip->state, flush);
        (void)fwrite(chunk, 1, sizeof chunk - gzip->state.avail_out, gzip->target);
    } while (gzip->state.avail_out == 0);
    gzip->state.next_out = NULL;
}

static ssize_t compress_bytes(void *cookie, const char *bytes, size_t count) {
    compressor *gzip = cookie;
    gzip->state.next_in = (Bytef *)bytes;
    gzip->state.avail_in = (uInt)count;
    deflate_all(gzip, Z_NO_FLUSH);
    return (ssize_t)count;
}

static ampec_code write_compressed(FILE *target, const void *content) {
    const plain_content *plain = content;
    compressor gzip = {.target = target};
    if (deflateInit2(&gzip.state, Z_DEFAULT_COMPRESSION, Z_DEFLATED, GZIP_HEADER, MEMORY_LEVEL,
                     Z_DEFAULT_STRATEGY) != Z_OK) {
        return OUT_OF_MEMORY();
    }
    FILE *stream = fopencookie(&gzip, "w", (cookie_io_functions_t){.write = compress_bytes});
    ampec_code code = stream != NULL ? plain->writer(stream, plain->content) : OUT_OF_MEMORY();
    if (stream != NULL) {
        const bool failed = ferror(stream) != 0;
        if ((fclose(stream) != 0 || failed) && code == AMPEC_OK) {
            code = OUT_OF_MEMORY();
        }
        deflate_all(&gzip, Z_FINISH);
    }
    deflateEnd(&gzip.state);
    return code;
}

ampec_code output_write(const char *path, file_writer writer, const void *content) {
    if (path_has_extension(path, ".gz")) {
        return atomic_file_write(path, write_compressed, &(plain_content){writer, content});
    }
    return atomic_file_write(path, writer, content);
}
