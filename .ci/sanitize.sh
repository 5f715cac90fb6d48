#!/usr/bin/env bash
# The C tests, and those of the command, under AddressSanitizer and UBSan.
source "$(dirname "$0")/common.sh"

configure build-asan -DAMPEC_SANITIZE=address,undefined -DCMAKE_C_FLAGS_RELEASE=-O1
cmake --build build-asan
# Ipopt allocates so often that long stacks for its blocks would double the time.
export ASAN_OPTIONS=malloc_context_size=4:quarantine_size_mb=32 UBSAN_OPTIONS=print_stacktrace=1
ctest --test-dir build-asan --parallel "$jobs" --output-on-failure --no-tests=error --timeout 600
AMPEC=$root/build-asan/ampec "$venv/bin/python" -m pytest -q test/python/test_{command,ampl,report}.py
