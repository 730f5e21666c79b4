"""Measures the time and peak memory of loading 100,000 and 1,000,000 points, beside R's read.csv.

stipple is charged its whole process: `check` on a study with no analyses, which also tests the points against the
window and looks for coincident ones. R is charged only the time inside read.csv. Times are CPU times, the least of a
few runs. Exits with 1 if the large file costs over twelve times the small one, or is read more slowly than by R.
"""
import os
import random
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

STIPPLE = os.environ.get("STIPPLE", str(Path(__file__).resolve().parents[2] / "build" / "stipple"))
SMALL, LARGE = 100_000, 1_000_000
MOST_GROWTH = 12
REPEATS = 3
READ_CSV = "t <- system.time(d <- read.csv(commandArgs(TRUE)[1])); cat(nrow(d), t[[1]] + t[[2]])"


@dataclass
class Cost:
    seconds: float
    megabytes: float


def write_points(path: Path, rows: int) -> None:
    """Row by row, since a child's peak memory starts at that of this process."""
    generator = random.Random(1)
    with path.open("w") as file:
        file.write("id,x,y,type\n")
        for row in range(rows):
            kind = generator.choice(["oak", "ash", "beech", "Scots pine"])
            file.write(f"{row},{1000 * generator.random():.6f},{1000 * generator.random():.6f},{kind}\n")


def measure(command: list[str]) -> tuple[Cost, str]:
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        sys.exit(f"{command[0]} failed:\n{output}")
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024), output


def load_with_stipple(points: Path, rows: int) -> Cost:
    study = points.with_suffix(".yaml")
    study.write_text(f"window: {{rectangle: [0, 1000, 0, 1000]}}\ndata: {{file: {points.name}}}\n")
    cost, output = measure([STIPPLE, "check", str(study)])
    assert f": {rows} points" in output, output
    return cost


def load_with_r(points: Path, rows: int) -> Cost:
    cost, output = measure(["Rscript", "-e", READ_CSV, str(points)])
    count, seconds = output.split()[-2:]
    assert int(count) == rows, output
    return Cost(float(seconds), cost.megabytes)


def main() -> int:
    if shutil.which("Rscript") is None:
        sys.exit("The comparison needs R, and Rscript is not in PATH.")
    costs: dict[tuple[str, int], Cost] = {}
    print(f"{'reader':10}{'rows':>10}{'seconds':>10}{'peak MB':>10}")
    with tempfile.TemporaryDirectory() as folder:
        for rows in (SMALL, LARGE):
            points = Path(folder) / f"{rows}.csv"
            write_points(points, rows)
            for name, load in (("stipple", load_with_stipple), ("read.csv", load_with_r)):
                cost = costs[name, rows] = min((load(points, rows) for _ in range(REPEATS)), key=lambda c: c.seconds)
                print(f"{name:10}{rows:10}{cost.seconds:10.3f}{cost.megabytes:10.0f}", flush=True)
    small, large = costs["stipple", SMALL], costs["stipple", LARGE]
    time_growth, memory_growth = large.seconds / small.seconds, large.megabytes / small.megabytes
    speed = costs["read.csv", LARGE].seconds / large.seconds
    print(f"Ten times the rows take {time_growth:.1f} times the time and {memory_growth:.1f} times the memory.")
    print(f"A million rows load {speed:.1f} times as fast as with read.csv.")
    return 0 if max(time_growth, memory_growth) <= MOST_GROWTH and speed > 1 else 1


if __name__ == "__main__":
    sys.exit(main())
