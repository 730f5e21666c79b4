#!/usr/bin/env bash
# Builds this checkout for other processors and compilers, on x86-64 Debian; tests/shipping.sh calls it.
#   tests/other_targets.sh arm FOLDER      builds for aarch64, and runs the kernels' and chains' tests and some studies under qemu
#   tests/other_targets.sh libc++ FOLDER   runs the unit tests with clang and libc++
#   tests/other_targets.sh macos FOLDER    compiles every source for aarch64-macos, and links nothing
# It works in FOLDER, and changes nothing else but for installing the `targets` group of packages.txt.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
"$checkout/jobs/install-packages.sh" build test targets
mkdir -p "$2" && cd "$2"
export RC_PARAMS=seed=1

# apt-get with lists of its own, for this architecture, as on a machine that has no package.
own_apt() {
  local state=$PWD/apt-$1 release mirror
  local options=(-qq -o "Dir::Etc::SourceList=$state/sources.list" -o Dir::Etc::SourceParts=- -o "Dir::Cache=$state"
    -o "Dir::State::Lists=$state/lists" -o "Dir::State::Status=$state/status" -o APT::Sandbox::User=root
    -o "APT::Architecture=$1" -o "APT::Architectures=$1")
  release=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
  # shellcheck disable=SC2016  # the variable is apt's
  mirror=$(apt-get indextargets --format '$(REPO_URI)' "Codename: $release" | sed -n 1p)
  mkdir -p "$state/lists/partial" "$state/archives/partial" && touch "$state/status"
  printf '%s %s %s main\n' deb "$mirror" "$release" deb-src "$mirror" "$release" >"$state/sources.list"
  apt-get "${options[@]}" update
  apt-get "${options[@]}" "${@:2}" >/dev/null
}

arm() {
  local root=$PWD/arm-root libraries package
  if [ ! -d "$root" ]; then
    mapfile -t libraries < <(sed -n 's/^\(build\|test\): //p' "$checkout/packages.txt" | tr ' ' '\n' | grep -e -dev | grep -v mpi)
    own_apt arm64 install --yes --download-only --no-install-recommends "${libraries[@]}"
    for package in apt-arm64/archives/*.deb; do dpkg-deb --extract "$package" "$root"; done
    find "$root" -type l -lname '/*' -printf '%l\0%p\0' | while read -r -d '' target && read -r -d '' link; do
      ln -sfn "$root$target" "$link"
    done
  fi
  local libs=$root/usr/lib/aarch64-linux-gnu
  export QEMU_LD_PREFIX=$root
  cmake -S "$checkout" -B arm -DSTIPPLE_TESTS=ON -DSTIPPLE_WERROR=ON -DSTIPPLE_MPI=OFF -DSTIPPLE_GDAL=OFF \
    -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DCMAKE_CROSSCOMPILING_EMULATOR=qemu-aarch64 \
    -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ -DCMAKE_SYSROOT="$root" \
    -DCMAKE_FIND_ROOT_PATH_MODE_{LIBRARY,INCLUDE,PACKAGE}=ONLY -DCMAKE_FIND_ROOT_PATH_MODE_PROGRAM=NEVER \
    -DHDF5_ROOT="$libs/hdf5/serial" -DSTIPPLE_STATIC_HDF5=OFF \
    -DCMAKE_EXE_LINKER_FLAGS="-Wl,-rpath-link,$libs:$root/lib/aarch64-linux-gnu" >/dev/null
  cmake --build arm --target stipple stipple_tests --parallel "$(nproc)" >/dev/null
  qemu-aarch64 arm/stipple --version | grep 'neon kernels'
  # The statistical tests would take an hour under qemu.
  ctest --test-dir arm --output-on-failure --no-tests=error --parallel "$(nproc)" \
    --tests-regex '^(Kernels|BunchSearch|VectorChain|DynamicPoints|PointGrid|Summaries|Random|Stream|Stored)\.' | tail -n 40

  cmake -S "$checkout" -B "$checkout/build" >/dev/null
  cmake --build "$checkout/build" --target stipple --parallel "$(nproc)" >/dev/null
  STIPPLE_OTHER="qemu-aarch64 $PWD/arm/stipple" /usr/bin/python3 -B -m pytest -q -p no:cacheprovider \
    "$checkout/tests/cluster/test_other_build.py"
}

# Debian's libraries of C++ are built against libstdc++, so these are built again from Debian's sources.
libcxx() {
  local prefix=$PWD/libc++-root source
  local clang=(-DCMAKE_C_COMPILER=clang-19 -DCMAKE_CXX_COMPILER=clang++-19 -DCMAKE_CXX_FLAGS=-stdlib=libc++)
  if [ ! -e "$prefix/done" ]; then
    own_apt "$(dpkg --print-architecture)" source fmtlib yaml-cpp muparser rapidcheck
    for source in fmtlib-*/ yaml-cpp-*/ muparser-*/ rapidcheck-*/ /usr/src/googletest; do
      cmake -S "$source" -B "built-$(basename "$source")" "${clang[@]}" -Wno-dev --no-warn-unused-cli \
        -DCMAKE_INSTALL_PREFIX="$prefix" -DCMAKE_POSITION_INDEPENDENT_CODE=ON -DCMAKE_CXX_STANDARD=17 \
        -D{FMT_TEST,FMT_DOC,YAML_CPP_BUILD_TESTS,YAML_CPP_BUILD_TOOLS,ENABLE_SAMPLES,ENABLE_OPENMP}=OFF \
        -DRC_ENABLE_GTEST=ON >/dev/null
      cmake --build "built-$(basename "$source")" --target install --parallel "$(nproc)" >/dev/null
    done
    touch "$prefix/done"
  fi
  cmake -S "$checkout" -B libc++ "${clang[@]}" -DCMAKE_PREFIX_PATH="$prefix" -DSTIPPLE_TESTS=ON -DSTIPPLE_WERROR=ON \
    -DSTIPPLE_GDAL=OFF >/dev/null
  cmake --build libc++ --target stipple_tests --parallel "$(nproc)" >/dev/null
  ldd libc++/tests/stipple_tests | grep 'libc++\.so'
  ctest --test-dir libc++ --output-on-failure --no-tests=error --parallel "$(nproc)" --label-exclude . | tail -n 40
}

