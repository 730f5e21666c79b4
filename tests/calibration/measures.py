"""What the suite measures, and when that passes."""
import contextlib
import math
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

import h5py
from helpers import stipple

LEVEL = 0.05
SCRIPT = f"script, file: '{Path(__file__).with_name('own_code.py')}', function"


@dataclass
class Rate:
    """How often a true null was rejected, or an interval missed its truth."""
    row: str
    nuisance: str
    count: int
    errors: float
    silent_errors: float  # those of which the run did not name the cause
    warned: float = 0
    limit: float | None = None

    def most(self):
        if self.count < 100 and not self.limit:  # the same tail as below, for which the normal law is too thin here
            tail = 1
            for errors in range(self.count):
                tail -= math.comb(self.count, errors) * LEVEL**errors * (1 - LEVEL)**(self.count - errors)
                if tail < 0.00135:
                    return (errors + 0.5) / self.count
        return self.limit or LEVEL + 3 * (LEVEL * (1 - LEVEL) / self.count)**0.5

    def faults(self):
        if not self.silent_errors <= self.most():
            yield f"{self.row}, {self.nuisance}: {self.silent_errors:.3f} with no warning, above {self.most():.3f}"
        if self.nuisance == "none" and self.warned >= 0.1:
            yield f"{self.row}: {self.warned:.3f} of the runs warn, with no nuisance"

    def cell(self):
        return f"{self.errors:.3f}" + ("" if self.errors <= self.most() else f", warned ({self.silent_errors:.3f})")


@contextlib.contextmanager
def study_run(text, **files):
    """Runs a study on one thread beside these data frames, and yields its analyses and its warnings."""
    with tempfile.TemporaryDirectory() as folder:
        for name, frame in files.items():
            frame.to_csv(Path(folder, name + ".csv"), index=False)
        Path(folder, "study.yaml").write_text(text + "\nstore: {patterns: false}\n")
        stipple("run", "study.yaml", "-o", "out", "-j", 1, cwd=folder, timeout=None)  # a cell may take very long
        with h5py.File(Path(folder, "out/results.h5")) as results:
            yield results["analyses"], list(results["study/warnings"].asstr()), Path(folder, "out")


def registered():
    """Every entry of the program's registries that has a p-value, an interval or a truth, as `topic: name`."""
    entries, topic, name = set(), "", ""
    for line in stipple("list").stdout.splitlines():
        if re.fullmatch(r"\w+", line):
            topic = line
        elif found := re.match(r"  (\S.*?): ", line):
            name = found[1] if found[1][0] != "{" else "MODEL"
            if topic in ("models", "summaries", "estimators", "nulls") and " " not in name:
                entries.add(f"{topic}: {name}")
        elif topic == "maps" and line.split()[:1] == ["simulations"]:
            entries.add(f"maps: {name}")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "points.csv").write_text("x,y,image\n1,2,a\n2,1,b\n")
        for topic, keys in [("test methods", "test: L"), ("comparisons", "compare: L, group: image")]:
            Path(folder, "study.yaml").write_text(
                "window: {rectangle: [0, 3, 0, 3]}\ndata: {file: points.csv, by: image}\n"
                f"analyses: {{L: {{summary: L}}, a: {{{keys}, method: zzzzzzzz}}}}")
            choice = stipple("check", "study.yaml", cwd=folder, status=2).stderr.rpartition(": ")[2]
            entries |= {f"{topic}: {method}" for method in re.findall(r"\w+", choice)}
    return entries


def markdown(corner, rates, nuisances):
    cells = {(rate.row, rate.nuisance): rate.cell() for rate in rates}
    rows = [[corner, *nuisances], ["---"] * (len(nuisances) + 1)]
    rows += [[row, *(cells.get((row, own), "–") for own in nuisances)] for row in dict.fromkeys(r.row for r in rates)]
    return "".join("| " + " | ".join(row) + " |\n" for row in rows)
