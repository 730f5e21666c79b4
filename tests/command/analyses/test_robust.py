"""`K_ratio` and `method: robust` against plain NumPy, and the warnings of every comparison."""
import math
import re
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from cohorts import COHORT, make_cohort
from helpers import assert_same_bits, csv_rows, run_study, signed_area, stipple, write

DATA = "data: {file: cells.csv, by: image, samples: {file: images.csv}}\nanalyses:\n"
SQUARE = "window: {rectangle: [0, 100, 0, 100]}\n"
RATIO = "  K: {summary: K_ratio, pairs: all, r: [4, 8, 12]}\n"


def f_tail(f, first, second):
    """By Simpson's rule on the beta density, in a variable that takes out its poles."""
    angle = np.linspace(math.asin(math.sqrt(first * f / (first * f + second))), np.pi / 2, 20001)
    density = 2 * np.sin(angle)**(first - 1) * np.abs(np.cos(angle))**(second - 1)
    integral = (density[:-1:2] + 4 * density[1::2] + density[2::2]).sum() * (angle[1] - angle[0]) / 3
    return integral * math.exp(math.lgamma((first + second) / 2) - math.lgamma(first / 2) - math.lgamma(second / 2))


def welch(y, group):
    own = pd.Series(y).groupby(group).agg(["mean", "var", "count"])
    k, weight = len(own), own["count"] / own["var"]
    between = (weight * (own["mean"] - np.average(own["mean"], weights=weight))**2).sum() / (k - 1)
    imbalance = ((1 - weight / weight.sum())**2 / (own["count"] - 1)).sum()
    return f_tail(between / (1 + 2 * (k - 2) * imbalance / (k * k - 1)), k - 1, (k * k - 1) / (3 * imbalance))


def regress(y, group, block, weight=None):
    """The groups' coefficients and their p-value: with HC3 errors, or the usual ones if there are weights."""
    terms = pd.get_dummies(group, drop_first=True).to_numpy(float)
    root = np.sqrt(np.ones(len(y)) if weight is None else weight)
    x, k = np.c_[terms, pd.get_dummies(block).to_numpy(float)] * root[:, None], terms.shape[1]
    solver = np.linalg.pinv(x)
    beta, freedom = solver @ (y * root), len(y) - x.shape[1]
    residual = y * root - x @ beta
    variances = (residual / (1 - np.diag(x @ solver)))**2 if weight is None else residual @ residual / freedom
    covariance = (solver * variances @ solver.T)[:k, :k]
    return beta[:k], f_tail(beta[:k] @ np.linalg.solve(covariance, beta[:k]) / k, k, freedom)


def recipe(images, has_blocks):
    """From a row for each image, with its score y and its weight u."""
    images = images.dropna().copy()
    images["u"] /= images.groupby("subject")["u"].transform("sum")
    images["mean"] = (images["u"] * images["y"]).groupby(images["subject"]).transform("sum")
    subjects = images.assign(h=images["u"]**2).groupby("subject").agg(
        y=("mean", "first"), h=("h", "sum"), group=("group", "first"), block=("block", "first"))
    y, h, group = (subjects[name].to_numpy() for name in ("y", "h", "group"))
    block = subjects["block"].to_numpy() if has_blocks else np.zeros(len(y))
    within = (images["u"] * (images["y"] - images["mean"])**2).sum() / (1 - h).sum()
    between = max(0, y.var(ddof=1) - within * h.mean())
    effects, first = regress(y, group, block)
    second = regress(y, group, block, 1 / (between + within * h))[1]
    return subjects["y"], effects, max(first if has_blocks else welch(y, group), second)


