#!/usr/bin/env bash
# Builds dist/stipple_spatial-*.whl on Debian: the Python package and the command, without MPI or GDAL, and with the
# libraries that it loads. It runs on any Linux whose C library is as new as this one's.
set -euo pipefail
cd "$(dirname "$0")/.."

jobs/install-packages.sh build wheel
work=build-wheel
rm -rf "$work/plain" "$work/whole" "$work/unpacked"
/usr/bin/python3 -m venv "$work/tools"
PATH=$PWD/$work/tools/bin:$PATH
pip install --quiet auditwheel patchelf wheel
pip wheel --quiet --no-deps --wheel-dir "$work/plain" --config-settings=build-dir="$work/cmake" \
  --config-settings=cmake.args="-DSTIPPLE_MPI=OFF;-DSTIPPLE_GDAL=OFF" .
auditwheel repair --strip --wheel-dir "$work/whole" "$work"/plain/*.whl
wheel unpack --dest "$work/unpacked" "$work"/whole/*.whl

# The licences of the libraries that were copied in, and of those that are compiled into the command.
root=$(echo "$work"/unpacked/*)
licences=$(echo "$root"/*.dist-info)/licenses
packages=(libhdf5-dev libboost-dev libboost-program-options-dev libhwy-dev libeigen3-dev nlohmann-json3-dev)
for library in "$root"/*.libs/*; do
  original=$(basename "$library" | sed -E 's/-[0-9a-f]{8}\.so/.so/')
  packages+=("$(dpkg-query --search "*/$original" | sed -n '1s/[:,].*//p')")
done
for package in "${packages[@]}"; do
  install -D -m 644 "/usr/share/doc/$package/copyright" "$licences/$package/copyright"
done
# Debian's files refer to these for the full texts.
cp -rL /usr/share/common-licenses "$licences/"

mkdir -p dist
wheel pack --dest-dir dist "$root"
