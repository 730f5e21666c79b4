"""Pair potentials from formulas, against spatstat and against the built-in models that they can spell."""
import numpy as np
import pytest
from helpers import needs_spatstat, run_study, write
from running import run

SQUARE = "window: {rectangle: [0, 1, 0, 1]}\n"
FIKSEL = "name: pair_potential, reach: 0.1, hard_core: 0.02, terms: {a: 'exp(-kappa * d)'}"
SOFT = "name: pair_potential, reach: 0.25, terms: {s: '-d^(-2 / 0.4)'}"


@needs_spatstat
@pytest.mark.parametrize("model, values, function", [
    (FIKSEL + ", constants: {kappa: 20}", "beta: 150, theta: {a: -2}", "fiksel"),
    (SOFT, "beta: 150, theta: {s: 1e-7}", "soft")])
def test_the_fit_is_that_of_ppm(model, values, function):
    write("ppm.R", """suppressMessages(library(spatstat))
scheme <- function(X) quadscheme(X, gridcentres(X$window, 300, 300), method = "grid", ntile = 300)
fiksel <- function(X) {
  found <- coef(ppm(scheme(X) ~ 1, Fiksel(r = 0.1, hc = 0.02, kappa = 20), correction = "none"))
  c(beta = exp(found[[1]]), theta = found[[2]])
}
soft <- function(X) {
  fit <- ppm(scheme(X) ~ 1, Softcore(kappa = 0.4), correction = "none")
  c(beta = exp(coef(fit)[[1]]), theta = parameters(fit)$sigma^5)
}""")
    results = run_study(SQUARE + f"""replicates: 2
simulate: {{model: {{{model}, {values}}}}}
analyses:
  ours: {{fit: mpl, model: {{{model}}}, edge: free, std_error: none}}
  ppm: {{fit: script, file: ppm.R, function: {function}, parameters: [beta, theta]}}""")["analyses"]
    np.testing.assert_allclose(results["ours/estimate"], results["ppm/estimate"], rtol=0.03)


def test_a_step_is_the_strauss_model_under_both_estimators():
    step = "name: pair_potential, reach: 0.08, terms: {g: 'd <= 0.05'}"
    results = run_study(SQUARE + f"""replicates: 3
simulate: {{model: {{name: strauss, beta: 150, gamma: 0.5, r: 0.05}}}}
analyses:
  mpl: {{fit: mpl, model: {{{step}}}, edge: free}}
  mcml: {{fit: mcml, model: {{{step}}}}}
  strauss_mpl: {{fit: mpl, model: {{name: strauss, r: 0.05}}, edge: free}}
  strauss_mcml: {{fit: mcml, model: {{name: strauss, r: 0.05}}}}
  other: {{fit: mpl, model: {{name: pair_potential, reach: 0.05, terms: {{g: '1 - d'}}}}}}
  gof: {{test: L, against: mpl, simulations: 19}}""")["analyses"]
    for fit, tolerance in [("mpl", 0.02), ("mcml", 0.25)]:
        (beta, theta), errors = results[fit]["estimate"][0].T, results["strauss_" + fit]["std_error"][0]
        gaps = np.c_[beta, np.exp(theta)] - results["strauss_" + fit]["estimate"][0]
        assert np.abs(gaps / errors).max() < tolerance
        np.testing.assert_allclose(results[fit]["std_error"][0, :, 1] * np.exp(theta), errors[:, 1], rtol=tolerance)
        np.testing.assert_allclose(results[fit]["truth"][0], [150, np.log(0.5)], rtol=1e-7)
    assert np.isnan(results["other/truth"]).all() and not np.isnan(results["gof/p_value"]).any()


def test_constants_are_profiled_and_have_their_truths():
    results = run_study("window: {rectangle: [0, 3, 0, 3]}\n" + f"""
simulate: {{model: {{{FIKSEL}, constants: {{kappa: 20}}, beta: 200, theta: {{a: -3}}}}}}
analyses:
  pl: {{fit: mpl, model: {{{FIKSEL.replace("0.02", "estimate")}}}, profile: {{kappa: [1, 20, 90]}}, std_error: none}}
  strauss: {{fit: mpl, model: {{name: strauss, r: 0.1, hard_core: 0.02}}, std_error: none}}""")["analyses"]
    assert list(results["pl/parameter"].asstr()) == ["beta", "theta[a]", "kappa", "hard_core"]
    assert results["pl/truth"][0].tolist() == [200, -3, 20, 0.02] and np.isnan(results["strauss/truth"]).all()
    np.testing.assert_allclose(results["pl/estimate"][0, 0], [200, -3, 20, 0.02], rtol=0.25)


def test_coincident_points_have_no_estimate_under_a_pole():
    points = np.random.default_rng(1).uniform(size=(40, 2)).repeat(2, 0)
    write("points.csv", "x,y\n" + "".join(f"{x},{y}\n" for x, y in points))
    results = run_study(SQUARE + "data: {file: points.csv}\n"
                        f"analyses: {{pl: {{fit: mpl, model: {{{SOFT}}}, edge: free}}}}")
    assert results["analyses/pl/status"][0, 0] == 2


@pytest.mark.parametrize("keys, said", [
    ("terms: {a: 'log(d - 0.02)'}", "no finite value at d = "), ("terms: {a: 'd * k'}", "unknown name `k`"),
    ("terms: {a: 'd +'}", "cannot be read"), ("terms: {a: '0,5 * d'}", "several values"),
    ("terms: {a: 'd = 1'}", "assigns"), ("terms: {a: '0.02 <= d < 0.04'}", "Write a band like"),
    ("terms: {a: '-d'}", "has no density"), ("terms: {a: '0.05 - d'}", "not known to have a density"),
    ("terms: {a: 'log(d - 0.02)'}, hard_core: 0.02", "attracts without bound"), ("terms: {b: d}", "unknown key `a`"),
    ("terms: {a: d}, constants: {h: 1}", "no formula has the constant `h`")])
def test_a_bad_formula_is_refused(keys, said):
    model = "name: pair_potential, beta: 50, reach: 0.1, theta: {a: -1}"
    write("study.yaml", SQUARE + f"simulate: {{model: {{{model}, {keys}}}}}")
    assert said in run(status=2).stderr
