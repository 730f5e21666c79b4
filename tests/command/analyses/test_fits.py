import numpy as np
import pytest
from helpers import DATA, csv_rows, run_study, write

TORUS = "window: {rectangle: [0, 1, 0, 1], torus: true}\n"
PAIRS = [(k / 7, 0.5 + j / 100) for k in range(7) for j in range(2)]
PINES = f"window: {{rectangle: [-5, 5, -8, 2]}}\ndata: {{file: '{DATA / 'finpines.csv'}'}}\n"


def test_the_pines_likelihood_estimates_match_an_independent_program():
    """That program had the statistics (69, 273), so it took one pair at 0.20000001 to be within 0.2."""
    results = run_study(PINES + """analyses:
  one: {fit: mcml, model: {name: saturation, r: 0.65, c: 8}, edge: missing_data}
  two: {fit: mcml, model: {name: saturation, r: [0.2000001, 0.65], c: [3, 5]}, edge: missing_data}
  fixed: {fit: mcml, model: {name: saturation, r: 0.65, c: 8}, edge: torus, points: fixed}""")
    for name, expected in {"one": [0.61, 1.183], "two": [0.61, 1.58, 1.14], "fixed": [1.184]}.items():
        fit = results["analyses"][name]
        assert np.all(np.abs(fit["estimate"][0, 0] - expected) < 4 * fit["mc_error"][0, 0] + 0.005)
        assert fit["status"][0, 0] == 0 and np.all(fit["mc_error"][0, 0] <= 0.05 * fit["std_error"][0, 0])


def test_hierarchical_and_symmetric_estimators_match_an_independent_program():
    """Means and sds of gamma A, AB and B over 400 patterns."""
    reference = {"mpl_hierarchical": ([0.677, 0.193, 0.673], [0.155, 0.055, 0.124]),
                 "mpl_multitype": ([0.338, 0.219, 0.691], [0.119, 0.058, 0.126]),
                 "mcml_hierarchical": ([0.697, 0.200, 0.697], [0.156, 0.053, 0.114]),
                 "mcml_multitype": ([0.404, 0.253, 0.715], [0.105, 0.055, 0.116])}
    run_study(TORUS + """replicates: 100
simulate:
  model: {name: hierarchical_strauss, types: [A, B], gamma: [[0.7, 0.2], [0.2, 0.7]], r: 0.1}
  points: {A: 50, B: 50}
analyses:
""" + "".join(f"  {name}: {{fit: {name.split('_')[0]}, points: fixed, "
              f"model: {{name: {name.split('_')[1]}_strauss, types: [A, B], r: 0.1}}}}\n" for name in reference))
    rows = csv_rows("table", "out", "--format", "csv")
    for name, (means, sds) in reference.items():
        own = [row for row in rows if row["analysis"] == name]
        assert [row["truth"] for row in own] == (["0.7", "0.2", "0.7"] if "hierarchical" in name else ["NA"] * 3)
        assert {row["converged"] for row in own} == {"100"}
        for row, mean, sd in zip(own, means, sds):
            assert float(row["mean"]) == pytest.approx(mean, abs=4 * sd * (1 / 100 + 1 / 400)**0.5)


# What defines each model, the parameters that make its data, and how a list of estimates is written back.
MODELS = [
    ("name: strauss, r: 0.08", "gamma: 0.4", "gamma: {1}"),
    ("name: strauss, r: 0.08, hard_core: 0.03", "gamma: 1.1", "gamma: {1}"),
    ("name: strauss, r: 0.08", "gamma: 0.4, trend: {x: 1}", "trend: {{x: {1}}}, gamma: {2}"),
    ("name: hard_core, r: 0.06", "", ""),
    ("name: saturation, r: [0.04, 0.08], c: [1, 2]", "gamma: [1.4, 0.8]", "gamma: [{1}, {2}]"),
    ("name: twin_clusters, r: 0.08, c: 4", "gamma: 1.05", "gamma: {1}"),
    ("name: bipattern, r: 0.08, c: 3", "gamma: 0.8", "gamma: {1}"),
    ("name: full_neighbourhood, r: 0.08, statistic: [0, 1, 0.5]", "gamma: 1.5", "gamma: {1}"),
    ("name: triplets, r: 0.1", "gamma: 0.5", "gamma: {1}"),
    ("name: random_cluster, r: 0.05", "gamma: 1.5", "gamma: {1}"),
    ("name: strauss_disc, radii: {name: gamma, mean: 0.04, shape: 12}", "gamma: 0.4", "gamma: {1}"),
    ("name: multitype_strauss, types: [A, B], r: 0.08", "gamma: 0.4", "gamma: [[{2}, {3}], [{3}, {4}]]"),
    ("name: hierarchical_strauss, types: [A, B], r: 0.08", "gamma: 0.4", "gamma: [[{2}, {3}], [{3}, {4}]]"),
]


