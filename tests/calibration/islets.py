"""The same share among arbitrary halves of a real cohort's donors. It needs ../shared, whose data may not be copied."""
import itertools
import sys

import numpy as np
import pandas as pd
from helpers import SHARED
from measures import LEVEL, Rate, markdown, study_run

NUISANCES = ["none", "one type thinned", "a hole cut"]
ROW = "`robust`, six donors against six"
CELLS = SHARED / "data" / "islets.csv.gz"


def covered():
    return set()


def jobs(quick):
    if not quick and not CELLS.exists():
        print(f"islets: skipped, since {CELLS} is not there", file=sys.stderr)
    return [] if quick or not CELLS.exists() else [(measure, nuisance) for nuisance in NUISANCES]


def spoilt(cells, nuisance):
    if nuisance == "one type thinned":
        return cells[(cells["cellType"] != "alpha") | (np.random.default_rng(1).random(len(cells)) < 0.4)]
    extents = cells.groupby("imageID")[["x", "y"]].transform("max")
    return cells[np.hypot(cells["x"] / extents["x"] - 0.3, cells["y"] / extents["y"] - 0.3) > 0.2]


def measure(nuisance):
    """Each image is there twice, as it is and spoilt, and a split takes the spoilt ones of one of its groups."""
    cells, images = pd.read_csv(CELLS), pd.read_csv(SHARED / "data" / "islets_images.csv")[["imageID", "case"]]
    images["is_spoilt"] = False
    if nuisance != "none":
        cells = pd.concat([cells, spoilt(cells, nuisance).assign(imageID=lambda own: own["imageID"] + "s")])
        images = pd.concat([images, images.assign(imageID=images["imageID"] + "s", is_spoilt=True)])
    halves = list(itertools.combinations(sorted(set(images["case"])), 6))
    halves = halves[:len(halves) // 2] if nuisance == "none" else halves[::2]
    discovers = []
    for first in range(0, len(halves), 120):
        groups = {}
        for k, half in enumerate(halves[first:first + 120]):
            is_in = images["case"].isin(half)
            is_taken = images["is_spoilt"] == (is_in & (nuisance != "none"))
            groups[f"g{k}"] = np.where(is_taken, np.where(is_in, "a", "b"), "unused")
        study = ("window: {around: outline, radius: 30}\n"
                 "data: {file: cells.csv, by: imageID, type: cellType, samples: {file: images.csv}}\n"
                 "analyses:\n  K: {summary: K_ratio, pairs: all, r: {min: 10, max: 50, count: 5}}\n"
                 + "".join(f"  {g}: {{compare: K, group: {g}, levels: [a, b], subject: case}}\n" for g in groups))
        samples = pd.concat([images.reset_index(drop=True), pd.DataFrame(groups)], axis=1)
        with study_run(study, cells=cells, images=samples) as (analyses, _, _):
            assert all(np.isfinite(analyses[f"{group}/q_value"]).mean() > 0.5 for group in groups)
            discovers += [(analyses[f"{group}/q_value"][0] <= LEVEL).any() for group in groups]
    return [Rate(ROW, nuisance, len(discovers), np.mean(discovers), np.mean(discovers), limit=0.08)]


def show(rates):
    return markdown("comparison", rates, NUISANCES)
