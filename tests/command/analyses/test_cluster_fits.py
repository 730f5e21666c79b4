"""Two-step fits of clustered models, the figures that check them, and adjusted tests."""
import io

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, ROOT, SHARED, assert_same_bits, csv_rows, run_study, stipple, write
from running import assert_undisturbed, interrupt, run

BEI = f"""window: {{rectangle: [0, 1000, 0, 500]}}
data: {{file: '{DATA}/bei.csv'}}
covariates: {{elev: {{file: '{DATA}/bei_elev.asc'}}, grad: {{file: '{DATA}/bei_grad.asc'}}}}
analyses:
"""
TREND = "trend: [elev, grad]"
PINES = f"""window: {{rectangle: [-5, 5, -8, 2]}}
data: {{file: '{DATA}/finpines.csv'}}
analyses:
"""


def by_name(results, name, dataset="estimate"):
    group = results["analyses"][name]
    return dict(zip(group["parameter"].asstr(), group[dataset][0, 0]))


def first_order(results, name, intercept="intensity"):
    """The log intercept and the two coefficients; then their errors."""
    return [np.array([by_name(results, name, "log_" + dataset)[intercept],
                      *(by_name(results, name, dataset)[f"trend[{term}]"] for term in ("elev", "grad"))])
            for dataset in ("estimate", "std_error")]


def test_bei_has_its_known_fits():
    """The Poisson values are from exact integration, and the others from spatstat."""
    contrast = "fit: minimum_contrast, r: {max: 100}"
    results = run_study(BEI + f"""\
  poisson: {{fit: mpl, model: {{name: poisson, {TREND}}}}}
  thomas: {{{contrast}, model: {{name: thomas, {TREND}}}}}
  given: {{{contrast}, model: {{name: thomas, kappa: 5.02e-5, scale: 27.38, {TREND}}}}}
  cox: {{{contrast}, model: {{name: lgcp, {TREND}}}}}
  saturation: {{fit: mpl, model: {{name: saturation, r: 10.05, c: 3, {TREND}}}}}
""")
    values, errors = first_order(results, "poisson")
    assert values == pytest.approx([-8.566, 0.021456, 5.848], rel=1e-4)
    assert errors == pytest.approx([0.341, 0.002289, 0.256], rel=2e-3)
    assert results["analyses/poisson/log_likelihood"][0, 0] == pytest.approx(-21144.4, abs=0.06)
    for name in ("thomas", "cox"):
        assert first_order(results, name)[0] == pytest.approx(values)
    assert first_order(results, "given")[1] == pytest.approx([3.48, 0.0235, 2.87], rel=0.005)
    thomas, cox = by_name(results, "thomas"), by_name(results, "cox")
    assert [thomas["kappa"], thomas["scale"], cox["variance"],
            cox["scale"]] == pytest.approx([6.19e-5, 23.2, 1.67, 43.0], rel=0.01)
    assert thomas["kappa"] * thomas["mu"] == pytest.approx(thomas["intensity"])
    values, errors = first_order(results, "saturation", "beta")
    assert (abs(values - [-7.858, 0.01286, 3.284]) < errors / 10).all()
    assert by_name(results, "saturation", "log_estimate")["gamma"] == pytest.approx(0.3018, abs=0.001)


def test_composite_likelihood_is_at_the_maximum_of_a_plain_sum_over_pairs():
    found = by_name(run_study(PINES + "  c: {fit: composite_likelihood, model: thomas, r: {max: 1.5, count: 301}}\n"),
                    "c")
    trees = pd.read_csv(DATA / "finpines.csv")[["x", "y"]].to_numpy()
    distances = np.hypot(*(trees[:, None] - trees).T)[np.triu_indices(len(trees), 1)]
    distances, r = distances[(distances > 0) & (distances <= 1.5)], np.arange(0.0005, 1.5, 0.001)

    def likelihood(kappa, scale):
        def g(t):
            return 1 + np.exp(-t**2 / (4 * scale**2)) / (4 * np.pi * kappa * scale**2)

        overlap = 100 - 40 * r / np.pi + r**2 / np.pi
        return np.log(g(distances)).sum() - len(distances) * np.log((r * overlap * g(r)).sum())

    best = likelihood(found["kappa"], found["scale"])
    for a, b in [(1.03, 1), (0.97, 1), (1, 1.03), (1, 0.97)]:
        assert best > likelihood(a * found["kappa"], b * found["scale"])


def test_the_fitted_map_and_the_residuals_add_up_to_the_data():
    results = run_study(BEI + f"""\
  p: {{fit: minimum_contrast, model: {{name: thomas, {TREND}}}}}
  fitted: {{map: fitted, fit: p, grid: [400, 200]}}
  residuals: {{map: residuals, fit: p, bandwidth: 40, grid: [20, 10]}}
  smooth: {{map: intensity, bandwidth: 40, grid: [20, 10]}}
""")
    maps = dict(list(pd.read_csv(io.StringIO(stipple("export", "out", "--what", "maps").stdout)).groupby("analysis")))
    fitted = maps["fitted"]
    assert fitted["value"].mean() * 5e5 == pytest.approx(3604)
    lags = maps["smooth"][["x", "y"]].to_numpy()[:, None] - fitted[["x", "y"]].to_numpy()
    weights = np.exp(-(lags**2).sum(axis=2) / 3200)
    expected = maps["smooth"]["value"].to_numpy() - weights @ fitted["value"].to_numpy() / weights.sum(axis=1)
    np.testing.assert_allclose(results["analyses/residuals/value"][0, 0], expected, atol=1e-5)


