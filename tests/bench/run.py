"""Times stipple beside its peers and beside itself, and checks that the answers agree. run.sh sets it up.

A whole run with both data sets writes docs/performance.md. It exits with 1 if any answers disagree.
A missed target is reported, but depends on the machine.
"""
import argparse
import os
import re
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import bounds
import earlier
import large_data
import page
import python_races
import scaling
import scripts
import survey
import targets
from harness import Report, Spatstat
from sites import real_inputs

# The first five take one core, and the others need two that are idle.
PARTS = ["targets", "earlier", "python", "survey", "growth", "bounds", "large", "scaling", "scripts"]


def read_arguments() -> argparse.Namespace:
    def path(text: str) -> Path:
        return Path(text).absolute()

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=[*PARTS, "mixing"], default=PARTS,
                        help="by default all but `mixing`, which compares the proposals of chains")
    parser.add_argument("--only", default="", metavar="REGEX", help="the works whose names match")
    parser.add_argument("--islets", type=path, metavar="CSV",
                        help="diabetesData of the R package spicyR, with the columns imageID, x, y and cellType")
    parser.add_argument("--big-woods", type=path, nargs=2, metavar=("STEMS", "OUTLINE"),
                        help="the 2014 census and the outline of the R package forestecology, as CSV")
    parser.add_argument("--patience", type=float, default=4, metavar="SECONDS",
                        help="the least time that the survey gives spatstat for a work, before it stops it and "
                        "compares the answers on fewer points; 4 by default")
    parser.add_argument("--release", type=path, metavar="PROGRAM", help="stipple 0.3.0, for the part `earlier`")
    parser.add_argument("--python", type=path, nargs="+", default=[sys.executable],
                        help="the interpreters that have the Python peers")
    return parser.parse_args()


def main(arguments: argparse.Namespace) -> int:
    start = time.monotonic()
    spatstat = Spatstat()
    report = Report(lambda name: re.search(arguments.only, name) is not None, facts=page.machine(spatstat))
    print(*report.facts.values(), sep="\n")
    for name, given in (("--islets", arguments.islets), ("--big-woods", arguments.big_woods)):
        if not given:
            print(f"Without {name}, the works on those data are skipped.")
    inputs = real_inputs(spatstat, arguments.big_woods, arguments.islets)
    parts: dict[str, Callable[[], None]] = {
        "targets": lambda: targets.race_all(report, spatstat, inputs,
                                            1 if "avx512" in report.facts["stipple"] else 0.6),
        "earlier": lambda: earlier.race_all(report, arguments.release, inputs),
        "python": lambda: python_races.race_all(report, arguments.python, inputs),
        "survey": lambda: survey.race_all(report, spatstat, inputs, arguments.patience),
        "bounds": lambda: bounds.check_all(report, inputs),
        "growth": lambda: survey.grow_all(report, inputs),
        "large": lambda: large_data.check_all(report),
        "scaling": lambda: scaling.measure_all(report),
        "mixing": scaling.mixing,
        "scripts": lambda: scripts.measure_all(report, spatstat)}
    for part in arguments.parts:
        parts[part]()
    spatstat.process.communicate()  # it ends with its input, while its folder is still there
    report.facts |= {"minutes": f"{(time.monotonic() - start) / 60:.0f}",
                     "disagreements": "; ".join(dict.fromkeys(report.disagreements)) or "none"}
    print("\nMissed targets:", "; ".join(report.misses) or "none")
    print("Answers that disagree:", report.facts["disagreements"])
    if arguments.parts == PARTS and not arguments.only and arguments.islets and arguments.big_woods \
            and arguments.release:
        page.write(report)
    return 1 if report.disagreements else 0


if __name__ == "__main__":
    options = read_arguments()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        status = main(options)
    sys.exit(status)