# Zig carries macOS's headers. The libraries' own are Debian's; two of them were configured for Linux, and ask for its
# <features.h> and stat64. The clang of a later Zig refuses Debian 12's Boost.
macos() {
  local name
  [ -d zig ] || { /usr/bin/python3 -m venv zig && zig/bin/pip install --quiet ziglang==0.14.1; }
  mkdir -p macos/include macos/objects
  touch macos/include/features.h
  for name in boost eigen3/{Eigen,unsupported} fmt hwy nlohmann yaml-cpp gtest gmock rapidcheck{,.h} nlopt.h utf8proc.h \
    z{lib,conf}.h liblzf/lzf.h; do
    ln -sfn "/usr/include/$name" macos/include/
  done
  ln -sf /usr/include/muParser*.h macos/include/
  cmake -S "$checkout" -B macos/native >/dev/null
  export ZIG_GLOBAL_CACHE_DIR=$PWD/macos/cache ZIG_LOCAL_CACHE_DIR=$PWD/macos/cache
  local compile=(zig/bin/python -m ziglang c++ -target aarch64-macos.13.3 -std=c++20 -O0 -g0 -fno-sanitize=all -w
    -DSTIPPLE_VERSION='"0"' -DSTIPPLE_MODULE_FOLDER='"lib"' -DOMPI_SKIP_MPICXX -Dstat64=stat -DBOOST_NO_CXX98_FUNCTION_BASE -I"$checkout/src" -I"$checkout/include"
    -Imacos/native/src/made -isystem macos/include -isystem /usr/include/hdf5/serial -isystem /usr/include/gdal
    -isystem "$(mpicxx --showme:incdirs | cut -d' ' -f1)")
  # Those that the build for this machine leaves out, and then its units.
  {
    printf '%s\n' "$checkout"/src/{support/system_macos,dispatch/network_none}.cpp
    sed -n 's/^ *"file": "\([^"]*\)".*/\1/p' macos/native/compile_commands.json | grep -v headers
  } >macos/units
  sed -i '/system_linux/d' macos/native/src/CMakeFiles/stipple_support.dir/Unity/*.cxx
  awk '{print "-c", $0, "-o", "macos/objects/" NR ".o"}' macos/units | xargs -n 4 -P "$(nproc)" "${compile[@]}"
  [ "$(file macos/objects/*.o | grep -c 'Mach-O 64-bit arm64')" -eq "$(wc -l <macos/units)" ]
  echo "All $(wc -l <macos/units) units compile for aarch64-macos."
}

case $1 in
  arm | macos) "$1" ;;
  libc++) libcxx ;;
  *) echo "tests/other_targets.sh has no target $1; give arm, libc++ or macos" >&2 && exit 2 ;;
esac
