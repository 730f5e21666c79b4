"""Fits of the area interaction, the step potential, the multitype saturation model and hybrids."""
from pathlib import Path

import numpy as np
import pytest
from helpers import DATA, csv_rows, run_study, stipple, write
from marked import RAGGED, SWEDISH, analyses, spatstat, write_cells

REDWOOD = f"window: {{rectangle: [0, 1, -1, 0]}}\ndata: {{file: '{DATA}/redwood.csv'}}\n"
LANSING = f"window: {{rectangle: [0, 1, 0, 1]}}\ndata: {{file: '{DATA}/lansing.csv'}}\n"
HYBRID = ("hybrid, components: [{name: hard_core, r: 2.05}, {name: saturation, r: 7.05, c: 2}, "
          "{name: strauss, r: 10.05}]")


def estimates(fit, dataset="estimate", replicate=0):
    return dict(zip(fit["parameter"].asstr(), fit[dataset][0, replicate]))


@pytest.mark.parametrize("name, data, model", [
    ("area_interaction", SWEDISH, "area_interaction, r: 4.05"),
    ("area_trend", REDWOOD, "area_interaction, r: 0.03, trend: [x]"),
    ("step_potential", SWEDISH, "step_potential, r: [4.05, 8.05, 12.05]"), ("hybrid", SWEDISH, HYBRID)])
def test_the_fits_agree_with_a_finely_gridded_ppm(name, data, model):
    fit = run_study(data + analyses(f=f"fit: mpl, std_error: none, model: {{name: {model}}}"))["analyses/f"]
    ours = [np.exp(value) if key.startswith("trend") else value for key, value in estimates(fit).items()]
    np.testing.assert_allclose(ours, spatstat(name), rtol=0.02)


@pytest.mark.parametrize("first, second", [
    ("strauss, r: 7.05", "step_potential, r: 7.05"),
    ("strauss, r: 7.05, hard_core: estimate", "hybrid, hard_core: estimate, components: [{name: strauss, r: 7.05}]"),
    ("saturation, r: 7.05, c: 1.5", "hybrid, components: [{name: saturation, r: 7.05, c: 1.5}]")])
def test_two_spellings_of_one_model_give_one_fit(first, second):
    results = run_study(SWEDISH + analyses(**{name: f"fit: mpl, std_error: none, model: {{name: {model}}}"
                                              for name, model in (("a", first), ("b", second))}))["analyses"]
    np.testing.assert_allclose(results["a/estimate"], results["b/estimate"], rtol=1e-7)


def test_without_a_ceiling_each_pair_counts_twice_as_much_as_in_the_strauss_model():
    results = run_study(LANSING + analyses(
        a="fit: mpl, edge: free, model: {name: multitype_strauss, r: 0.02}",
        b="fit: mpl, edge: free, model: {name: multitype_saturation, r: 0.02, c: 1000}"))["analyses"]
    power = np.where([name.startswith("gamma") for name in results["a/parameter"].asstr()], 2, 1)
    strauss, saturated = ({key: results[f"{name}/{key}"][0, 0] for key in ("estimate", "std_error")} for name in "ab")
    np.testing.assert_allclose(saturated["estimate"]**power, strauss["estimate"], rtol=1e-6)
    np.testing.assert_allclose(power * saturated["std_error"] / saturated["estimate"],
                               strauss["std_error"] / strauss["estimate"], rtol=1e-5)
    stipple("report", "out")
    assert "blackoak" in Path("out/figures/b-gamma-matrix-0.svg").read_text()


def test_the_grid_for_many_types_on_a_trend_gives_what_exact_areas_do():
    """With its coefficient given as 0, a trend changes nothing but the integral's method."""
    types = "ABCDEFGH"
    results = run_study(RAGGED + "simulate: {model: {name: poisson, intensity: {" +
                        ", ".join(f"{name}: 1200" for name in types) + "}}}\n" + analyses(
                            a="fit: mpl, model: {name: multitype_saturation, r: 0.01, c: 2}",
                            b="fit: mpl, model: {name: multitype_saturation, r: 0.01, c: 2, trend: {x: 0}}"))
    gaps = np.abs(results["analyses/a/estimate"][0, 0] - results["analyses/b/estimate"][0, 0])
    assert 0 < np.max(gaps / results["analyses/a/std_error"][0, 0]) < 0.1


