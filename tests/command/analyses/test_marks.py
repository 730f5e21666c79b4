"""Numeric marks, the quick tests, and values for each point."""
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from helpers import DATA, assert_same_bits, csv_rows, run_study, stipple, write
from marked import LONGLEAF, RAGGED, SWEDISH, analyses, distances, spatstat, write_cells

CELLS = RAGGED + "data: {file: cells.csv, marks: [size, score]}\n"
SIMULATED = (RAGGED + "simulate: {model: {name: poisson, intensity: {A: 80, B: 40}},\n"
             "           marks: {size: {name: gamma, mean: 5, shape: 2}, score: {name: normal, mean: -1, sd: 3}}}\n")


def refusal(study):
    return stipple("check", write("study.yaml", study), status=2).stderr


def test_the_longleaf_pines_have_spatstats_values():
    r = "r: [5, 10, 20]"
    results = run_study(LONGLEAF + analyses(
        k=f"summary: mark_correlation, mark: dbh, bandwidth: 1, {r}", v=f"summary: mark_variogram, bandwidth: 1, {r}",
        K=f"summary: mark_K, {r}", local="local: L, r: 15.05", t="test: mark_correlation"))["analyses"]
    np.testing.assert_allclose(results["k/value"][0, 0], [0.636, 0.828, 1.000], atol=6e-4)
    np.testing.assert_allclose(results["v/value"][0, 0], spatstat("mark_variogram"), rtol=1e-3)
    np.testing.assert_allclose(results["K/value"][0, 0] * 583 / 584, spatstat("mark_K"), rtol=1e-6)  # it divides by n²
    np.testing.assert_allclose(results["local/value"][0, 0, :20, 0], spatstat("local_L"), rtol=1e-8)
    assert results["t"].attrs["against"] == "random_labelling" and results["t/p_value"][0, 0] <= 0.002


def test_every_pair_of_types_equals_a_plain_loop():
    cells = write_cells()
    r = np.array([0, 0.05, 0.11, 0.2])
    keys = f"mark: size, correction: none, r: {r.tolist()}"
    results = run_study(CELLS + analyses(
        k=f"summary: mark_correlation, pairs: all, bandwidth: 0.03, {keys}",
        v=f"summary: mark_variogram, pairs: all, bandwidth: 0.03, {keys}", K=f"summary: mark_K, pairs: all, {keys}",
        one=f"summary: mark_correlation, from: B, to: [A, B], bandwidth: 0.03, {keys}"))["analyses"]
    d, marks, area = distances(cells), cells["size"].to_numpy(), 0.75

    def plain(first, second):
        a, b = (cells["type"].isin(list(types)).to_numpy() for types in (first, second))
        own = d[a][:, b, None]
        kernel = np.maximum(1 - (own - r)**2 / (5 * 0.03**2), 0)
        products = np.outer(marks[a], marks[b])[..., None] / (marks[a].mean() * marks[b].mean())
        halves = np.subtract.outer(marks[a], marks[b])[..., None]**2 / 2
        return {"k": (kernel * products).sum((0, 1)) / kernel.sum((0, 1)),
                "v": (kernel * halves).sum((0, 1)) / kernel.sum((0, 1)),
                "K": area * ((own <= r) * products).sum((0, 1)) / np.isfinite(own).sum()}

    for i, j in np.ndindex(3, 3):
        for name, expected in plain("ABC"[i], "ABC"[j]).items():
            np.testing.assert_allclose(results[f"{name}/value"][0, 0, i, j], expected, rtol=1e-9, err_msg=name)
    np.testing.assert_allclose(results["one/value"][0, 0], plain("B", "AB")["k"], rtol=1e-9)


@pytest.mark.parametrize("correction", ["isotropic", "translation"])
def test_equal_marks_give_the_plain_k(correction):
    results = run_study(RAGGED + "simulate: {model: binomial, points: 5000, marks: {m: {name: constant, mean: 3}}}\n"
                        + analyses(a=f"summary: mark_K, minus: {{summary: K}}, correction: {correction}, r: [0.05]",
                                   t="test: mark_variogram, r: [0.01], simulations: 19"))
    assert abs(results["analyses/a/value"][0, 0, 0]) < 1e-12
    assert results["analyses/t/p_value"][0, 0] == 1


