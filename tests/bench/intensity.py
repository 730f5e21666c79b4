"""Times kernel estimates of the intensity on one core: on `bei` beside spatstat, and as the points grow.

The exit status says whether the answers agree.
"""
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
from compare import HERE, run_stipple
from windows import Bench

BEI = f"window: {{rectangle: [0, 1000, 0, 500]}}\ndata: {{file: '{HERE.parents[1]}/configs/data/bei.csv'}}\n"
# The analysis, its units of work, the target, the dataset whose largest value is its answer, and how near that must be.
# spatstat tries 16 bandwidths, each 1.6 times the one before, and drops the likelihood's integral.
WORK = {
    "envelope": ("test: L, intensity: {bandwidth: 50}, against: inhomogeneous, r: {max: 50}", 1000, 15, "observed",
                 1e-3),
    "map": ("map: intensity, bandwidth: 50, grid: [512, 512]", 1, 20, "value", 1e-2),
    "likelihood": ("map: intensity, bandwidth: likelihood", 1, 10, "bandwidth", 0.25),
}
WINDOWS = {"square": "{rectangle: [0, 1, 0, 1]}", "polygon": "{polygon: [[0, 0], [1, 0], [0.6, 0.5], [1, 1], [0, 1]]}"}


def growth(scratch: Path) -> None:
    """The neighbours within r stay as many, so that only the intensity could grow faster than the points."""
    for name, window in WINDOWS.items():
        for bandwidth in ["1e-7", "0.0005", "0.01", "0.3", "1e6", "cvl", "likelihood"]:
            times = [run_stipple(f"window: {window}\nsimulate: {{model: binomial, points: {points}}}\n"
                                 f"store: {{patterns: false}}\nanalyses: {{a: {{summary: K, r: [{points**-0.5}], "
                                 f"intensity: {{bandwidth: {bandwidth}}}}}}}", scratch / f"{name}{bandwidth}-{points}")
                     for points in (100_000, 1_000_000)]
            print(f"{name}, bandwidth {bandwidth}: a million points take {times[1]:.2f} s, "
                  f"{times[1] / times[0]:.1f} times a tenth of them", flush=True)


def main(scratch: Path) -> int:
    lines = subprocess.run(["Rscript", HERE / "intensity.R"], check=True, capture_output=True, text=True).stdout
    bench = Bench(scratch)
    agreements = []
    for name, seconds, theirs in map(str.split, lines.splitlines()):
        keys, units, target, dataset, allowance = WORK[name]
        ours = bench.seconds(BEI + f"analyses: {{a: {{{keys}}}}}")[0] / units
        with h5py.File(bench.last / "results.h5") as results:
            answer = np.max(results[f"analyses/a/{dataset}"])
        agreements.append(abs(answer / float(theirs) - 1) < allowance)
        print(f"{name}: {1000 * ours:.1f} ms; spatstat {1000 * float(seconds):.0f} ms; "
              f"{float(seconds) / ours:.0f} times as fast, target {target}; "
              f"answers {answer:.5g} and {float(theirs):.5g}", flush=True)
    growth(scratch)
    return 0 if len(agreements) == len(WORK) and all(agreements) else 1


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(main(Path(folder)))
