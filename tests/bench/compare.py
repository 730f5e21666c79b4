"""Times stipple and spatstat on the same work on one core, checks that their answers agree, and prints the ratios.

stipple is charged its whole process's CPU time, from start-up to the merged results. spatstat is charged only the time
inside its calls. Each time is the least of six runs. usage: compare.py [NAME ...]
"""
import os
import resource
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np

HERE = Path(__file__).resolve().parent
STIPPLE = os.path.abspath(os.environ.get("STIPPLE", HERE.parents[1] / "build" / "stipple"))
TORUS = "window: {rectangle: [0, 1, 0, 1], torus: true}\n"
SQUARE = "window: {rectangle: [0, 1, 0, 1]}\n"
TURNS = 2  # so that a busy spell of the machine does not fall on one program alone
REPEATS = 3  # in each turn, as in spatstat.R


@dataclass
class Case:
    """`units` of work give `answer`, a dataset whose mean spatstat.R also estimates. `column` picks its last index."""
    name: str
    target: float
    units: float
    study: str
    answer: str
    column: int
    slack: float = 0  # a relative allowance, beside 4 standard errors, for spatstat's discretisation


def chain(model: str, points: int | None, steps: int, replicates: int) -> str:
    count = f"points: {points}, " if points else ""
    return TORUS + f"replicates: {replicates}\nsimulate: {{model: {model}, {count}sampler: {{steps: {steps}}}}}\n"


def binomial(points: int, replicates: int, analysis: str, window: str = SQUARE) -> str:
    return (window + f"replicates: {replicates}\nsimulate: {{model: binomial, points: {points}}}\n"
            f"store: {{patterns: false}}\nanalyses: {{a: {analysis}}}\n")


STRAUSS = "{name: strauss, beta: 100, gamma: 0.2, r: 0.05}"
SATURATION = "{name: saturation, log_gamma: 0.4, r: 0.08, c: 5}"
HAMSTER = HERE.parents[1] / "configs" / "data" / "hamster.csv"
CASES = [
    Case("strauss_step", 50, 4e7, chain(STRAUSS, 100, 100_000, 400), "patterns/statistic", 1),
    Case("saturation_step", 50, 2e7, chain(SATURATION, 100, 100_000, 200), "patterns/statistic", 1),
    Case("birth_death_step", 20, 4e7, chain(STRAUSS, None, 100_000, 400), "patterns/statistic", 0),
    Case("large_step", 1000, 1.6e7, chain("{name: strauss, gamma: 0.2, r: 0.005}", 10_000, 2_000_000, 8),
         "patterns/statistic", 1),
    Case("small_k", 40, 30_000, binomial(100, 30_000, "{summary: K, r: {max: 0.25, count: 101}}"),
         "analyses/a/value", 100),
    Case("large_k", 20, 8, binomial(100_000, 8, "{summary: K, r: {max: 0.05, count: 101}}"), "analyses/a/value", 100),
    Case("mpl", 50, 5000, binomial(100, 5000, "{fit: mpl, model: {name: strauss, r: 0.05}}", TORUS),
         "analyses/a/estimate", 1, 0.1),
    Case("relabelled_j", 30, 5000, SQUARE + f"data: {{file: '{HAMSTER}'}}\nanalyses: {{a: {{test: J, from: dividing, "
         "to: pyknotic, against: random_labelling, simulations: 4999, r: {max: 0.045, count: 46}}}\n",
         "analyses/a/central", 30, 0.03),
    Case("perfect", 5, 5000, SQUARE + f"replicates: 5000\nsimulate: {{model: {STRAUSS}, sampler: perfect}}\n",
         "patterns/statistic", 0),
]


def run_stipple(study: str, folder: Path, *arguments: str) -> float:
    """Returns the CPU seconds."""
    folder.mkdir()
    (folder / "study.yaml").write_text(study)
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([STIPPLE, "run", folder / "study.yaml", "-o", folder, "-j", "1", *arguments], check=True,
                   capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def run_spatstat(name: str) -> list[float]:
    """Returns the CPU seconds for one unit of work, then a sample of answers."""
    output = subprocess.run(["Rscript", HERE / "spatstat.R", name, HAMSTER], check=True, capture_output=True)
    return [float(word) for word in output.stdout.split()]


def compare(case: Case, scratch: Path) -> bool:
    ours = theirs = np.inf
    for turn in range(TURNS):
        for run in range(turn * REPEATS, (turn + 1) * REPEATS):
            ours = min(ours, run_stipple(case.study, scratch / f"{case.name}{run}") / case.units)
        seconds, *peers = run_spatstat(case.name)
        theirs = min(theirs, seconds)
    with h5py.File(scratch / f"{case.name}0" / "results.h5") as results:
        answers = results[case.answer][0, :, case.column]
    spread = max(np.std(answers), np.std(peers))
    allowed = 4 * spread * np.sqrt(1 / len(peers) + 1 / len(answers) * (len(answers) > 1))
    agrees = bool(abs(np.mean(answers) - np.mean(peers)) <= allowed + case.slack * abs(np.mean(peers)))
    print(f"{case.name:18}{theirs * 1e6:12.4g}{ours * 1e6:12.4g}{theirs / ours:8.1f}{case.target:8}  "
          f"{np.mean(peers):.5g} and {np.mean(answers):.5g} {'agree' if agrees else 'DISAGREE'}", flush=True)
    return agrees


def main(names: list[str]) -> int:
    subprocess.run([STIPPLE, "--version"], check=True)
    subprocess.run(["Rscript", "-e", 'cat("spatstat", format(packageVersion("spatstat")), "\\n")'], check=True)
    print(f"{'work':18}{'spatstat µs':>12}{'stipple µs':>12}{'ratio':>8}{'target':>8}  answers", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        return 0 if all([compare(case, Path(scratch)) for case in CASES if case.name in names or not names]) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
