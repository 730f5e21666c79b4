"""Runs the built program as a user would. STIPPLE names it; the default is the checkout's build/stipple."""
import csv
import io
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "configs" / "data"
FIXTURES = ROOT / "tests" / "fixtures"
SHARED = ROOT.parent / "shared"
STIPPLE = str(Path(os.environ.get("STIPPLE", ROOT / "build" / "stipple")).resolve())

VERSIONS = subprocess.run([STIPPLE, "--version"], capture_output=True, text=True, check=True).stdout
MPI = VERSIONS.partition("MPI: ")[2].partition("\n")[0]
needs_mpi = pytest.mark.skipif(MPI == "none", reason="this build has no MPI")
HAS_SPATSTAT = shutil.which("Rscript") and subprocess.run(
    ["Rscript", "--default-packages=NULL", "-e", "find.package('spatstat')"], capture_output=True).returncode == 0
needs_spatstat = pytest.mark.skipif(not HAS_SPATSTAT, reason="R with spatstat is not installed")

# Lets Open MPI run as root, and keeps its traffic on this machine. From version 5 on it refuses to listen on the
# loopback alone.
MPI_ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_pml": "ob1",
} | ({"OMPI_MCA_oob_tcp_if_include": "lo"} if MPI.startswith("Open MPI v4") else {})


def command(*arguments, ranks=0):
    if ranks and not MPI.startswith("Open MPI"):
        pytest.skip("the tests start their ranks with Open MPI")
    launcher = ["mpirun", "--oversubscribe", "-np", str(ranks)] if ranks else []
    return [*launcher, STIPPLE, *map(str, arguments)]


def environment(**extra):
    return {**os.environ, **MPI_ENVIRONMENT, "STIPPLE_PYTHON": sys.executable, **extra}


def stipple(*arguments, status=0, ranks=0, env=None, timeout=600, **options):
    """Runs the program to its end, and requires that exit status."""
    result = subprocess.run(command(*arguments, ranks=ranks), env=environment(**(env or {})), capture_output=True,
                            text=True, stdin=subprocess.DEVNULL, timeout=timeout, **options)
    assert result.returncode == status, result.stdout + result.stderr
    return result


def write(path, text):
    Path(path).write_text(text, encoding="utf-8")
    return Path(path)


def run_study(text, *arguments, folder="out", **options):
    """Writes study.yaml, runs it, and returns its results, open for reading."""
    stipple("run", write("study.yaml", text), "-o", folder, *arguments, **options)
    return h5py.File(Path(folder) / "results.h5")


def csv_rows(*arguments):
    return list(csv.DictReader(io.StringIO(stipple(*arguments).stdout)))


def blocks_on_page(page, language):
    blocks = re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.MULTILINE | re.DOTALL)
    assert blocks
    return blocks


def code_on_page(page, language):
    return "".join(blocks_on_page(page, language))


def signed_area(ring):
    x, y = (ring - ring[0]).T
    return (x * np.roll(y, -1) - y * np.roll(x, -1)).sum() / 2


def bits(folder):
    """Every dataset under /patterns, /analyses and /draws, by path, as bytes."""
    found = {}

    def take(path, item):
        if isinstance(item, h5py.Dataset) and path.startswith(("patterns/", "analyses/", "draws/")):
            values = np.asarray(item[()])
            found[path] = (values.shape, repr(values.tolist()).encode() if values.dtype == object else values.tobytes())

    with h5py.File(Path(folder) / "results.h5") as results:
        results.visititems(take)
    return found


def assert_same_bits(first, second):
    ours, theirs = bits(first), bits(second)
    assert ours and ours.keys() == theirs.keys()
    assert [path for path in ours if ours[path] != theirs[path]] == []