@pytest.mark.parametrize("null", ["random_labelling", "csr", "{name: poisson, intensity: {A: 150, B: 50, C: 30}}"])
def test_types_that_a_summary_names_keep_their_own_marks_under_the_null(null):
    cells = write_cells()
    keys = f"test: mark_variogram, mark: size, bandwidth: 0.05, r: [0.2], simulations: 400, against: {null}"
    results = run_study(CELLS + analyses(own=f"{keys}, from: A, to: A", all=keys, pairs=f"{keys}, pairs: all"))
    variances = cells.groupby("type")["size"].var()
    assert results["analyses/own/central"][0, 0, 0] == pytest.approx(variances["A"], rel=0.05)
    assert results["analyses/all/central"][0, 0, 0] == pytest.approx(cells["size"].var(), rel=0.05)
    np.testing.assert_allclose(np.diag(results["analyses/pairs/central"][0, 0, :, :, 0]), variances, rtol=0.05)


def test_marks_are_stored_exported_drawn_and_read_back():
    cells = write_cells()
    cells.loc[3, "x"] = 7
    cells.to_csv("cells.csv", index=False, float_format="%.17g")
    kept = cells.drop(3)
    results = run_study(RAGGED + "data: {file: cells.csv, marks: [size, score], by: image, drop: outside, scale: 0.99}")
    names = list(results["patterns/name"].asstr()[0])
    expected = pd.concat([kept[kept["image"] == name] for name in names])[["size", "score"]].to_numpy()
    assert list(results["patterns/mark"].asstr()) == ["size", "score"]
    np.testing.assert_array_equal(results["patterns/marks"], expected)
    np.testing.assert_array_equal([[float(row["size"]), float(row["score"])] for row in csv_rows("export", "out")],
                                  expected)
    np.testing.assert_array_equal(run_study("data: {file: out/results.h5}", folder="again")["patterns/marks"], expected)
    stipple("report", "out")
    assert len(list(Path("out/figures").glob("mark-*.svg"))) == 4


def test_simulated_marks_follow_their_laws_and_change_no_point():
    study = SIMULATED + "replicates: 200\n"
    results = run_study(study)
    marks = pd.DataFrame(results["patterns/marks"], columns=results["patterns/mark"].asstr())
    np.testing.assert_allclose([marks["size"].mean(), marks["size"].var(), marks["score"].mean(), marks["score"].std()],
                               [5, 12.5, -1, 3], rtol=0.08)
    plain = run_study(study, "--set", "simulate.marks=", folder="plain")
    np.testing.assert_array_equal(plain["patterns/x"], results["patterns/x"])


def test_a_sweep_over_the_law_of_the_marks_stores_each():
    results = run_study(RAGGED + "sweep: {mean: [1, 2]}\n"
                        "simulate: {model: binomial, points: 3, marks: {m: {name: constant, mean: $mean}}}")
    assert list(results["patterns/marks"][:, 0]) == [1, 1, 1, 2, 2, 2]


@pytest.mark.parametrize("source", [SIMULATED + "replicates: 3\n", CELLS])
def test_the_bits_are_the_same_with_ranks_and_for_analyses_added_later(source):
    write_cells()
    later = analyses(t="test: mark_correlation, mark: size, pairs: all, simulations: 300, r: {max: 0.2, count: 5}",
                     c="test: mark_variogram, mark: score, against: csr, simulations: 19", q="test: quadrat",
                     n="local: neighbours, r: 0.1")
    run_study(source + later, "-j", "1").close()
    run_study(source, folder="steps").close()
    run_study(source + later, folder="steps", ranks=2).close()
    assert_same_bits("out", "steps")


