"""Summaries and tests of every pair of types."""
import csv

import numpy as np
import pytest
from helpers import DATA, FIXTURES, assert_same_bits, csv_rows, run_study, stipple, write

LANSING = f"window: {{rectangle: [0, 1, 0, 1]}}\ndata: {{file: '{DATA}/lansing.csv'}}\n"
MIXED = """window: {polygon: [[0, 0], [1, 0], [0.8, 1], [0, 0.7]]}
replicates: 3
simulate: {model: {name: poisson, intensity: {A: 150, B: 60, C: 40, D: 1e-9}, types: [A, B, C, D]}}
"""
R = "r: {max: 0.1, count: 6}"


def names(dataset):
    return list(dataset.asstr()[()])


def test_lansing_agrees_with_spatstat():
    corrections = ["isotropic", "translation", "border"]
    analyses = [f"{name}: {{summary: K, pairs: all, correction: {name}, r: [0.0255, 0.2005]}}"
                for name in corrections]
    results = run_study(LANSING + f"analyses: {{{', '.join(analyses)}, d: {{summary: nearest_distance, pairs: all}}}}")
    types = names(results["analyses/d/from"])
    assert names(results["analyses/d/to"]) == types
    with open(FIXTURES.joinpath("lansing_values.csv")) as table:
        rows = list(csv.DictReader(table))
    assert len(rows) == 36
    for row in rows:
        at = (0, 0, types.index(row["from"]), types.index(row["to"]))
        for name in corrections:
            expected = [float(row[f"{distance}_{name}"]) for distance in ("near", "far")]
            assert results[f"analyses/{name}/value"][at] == pytest.approx(expected, rel=1e-6), (row, name)
        assert results["analyses/d/value"][at] == pytest.approx([float(row["mean"]), float(row["median"])], rel=1e-6)


@pytest.mark.parametrize("summary", ["L", "pcf", "J", "enrichment"])
def test_means_and_pooled_curves_equal_those_of_one_pair(summary):
    results = run_study(MIXED + f"analyses:\n  all: {{summary: {summary}, pairs: all, {R}}}\n"
                        f"  one: {{summary: {summary}, from: C, to: B, {R}}}\n")
    assert results["analyses/all/value"].shape == (1, 3, 4, 4, 6)
    for name in ["mean", "sd", "pooled", "theory", "defined"]:
        np.testing.assert_allclose(results[f"analyses/all/{name}"][0, 2, 1], results[f"analyses/one/{name}"][0],
                                   rtol=1e-10, atol=1e-14)
    assert np.isfinite(results["analyses/one/pooled"][0, 1:]).all()


def test_an_absent_or_rare_type_gives_a_counted_nan():
    result = stipple("run", write("study.yaml", LANSING + "analyses: {L: {summary: L, pairs: all, min_points: 130}}"),
                     "-o", "out")
    assert "too few points" in result.stderr
    means = csv_rows("export", "out", "--what", "means")
    assert {(row["mean"], row["defined"]) for row in means if "misc" in (row["from"], row["to"])} == {("NA", "0")}
    assert {row["defined"] for row in means if "misc" not in (row["from"], row["to"])} == {"1"}


@pytest.mark.parametrize("against", ["random_labelling", "csr"])
def test_one_simulation_serves_every_pair_with_any_threads_and_ranks(against):
    study = MIXED + f"analyses: {{t: {{test: L, pairs: all, against: {against}, simulations: 199, {R}}}}}"
    test = run_study(study, "-j", 1)["analyses/t"]
    run_study(study, "-j", 2, folder="ranks", ranks=2)
    assert_same_bits("out", "ranks")
    p, q = test["p_value"][0, 0], test["q_value"][0, 0]
    assert np.isnan(p[3]).all() and np.isnan(q[:, 3]).all()
    p, q = p[:3, :3].ravel(), q[:3, :3].ravel()
    assert q == pytest.approx([min(9 * own / (p <= own).sum() for own in p[p >= value]) for value in p])
    leaves = (test["observed"][0] < test["lower"][0]) | (test["observed"][0] > test["upper"][0])
    np.testing.assert_array_equal(leaves.any(axis=-1), test["p_value"][0] <= 0.05)


