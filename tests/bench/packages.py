"""Times calls through the Python and R packages: on 100 points beside the command, and on a million beside CSV.

All are wall times of a whole run, and the least of several.
"""
import json
import os
import sys
import tempfile
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from harness import HERE, ROOT, STIPPLE, Report, duration, outputs

os.environ["STIPPLE"] = STIPPLE
sys.path.insert(0, str(ROOT / "python"))
import stipple  # noqa: E402

SQUARE: dict[str, object] = {"window": {"rectangle": [0, 1000, 0, 1000]}}
SMALL: dict[str, object] = {**SQUARE, "analyses": {"K": {"summary": "K"}}}


def least(times: int, work: Callable[[], object]) -> float:
    return min(timeit.repeat(work, number=1, repeat=times))


def through_the_packages(report: Report) -> None:
    folder = Path.cwd()
    rng = np.random.default_rng(1)
    many = pd.DataFrame({"x": rng.uniform(0, 1000, 10**6), "y": rng.uniform(0, 1000, 10**6),
                         "type": rng.choice(["oak", "ash"], 10**6)})
    many[:100].to_csv(folder / "few.csv", index=False)
    (folder / "few.yaml").write_text(json.dumps({**SMALL, "data": {"file": "few.csv"}}))

    def by_csv() -> None:
        many.to_csv(folder / "many.csv", index=False)
        stipple.run(SQUARE, folder / "many.csv", quiet=True)

    trivial = least(30, lambda: outputs(STIPPLE, "run", "few.yaml", "-o", tempfile.mkdtemp(dir=folder)))
    outputs("R", "CMD", "INSTALL", f"--library={folder}", ROOT / "r")
    in_r = {**os.environ, "R_LIBS": str(folder), "PATH": f"{Path(STIPPLE).parent}:{os.environ['PATH']}"}
    printed = outputs("Rscript", HERE / "packages.R", env=in_r)
    times = {"Python": [least(30, lambda: stipple.run(SMALL, many[:100], quiet=True)),
                        least(3, lambda: stipple.run(SQUARE, many, quiet=True)), least(2, by_csv)],
             "R": list(map(float, printed.split()))}
    for language, (small, large, csv) in times.items():
        report.bound(f"100 points from {language} ({duration(small)}), over the command", small / trivial, 3)
        report.bound(f"a million points from {language} ({duration(large)}), over the same through CSV", large / csv, 1)
