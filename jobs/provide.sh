# shellcheck shell=bash
# For the README's two commands, which source it from the top of the checkout. It gets the compiler and the libraries from
# Debian, from conda-forge, or from what the user has. STIPPLE_PACKAGES=debian, conda or own makes that choice.

# Each job of a build may need a gigabyte, and a cluster's login node is shared.
cores() {
  local count
  count=$(nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)
  echo $((count < 8 ? count : 8))
}

# sudo is not tried to find out, since a refusal is reported to the machine's administrators.
may_install() {
  [ "$(id -u)" -eq 0 ] || { command -v sudo >/dev/null && id -nG | grep -qwE 'sudo|wheel|admin'; }
}

# micromamba's installer sets MAMBA_EXE, and may leave the program off the PATH.
find_micromamba() {
  command -v micromamba || command -v "${MAMBA_EXE:-micromamba}" || command -v "$HOME/.local/bin/micromamba"
}

choose_packages() {
  if [ -d .conda ]; then
    echo conda
  elif command -v dpkg-query >/dev/null && { may_install || jobs/install-packages.sh --check "$@"; }; then
    echo debian
  elif [ -e build/cmake_install.cmake ]; then
    echo own
  elif find_micromamba >/dev/null; then
    echo conda
  elif [ ! -e build ] && { cmake -B build >/dev/null 2>&1 || { rm -rf build && false; }; }; then
    echo own
  else
    echo conda
  fi
}

# Makes the environment if need be, and runs this command in it, in place of the present shell.
enter_conda() {
  local micromamba
  if ! micromamba=$(find_micromamba); then
    cat >&2 <<'END'
Without Debian or without root, stipple takes its compiler and libraries from conda-forge, and that needs micromamba.
It is one small program, and needs no root. Install it with

  "${SHELL}" <(curl -L micro.mamba.pm/install.sh)

and run this command again. docs/installing.md has the other ways to build.
END
    exit 1
  fi
  if ! cmp -s environment.yml .conda/environment.yml; then
    echo "Installing the packages of environment.yml into .conda" >&2
    if [ -d .conda/conda-meta ]; then
      "$micromamba" install --yes --quiet --prefix "$PWD/.conda" --file environment.yml >&2
    else
      rm -f build/CMakeCache.txt # it would keep another compiler
      "$micromamba" create --yes --quiet --prefix "$PWD/.conda" --file environment.yml >&2
    fi
    cp environment.yml .conda/
  fi
  STIPPLE_PACKAGES=entered exec "$micromamba" run --prefix "$PWD/.conda" "$@"
}

# provide SCRIPT "GROUPS OF packages.txt" ARGUMENTS...
provide() {
  local groups
  read -r -a groups <<<"$2"
  case ${STIPPLE_PACKAGES:-$(choose_packages "${groups[@]}")} in
    debian) jobs/install-packages.sh "${groups[@]}" ;;
    conda) enter_conda "$PWD/$1" "${@:3}" ;;
    own | entered) ;;
    *) echo "STIPPLE_PACKAGES cannot be $STIPPLE_PACKAGES; give debian, conda or own." >&2 && exit 2 ;;
  esac
}

configure() {
  if [ "${STIPPLE_PACKAGES:-}" = entered ]; then
    set -- "$@" -DCMAKE_PREFIX_PATH="$PWD/.conda" -DCMAKE_INSTALL_RPATH="$PWD/.conda/lib"
  fi
  cmake -B build "$@" >/dev/null
}
