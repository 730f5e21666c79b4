#!/usr/bin/env bash
# Installs the peers, builds stipple and its release 0.3.0, and runs the benchmarks. The arguments are those of run.py; try --help.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)

"$root/jobs/install-packages.sh" build gis run test peers bench
cmake -S "$root" -B "$root/build" -DSTIPPLE_TESTS=ON >/dev/null
cmake --build "$root/build" --target stipple scheduler_bench --parallel "$(nproc)" >/dev/null

release=$root/build/release-0.3.0
if [ ! -x "$release/build/stipple" ]; then
  mkdir -p "$release"
  git -C "$root" archive 251e1bb | tar -x -C "$release"
  cmake -S "$release" -B "$release/build" >/dev/null
  cmake --build "$release/build" --target stipple --parallel "$(nproc)" >/dev/null
fi

# install FOLDER NUMPY PACKAGE... makes a virtual environment. NumPy is asked for each time, so that none upgrades it.
install() {
  local folder=$root/build/$1 package
  [ -d "$folder" ] || /usr/bin/python3 -m venv "$folder"
  for package in "${@:3}"; do
    "$folder/bin/pip" install --quiet "$2" "$package" || echo "$package would not install, so its rows will be missing." >&2
  done
}
install peers numpy pandas scipy squidpy sm-rust
install peers-numpy1 'numpy<2' pandas Corrfunc  # which builds against no later NumPy
/usr/bin/python3 -B "$root/tests/bench/run.py" --release "$release/build/stipple" --python "$root"/build/peers*/bin/python "$@"
