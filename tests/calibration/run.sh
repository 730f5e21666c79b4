#!/usr/bin/env bash
# Builds stipple, measures the level of every test and the coverage of every estimator, and prints the tables of
# docs/calibration.md. It fails if a row does. Name parts to run only those: tests, estimators, comparisons, islets.
set -euo pipefail
cd "$(dirname "$0")/../.."

jobs/install-packages.sh build gis run test
cmake -B build >/dev/null
cmake --build build --parallel "$(nproc)" --target stipple >&2
PYTHONPATH=tests/support /usr/bin/python3 -B tests/calibration/suite.py "$@"
