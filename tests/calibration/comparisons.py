"""The share of null cohorts in which a comparison makes any discovery."""
import re

import numpy as np
import patterns
import tissue
from measures import LEVEL, Rate, markdown, study_run

DATA = "data: {file: cells.csv, by: image, samples: {file: images.csv}}\nanalyses:\n"
RECIPE = "window: {around: outline, radius: 50}\n" + DATA + \
    "  S: {summary: K_ratio, pairs: all, r: {min: 10, max: 50, count: 5}}\n"
OLDER = DATA + "  S: {summary: L, pairs: all, minus: {summary: L}, min_points: 5, r: {max: 60, count: 7}}\n"
ROBUST = {"`robust`, two groups": "group: two", "`robust`, three groups": "group: three",
          "`robust`, two groups in three blocks": "group: two, blocks: site"}
OTHERS = {"`rank`, of `L` less `L` in the square": "group: two, method: rank, simulations: 1999",
          "`welch`, of the same": "group: two, method: welch"}
CAUSES = {"rare type": "mean counts", "third type": "mean counts", "bare glass": "mean areas|shares of their windows",
          "hole": "mean areas|shares of their windows", "images": "images for each subject",
          "duplicate": "coincident points"}
ANY_CAUSE = "the groups|shares of their windows|the outline"
BATCH = 20


def covered():
    return {"comparisons: " + re.search(r"`(\w+)`", row)[1] for row in ROBUST | OTHERS}


def jobs(quick):
    def batches(nuisance):
        return 1 if quick else (400 if nuisance in tissue.OF_SCIENCE else 100) // BATCH

    return [(measure, nuisance, batch, 8 if quick else BATCH)
            for nuisance in (tissue.OF_SCIENCE if quick else tissue.NUISANCES) for batch in range(batches(nuisance))]


def compare(start, rows, files, cause):
    """For each row: whether it made a discovery, and whether it warned of the cause."""
    blocks = "".join(f"  c{k}: {{compare: S, subject: patient, {keys}}}\n" for k, keys in enumerate(rows.values()))
    with study_run(start + blocks, **files) as (analyses, warnings, _):
        assert all(np.isfinite(analyses[f"c{k}/q_value"]).mean() > 0.8 for k in range(len(rows)))
        return [(row, (analyses[f"c{k}/q_value"][0] <= LEVEL).any(),
                 any(re.match(f"c{k}: .*({cause})", line) for line in warnings)) for k, row in enumerate(rows)]


def measure(nuisance, batch, count):
    window = patterns.WINDOWS[nuisance] if nuisance == "sparse window" else patterns.SQUARE
    cause = ANY_CAUSE if nuisance == "none" else CAUSES.get(nuisance, "^$")
    found = []
    for seed in range(batch * BATCH, batch * BATCH + count):
        files = tissue.cohort(nuisance, seed)
        found += compare(RECIPE, ROBUST, files, cause)
        if seed < 100:
            found += compare(f"window: {{{window}}}\n" + OLDER, OTHERS, files, cause)
    return [(nuisance, *each) for each in found]


def gather(found):
    """The recipe must keep its level whether or not it warns."""
    rates = []
    for row in ROBUST | OTHERS:
        for nuisance in dict.fromkeys(each[0] for each in found):
            discovers, warns = np.array([each[2:] for each in found if each[:2] == (nuisance, row)]).T
            silent = discovers if row in ROBUST else discovers & ~warns
            rates.append(Rate(row, nuisance, len(warns), discovers.mean(), silent.mean(), warns.mean(),
                              0.08 if row in ROBUST and len(warns) >= 400 else None))
    return rates


def show(rates):
    return markdown("comparison", rates, tissue.NUISANCES)