@pytest.mark.parametrize("method", ["mpl", "mcml, tolerance: 0.1"])
def test_a_type_that_an_image_lacks_leaves_the_other_estimates(method):
    cells = write_cells(400)
    cells[(cells["image"] == "one") | (cells["type"] != "C")].to_csv("cells.csv", index=False)
    study = RAGGED + "data: {file: cells.csv, by: image}\n" + analyses(
        all=f"fit: {method}, edge: free, model: &m {{name: multitype_saturation, r: 0.04, c: 2}}",
        two=f"fit: {method}, edge: free, model: *m, type: [A, B]")
    results = run_study(study)
    image = list(results["patterns/name"].asstr()[0]).index("two")
    whole, two, errors = (estimates(results[f"analyses/{name}"], dataset, image) for name, dataset in
                          (("all", "estimate"), ("two", "estimate"), ("two", "std_error")))
    for name, value in whole.items():
        assert np.isnan(value) if "C" in name else abs(value - two[name]) < errors[name] / 2
    assert "a type that has no points" in stipple("table", "out").stderr + "".join(results["study/warnings"].asstr())


@pytest.mark.parametrize("model, fit", [
    ("area_interaction, beta: 80, eta: 3, r: 0.04", "mcml, model: {name: area_interaction, r: 0.04}, tolerance: 0.2"),
    ("step_potential, beta: 200, gamma: [0.2, 0.7], r: [0.03, 0.06]",
     "mcml, model: {name: step_potential, r: [0.03, 0.06]}, tolerance: 0.2")])
def test_maximum_likelihood_finds_the_truth(model, fit):
    run_study(f"window: {{rectangle: [0, 1, 0, 1], torus: true}}\nreplicates: 40\n"
              f"simulate: {{model: {{name: {model}}}, sampler: perfect}}\n" + analyses(f=f"fit: {fit}")).close()
    for row in csv_rows("table", "out", "--format", "csv"):
        assert abs(float(row["mean"]) / float(row["truth"]) - 1) < 0.25 and float(row["coverage"]) >= 0.8


def test_a_bootstrap_whose_patterns_explode_gives_no_errors_and_says_so():
    random = np.random.default_rng(1)
    clumps = random.uniform(0.2, 0.8, (4, 1, 2)) + random.normal(0, 0.03, (4, 10, 2))
    np.savetxt("clumps.csv", clumps.reshape(-1, 2), delimiter=",", header="x,y", comments="")
    results = run_study("window: {rectangle: [0, 1, 0, 1]}\ndata: {file: clumps.csv}\n" + analyses(
        f="fit: mpl, model: {name: area_interaction, r: 0.05}, grid: 100, std_error: bootstrap"))
    assert np.isfinite(results["analyses/f/estimate"]).all() and np.isnan(results["analyses/f/std_error"]).all()
    assert "the bootstrap gave no errors" in "".join(results["study/warnings"].asstr())


def test_a_step_potential_is_drawn_over_its_annuli():
    results = run_study(SWEDISH + analyses(f="fit: mpl, model: {name: step_potential, r: [4, 8, 12]}"))
    np.testing.assert_array_equal(results["analyses/f/inner_radius"][0], [np.nan, 0, 4, 8])
    np.testing.assert_array_equal(results["analyses/f/outer_radius"][0], [np.nan, 4, 8, 12])
    stipple("report", "out")
    assert "no interaction" in Path("out/figures/f-steps-0.svg").read_text()