def test_a_changed_mark_is_noticed_on_resume():
    cells = write_cells()
    run_study(CELLS).close()
    cells.loc[5, "score"] += 1
    cells.to_csv("cells.csv", index=False, float_format="%.17g")
    assert "have changed" in stipple("run", "study.yaml", "-o", "out", status=2).stderr


def test_missing_and_negative_marks_are_refused_with_their_place():
    cells = write_cells()
    assert "must not be negative" in refusal(CELLS + analyses(k="summary: mark_correlation, mark: score"))
    assert "law is normal" in refusal(SIMULATED + analyses(k="summary: mark_K, mark: score"))
    assert "Choose one with `mark`: size, score" in refusal(CELLS + analyses(k="summary: mark_K"))
    assert "no numeric marks" in refusal(SWEDISH + analyses(k="summary: mark_K"))
    assert "shuffles the marks" in refusal(CELLS + analyses(k="test: mark_K, mark: size, within: [A, B]"))
    assert "cells.csv:2" in refusal(RAGGED + "data: {file: cells.csv, marks: image}")
    cells.loc[4, "size"] = np.nan
    cells.to_csv("cells.csv", index=False)
    assert "cells.csv:6: there is 1 row with a missing value under `size`" in refusal(CELLS)


@pytest.mark.parametrize("layout", ["dense", "csr", "csc"])
def test_a_genes_expression_is_read_from_anndata(layout):
    matrix = np.array([[0, 2, 0], [1, 0, 0], [0, 0, 0], [0, 5, 7]], dtype="f4")
    with h5py.File("cells.h5ad", "w") as file:
        file["obs/_index"], file["var/_index"] = ["a", "b", "c", "d"], ["CD3", "CD8", "KI67"]
        file["obs/area"], file["obsm/spatial"] = [4.0, 3, 2, 1], np.linspace(0.1, 0.5, 8).reshape(4, 2)
        if layout == "dense":
            file["X"] = matrix
        else:
            lines = matrix if layout == "csr" else matrix.T
            file["X/data"], file["X/indices"] = lines[lines != 0], np.nonzero(lines)[1]
            file["X/indptr"] = np.r_[0, np.cumsum((lines != 0).sum(axis=1))]
            file["X"].attrs["encoding-type"] = f"{layout}_matrix"
    results = run_study(RAGGED + "data: {file: cells.h5ad, marks: [CD8, area, KI67]}")
    np.testing.assert_array_equal(results["patterns/marks"], np.c_[matrix[:, 1], [4, 3, 2, 1], matrix[:, 2]])


def test_the_swedish_pines_have_their_known_indices():
    results = run_study(SWEDISH + analyses(
        plain="test: clark_evans", donnelly="summary: clark_evans, correction: donnelly",
        q="summary: quadrat, quadrats: 3", t="test: quadrat, quadrats: 3"))["analyses"]
    assert results["plain/observed"][0, 0, 0] == pytest.approx(1.3601, abs=5e-5)
    assert results["donnelly/value"][0, 0, 0] == pytest.approx(1.2911, abs=5e-5)
    assert list(results["q/value"][0, 0]) == [pytest.approx(4.676, abs=5e-4), 8]
    assert results["plain/p_value"][0, 0] <= 0.01
    assert results["t/p_value"][0, 0] == pytest.approx(0.417, abs=0.1)  # both tails of the chi-squared law
    rows = {row["analysis"]: row for row in csv_rows("table", "out", "--format", "csv")}
    assert float(rows["plain"]["observed"]) == results["plain/observed"][0, 0, 0]


def test_quadrats_are_cut_to_the_window():
    study = f"window: {{file: '{DATA}/chorley_outline.csv'}}\ndata: {{file: '{DATA}/chorley.csv'}}\n"
    results = run_study(study + analyses(q="summary: quadrat, quadrats: [4, 3]"))
    np.testing.assert_allclose(results["analyses/q/value"][0, 0], spatstat("quadrat"), rtol=1e-5)
    assert "for rectangles" in refusal(study + analyses(c="test: clark_evans, correction: donnelly"))


