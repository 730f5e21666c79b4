"""Times work in real and in sparse windows on one core, beside spatstat or beside the same work in an easy case.

stipple is charged its whole process's CPU time, the least of five runs. The data are spatstat.data's. The exit status
says whether the answers agree.
"""
import itertools
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
from compare import HERE, STIPPLE, run_stipple
from shapely.geometry import Polygon

RUNS = 5
CHAIN = ("replicates: 4\nsimulate: {model: {name: strauss, beta: 0.5, gamma: 0.3, r: 1}, sampler: {steps: 5e6}}\n"
         "window: ")
PLOTS = ", ".join(f"(({x} {y}, {x + 20} {y}, {x + 20} {y + 20}, {x} {y + 20}))"
                  for x, y in [(0, 0), (20000, 600), (8000, 19800), (15400, 12000)])


class Bench:
    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch
        self.numbers = itertools.count()
        self.last = scratch

    def seconds(self, *studies: str) -> list[float]:
        """The studies take turns, so that a busy spell does not fall on one alone."""
        times = []
        for study in studies * RUNS:
            self.last = self.scratch / str(next(self.numbers))
            times.append(run_stipple(study, self.last))
        return [min(times[k::len(studies)]) for k in range(len(studies))]

    def last_value(self) -> float:
        with h5py.File(self.last / "results.h5") as results:
            return float(results["analyses/a/value"][0, 0, -1])

    def last_megabytes(self) -> float:
        """Through a small parent, since a child's peak counts the memory of the process that it was forked from."""
        words = ["/usr/bin/time", "-f", "%M", STIPPLE, "run", str(self.last / "study.yaml"), "-j", "1", "-o",
                 str(self.last / "again")]
        return float(subprocess.run(words, check=True, capture_output=True, text=True).stderr.split()[-1]) / 1024


def show(work: str, ours: float, other: float, beside: str, target: str) -> None:
    print(f"{work:34}{ours:7.3f} s; {beside} {other:.3f} s; ratio {ours / other:.2f}, target {target}", flush=True)


def in_outline(points: str, analysis: str) -> str:
    return f"window: {{file: ../outline.csv}}\ndata: {{file: ../{points}.csv}}\nanalyses: {{a: {analysis}}}\n"


def in_forest(more: str) -> str:
    return ("window: {rectangle: [0, 1000, 0, 500]}\ndata: {file: ../bei.csv}\n"
            f"analyses: {{a: {{fit: mpl, model: {{name: saturation, r: 10, c: 3{more}}}}}}}\n")


def exact_k(scratch: Path) -> float:
    """Kest takes the overlaps from a pixel image. These are the polygon's own, which are too slow for all the fires."""
    points, ring = (np.loadtxt(scratch / name, delimiter=",", skiprows=1) for name in ("few.csv", "outline.csv"))
    outline = Polygon(ring)
    shifts = [a - b for a, b in itertools.combinations(points, 2) if np.hypot(*(a - b)) <= 20]
    weights = sum(outline.area / outline.intersection(Polygon(ring + shift)).area for shift in shifts)
    return float(2 * weights * outline.area / (len(points) * (len(points) - 1)))


def main(scratch: Path) -> int:
    lines = subprocess.run(["Rscript", HERE / "windows.R", scratch], check=True, capture_output=True, text=True).stdout
    peer = {name: list(map(float, numbers)) for name, *numbers in map(str.split, lines.splitlines())}
    bench = Bench(scratch)
    k = "{summary: K, correction: translation, r: {max: 20}}"
    show("clmfires, translation K", bench.seconds(in_outline("fires", k))[0], peer["k"][0], "spatstat", "0.33")
    from_pixels = bench.last_value() / peer["k"][1] - 1
    bench.seconds(in_outline("few", k))
    from_exact = bench.last_value() / exact_k(scratch) - 1
    print(f"  K(20) is {from_pixels:+.2%} from spatstat's, and for 400 of the fires {from_exact:+.4%} from exact")
    fit = in_outline("fires", "{fit: mpl, model: {name: saturation, r: 2, c: 2}}")
    show("clmfires, saturation mpl", bench.seconds(fit)[0], peer["mpl"][0], "spatstat", "1")
    plain, trended = bench.seconds(in_forest(""), in_forest(", trend: [x, y]"))
    show("bei, saturation mpl with a trend", trended, plain, "without", f"3; {bench.last_megabytes():.0f} MB")
    one, four = bench.seconds(CHAIN + "{rectangle: [0, 40, 0, 40]}", CHAIN + f"{{wkt: 'MULTIPOLYGON({PLOTS})'}}")
    show("a chain in four plots 20 km apart", four, one, "in one plot", "2")
    return 0 if abs(from_exact) < 1e-3 and abs(from_pixels) < 1e-2 else 1


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(main(Path(folder)))
