#!/usr/bin/env bash
# Installs the peers, builds stipple, and runs the benchmarks. The arguments are those of run.py; try --help.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)

"$root/jobs/install-packages.sh" build gis run test peers bench
cmake -S "$root" -B "$root/build" -DSTIPPLE_TESTS=ON >/dev/null
cmake --build "$root/build" --target stipple scheduler_bench --parallel "$(nproc)" >/dev/null

# install FOLDER PACKAGE... makes a virtual environment.
install() {
  local folder=$root/build/$1 package
  [ -d "$folder" ] || /usr/bin/python3 -m venv "$folder"
  for package in "${@:2}"; do
    "$folder/bin/pip" install --quiet "$package" || echo "$package would not install, so its rows will be missing." >&2
  done
}
install peers pandas scipy squidpy sm-rust
install peers-numpy1 'numpy<2' pandas Corrfunc  # which builds against no later NumPy
/usr/bin/python3 -B "$root/tests/bench/run.py" --python "$root"/build/peers*/bin/python "$@"