@pytest.mark.parametrize("simulation, words", [
    ("{name: step_potential, beta: 50, gamma: [0.5, 1.2], r: [0.05, 0.1]}", "is not known to have a density"),
    ("{name: hybrid, beta: 50, components: [{name: strauss, gamma: 2, r: 0.1}]}", "component strauss with gamma 2"),
    ("{name: hybrid, beta: 50, components: [{name: strauss, beta: 1, gamma: 1, r: 0.1}]}", "Move it beside"),
    ("{name: hybrid, beta: 50, components: [{name: thomas}]}", "cannot be a component"),
    ("{name: hybrid, beta: 50, components: [{name: strauss, r: 0.1}]}", "needs `strauss.gamma`"),
    ("{name: hybrid, beta: 50, hard_core: 0.01, components: [{name: area_interaction, eta: 2, r: 0.1}]}, "
     "sampler: perfect", "this sampler needs")])
def test_models_that_cannot_be_simulated_are_refused(simulation, words):
    study = write("study.yaml", RAGGED + f"simulate: {{model: {simulation}}}")
    assert words in stipple("check", study, status=2).stderr


def test_a_poisson_fit_goes_on_without_an_absent_type():
    cells = write_cells()
    cells[(cells["image"] == "one") | (cells["type"] != "C")].to_csv("cells.csv", index=False)
    results = run_study(RAGGED + "data: {file: cells.csv, by: image}\n" + analyses(
        all="fit: mpl, model: &m {name: poisson, trend: [x]}", two="fit: mpl, model: *m, type: [A, B]"))
    image = list(results["patterns/name"].asstr()[0]).index("two")
    for dataset in ("estimate", "std_error"):
        whole = estimates(results["analyses/all"], dataset, image)
        assert np.isnan(whole.pop("intensity[C]"))
        assert whole == pytest.approx(estimates(results["analyses/two"], dataset, image), rel=1e-6)
    assert results["analyses/all/aic"][0, image] == pytest.approx(results["analyses/two/aic"][0, image])


def test_a_fit_has_a_map_just_when_it_has_estimates():
    results = run_study(REDWOOD + analyses(
        few="fit: mpl, model: poisson, min_points: 100", dense="fit: mpl, model: {name: strauss, r: 0.05}",
        a="map: fitted, fit: few, grid: 8", b="map: fitted, fit: dense, grid: 8",
        K="summary: K, intensity: few, r: [0.1]"))["analyses"]
    assert (results["few/status"][0, 0], results["dense/status"][0, 0]) == (2, 4)
    assert np.isnan(results["a/value"]).all() and np.isnan(results["K/value"]).all()
    assert np.min(results["b/value"]) == pytest.approx(results["dense/estimate"][0, 0, 0])


def test_a_distance_has_a_logarithm_only_away_from_its_features():
    study = REDWOOD + "covariates: {well: {distance_to: {file: well.csv}}}\n" + analyses(
        f="fit: mpl, model: {name: poisson, trend: ['log(well)']}")
    write("well.csv", "x,y\n1.2,0.1\n")
    assert run_study(study)["analyses/f/status"][0, 0] == 0
    write("well.csv", "x,y\n0.5,-0.5\n")
    assert "no logarithm" in stipple("check", "study.yaml", status=2).stderr


def test_a_responses_categories_are_named():
    write("soil.asc", "ncols 2\nnrows 1\nxllcorner 0\nyllcorner -1\ndx 0.5\ndy 1\n7 3\n")
    run_study(REDWOOD + "covariates: {soil: {file: soil.asc, categories: true}}\n" + analyses(
        f="fit: mpl, model: {name: poisson, trend: [soil]}", r="response: f")).close()
    counts = {row["category"]: row["count"] for row in csv_rows("export", "out", "--what", "responses")}
    west = (np.loadtxt(DATA / "redwood.csv", delimiter=",", skiprows=1)[:, 0] < 0.5).sum()
    assert (float(counts["7"]), float(counts["3"])) == (west, 62 - west)
