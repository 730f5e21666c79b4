#!/usr/bin/env bash
# Installs what is missing, builds stipple with its tests, and runs them. Other arguments go to ctest.
#   tests/run.sh          the quick tests; those that need SLURM, R, LaTeX or Chromium skip if it is missing
#   tests/run.sh --long   the long statistical runs instead
set -euo pipefail
cd "$(dirname "$0")/.."

# shellcheck source=jobs/provide.sh
source jobs/provide.sh
provide tests/run.sh "build gis run test" "$@"

selection=(--label-exclude long)
if [ "${1:-}" = --long ]; then
  selection=(--label-regex long --verbose)
  shift
fi
configure -DSTIPPLE_TESTS=ON
cmake --build build --parallel "$(cores)"
ctest --test-dir build --output-on-failure --no-tests=error --parallel "$(cores)" "${selection[@]}" "$@"