@pytest.mark.parametrize("fit", ["minimum_contrast, model: thomas", "mpl, model: {name: saturation, r: 0.3, c: 3}"])
def test_an_adjusted_test_is_the_same_however_it_is_shared_out(fit):
    study = PINES + f"  f: {{fit: {fit}}}\n  t: {{test: L, against: f, adjust: true, simulations: 19, refits: 39}}\n"
    test = run_study(study, "-j", 1)["analyses/t"]
    assert 30 <= test["refits"][0, 0] <= 39 and test.attrs["conservative"] == 0
    assert test["p_value"][0, 0] * (test["refits"][0, 0]
                                    + 1) == pytest.approx(round(test["p_value"][0, 0] * (test["refits"][0, 0] + 1)))
    run_study(study, "-j", 2, folder="ranks", ranks=2)
    assert_same_bits("out", "ranks")


def test_an_adjusted_test_of_one_pattern_resumes():
    study = PINES + "  f: {fit: minimum_contrast, model: thomas}\n  t: {test: L, against: f, adjust: true}\n"
    write("study.yaml", study)
    interrupt(after_parts=2)
    run()
    assert_undisturbed(study)


def test_an_adjusted_envelope_is_left_just_when_the_adjusted_p_value_rejects():
    test = run_study("window: {rectangle: [0, 1, 0, 1]}\nreplicates: 70\n"
                     "simulate: {model: {name: thomas, kappa: 20, mu: 5, scale: 0.03}}\nanalyses:\n"
                     "  f: {fit: minimum_contrast, model: thomas, r: {max: 0.2, count: 21}}\n"
                     "  t: {test: L, against: f, adjust: true, simulations: 19, refits: 19, level: 0.3, "
                     "r: {max: 0.2, count: 21}}\n")["analyses/t"]
    leaves = ((test["observed"][0] < test["lower"][0]) | (test["observed"][0] > test["upper"][0])).any(axis=1)
    np.testing.assert_array_equal(leaves, test["p_value"][0] <= 0.3)
    assert 0.12 < leaves.mean() < 0.5
    assert (test["plain_p_value"][0] <= 0.3).mean() < leaves.mean()


def test_the_example_that_compares_the_estimators_runs():
    stipple("run", ROOT / "configs" / "cluster-estimators.yaml", "-o", "out", "--set", "replicates=30")
    rows = {(row["analysis"], row["parameter"]): row for row in csv_rows("table", "out", "--format", "csv")}
    for name in ("contrast", "composite"):
        assert float(rows[name, "scale"]["mean"]) == pytest.approx(float(rows[name, "scale"]["truth"]), rel=0.1)
        assert float(rows[name, "trend[elev]"]["coverage"]) > float(rows["poisson", "trend[elev]"]["coverage"])


@pytest.mark.skipif(not (SHARED / "data" / "bigwoods.csv.gz").exists(), reason="the Big Woods data are not present")
def test_every_species_of_the_big_woods_gets_a_fit_or_a_status():
    results = run_study(f"window: {{file: '{SHARED}/data/bigwoods_outline.csv'}}\n"
                        f"data: {{file: '{SHARED}/data/bigwoods.csv.gz', by: sp, drop: [outside, missing]}}\n"
                        "covariates: {edge: {distance_to: boundary}}\n"
                        "analyses: {f: {fit: minimum_contrast, model: {name: thomas, trend: [edge]}, r: {max: 50}}}")
    counts, status = results["patterns/count"][0], results["analyses/f/status"][0]
    assert len(counts) == 45 and (status[counts < 10] == 2).all() and (status[counts >= 100] <= 1).all()
    assert np.isfinite(results["analyses/f/std_error"][0, status == 0, 3]).all()


@pytest.mark.parametrize("analysis, message", [
    ("test: L, adjust: true", "takes no `adjust`"),
    ("test: L, against: f, refits: 99", "needs `adjust: true`"),
    ("test: L, against: f, adjust: true, method: pointwise", "no p-value to adjust"),
    ("fit: composite_likelihood, model: {name: strauss, r: 1}", "cluster, Cox or determinantal model"),
    ("fit: minimum_contrast, model: {name: thomas, mu: 3, trend: [x]}", "follows from the intensity"),
    ("fit: minimum_contrast, model: {name: lgcp, covariance: matern}", "smoothness"),
    ("map: residuals, fit: g", "no fit called `g`"),
    ("test: L, against: {name: lgcp, intensity: 1, variance: 1, scale: 1e-5}", "too small beside the window"),
])
def test_keys_that_cannot_work_together_are_refused(analysis, message):
    study = write("study.yaml", PINES + f"  f: {{fit: minimum_contrast, model: thomas}}\n  a: {{{analysis}}}\n")
    assert message in stipple("check", study, status=2).stderr


@pytest.mark.parametrize("fit", [
    "minimum_contrast, model: thomas", "minimum_contrast, model: matern_cluster, summary: pcf",
    "minimum_contrast, model: {name: lgcp, trend: [x]}", "composite_likelihood, model: thomas",
    "minimum_contrast, model: {name: strauss, r: 0.01}, r: {max: 0.03}"])
def test_a_fit_to_a_later_type_equals_the_fit_to_its_points_alone(fit):
    study = "window: {{rectangle: [0, 1, 0, 1]}}\ndata: {{file: '{}/lansing.csv'{}}}\nanalyses: {{a: {{fit: {}}}}}"
    chosen = run_study(study.format(DATA, "", f"{fit}, type: maple"))
    alone = run_study(study.format(DATA, ", filter: {type: maple}", fit), folder="alone")
    assert np.isfinite(alone["analyses/a/estimate"]).all()
    assert by_name(chosen, "a") == pytest.approx(by_name(alone, "a"), rel=1e-4)