def test_relabelled_curves_centre_on_that_of_all_points():
    results = run_study(LANSING + f"analyses:\n  t: {{test: K, pairs: all, against: random_labelling, {R}}}\n"
                        f"  K: {{summary: K, {R}}}\n")
    np.testing.assert_allclose(results["analyses/t/central"][0, 0, :, :, -1], results["analyses/K/value"][0, 0, -1],
                               rtol=0.01)
    types = names(results["analyses/t/from"])
    at = (0, 0, types.index("hickory"), types.index("maple"))
    assert results["analyses/t/q_value"][at] < 0.01 and results["analyses/t/deviation"][at] < -5
    strongest = csv_rows("table", "out", "--format", "csv", "--analysis", "t")
    assert [float(row["p_value"]) for row in strongest] == sorted(float(row["p_value"]) for row in strongest)


def test_relabelling_within_some_types_leaves_the_others():
    test = f"test: K, against: random_labelling, within: [hickory, maple], simulations: 399, {R}"
    results = run_study(LANSING + f"analyses:\n  all: {{{test}, pairs: all}}\n"
                        f"  one: {{{test}, from: misc, to: maple}}\n"
                        f"  both: {{summary: K, from: misc, to: [hickory, maple], {R}}}\n")
    types = names(results["analyses/all/from"])
    misc, maple, oak = (types.index(name) for name in ("misc", "maple", "redoak"))
    expected = results["analyses/both/value"][0, 0, -1]
    assert results["analyses/all/central"][0, 0, misc, maple, -1] == pytest.approx(expected, rel=0.01)
    assert results["analyses/one/central"][0, 0, -1] == pytest.approx(expected, rel=0.01)
    assert results["analyses/all/status"][0, 0, misc, oak] == 3
    assert np.isnan(results["analyses/all/p_value"][0, 0, misc, oak])


@pytest.mark.parametrize("analysis, message", [
    ("summary: K, pairs: all, from: maple", "in place of `from`"),
    ("summary: K, pairs: [maple]", "can only be `all`"),
    ("summary: F, pairs: all", "pairs"),
    ("summary: enrichment, pairs: all", "either `r` or `neighbours`"),
    ("summary: enrichment, r: [0.1]", "compares types"),
    ("test: K, pairs: all, against: random_labelling, within: [maple]", "two or more types"),
    ("test: K, from: misc, to: misc, against: random_labelling, within: [maple, hickory]", "as it is"),
    ("test: K, pairs: all, within: [maple, hickory]", "takes no `within`"),
    ("fit: minimum_contrast, model: thomas, pairs: all", "pairs"),
])
def test_keys_that_cannot_work_together_are_refused(analysis, message):
    study = write("study.yaml", LANSING + f"analyses: {{a: {{{analysis}}}}}")
    assert message in stipple("check", study, status=2).stderr


@pytest.mark.parametrize("ranks", [[6], [40], [3, 20, 40]])
def test_enrichment_counts_many_nearest_neighbours_and_many_that_coincide(ranks):
    random = np.random.default_rng(1)
    points = np.vstack([random.uniform(size=(200, 2)), np.full((50, 2), 0.5)])
    is_b = random.uniform(size=len(points)) < 0.4
    write("points.csv", "x,y,type\n" + "".join(f"{x},{y},{'AB'[int(b)]}\n" for (x, y), b in zip(points, is_b)))
    results = run_study("window: {rectangle: [0, 1, 0, 1]}\ndata: {file: points.csv}\n"
                        f"analyses: {{z: {{summary: enrichment, from: A, to: B, neighbours: {ranks}}}}}")
    distances = np.linalg.norm(points[:, None] - points, axis=2) + np.diag(np.full(len(points), np.inf))
    chance = is_b.sum() * (~is_b).sum() / (len(points) * (len(points) - 1))
    for rank, excess in zip(ranks, results["analyses/z/terms"][0, 0]):
        links = distances <= np.sort(distances)[:, [rank - 1]]
        assert excess == pytest.approx(links[~is_b][:, is_b].sum() - chance * links.sum())
