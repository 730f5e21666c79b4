#!/usr/bin/env bash
# For a new system, which it changes; tests/shipping.sh makes one. Runs the README's two commands, and then the same study
# under MPICH with a parallel HDF5, and in a build without MPI or GDAL. All must give the same numbers.
set -euo pipefail
cd "$(dirname "$0")/.."

jobs/quickstart.sh
tests/run.sh
cmake -B build -Werror=dev -Werror=deprecated >/dev/null

# Configured anew in the same folder, a build finds most of its objects in ccache.
rebuild() {
  cmake --fresh -B build "$@" >/dev/null
  cmake --build build --target stipple --parallel "$(nproc)" >/dev/null
}
same_numbers() { build/stipple export "$1" --what estimates | cmp - results/estimates.csv; }
build/stipple export results/saturation --what estimates >results/estimates.csv

jobs/install-packages.sh mpich
rebuild -DMPI_EXECUTABLE_SUFFIX=.mpich -DHDF5_C_COMPILER_EXECUTABLE="$(command -v h5pcc.mpich)"
build/stipple --version | grep MPICH
UCX_TLS=self,sm mpirun.mpich -np 3 build/stipple run configs/saturation.yaml -o results/mpich 2>&1 | grep 'in 3 ranks'
same_numbers results/mpich

rm build/stipple_gis.so
rebuild -DSTIPPLE_MPI=OFF -DSTIPPLE_GDAL=OFF
build/stipple --version | grep 'MPI: none'
{ mpirun.mpich -np 2 build/stipple run configs/saturation.yaml -o results/refused 2>&1 || true; } | grep 'without MPI'
[ ! -e results/refused ]
for shard in 0/2 1/2; do build/stipple run configs/saturation.yaml -o results/alone --shard "$shard" >/dev/null; done
same_numbers results/alone
echo "Every build gives the same numbers."
