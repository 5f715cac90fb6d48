#!/usr/bin/env bash
# The README's two commands, with warnings as errors and with Pyomo at hand.
source "$(dirname "$0")/common.sh"

configure build
scripts/quickstart.sh
PYTHON=$venv/bin/python scripts/test.sh