def write_cohort(seed, groups=2, images=lambda patient, rng: rng.integers(1, 5), cells=None):
    rng = np.random.default_rng(seed)
    rows = pd.DataFrame([{"subject": f"p{p:02}", "group": "abc"[p % groups], "block": p // 6}
                         for p in range(18) for _ in range(images(p, rng))]).rename_axis("image").reset_index()
    rows.to_csv("images.csv", index=False)
    tables = []
    for row in rows.itertuples():
        count = rng.integers(300, 400)
        own = pd.DataFrame({"x": rng.uniform(0, 100, count), "y": rng.uniform(0, 100, count), "image": row.image,
                            "type": rng.choice(list("ABCD"), count, p=[0.5, 0.3, 0.19, 0.01])})
        tables.append(cells(own, row, rng) if cells else own)
    pd.concat(tables).to_csv("cells.csv", index=False)
    return rows


def test_k_ratio_is_k_over_its_poisson_value():
    write_cohort(1)
    analyses = run_study(SQUARE + DATA + "  K: {summary: K, pairs: all, r: [0, 4, 8]}\n"
                         "  ratio: {summary: K_ratio, pairs: all, r: [0, 4, 8]}\n"
                         "  plain: {summary: K_ratio}")["analyses"]
    for name in ("value", "pooled"):
        np.testing.assert_allclose(analyses["ratio"][name], analyses["K"][name][()] / np.pi / [np.nan, 16, 64])
    assert analyses["plain/r"][[0, -1]].tolist() == [5, 25]


@pytest.mark.parametrize("groups, blocks", [(2, ""), (3, ""), (2, ", blocks: block"), (3, ", blocks: block")])
def test_robust_follows_its_definition(groups, blocks):
    images = write_cohort(groups, groups)
    results = run_study("window: {around: outline, radius: 15}\n" + DATA + RATIO
                        + f"  c: {{compare: K, group: group, subject: subject{blocks}}}")
    summary, compared = results["analyses/K"], results["analyses/c"]
    assert compared.attrs["method"] == "robust" and results.attrs["format_version"] == 3
    vertices = pd.DataFrame(csv_rows("export", "out", "--what", "windows")).astype({"x": float, "y": float})
    areas = pd.Series({key: signed_area(ring[["x", "y"]].to_numpy())
                       for key, ring in vertices.groupby(["pattern", "ring"])}).groupby(level=0).sum()
    area, counts, p_values = areas[images["image"].astype(str)].to_numpy(), summary["count"][0], {}
    for a, b in zip(*np.triu_indices(4)):
        y = (summary["value"][0, :, a, b] + summary["value"][0, :, b, a]).mean(axis=1) / 2
        own = images.assign(y=y, u=counts[:, a] * (counts[:, b] - (a == b)) / area)
        scores, effects, p_values[a, b] = recipe(own, bool(blocks))
        for pair in [(a, b), (b, a)]:
            stored = pd.Series(compared["score"][0][(slice(None), *pair)], compared["subject_name"].asstr()[()])
            np.testing.assert_allclose(stored.dropna(), scores, atol=1e-12)
            np.testing.assert_allclose(compared["effect"][0][(slice(groups - 1), *pair)], effects, atol=1e-12)
            if (a, b) != (3, 3):  # a whole group of these rare pairs may score 0
                assert compared["p_value"][0][pair] == pytest.approx(p_values[a, b], rel=1e-5)
    p, q = (compared[name][0][np.triu_indices(4)] for name in ("p_value", "q_value"))
    p, q = p[np.isfinite(p)], q[np.isfinite(p)]
    adjusted = p * len(p) / (p[:, None] >= p).sum(axis=1)
    np.testing.assert_allclose(q, [min(1, adjusted[p >= own].min()) for own in p])
    np.testing.assert_array_equal(compared["q_value"][0], compared["q_value"][0].T)
    np.testing.assert_allclose(compared["area"][0], pd.Series(area).groupby(images["group"]).mean())
    np.testing.assert_allclose(compared["count"][0].T, pd.DataFrame(counts).groupby(images["group"]).mean())
    assert compared["images"][0].tolist() == images.groupby("group").size().tolist()


def test_an_interval_leaves_out_zero_just_when_the_p_value_rejects():
    write_cohort(5, images=lambda patient, rng: 1 if patient < 12 else 6)
    results = run_study(SQUARE + DATA + RATIO + "".join(
        f"  c{k}: {{compare: K, group: group, subject: subject, level: {level}}}\n"
        for k, level in enumerate(np.arange(0.04, 0.5, 0.03).round(2))))
    widened = 0
    for name, group in results["analyses"].items():
        if name == "K":
            continue
        p, effect, lower, upper = (group[key][0].ravel()
                                   for key in ("p_value", "effect", "effect_lower", "effect_upper"))
        np.testing.assert_array_equal((lower > 0) | (upper < 0), p <= group.attrs["level"])
        widened += (abs((upper - effect) - (effect - lower)) > 1e-9).sum()
    assert widened > 0


def test_the_groups_curves_have_their_errors_and_a_zero_is_not_poisson():
    images = write_cohort(6, images=lambda patient, rng: 1)
    results = run_study(SQUARE + DATA + "  L: {summary: L, from: A, to: B, minus: {summary: L}, r: [4, 8]}\n"
                        "  c: {compare: L, group: group, subject: subject}")
    errors = pd.DataFrame(results["analyses/L/value"][0]).groupby(images["group"]).sem()
    np.testing.assert_allclose(results["analyses/c/mean_error"][0], errors)
    stipple("report", "out")
    for figure in ("L-0", "c-groups-0"):
        svg = Path(f"out/figures/{figure}.svg").read_text()
        assert "no difference" in svg and "Poisson" not in svg
    assert svg.count("fill-opacity") == 2
    assert re.search(r"images +9 +9\n +mean area +10000 +10000\n +mean count of A", stipple("table", "out").stdout)
    assert len(csv_rows("export", "out", "--what", "group_sizes")) == 8


def test_a_sweep_may_change_the_subjects_and_the_types():
    write_cohort(7, images=lambda patient, rng: 2)
    compared = run_study(SQUARE + "sweep: [{unit: subject, types: [A, B]}, {unit: image, types: [B, C]}]\n"
                         "data: {file: cells.csv, by: image, filter: {type: $types}, samples: {file: images.csv}}\n"
                         "analyses: {K: {summary: K_ratio},\n"
                         "           c: {compare: K, group: group, subject: $unit}}")["analyses/c"]
    is_patient = np.char.startswith(compared["subject_name"].asstr()[()].astype(str), "p")
    np.testing.assert_array_equal(np.isfinite(compared["score"]), [is_patient, ~is_patient])
    assert np.isfinite(compared["count"][:, :, 0]).tolist() == [[True, True, False], [False, True, True]]


def test_shards_and_ranks_give_the_same_bits():
    write_cohort(8)
    study = write("study.yaml", "window: {around: outline, radius: 15}\n" + DATA + RATIO
                  + "  c: {compare: K, group: group, subject: subject}")
    stipple("run", study, "-o", "whole", "-j", 1)
    stipple("run", study, "-o", "shards", "--shard", "0/2")
    assert "no comparison is made" in stipple("table", "shards").stderr
    stipple("run", study, "-o", "shards", "--shard", "1/2")
    stipple("merge", "shards")
    assert_same_bits("whole", "shards")
    stipple("run", study, "-o", "ranks", ranks=3)
    assert_same_bits("whole", "ranks")


def spoilt(test):
    return lambda own, row, rng: own[test(own, rng)] if row.group == "b" else own


@pytest.mark.parametrize("options, window, recipe_says, older_says", [
    ({}, SQUARE, None, None),
    ({}, "window: {around: outline, radius: 20}\n", None, None),
    ({"images": lambda patient, rng: 2 + 2 * (patient % 2)}, SQUARE, "2 in `a` and 4 in `b`. A single", "That alone"),
    ({"cells": spoilt(lambda own, rng: (own["type"] != "B") | (rng.random(len(own)) < 0.4))}, SQUARE,
     r"`B` has 10\d in `a` and 4\d.* twofold", "Abundance alone"),
    ({"cells": spoilt(lambda own, rng: (own["type"] != "B") | (rng.random(len(own)) < 0.7))}, SQUARE, None, "`B` has"),
    ({"cells": spoilt(lambda own, rng: own["x"] < 65)}, SQUARE, r"% in `a` and [67]\d.*around: outline", "bare glass"),
    ({"cells": spoilt(lambda own, rng: own["x"] < 65)}, "window: {around: outline, radius: 20}\n", "mean areas",
     "mean areas"),
    ({}, "window: {around: outline, radius: 6}\n", "% of those in `a`", "leaves out over a fifth"),
])
def test_groups_that_differ_in_a_nuisance_get_a_warning_with_their_figures(options, window, recipe_says, older_says):
    write_cohort(9, **{"images": lambda patient, rng: 3, **options})
    said = stipple("run", write("study.yaml", window + DATA + RATIO + (
        "  L: {summary: L, pairs: all, minus: {summary: L}, r: [4, 8]}\n"
        "  new: {compare: K, group: group, subject: subject}\n  old: {compare: L, group: group, subject: subject}")),
        "-o", "out").stderr
    for name, expected in [("new", recipe_says), ("old", older_says)]:
        own = "\n".join(line for line in said.splitlines() if line.startswith(f"warning: {name}: "))
        assert re.search(expected, own) if expected else own == ""


@pytest.mark.parametrize("keep, says", [(lambda cells, rng: cells["x"] <= 300, "bare glass"),
                                        (lambda cells, rng: (cells["phenotype"] != "tumour")
                                         | (rng.random(len(cells)) < 0.5), "`tumour` has")])
def test_the_released_recipe_warns_on_the_tutorials_null_cohorts(keep, says):
    make_cohort(effect=0)
    cells = pd.read_csv("cells.csv")
    cells[keep(cells, np.random.default_rng(1)) | (cells["image"].str[1:3].astype(int) % 2 == 1)].to_csv("cells.csv")
    with run_study(COHORT + "  c: {compare: L, group: response, subject: patient}") as results:
        assert any(says in line and "`summary: K_ratio`" in line for line in results["study/warnings"].asstr())
        assert results.attrs["format_version"] == 2


@pytest.mark.parametrize("nuisance, says", [("sparser", "spacing of all their points"),
                                            ("small holes", "smaller `radius`"), ("none", None)])
def test_what_an_outline_cannot_mend_is_named(nuisance, says):
    rng = np.random.default_rng(1)
    tables = []
    for image in range(24):
        places = rng.uniform(0, 400, (1300, 2))
        if nuisance != "small holes":
            places = np.repeat(rng.uniform(0, 400, (60, 2)), 25, axis=0) + rng.normal(0, 18, (1500, 2))
        if image % 2 and nuisance == "sparser":
            places = places[rng.random(len(places)) < 0.6]
        if image % 2 and nuisance == "small holes":
            places = places[(np.linalg.norm(places[:, None] - rng.uniform(0, 400, (14, 2)), axis=2) > 24).all(axis=1)]
        tables.append(pd.DataFrame(places, columns=["x", "y"]).assign(image=image, arm=image % 2, unit=image))
    pd.concat(tables).to_csv("cells.csv", index=False)
    results = run_study("window: {around: outline, radius: 30}\ndata: {file: cells.csv, by: image}\n"
                        "analyses: {K: {summary: K_ratio, r: [10, 30]}, c: {compare: K, group: arm, subject: unit}}")
    said = [line for line in results["study/warnings"].asstr() if line.startswith("c: ")]
    assert any(says in line for line in said) if says else said == []


def test_robust_takes_the_pooling_weights_of_other_summaries():
    images = write_cohort(10)
    run_study(SQUARE + DATA + "  G: {summary: G, pairs: all, r: [3, 5]}\n"
              "  c: {compare: G, group: group, subject: subject, method: robust}").close()
    summary, compared = (h5py.File("out/results.h5")["analyses"][name] for name in "Gc")
    for a, b in [(0, 1), (1, 0)]:
        own = images.assign(y=summary["value"][0, :, a, b].mean(axis=1), u=summary["count"][0, :, a].astype(float))
        assert compared["p_value"][0, a, b] == pytest.approx(recipe(own, False)[2], rel=1e-5)
