"""Times an area-interaction step and a mark-correlation envelope on one core, beside spatstat.

Usage: marks.py [STEMS OUTLINE]. With the Michigan Big Woods' stems and outline, from the R package forestecology, it
also fits their 15 commonest species. The exit status says whether the answers agree.
"""
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
from compare import HERE, run_stipple
from windows import Bench

# The study, its units of work, the target, where its answer is, and how near that must be.
WORK = {
    "area": ("window: {rectangle: [0, 1, 0, 1], torus: true}\nreplicates: 100\n"
             "simulate: {model: {name: area_interaction, beta: 80, eta: 1.5, r: 0.04}, sampler: {steps: 2e4}}",
             2e6, 10, "patterns/count", np.s_[:], 0.08),
    "envelope": ("window: {rectangle: [0, 200, 0, 200]}\n"
                 f"data: {{file: '{HERE.parents[1]}/configs/data/longleaf.csv', marks: dbh}}\n"
                 "analyses: {a: {test: mark_correlation, bandwidth: 1, r: {max: 50}}}",
                 1000, 200, "analyses/a/observed", np.s_[0, 0, 20], 0.01),
}


def many_types(bench: Bench, stems: Path, outline: Path) -> None:
    species = list(pd.read_csv(stems)["sp"].value_counts().index[:15])
    study = (f"window: {{file: '{outline}'}}\n"
             f"data: {{file: '{stems}', type: sp, drop: outside, filter: {{sp: {species}}}}}\n"
             "analyses: {a: {fit: mpl, model: {name: MODEL, r: 3, c: 2}}}")
    (one,) = bench.seconds(study.replace("MODEL", "saturation"))
    bench.last = bench.scratch / "many"
    many = run_stipple(study.replace("MODEL", "multitype_saturation"), bench.last)
    print(f"15 species: {many:.1f} s and {bench.last_megabytes():.0f} MB; unmarked {one:.2f} s; "
          f"{many / one:.0f} times the cost, target 50 and 2000 MB")


def main(scratch: Path) -> int:
    lines = subprocess.run(["Rscript", HERE / "marks.R"], check=True, capture_output=True, text=True).stdout
    bench = Bench(scratch)
    agreements = []
    for name, seconds, theirs in map(str.split, lines.splitlines()):
        study, units, target, dataset, part, allowance = WORK[name]
        ours = bench.seconds(study)[0] / units
        with h5py.File(bench.last / "results.h5") as results:
            answer = np.mean(results[dataset][part])
        agreements.append(abs(answer / float(theirs) - 1) < allowance)
        print(f"{name}: {1e6 * ours:.3g} µs; spatstat {1e6 * float(seconds):.3g} µs; {float(seconds) / ours:.0f} times "
              f"as fast, target {target}; answers {answer:.4g} and {float(theirs):.4g}", flush=True)
    if len(sys.argv) == 3:
        many_types(bench, *(Path(path).resolve() for path in sys.argv[1:]))
    return 0 if len(agreements) == len(WORK) and all(agreements) else 1


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(main(Path(folder)))