@pytest.mark.parametrize("structure, truth, fitted", MODELS, ids=[model[0].split(",")[0][6:] for model in MODELS])
def test_simulations_at_the_likelihood_estimate_have_the_observed_statistics_as_their_mean(structure, truth, fitted):
    trend = ", trend: [x]" if "trend" in truth else ""
    data = run_study(TORUS + f"simulate: {{model: {{{structure}, beta: 80, {truth}}}}}\n"
                     f"analyses: {{ml: {{fit: mcml, model: {{{structure}{trend}}}}}}}", folder="data")
    estimate, observed = data["analyses/ml/estimate"][0, 0], data["patterns/statistic"][0, 0]
    assert data["analyses/ml/status"][0, 0] == 0
    beta = estimate[:2].tolist() if "types" in structure else estimate[0]
    model = f"model: {{{structure}, beta: {beta}, {fitted.format(*estimate)}}}, sampler: {{steps: 8000}}"
    levels = [(model, slice(None))]
    if "hierarchical" in structure:  # the lower level's equations hold given the observed upper one
        points = zip(*(data[f"patterns/{name}"] for name in ("x", "y", "type")))
        write("points.csv", "x,y,type\n" + "".join(f"{x},{y},A\n" for x, y, kind in points if kind == 0))
        levels = [(model, [0, 2]), (model + ", given: {file: points.csv}", [1, 3, 4])]
    for i, (block, own) in enumerate(levels):
        simulated = run_study(TORUS + f"replicates: 600\nsimulate: {{{block}}}", folder=str(i))["patterns/statistic"][0]
        allowed = 4 * simulated.std(axis=0) * np.hypot(0.05, 600**-0.5)
        assert np.all((np.abs(simulated.mean(axis=0) - observed) < allowed)[own])


@pytest.mark.parametrize("method", ["mpl", "mcml"])
@pytest.mark.parametrize("points, model, status, gamma", [
    ([(0.1, 0.1), (0.5, 0.5), (0.9, 0.3)], "strauss, r: 0.1", 1, 0),
    ([], "strauss, r: 0.1", 2, np.nan),
    (PAIRS, "saturation, r: 0.05, c: 1", 2, np.nan),
    (PAIRS + [(0.5, 0.1), (0.1, 0.9)], "strauss, r: 0.05", 4, None),
])
def test_a_fit_that_goes_wrong_says_how_and_is_not_simulated_from(method, points, model, status, gamma):
    write("points.csv", "x,y\n" + "".join(f"{x},{y}\n" for x, y in points))
    results = run_study(TORUS + f"data: {{file: points.csv}}\nanalyses:\n"
                        f"  f: {{fit: {method}, model: {{name: {model}}}}}\n"
                        "  t: {test: L, against: f, simulations: 19}")
    assert results["analyses/f/status"][0, 0] == status
    if gamma is not None:
        np.testing.assert_equal(results["analyses/f/estimate"][0, 0, 1], gamma)
    assert np.isnan(results["analyses/t/p_value"][0, 0])
    assert any(b"no test was made" in warning for warning in results["study/warnings"])


def test_profiles_and_closest_pairs_find_the_range_and_the_hard_core():
    results = run_study(TORUS + """replicates: 10
simulate: {model: {name: strauss, beta: 600, gamma: 0.3, r: 0.05, hard_core: 0.02}}
analyses:
  f: {fit: mpl, model: {name: strauss, hard_core: estimate}, profile: {r: [0.03, 0.05, 0.07]}, std_error: none}
  t: {test: L, against: f, simulations: 19}""")
    fit = results["analyses/f"]
    assert fit["parameter"].asstr()[()].tolist() == ["beta", "gamma", "r", "hard_core"]
    assert fit["truth"][0].tolist() == [600, 0.3, 0.05, 0.02]
    assert (fit["estimate"][0, :, 2] == 0.05).all() and fit["estimate"][0, :, 3] == pytest.approx(0.02, rel=0.2)
    assert (results["analyses/t/status"][0] == 0).all()


