#!/usr/bin/env bash
# Builds everything, and runs the C tests and then those of the command and the Python package.
# On Debian it first installs what they need. PYTHON names another interpreter, with pytest and SciPy.
set -euo pipefail
cd "$(dirname "$0")/.."

if command -v apt-get >/dev/null; then
  scripts/install-dependencies.sh libcmocka-dev python3-numpy python3-pytest python3-scipy
fi
cmake -S . -B build -DAMPEC_TESTS=ON
cmake --build build --parallel "$(nproc)"
(cd build && ctest --parallel "$(nproc)" --output-on-failure --no-tests=error --timeout 300)
AMPEC="$PWD/build/ampec" "${PYTHON:-/usr/bin/python3}" -m pytest -q
