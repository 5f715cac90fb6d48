#!/usr/bin/env bash
# The examples in the README and the docs, against the release build.
source "$(dirname "$0")/common.sh"

"$venv/bin/python" .ci/check_docs.py README.md docs/*.md