def test_a_trend_far_from_the_origin_is_fitted_about_its_own():
    model = "name: poisson, trend_origin: [5e5, 4e6]"
    results = run_study("window: {rectangle: [5e5, 500200, 4e6, 4000200]}\nreplicates: 20\n"
                        f"simulate: {{model: {{{model}, intensity: 0.01, trend: {{x: 0.005, yy: -2e-5}}}}}}\n"
                        f"analyses: {{f: {{fit: mpl, model: {{{model}, trend: [x, yy]}}}}}}")
    fit = results["analyses/f"]
    assert np.all(np.abs(fit["estimate"][0].mean(axis=0) - fit["truth"][0]) < 4 * fit["std_error"][0, 0] / 20**0.5)


@pytest.mark.parametrize("model, left_out, summary, truth", [
    ("name: matern_cluster", "kappa: 40, mu: 5, scale: 0.05", "pcf", [40, 5, 0.05]),
    ("name: strauss, r: 0.04", "beta: 100, gamma: 0.7", "K, theory: second_order", [0.7]),
    ("name: strauss_disc, radii: {name: uniform, min: 0.01, max: 0.03}", "beta: 60, gamma: 0.7", "K", [0.7])])
def test_minimum_contrast_recovers_its_parameters(model, left_out, summary, truth):
    results = run_study(f"window: {{rectangle: [0, 4, 0, 4], torus: true}}\nreplicates: 12\n"
                        f"simulate: {{model: {{{model}, {left_out}}}}}\nanalyses: {{f: {{fit: minimum_contrast, "
                        f"model: {{{model}}}, summary: {summary}, r: {{min: 0.02, max: 0.12, count: 21}}}}}}")
    assert results["analyses/f/estimate"][0].mean(axis=0) == pytest.approx(truth, rel=0.12)


def test_the_table_gives_the_bias_rmse_and_coverage_of_the_stored_fits():
    fit = run_study(TORUS + "replicates: 200\nsimulate: {model: {name: strauss, gamma: 0.2, r: 0.04}, points: 60}\n"
                    "analyses: {f: {fit: mpl, model: {name: strauss, r: 0.04}, points: fixed}}")["analyses/f"]
    estimate, error, status = fit["estimate"][0, :, 0], fit["std_error"][0, :, 0], fit["status"][0]
    (row,) = csv_rows("table", "out", "--format", "csv")
    assert int(row["boundary"]) == (status == 1).sum() > 0 and row["fits"] == "200"
    assert float(row["bias"]) == pytest.approx(estimate.mean() - 0.2)
    assert float(row["bias_se"]) == pytest.approx(estimate.std(ddof=1) / 200**0.5)
    assert float(row["rmse"]) == pytest.approx(np.sqrt(np.mean((estimate - 0.2)**2)))
    good = status == 0
    covered = np.abs(np.log(estimate[good] / 0.2)) <= 1.959964 * error[good] / estimate[good]
    assert float(row["coverage"]) == pytest.approx(covered.sum() / 200)  # a fit without an interval misses


def test_a_fractional_ceiling_has_the_exact_pseudolikelihood_of_the_same_model_in_whole_numbers():
    results = run_study(
        "window: {rectangle: [0, 1, 0, 1], torus: true}\nreplicates: 3\n"
        "simulate: {model: {name: saturation, gamma: 1.2, r: 0.055, c: 4.3}, points: 400, sampler: {steps: 20000}}\n"
        "analyses:\n  tenths: {fit: mpl, std_error: none, model: {name: saturation, r: 0.055, c: 4.3}}\n"
        "  whole: {fit: mpl, std_error: none,\n"
        "          model: {name: full_neighbourhood, r: 0.055, statistic: [0, 10, 20, 30, 40, 43]}}\n")
    expected = results["analyses/whole/estimate"][0] ** [1, 10]
    np.testing.assert_allclose(results["analyses/tenths/estimate"][0], expected, rtol=1e-7)
