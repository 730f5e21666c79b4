"""Times stipple beside its peers and beside itself, and checks that the answers agree. run.sh sets it up.

It exits with 1 if any answers disagree. A missed target is reported, but depends on the machine.
"""
import argparse
import os
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import bounds
import earlier
import large_data
import python_races
import scaling
import scripts
import survey
import targets
from harness import STIPPLE, Report, Spatstat, outputs
from sites import real_inputs

PARTS = ["targets", "earlier", "python", "survey", "bounds", "growth", "large", "scaling", "scripts"]


def read_arguments() -> argparse.Namespace:
    def path(text: str) -> Path:
        return Path(text).absolute()

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS, help="by default all")
    parser.add_argument("--only", default="", metavar="REGEX", help="the works whose names match")
    parser.add_argument("--islets", type=path, metavar="CSV",
                        help="diabetesData of the R package spicyR, with the columns imageID, x, y and cellType")
    parser.add_argument("--big-woods", type=path, nargs=2, metavar=("STEMS", "OUTLINE"),
                        help="the 2014 census and the outline of the R package forestecology, as CSV")
    parser.add_argument("--patience", type=float, default=4, metavar="SECONDS",
                        help="after which the survey stops spatstat, if it has lost by 3 times, and compares the "
                        "answers on fewer points; 4 by default")
    parser.add_argument("--release", type=path, metavar="PROGRAM", help="stipple 0.3.0, for the part `earlier`")
    parser.add_argument("--python", type=path, nargs="+", default=[sys.executable],
                        help="the interpreters that have the Python peers")
    return parser.parse_args()


def main(arguments: argparse.Namespace) -> int:
    spatstat = Spatstat()
    version = outputs(STIPPLE, "--version").splitlines()[0]
    processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(version, *processor[:1], spatstat.ask("paste('spatstat', packageVersion('spatstat'), 'in R', getRversion())"),
          sep="\n")
    for name, given in (("--islets", arguments.islets), ("--big-woods", arguments.big_woods)):
        if not given:
            print(f"Without {name}, the works on those data are skipped.")
    report = Report(lambda name: re.search(arguments.only, name) is not None)
    inputs = real_inputs(spatstat, arguments.big_woods, arguments.islets)
    parts: dict[str, Callable[[], None]] = {
        "targets": lambda: targets.race_all(report, spatstat, inputs, 1 if "avx512" in version else 0.6),
        "earlier": lambda: earlier.race_all(report, arguments.release, inputs),
        "python": lambda: python_races.race_all(report, arguments.python, inputs),
        "survey": lambda: survey.race_all(report, spatstat, inputs, arguments.patience),
        "bounds": lambda: bounds.check_all(report, inputs),
        "growth": lambda: survey.grow_all(report, inputs),
        "large": lambda: large_data.check_all(report),
        "scaling": lambda: scaling.measure_all(report),
        "scripts": lambda: scripts.measure_all(report, spatstat)}
    for part in arguments.parts:
        parts[part]()
    if report.headline:
        print("\nThe table of docs/performance.md:")
        report.head()
    for race in report.headline:
        report.add(race.cells())
    spatstat.process.communicate()  # it ends with its input, while its folder is still there
    print("\nMissed targets:", "; ".join(report.misses) or "none")
    print("Answers that disagree:", "; ".join(report.disagreements) or "none")
    return 1 if report.disagreements else 0


if __name__ == "__main__":
    options = read_arguments()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        status = main(options)
    sys.exit(status)
