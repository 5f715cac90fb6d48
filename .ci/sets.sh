#!/usr/bin/env bash
# The quick problem sets, each answer checked independently. They are kept outside the repository.
source "$(dirname "$0")/common.sh"

shared=$root/../shared
if [[ ! -d $shared/problems ]]; then
  echo "There is no ../shared/problems, so the sets are skipped."
  exit 0
fi
for name in bilevel macmpec lcp pitfalls; do
  /usr/bin/python3 "$shared/tools/run_set.py" build/ampec "$shared/problems/$name"
done
