#!/usr/bin/env bash
# Usage: test/fuzz/fuzz.sh [SECONDS [PARSER...]]
# Fuzzes each parser in turn, under AddressSanitizer and UBSan. An input that fails is saved in
# test/fuzz/cases/PARSER, where the tests replay it.
set -euo pipefail
cd "$(dirname "$0")/../.."

seconds=${1:-600}
parsers=("${@:2}")
((${#parsers[@]} > 0)) || mapfile -t parsers < <(ls test/fuzz/cases)

cmake -S test/fuzz -B build-fuzz -DCMAKE_C_COMPILER=clang >/dev/null
cmake --build build-fuzz >/dev/null

export OPENBLAS_NUM_THREADS=1
for parser in "${parsers[@]}"; do
  corpus=build-fuzz/corpus/$parser
  log=build-fuzz/$parser.log
  mkdir -p "$corpus"
  [[ $parser != json ]] || cp examples/*.json "$corpus"
  if ! build-fuzz/fuzzer "--$parser" -max_total_time="$seconds" -max_len=2048 -timeout=300 \
    -rss_limit_mb=3072 -artifact_prefix="test/fuzz/cases/$parser/" \
    "$corpus" "test/fuzz/cases/$parser" 2>"$log"; then
    tail -n 60 "$log"
    exit 1
  fi
  echo "$parser: $(tail -n 1 "$log")"
done
