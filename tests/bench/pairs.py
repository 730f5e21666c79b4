"""Times all pairs of types on one large slide, and, given the islets of Damond et al. (2019), beside spatstat.

usage: pairs.py [ISLETS.csv.gz]
That file is `diabetesData` of the R package spicyR, with the columns imageID, x, y and cellType. The exit status says
whether the answers agree.
"""
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
from compare import HERE, STIPPLE, run_stipple
from windows import Bench


def islets(scratch: Path, cells: Path) -> bool:
    theirs = float(subprocess.run(["Rscript", HERE / "pairs.R", cells, scratch / "spatstat.csv"], check=True,
                                  capture_output=True, text=True).stdout)
    data = f"window: bounding_box\ndata: {{file: '{cells}', by: imageID, type: cellType}}\n"
    keys = "pairs: all, r: {max: 100, count: 21}"
    bench = Bench(scratch)
    (ours,) = bench.seconds(data + f"analyses: {{a: {{summary: L, {keys}}}}}")
    print(f"all pairs: {ours:.2f} s; spatstat {theirs:.1f} s; {theirs / ours:.0f} times as fast, target 100")
    ours = run_stipple(data + f"analyses: {{a: {{test: L, {keys}, against: random_labelling}}}}", scratch / "test")
    print(f"999 relabellings: {ours:.1f} s; {1000 * theirs / ours:.0f} times as fast, target 2000", flush=True)

    expected = pd.read_csv(scratch / "spatstat.csv", dtype={"image": str}).dropna()
    with h5py.File(bench.last / "results.h5") as results:
        images, types = pd.Index(results["patterns/name"].asstr()[0]), pd.Index(results["analyses/a/from"].asstr()[()])
        found = results["analyses/a/value"][0, ..., -1][
            images.get_indexer(expected["image"]),
            types.get_indexer(expected["from"]), types.get_indexer(expected["to"])]
    # The cells lie on whole micrometres, and spatstat leaves pairs at exactly 100 to rounding.
    agree = np.isclose(found, expected["value"], rtol=0.01).mean()
    print(f"  {agree:.2%} of {len(found)} values of L(100) are within 1% of spatstat's")
    return bool(agree > 0.99)


def slide(scratch: Path, cells: int) -> tuple[float, float, float]:
    """The seconds on the clock and of CPU, and the peak bytes, with all cores: the least of three runs."""
    side = (cells / 0.01)**0.5
    random = np.random.default_rng(1)
    table = pd.DataFrame({"x": random.uniform(0, side, cells), "y": random.uniform(0, side, cells),
                          "type": random.integers(30, size=cells)})
    table.to_csv(scratch / "slide.csv", index=False, float_format="%.2f")
    (scratch / "slide.yaml").write_text("window: bounding_box\ndata: {file: slide.csv}\n"
                                        "analyses: {a: {summary: L, pairs: all, r: {max: 50, count: 21}}}\n")
    runs = []
    for run in range(3):
        words = ["/usr/bin/time", "-f", "%e %U %S %M", STIPPLE, "run", "slide.yaml", "-o", f"slide-{cells}-{run}"]
        report = subprocess.run(words, cwd=scratch, check=True, capture_output=True, text=True).stderr
        clock, user, system, kilobytes = map(float, report.split()[-4:])
        runs.append((clock, user + system, 1024 * kilobytes))
    return min(runs)


def main(scratch: Path, paths: list[str]) -> int:
    tenth, (clock, cpu, peak) = slide(scratch, 100_000), slide(scratch, 1_000_000)
    print(f"a million cells in 30 types: {clock:.2f} s on the clock and {cpu:.2f} s of CPU, "
          f"{cpu / tenth[1]:.1f} times a tenth of it, target 12; {peak / 1e6:.0f} bytes a cell, target 300", flush=True)
    if not paths:
        print("The islets are skipped, since no path to them was given.")
    return 0 if not paths or islets(scratch, Path(paths[0]).resolve()) else 1


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(main(Path(folder), sys.argv[1:]))
