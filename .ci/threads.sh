#!/usr/bin/env bash
# The thread tests under ThreadSanitizer. It needs clang's libomp, whose Archer tool tells it of
# OpenMP's own synchronisation.
source "$(dirname "$0")/common.sh"

configure build-tsan -DCMAKE_C_COMPILER=clang -DAMPEC_SANITIZE=thread -DCMAKE_C_FLAGS_RELEASE=-O1
cmake --build build-tsan --target test_threads
OMP_TOOL_LIBRARIES=$(realpath "$(clang -print-resource-dir)/../../libarcher.so")
export OMP_TOOL_LIBRARIES TSAN_OPTIONS="halt_on_error=1 ignore_noninstrumented_modules=1"

# Clang 14's sanitizer cannot map its shadow memory under the wide address randomisation of new kernels.
launcher=(setarch "$(uname -m)" --addr-no-randomize)
"${launcher[@]}" true 2>/dev/null || launcher=()
timeout 600 "${launcher[@]}" build-tsan/test/test_threads
