"""The share of null cohorts in which a comparison makes any discovery."""
import re

import numpy as np
import patterns
import tissue
from measures import LEVEL, Rate, markdown, study_run

DATA = "data: {file: cells.csv, by: image, samples: {file: images.csv}}\nanalyses:\n"
RECIPE = "window: {around: outline, radius: 50}\n" + DATA + \
    "  S: {summary: K_ratio, pairs: all, r: {min: 10, max: 50, count: 5}}\n"
NEWER = RECIPE + """\
  T: {summary: K_ratio, pairs: all, r: {min: 10, max: 30, count: 3}, region: nests}
  density: {summary: density, types: all}
  proportion: {summary: proportion}
  density_profile: {summary: density_profile, types: all, edge_of: nests, r: [-15, 0, 30]}
"""
OLDER = DATA + "  S: {summary: L, pairs: all, minus: {summary: L}, min_points: 5, r: {max: 60, count: 7}}\n"
ROBUST = {"`robust`, two groups": "group: two", "`robust`, three groups": "group: three",
          "`robust`, two groups in three blocks": "group: two, blocks: site"}
SURVIVAL = "survival: {time: months, event: died}"
# Each has its summary, its keys, and the nuisances that make its null false.
ABUNDANCES = ("rare type", "third type", "confounder")
QUESTIONS = {
    "`robust`, adjusted for age and sex": ("S", "group: two, adjust_for: [age, sex]", ()),
    "`robust`, three groups, adjusted": ("S", "group: three, adjust_for: age", ()),
    "a `predictor`": ("S", "predictor: dose", ("confounder",)),
    "a `predictor`, adjusted": ("S", "predictor: dose, adjust_for: age", ()),
    "`survival`": ("S", SURVIVAL, ("confounder",)),
    "`survival`, adjusted": ("S", SURVIVAL + ", adjust_for: age", ()),
    "three planned `pairs`": ("S", "group: two, pairs: [[Tc, tumour], [NK, B], [B, B]]", ("confounder",)),
    "three pairs in a `region`": ("T", "group: two, pairs: [[Tc, tumour], [Tc, Tc], [macrophage, tumour]]",
                                  ("third type", "confounder")),
    **{f"`{name}`": (name, "group: two", ABUNDANCES) for name in ("density", "proportion", "density_profile")}}
OTHERS = {"`rank`, of `L` less `L` in the square": "group: two, method: rank, simulations: 1999",
          "`welch`, of the same": "group: two, method: welch"}
CAUSES = {"rare type": "mean counts", "third type": "mean counts", "bare glass": "mean areas|shares of their windows",
          "hole": "mean areas|shares of their windows", "images": "images for each subject",
          "duplicate": "coincident points"}
ANY_CAUSE = "the groups|shares of their windows|the outline"
BATCH = 20


def covered():
    return ({"comparisons: " + re.search(r"`(\w+)`", row)[1] for row in ROBUST | OTHERS}
            | {"summaries: " + summary for summary, _, _ in QUESTIONS.values()})


def jobs(quick):
    def batches(nuisance):
        return 1 if quick else (400 if nuisance in [*tissue.OF_SCIENCE, "confounder"] else 100) // BATCH

    return [(measure, nuisance, batch, 8 if quick else BATCH)
            for nuisance in ([*tissue.OF_SCIENCE, "confounder"] if quick else tissue.NUISANCES)
            for batch in range(batches(nuisance))]


def compare(start, rows, files, cause, regions=""):
    """For each row: whether it made a discovery, and whether it warned of the cause."""
    blocks = "".join(f"  c{k}: {{subject: patient, {keys}}}\n" for k, keys in enumerate(rows.values()))
    with study_run(start + blocks + regions, **files) as (analyses, warnings, _):
        for k, row in enumerate(rows):
            group = analyses[f"c{k}"]
            made = np.isfinite(group["q_value"][()]).sum() / (group["planned"][()].sum() if "planned" in group
                                                              else group["q_value"].size)
            assert made > 0.6, f"{row}: only {made} of the tests were made"
        return [(row, (analyses[f"c{k}/q_value"][0] <= LEVEL).any(),
                 any(re.match(f"c{k}: .*({cause})", line) for line in warnings)) for k, row in enumerate(rows)]


def of_summary(rows):
    return {row: "compare: S, " + keys for row, keys in rows.items()}


def measure(nuisance, batch, count):
    window = patterns.WINDOWS[nuisance] if nuisance == "sparse window" else patterns.SQUARE
    cause = ANY_CAUSE if nuisance == "none" else CAUSES.get(nuisance, "^$")
    found = []
    for seed in range(batch * BATCH, batch * BATCH + count):
        files = tissue.cohort(nuisance, seed)
        rows = of_summary(ROBUST) if nuisance != "confounder" else {}
        rows |= {row: f"compare: {summary}, {keys}" for row, (summary, keys, false_under) in QUESTIONS.items()
                 if nuisance not in false_under}
        found += compare(NEWER, rows, files, cause, "regions: {nests: {around: {type: tumour}, radius: 50}}")
        if seed < 100 and nuisance != "confounder":
            found += compare(f"window: {{{window}}}\n" + OLDER, of_summary(OTHERS), files, cause)
    return [(nuisance, *each) for each in found]


def gather(found):
    """The recipe must keep its level whether or not it warns."""
    rates = []
    for row in ROBUST | QUESTIONS | OTHERS:
        for nuisance in dict.fromkeys(each[0] for each in found if each[1] == row):
            discovers, warns = np.array([each[2:] for each in found if each[:2] == (nuisance, row)]).T
            silent = discovers if row not in OTHERS else discovers & ~warns
            rates.append(Rate(row, nuisance, len(warns), discovers.mean(), silent.mean(), warns.mean(),
                              0.08 if row not in OTHERS and len(warns) >= 400 else None))
    return rates


def show(rates):
    return markdown("comparison", rates, tissue.NUISANCES)
