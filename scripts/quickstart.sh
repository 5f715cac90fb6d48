#!/usr/bin/env bash
# On Debian: installs the dependencies, builds build/ampec, and solves an example.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/install-dependencies.sh
cmake -S . -B build
cmake --build build --parallel "$(nproc)" --target ampec_command
build/ampec solve examples/market.json
