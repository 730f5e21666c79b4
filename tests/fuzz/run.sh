#!/usr/bin/env bash
# Fuzzes the readers under the address and undefined-behaviour sanitizers.
# usage: tests/fuzz/run.sh [SECONDS [points|window|study ...]]; by default ten minutes on each
set -euo pipefail
cd "$(dirname "$0")/../.."
seconds=${1:-600}
targets=("${@:2}")
[ "${#targets[@]}" -gt 0 ] || targets=(points window study)

jobs/install-packages.sh build fuzz
flags="-O1 -gline-tables-only -fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS"
cmake -B build-fuzz -DCMAKE_CXX_COMPILER=clang++-19 -DCMAKE_BUILD_TYPE=Fuzz -DCMAKE_CXX_FLAGS="$flags" \
  -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0 -DSTIPPLE_FUZZ=ON -DSTIPPLE_GDAL=OFF >/dev/null
cmake --build build-fuzz --target fuzzer --parallel "$(nproc)"

cd build-fuzz
mkdir -p corpus/{points,window,study}
for file in ../configs/data/*.csv; do head -5 "$file" >"corpus/points/${file##*/}"; done
printf 'Plot 7\r\n"plot";"X (m)";"Y (m)";type\r\n"1";p;1.234,5;2,5;a\r\n"2";q;#N/A;3;"b"\r\n' >corpus/points/spreadsheet
printf '2\nT\n0 9 9 0 3\n1 2\n3 4\n-EOR-\n' >corpus/points/ripley
printf '"plot,""type"",xmin,xmax,y"\np,a,1,3,2\nMean,,1,3,2\nSD,,0,0,0\nEnd\n' >corpus/points/instrument
echo '{"type":"FeatureCollection","features":[{"type":"Feature","properties":{"plot":1,"type":"a","c":{"d":true}},"geometry":{"type":"MultiPoint","coordinates":[[1,2]]}}]}' >corpus/points/json
echo 'SRID=1;GEOMETRYCOLLECTION(POINT(1 1),POLYGONZ((0 0 1,2 0 1,2 2 1)),POLYGON((0 0,2 2,0 2)),POLYGON EMPTY)' >corpus/window/collection
printf 'x y\n1 2\n' | gzip >corpus/points/packed
echo 'MULTIPOLYGON (((0 0, 4 0, 4 4, 0 4), (1 1, 2 1, 1 2)), ((5 0, 5 2, 6 0)))' >corpus/window/wkt
echo '{"type":"Feature","geometry":{"type":"Polygon","coordinates":[[[0,0],[4,0],[3,4],[0,0]]]}}' >corpus/window/json
printf 'ring,x,y\na,0,0\na,4,0\na,0,4\nb,1,1\nb,2,1\nb,1,2\n' >corpus/window/table
find ../configs -name '*.yaml' -exec grep -L file: {} + | while read -r file; do grep -v '^#' "$file" >"corpus/study/${file##*/}"; done
grep -rhoE '"[a-z_]{2,24}"' ../src/{process,models,samplers,summaries,fits,significance,study,input} | sort -u >words

for target in "${targets[@]}"; do
  STIPPLE_FUZZ=$target ./fuzzer "corpus/$target" -dict=words -max_len=2000 -max_total_time="$seconds" -timeout=120 \
    -artifact_prefix="$target-" -verbosity=0 -print_final_stats=1
done
