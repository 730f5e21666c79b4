"""Runs stipple and its peers under a clock, in the current folder, and reports what is found."""
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
DATA = ROOT / "configs" / "data"
STIPPLE = os.path.abspath(os.environ.get("STIPPLE", ROOT / "build" / "stipple"))
Numbers = NDArray[np.float64]
Reader = Callable[[h5py.File], Numbers]


class Cost(NamedTuple):
    cpu: float
    wall: float
    main_thread: float  # its CPU seconds: it starts the program, dispatches, stores and merges


def measure(*command: str) -> Cost:
    start = time.perf_counter()
    with open("messages.txt", "w") as messages:
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=messages)
    os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
    wall = time.perf_counter() - start
    main_thread = int(Path(f"/proc/{process.pid}/schedstat").read_text().split()[0]) / 1e9
    _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode != 0:
        raise RuntimeError(f"{' '.join(command)} failed:\n{Path('messages.txt').read_text()}")
    return Cost(usage.ru_utime + usage.ru_stime, wall, main_thread)


def run(study: str, threads: int = 1, launcher: Sequence[str] = (), *more: str, program: str = STIPPLE) -> Cost:
    """Leaves its results in the folder `out`."""
    shutil.rmtree("out", ignore_errors=True)
    Path("study.yaml").write_text(study)
    return measure(*launcher, program, "run", "study.yaml", "-o", "out", "-j", str(threads), *more)


def least(*studies: str, runs: int = 5, patience: float = 2) -> list[float]:
    """The least CPU time of each. They take turns, so that a busy spell of the machine does not fall on one alone."""
    rounds: list[list[float]] = []
    while len(rounds) < runs and np.sum(rounds) < patience * len(studies):
        rounds.append([run(study).cpu for study in studies])
    return list(np.min(rounds, axis=0))


def outputs(*command: str | Path, env: dict[str, str] | None = None) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True, env=env).stdout


def megabytes(study: str, threads: int = 1) -> float:
    """The peak. It comes through a small parent, since a child's counts the process that it was forked from."""
    run(study, threads, ["/usr/bin/time", "-o", "peak.txt", "-f", "%M"])
    return float(Path("peak.txt").read_text()) / 1024


def read(reader: Reader) -> Numbers:
    with h5py.File("out/results.h5") as results:
        return np.ravel(reader(results)).astype(float)


def dataset(path: str, part: object = ()) -> Reader:
    """A path without a slash is in the analysis `a`."""
    return lambda results: np.asarray(results[path if "/" in path else f"analyses/a/{path}"][()][part])


def gap(ours: Numbers, theirs: Numbers) -> float:
    """The largest difference, as a share of the largest value. Most values must be defined on both sides."""
    if ours.shape != theirs.shape or np.isfinite(ours - theirs).mean() <= 0.5:
        return np.inf
    both = np.isfinite(ours - theirs)
    return float(np.max(np.abs(ours - theirs)[both]) / max(np.max(np.abs(theirs[both])), 1e-300))


class Timing(NamedTuple):
    seconds: float
    answer: Numbers | None  # None if it was stopped after those seconds


class Peer:
    """A process that times calls, such as spatstat.R. It answers each line with a line."""

    def __init__(self, *command: str | Path) -> None:
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def ask(self, code: str) -> str:
        assert self.process.stdin is not None and self.process.stdout is not None
        print(code, file=self.process.stdin, flush=True)
        reply = self.process.stdout.readline()
        if not reply:
            sys.exit(f"{self.process.args!r} failed on {code}")
        return reply.strip()

    def timing(self, code: str) -> Timing:
        seconds, *answer = self.ask(code).replace("NA", "nan").split()
        return Timing(float(seconds), np.array(answer, dtype=float) if answer else None)


class Spatstat(Peer):
    def __init__(self) -> None:
        super().__init__("Rscript", HERE / "spatstat.R")

    def time(self, call: str, site: str = "", patience: float = 600, runs: int = 4) -> Timing:
        return self.timing(f"timed(quote({call}), {f'sites${site}' if site else 'list(NULL)'}, {patience}, {runs})")


def duration(seconds: float) -> str:
    unit, size = next(pair for pair in [("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9), ("ps", 0)]
                      if seconds >= 0.9995 * pair[1])
    return f"{figure(seconds / (size or 1e-12))} {unit}"


def figure(value: float) -> str:
    """Two significant digits."""
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.0f}" if rounded >= 10 else f"{rounded:#.2g}"


@dataclass
class Race:
    """The same work by a peer and by stipple. `finer` is the peer at stipple's accuracy, if its default is not."""
    work: str
    peer: str
    theirs: Timing
    ours: float
    target: float
    agrees: bool
    finer: Timing | None = None

    def fair_ratio(self) -> float:
        return (self.finer or self.theirs).seconds / self.ours

    def cells(self) -> list[str]:
        timings = [("over " * (own.answer is None), own.seconds) for own in (self.theirs, self.finer) if own]
        return [self.work, self.peer, "; ".join(over + duration(seconds) for over, seconds in timings),
                duration(self.ours), "; ".join(over + figure(seconds / self.ours) for over, seconds in timings),
                f"{self.target:g}" if self.target else ""]


@dataclass
class Report:
    """Prints rows of Markdown as they come, keeps the tables and facts of the page, and remembers what went wrong."""
    wanted: Callable[[str], bool]
    tables: dict[str, list[str]] = field(default_factory=dict)
    facts: dict[str, str] = field(default_factory=dict)
    misses: list[str] = field(default_factory=list)
    disagreements: list[str] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)  # of the table that is being printed

    def head(self, *columns: str, table: str = "") -> None:
        """Starts a table. One with a name goes on the page."""
        columns = columns or ("work", "peer", "its time", "stipple", "ratio", "target")
        self.lines = [f"| {' | '.join(columns)} |", "|---" * len(columns) + "|"]
        print("", *self.lines, sep="\n", flush=True)
        if table:
            self.tables[table] = self.lines

    def add(self, cells: Sequence[str], meets: bool = True, agrees: bool = True) -> None:
        remarks = ", *missed*" * (not meets) + ", *the answers disagree*" * (not agrees)
        self.lines.append(f"| {' | '.join(cells)}{remarks} |")
        print(self.lines[-1], flush=True)
        self.misses += [cells[0]] * (not meets)
        self.disagreements += [cells[0]] * (not agrees)

    def race(self, race: Race, at_equal_accuracy: bool = False) -> None:
        """Otherwise its target holds against the peer's default."""
        ratio = race.fair_ratio() if at_equal_accuracy else race.theirs.seconds / race.ours
        self.add(race.cells(), ratio >= race.target, race.agrees)

    def bound(self, work: str, value: float, most: float, agrees: bool = True) -> None:
        self.add([work, figure(value), f"{round(most, 3):g}"], value <= most, agrees)
