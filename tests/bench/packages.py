"""Times calls through the Python and R packages: on 100 points beside the command, and on a million beside CSV.

All are wall times of a whole run, and the least of several. Exits with 1 if a small call takes over three times as long
as the command, or CSV is the quicker.
"""
import json
import os
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

ROOT = Path(__file__).resolve().parents[2]
STIPPLE = Path(os.environ.setdefault("STIPPLE", str(ROOT / "build" / "stipple")))
sys.path.insert(0, str(ROOT / "python"))
import stipple  # noqa: E402

SQUARE: dict[str, object] = {"window": {"rectangle": [0, 1000, 0, 1000]}}
SMALL: dict[str, object] = {**SQUARE, "analyses": {"K": {"summary": "K"}}}


def least(times: int, work: Callable[[], object]) -> float:
    return min(timeit.repeat(work, number=1, repeat=times))


def main(folder: Path) -> int:
    rng = np.random.default_rng(1)
    many = pd.DataFrame({"x": rng.uniform(0, 1000, 10**6), "y": rng.uniform(0, 1000, 10**6),
                         "type": rng.choice(["oak", "ash"], 10**6)})
    many[:100].to_csv(folder / "few.csv", index=False)
    (folder / "few.yaml").write_text(json.dumps({**SMALL, "data": {"file": "few.csv"}}))

    def by_csv() -> None:
        many.to_csv(folder / "many.csv", index=False)
        stipple.run(SQUARE, folder / "many.csv", quiet=True)

    words: list[str | Path] = [STIPPLE, "run", folder / "few.yaml", "-o"]
    trivial = least(30, lambda: subprocess.run([*words, tempfile.mkdtemp(dir=folder)], capture_output=True, check=True))
    subprocess.run(["R", "CMD", "INSTALL", f"--library={folder}", ROOT / "r"], capture_output=True, check=True)
    in_r = {**os.environ, "R_LIBS": str(folder), "PATH": f"{STIPPLE.parent}:{os.environ['PATH']}"}
    printed = subprocess.check_output(["Rscript", ROOT / "tests/bench/packages.R"], env=in_r)
    times = {"Python": [least(30, lambda: stipple.run(SMALL, many[:100], quiet=True)),
                        least(3, lambda: stipple.run(SQUARE, many, quiet=True)), least(2, by_csv)],
             "R": list(map(float, printed.split()))}
    print(f"The command takes {1000 * trivial:.0f} ms on 100 points.")
    for language, (small, large, csv) in times.items():
        print(f"{language}: 100 points {1000 * small:.0f} ms, {small / trivial:.1f} times that; "
              f"a million {large:.2f} s, and {csv:.2f} s through CSV")
    return 0 if all(small <= 3 * trivial and large < csv for small, large, csv in times.values()) else 1


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(scratch)))
