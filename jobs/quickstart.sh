#!/usr/bin/env bash
# Installs what is missing, builds stipple, and runs a simulation study under MPI and three studies of data.
set -euo pipefail
cd "$(dirname "$0")/.."

# shellcheck source=jobs/provide.sh
source jobs/provide.sh
provide jobs/quickstart.sh "build gis run examples"
echo "Building; the first time takes a few minutes." >&2
configure
cmake --build build --target stipple --parallel "$(cores)" >/dev/null

launcher=(mpirun --bind-to none -np 2)
case $(build/stipple --version) in
  *"MPI: none"*) launcher=() ;;
  *"Open MPI v4"*) launcher+=(--oversubscribe --mca btl "self,vader" --mca oob_tcp_if_include lo) ;;
  *"Open MPI"*) launcher+=(--oversubscribe --mca pml ob1 --mca btl "self,sm") ;;  # from 5 on it cannot be held to the loopback
esac
# Open MPI refuses root, as in a container, unless it is told twice.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
${launcher[@]+"${launcher[@]}"} build/stipple run configs/saturation.yaml -o results/saturation
echo
build/stipple run configs/pines.yaml -o results/pines
echo
mkdir -p results/cohort-data
(cd results/cohort-data && python3 ../../examples/make_cohort.py)
build/stipple run examples/cohort.yaml --paths-from results/cohort-data -o results/cohort
echo
build/stipple run configs/forest.yaml -o results/forest

for study in saturation pines cohort forest; do
  build/stipple report "results/$study" >/dev/null
done
echo >&2
echo "The figures are in report.html in each of results/saturation, pines, cohort and forest." >&2
