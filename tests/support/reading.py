"""Runs a study that only reads, and gives back the points and windows that it stored."""
from pathlib import Path

import h5py
import pytest

from helpers import ROOT, SHARED, STIPPLE, csv_rows, stipple, write

INPUTS = SHARED / "inputs"
CASES = ROOT / "tests" / "fixtures" / "cases" / "files"
HAS_GIS = any(Path(STIPPLE).parent.glob("stipple_gis.so"))
SQUARE = "{rectangle: [0, 10, 0, 10]}"

needs_real_files = pytest.mark.skipif(not INPUTS.is_dir(), reason="the third-party sample files are not present")


def study(data, window=SQUARE):
    return f"data: {{{data}}}\n" + (f"window: {window}\n" if window else "")


def run(data, window=SQUARE, folder="out"):
    """Runs a study of these data, and returns what it said."""
    result = stipple("run", write("study.yaml", study(data, window)), "-o", folder)
    return result.stdout + result.stderr


def check(data, window=SQUARE, status=0):
    result = stipple("check", write("study.yaml", study(data, window)), status=status)
    return result.stdout + result.stderr


def by_pattern(what, folder):
    found = {}
    for row in csv_rows("export", folder, "--what", what):
        point = (float(row["x"]), float(row["y"]), *([row["type"]] if "type" in row else []))
        found.setdefault(row["pattern"], []).append(point)
    return found


def patterns(folder="out"):
    return by_pattern("patterns", folder)


def points(folder="out"):
    [only] = patterns(folder).values()
    return only


def corners(folder="out"):
    return {name: set(vertices) for name, vertices in by_pattern("windows", folder).items()}


def box(x0, x1, y0, y1):
    return {(x0, y0), (x1, y0), (x1, y1), (x0, y1)}


def stored(name):
    with h5py.File("out/results.h5") as results:
        return results["patterns"][name][0].tolist()


def area(folder="out"):
    """Of the only window, from its stored rings: holes run the other way."""
    rings = {}
    for row in csv_rows("export", folder, "--what", "windows"):
        rings.setdefault(row["ring"], []).append((float(row["x"]), float(row["y"])))
    x, y = next(iter(rings.values()))[0]
    return sum((a[0] - x) * (b[1] - y) - (b[0] - x) * (a[1] - y)
               for ring in rings.values() for a, b in zip(ring, ring[1:] + ring[:1])) / 2


def run_init(path):
    """Runs the study that `init` prints for a file, and returns its text."""
    text = stipple("init", path).stdout
    stipple("run", write("study.yaml", text), "-o", "out")
    return text
