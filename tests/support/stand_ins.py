"""Builds the stand-ins for a cluster's file system, which a test preloads."""
import errno
import functools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

FOLDER = tempfile.TemporaryDirectory()
LASTING = 10 ** 9


@functools.cache
def library(name):
    if sys.platform != "linux":
        pytest.skip("the stand-ins for a file system need Linux")
    built = Path(FOLDER.name) / f"{name}.so"
    source = Path(__file__).parents[1] / "cluster" / f"{name}.c"
    subprocess.run(["cc", "-shared", "-fPIC", "-Wall", "-Werror", "-o", built, source, "-ldl"], check=True)
    return str(built)


def hurried(times=50):
    """The variables of a process whose waits pass so many times as fast."""
    return {"LD_PRELOAD": library("file_faults"), "HURRY": str(times)}


def failing(kind, path=None, first=0, count=1, number=errno.EIO, hurry=200):
    """The variables of a process whose calls of this kind fail; file_faults.c says how."""
    return hurried(hurry) | {"FAULT_KIND": kind, "FAULT_PATH": path or os.getcwd(), "FAULT_FIRST": str(first),
                             "FAULT_COUNT": str(count), "FAULT_ERRNO": str(number)}


def without_flock():
    return failing("flock", "/", count=LASTING, number=errno.ENOLCK, hurry=1)
