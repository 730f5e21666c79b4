"""What the user's own code costs: a call of a script, two interpreters, a step of a formula, and as_ppp().

These are wall times of whole runs, since the interpreters' CPU time is not the command's.
"""
import os
import sys
from pathlib import Path

from harness import ROOT, STIPPLE, Race, Report, Spatstat, Timing, dataset, duration, outputs, read, run

CALLS = 40_000
PATTERNS = "window: {rectangle: [0, 1, 0, 1]}\nsimulate: {model: binomial, points: 100}\n"
SCRIPTS = {
    "Python": ("own.py", 0.2, "def count(pattern): return len(pattern.x)\n"
               "def slow(pattern): return sum(k * k for k in range(400_000))\n"),
    "R": ("own.R", 0.5, "count <- function(X) X$n\nslow <- function(X) { s <- 0; for (k in 1:1e6) s <- s + k; s }\n")}


def least_wall(study: str, threads: int = 1, runs: int = 2) -> float:
    return min(run(study, threads).wall for _ in range(runs))


def time_scripts(report: Report) -> None:
    bare = least_wall(PATTERNS + f"replicates: {CALLS}")
    for language, (file, most, text) in SCRIPTS.items():
        Path(file).write_text(text)
        study = PATTERNS + f"replicates: %d\nanalyses: {{a: {{summary: script, file: {file}, function: %s}}}}"
        added = (least_wall(study % (CALLS, "count")) - bare) / CALLS
        report.bound(f"milliseconds that a call on 100 points adds, in {language}", 1e3 * added, most,
                     bool((read(dataset("value")) == 100).all()))
        one, two = (least_wall(study % (1500, "slow"), threads, 1) for threads in (1, 2))
        report.bound(f"two threads' time over one's ({duration(one)}), in {language}", two / one, 1 / 1.8)


def time_formula(report: Report, spatstat: Spatstat) -> None:
    steps = 10**6
    theirs = spatstat.time(
        "{r <- seq(0.001, 0.1, length.out = 100); npoints(rmh(rmhmodel(cif = 'lookup', w = square(1), par = "
        "list(beta = 200, r = r, h = exp(-2 * (1 - r / 0.1)))), start = list(n.start = 100), verbose = FALSE, "
        f"control = list(nrep = {steps}, p = 0, expand = 1, periodic = TRUE)))}}")
    ours = least_wall("window: {rectangle: [0, 1, 0, 1], torus: true}\nreplicates: 20\nsimulate: {model: {name: "
                      "pair_potential, beta: 200, reach: 0.1, terms: {a: '1 - d / 0.1'}, theta: {a: -2}}, "
                      f"sampler: {{steps: {steps}}}}}") / 20
    counts = read(dataset("patterns/count"))
    agrees = theirs.answer is not None and abs(theirs.answer[0] - counts.mean()) < 4 * counts.std()
    report.race(Race("a `pair_potential` step, beside `rmh` with a table", "spatstat",
                     Timing(theirs.seconds / steps, theirs.answer), ours / steps, 10, agrees))


def time_as_ppp(report: Report) -> None:
    run(PATTERNS + "replicates: 1000")
    outputs("R", "CMD", "INSTALL", f"--library={Path.cwd()}", ROOT / "r")
    printed = outputs("Rscript", "-e",
                      "invisible(loadNamespace('spatstat.geom')); own <- stipple::open_results('out'); "
                      "cat(system.time(for (k in 0:999) stipple::as_ppp(own, k))[['elapsed']])",
                      env={**os.environ, "R_LIBS": str(Path.cwd()), "STIPPLE": STIPPLE})
    report.bound("milliseconds for `as_ppp`, over 1000 calls", float(printed), 2)


def measure_all(report: Report, spatstat: Spatstat) -> None:
    os.environ.setdefault("STIPPLE_PYTHON", sys.executable)
    report.head(table="formula")
    time_formula(report, spatstat)
    report.head("work", "found", "at most", table="scripts")
    time_scripts(report)
    time_as_ppp(report)
