#!/usr/bin/env bash
# Installs the tools of every step: Debian's packages, and PyPI's in build-venv.
source "$(dirname "$0")/common.sh"

scripts/install-dependencies.sh ca-certificates ccache clang clang-format clang-tidy dpkg-dev file \
  git groff-base libclang-rt-dev libcmocka-dev libomp-dev ninja-build python3-numpy python3-scipy \
  python3-venv shellcheck
[[ -x $venv/bin/pip ]] || /usr/bin/python3 -m venv "$venv"
"$venv/bin/pip" install -q -r .ci/requirements.txt