def test_a_point_on_an_inner_edge_counts_in_the_quadrat_that_has_area():
    write("points.csv", "x,y\n1,0.5\n1.5,1.5\n0.5,1.5\n")
    results = run_study("window: {polygon: [[1, 0], [2, 0], [2, 2], [0, 2], [0, 1], [1, 1]]}\n"
                        "data: {file: points.csv}\n" + analyses(q="summary: quadrat, quadrats: 2"))
    np.testing.assert_allclose(results["analyses/q/value"][0, 0], [0, 2], atol=1e-12)


def test_each_points_values_equal_a_plain_loop_in_images_of_different_sizes():
    cells = write_cells()
    cells = cells[(cells["image"] == "one") | (cells["type"] != "C")]
    cells.to_csv("cells.csv", index=False, float_format="%.17g")
    run_study(RAGGED + "data: {file: cells.csv, by: image}\nstore: {patterns: false}\n" + analyses(
        count="local: neighbours, r: 0.15", near="local: nearest_distance",
        L="local: L, r: 0.15, pairs: all, correction: none")).close()
    rows = pd.DataFrame(csv_rows("export", "out", "--what", "points")).replace("NA", "nan")
    assert len(rows) == 9 * len(cells)
    for (image, to, name), own in rows.groupby(["pattern", "to", "analysis"]):
        points = cells[cells["image"] == image]
        d = np.where(points["type"] == to, distances(points), np.inf)
        others = np.isfinite(d).sum(axis=1)
        some = np.where(others > 0, 1, np.nan)
        expected = {"count": (d <= 0.15).sum(axis=1), "near": some * d.min(axis=1),
                    "L": np.sqrt(0.75 * (d <= 0.15).sum(axis=1) / (np.pi * others * some))}
        assert list(own["type"]) == list(points["type"]) and list(own["x"].astype(float)) == list(points["x"])
        np.testing.assert_allclose(own["value"].astype(float), expected[name], rtol=1e-12)
    stipple("report", "out")
    assert len(list(Path("out/figures").glob("near-*.svg"))) == 5


def test_a_simulated_pattern_with_more_points_than_there_is_room_for_is_counted():
    study = write("study.yaml", SIMULATED + "replicates: 20\n" + analyses(n="local: nearest_distance, max_points: 90"))
    assert "more than `max_points`" in stipple("run", study, "-o", "out").stderr
    results = h5py.File("out/results.h5")
    counts = results["patterns/count"][0]
    np.testing.assert_array_equal(results["analyses/n/count"][0], np.where(counts <= 90, counts, 0))


def test_the_quick_tests_allow_for_a_trend_through_their_null():
    null = "against: inhomogeneous, intensity: trend, simulations: 99"
    trended = "simulate: {model: {name: poisson, intensity: {A: 20, B: 20}, trend: {y: 4}}}\n"
    results = run_study(RAGGED + trended + analyses(
        trend="fit: mpl, model: {name: poisson, trend: [y]}", csr="test: quadrat, simulations: 99",
        q=f"test: quadrat, {null}", c=f"test: clark_evans, {null}",
        d="test: quadrat, type: A, minus: {type: B}, against: random_labelling, simulations: 99"))["analyses"]
    assert results["csr/p_value"][0, 0] <= 0.02 < min(results[f"{name}/p_value"][0, 0] for name in "qcd")
    assert results["q/central"][0, 0, 0] > 5 * results["csr/central"][0, 0, 0]
    assert "serves only its null" in refusal(SWEDISH + analyses(q="summary: quadrat, intensity: {}"))


def test_two_statistics_are_not_averaged_into_one_effect():
    cells = write_cells()
    cells["group"] = cells["image"]
    cells.to_csv("cells.csv", index=False)
    assert "one `statistic`" in refusal(RAGGED + "data: {file: cells.csv, by: image}\n" + analyses(
        q="summary: quadrat", c="compare: q, group: group"))
