#!/usr/bin/env bash
# For a user with no root, on a system with no compiler; tests/shipping.sh makes one, and gives the path of micromamba. Runs the
# README's two commands, and then installs the Python package, which must compile nothing again.
set -euo pipefail
cd "$(dirname "$0")/.."

[ "$(id -u)" -ne 0 ]
if command -v cc cmake micromamba; then exit 1; fi
{ jobs/quickstart.sh 2>&1 || true; } | grep 'needs micromamba'

export MAMBA_EXE=$1
jobs/quickstart.sh
test -s results/forest/report.html
build/stipple --version | grep 'MPI: Open MPI'
build/stipple --version | grep 'GDAL: [0-9]'
tests/run.sh

touch "$HOME/built"
.conda/bin/python -m venv "$HOME/own"
"$HOME/own/bin/pip" install --quiet . anndata
[ -z "$(find build -name '*.o' -newer "$HOME/built")" ]
(cd "$HOME" && own/bin/python "$OLDPWD/tests/packages/installed_package.py")
echo "Both commands and the Python package work without root."
