#!/usr/bin/env bash
# Installs what is missing, builds stipple, and runs a simulation study under MPI and an analysis of real data.
set -euo pipefail
cd "$(dirname "$0")/.."

jobs/install-packages.sh build gis run
echo "Building; the first time takes a few minutes." >&2
cmake -B build >/dev/null
cmake --build build --target stipple --parallel "$(nproc)" >/dev/null

# Open MPI refuses root, as in a container, unless it is told twice.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
mpirun --oversubscribe --bind-to none -np 2 --mca btl self,vader --mca oob_tcp_if_include lo \
  build/stipple run configs/saturation.yaml -o results/saturation
echo
build/stipple run configs/pines.yaml -o results/pines
echo >&2
echo "For figures: build/stipple report results/pines" >&2
