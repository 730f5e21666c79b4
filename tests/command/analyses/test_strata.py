"""Random labelling within strata, against a full enumeration and on compartments that would mislead it."""
import itertools

import numpy as np
import pandas as pd
import pytest
from helpers import run_study
from numpy.testing import assert_allclose, assert_array_equal

SQUARE = "window: {rectangle: [0, 1, 0, 1]}\ndata: {file: cells.csv, by: image, marks: size}\n"


def labellings(types, strata):
    places = [np.flatnonzero(strata == own) for own in np.unique(strata)]
    for parts in itertools.product(*(set(itertools.permutations(types[own])) for own in places)):
        labels = types.copy()
        labels[np.concatenate(places)] = np.concatenate(parts)
        yield labels


@pytest.mark.parametrize("sizes", [(5, 4), (4, 3, 3), (1, 2, 6), (2, 2, 2, 3)])
def test_enrichment_has_the_moments_of_a_full_enumeration(sizes):
    rng = np.random.default_rng(sizes)
    strata = np.repeat(range(len(sizes)), sizes)
    places, types = rng.random((len(strata), 2)), rng.permutation(np.resize(list("ABCA"), len(strata)))
    pd.DataFrame({"x": places[:, 0], "y": places[:, 1], "type": types, "niche": strata, "image": 1,
                  "size": 1}).to_csv("cells.csv")
    keys = "summary: enrichment, strata: niche"
    analyses = run_study(SQUARE + f"analyses: {{near: {{{keys}, pairs: all, neighbours: [1, 3]}}, "
                         f"within: {{{keys}, pairs: all, r: [0.35, 0.6, 2], correction: none}}, "
                         f"sets: {{{keys}, from: [A, B], to: [A, C], neighbours: [1, 3]}}}}")["analyses"]
    distances = np.hypot(*(places[:, None] - places).T) + np.diag(np.full(len(places), np.inf))
    ranks = distances.argsort(1).argsort(1)
    every = np.array([types, *labellings(types, strata)])

    def z(weights, centres, targets):
        sums = np.einsum("li,ij,lj->l", 1.0 * np.isin(every, centres), weights, 1.0 * np.isin(every, targets))
        return (sums[0] - sums[1:].mean()) / sums[1:].std() if sums[1:].std() > 0 else np.nan

    for name, matrices in [("near", [ranks < 1, ranks < 3]), ("within", [distances <= r for r in (0.35, 0.6, 2)])]:
        right = [[[z(weights, [a], [b]) for weights in matrices] for b in "ABC"] for a in "ABC"]
        assert np.isfinite(right).mean() > 0.4
        assert_allclose(analyses[name]["value"][0, 0], right, rtol=1e-9, atol=1e-10)
    assert_allclose(analyses["sets/value"][0, 0], [z(ranks < k, ["A", "B"], ["A", "C"]) for k in (1, 3)], atol=1e-9)


def write_compartments(images=60, count=300):
    """The types and the sizes differ between two halves, and are at random within each."""
    rng = np.random.default_rng(1)
    cells = pd.DataFrame(rng.random((images * count, 2)),
                         columns=["x", "y"]).assign(image=np.arange(images * count) // count)
    is_left = cells["x"] < 0.5
    cells.assign(half=np.where(is_left, "left", "right"), size=rng.gamma(np.where(is_left, 2, 6)),
                 type=np.where(rng.random(len(cells)) < np.where(is_left, 0.8, 0.2), "A", "B")).to_csv("cells.csv")


@pytest.mark.parametrize("test", ["L, pairs: all", "L, from: A, to: B", "enrichment, pairs: all", "mark_variogram"])
def test_strata_take_out_what_the_compartments_explain(test):
    write_compartments()
    keys = f"test: {test}, r: [0.05, 0.1], against: random_labelling, simulations: 39"
    analyses = run_study(SQUARE + "regions: {west: {rectangle: [0, 0.5, 0, 1]}}\n"
                         f"analyses: {{plain: {{{keys}}}, column: {{{keys}, strata: half}}, "
                         f"region: {{{keys}, strata: [west]}}}}")["analyses"]
    rates = {name: group["rejection_rate"][()].max() for name, group in analyses.items()}
    assert rates["plain"] > 0.4 and rates["column"] < 0.15 and rates["region"] < 0.15
    assert_array_equal(analyses["column/observed"], analyses["region/observed"])


def test_the_exact_moments_are_those_of_the_shuffles():
    write_compartments(1, 1500)
    test = run_study(SQUARE + "analyses: {z: {test: enrichment, pairs: all, r: [0.15], against: random_labelling, "
                     "strata: half, method: pointwise, level: 0.3173, simulations: 9999}}")["analyses/z"]
    assert_allclose(test["central"], 0, atol=0.04)
    assert_allclose((test["upper"][()] - test["lower"][()]) / 2, 1, atol=0.05)


def test_rows_without_a_stratum_are_named():
    write_compartments(1)
    cells = pd.read_csv("cells.csv")
    cells.loc[3, "half"] = None
    cells.to_csv("cells.csv", index=False)
    (warning,) = run_study(SQUARE + "analyses: {z: {summary: enrichment, pairs: all, r: [0.1], "
                           "strata: half}}")["study/warnings"]
    assert b"1 row with no value" in warning and b"line 5" in warning
