"""The logistic and Palm likelihoods, against plain computations and spatstat."""
import subprocess

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, needs_spatstat, run_study, stipple, write
from numpy.testing import assert_allclose

SQUARE = "window: {rectangle: [0, 1, 0, 1]}\n"
PINES = f"window: {{rectangle: [-5, 5, -8, 2]}}\ndata: {{file: '{DATA}/finpines.csv'}}\n"
REDWOOD = f"window: {{rectangle: [0, 1, -1, 0]}}\ndata: {{file: '{DATA}/redwood.csv'}}\n"
TWO_TYPES = "{name: poisson, intensity: {A: 120, B: 100}}"


def from_r(code):
    printed = subprocess.run(["Rscript", "-e", "suppressMessages(library(spatstat)); set.seed(1); " + code],
                             capture_output=True, text=True, check=True).stdout
    return np.array(printed.split(), float)


@pytest.mark.parametrize("keys", [
    "model: {name: poisson, trend: [x, xy]}", "model: {name: hard_core, r: estimate}",
    "model: {name: strauss, r: 0.05, trend: [y]}", "model: {name: strauss, r: 0.05}, points: fixed",
    "model: {name: strauss, r: 0.05}, edge: free", "model: {name: saturation, r: [0.03, 0.05], c: [1, 2]}",
    "model: {name: twin_clusters, r: 0.05, c: 3}", "model: {name: triplets, r: 0.05}",
    "model: {name: random_cluster, r: 0.03}", "model: {name: area_interaction, r: 0.03}",
    "model: {name: step_potential, r: [0.04, 0.07]}", "model: {name: multitype_strauss, types: [A, B], r: 0.06}",
    "model: {name: hierarchical_strauss, types: [B, A], r: 0.06}",
    "model: {name: multitype_saturation, types: [A, B], r: 0.04, c: 2}",
    "model: {name: pair_potential, reach: 0.06, terms: {a: '1 - d / 0.06'}}",
    "model: {name: hybrid, components: [{name: strauss, r: 0.03}, {name: saturation, r: 0.06, c: 1}]}",
    "model: strauss, profile: {r: [0.05]}"])
def test_the_logistic_likelihood_tends_to_the_pseudolikelihood(keys):
    fits = run_study(SQUARE + f"simulate: {{model: {TWO_TYPES}}}\nanalyses: {{pl: {{fit: mpl, {keys}}}, "
                     f"logi: {{fit: logistic, dummy: 400, {keys}}}}}")["analyses"]
    assert fits["logi/parameter"][()].tolist() == fits["pl/parameter"][()].tolist()
    assert fits["logi/status"][0, 0] in (0, 4)
    error = fits["pl/std_error"][0, 0]
    free = np.isfinite(error)
    assert free.any() and (abs(fits["logi/estimate"][0, 0] - fits["pl/estimate"][0, 0])[free] < error[free] / 5).all()
    assert_allclose(fits["logi/std_error"][0, 0], error, rtol=0.25 if fits["pl/bootstrapped"][0, 0] else 0.05)


def test_the_dummy_points_part_of_the_error_is_their_spread_over_seeds():
    analyses = ", ".join(f"a{k}: {{fit: logistic, model: {{name: strauss, r: 0.3}}, dummy: {2 + k / 1000}}}"
                         for k in range(150))
    fits = run_study(PINES + f"analyses: {{{analyses}}}")["analyses"].values()
    logs, errors = (np.array([of(fit) for fit in fits]) for of in (
        lambda fit: np.log(fit["estimate"][0, 0]), lambda fit: fit["mc_error"][0, 0] / fit["estimate"][0, 0]))
    assert_allclose(np.sqrt((errors**2).mean(0)), logs.std(0), rtol=0.2)


@needs_spatstat
def test_the_logistic_fit_and_its_errors_are_spatstats():
    """Both have stratified dummy points, and as many; the means are over their draws."""
    theirs = from_r("cat(rowMeans(replicate(12, {fit <- ppm(swedishpines ~ x, Strauss(7.5), method = 'logi', nd = 32); "
                    "c(coef(fit), sqrt(diag(vcov(fit))))}))); write.csv(coords(swedishpines), 'pines.csv')")
    analyses = ", ".join(f"a{k}: {{fit: logistic, model: {{name: strauss, r: 7.5, trend: [x]}}, "
                         f"dummy: {14.4 + k / 1000}}}" for k in range(12))
    fits = run_study(f"window: {{rectangle: [0, 96, 0, 100]}}\ndata: {{file: pines.csv}}\nanalyses: {{{analyses}}}")
    values, errors = (np.mean([np.where([1, 0, 1], fit["log_" + name][0, 0], fit[name][0, 0])
                               for fit in fits["analyses"].values()], 0) for name in ("estimate", "std_error"))
    assert (abs(values - theirs[:3]) < theirs[3:] / 8).all()
    assert_allclose(errors, theirs[3:], rtol=0.05)


@pytest.mark.parametrize("window, inside", [
    ("rectangle: [0, 1, 0, 1]", lambda x, y: (0 <= x) & (x <= 1) & (0 <= y) & (y <= 1)),
    ("polygon: [[0, 0], [1.4, 0], [0, 1.4]]", lambda x, y: (0 <= x) & (0 <= y) & (x + y <= 1.4)),
    ("rectangle: [0, 1, 0, 1], torus: true", lambda x, y: np.isfinite(x))], ids=["square", "triangle", "torus"])
def test_the_palm_fit_is_at_the_maximum_of_a_plain_sum_over_pairs(window, inside):
    results = run_study(f"window: {{{window}}}\nsimulate: {{model: {{name: thomas, kappa: 25, mu: 6, scale: 0.03}}}}\n"
                        "analyses: {a: {fit: palm_likelihood, model: thomas, r: {max: 0.2, count: 201}}}")
    x, y = results["patterns/x"][()], results["patterns/y"][()]
    steps = [abs(own[:, None] - own) for own in (x, y)]
    distances = np.hypot(*(np.minimum(own, 1 - own) if "torus" in window else own for own in steps))
    distances = distances[(distances > 0) & (distances <= 0.2)]
    r, angles = np.arange(0.0005, 0.2, 0.001), np.arange(0.5, 720) * np.pi / 360
    rings = np.array([inside(x[:, None] + own * np.cos(angles), y[:, None] + own * np.sin(angles)).mean(1).sum()
                      for own in r]) * 2 * np.pi * r * 0.001
    intensity = len(x) / (0.98 if "polygon" in window else 1)

    def likelihood(kappa, scale):
        def g(t):
            return 1 + np.exp(-t**2 / (4 * scale**2)) / (4 * np.pi * kappa * scale**2)

        return np.log(g(distances)).sum() - intensity * g(r) @ rings

    kappa, mu, scale = results["analyses/a/estimate"][0, 0]
    assert kappa * mu == pytest.approx(intensity)
    for a, b in [(1.01, 1), (0.99, 1), (1, 1.01), (1, 0.99)]:
        assert likelihood(kappa, scale) > likelihood(a * kappa, b * scale)


@needs_spatstat
def test_the_palm_fit_is_spatstats():
    """spatstat integrates on pixels, which are made fine here. No pair is at the last distance, as some are at 0.25."""
    theirs = from_r("spatstat.options(npixel = 400); "
                    "cat(kppm(redwood ~ 1, 'Thomas', method = 'palm', rmax = 0.245)$clustpar)")
    fit = run_study(REDWOOD + "analyses: {a: {fit: palm_likelihood, model: thomas, r: {max: 0.245}}}")["analyses/a"]
    assert_allclose(fit["estimate"][0, 0, [0, 2]], theirs, rtol=0.02)


@pytest.mark.parametrize("analysis, message", [
    ("fit: logistic, model: thomas", "Gibbs"),
    ("fit: logistic, model: {name: strauss, r: 0.1}, dummy: 0", "dummy"),
    ("fit: palm_likelihood, model: {name: strauss, r: 0.1}", "cluster, Cox or determinantal")])
def test_an_estimator_refuses_what_it_cannot_fit(analysis, message):
    study = write("study.yaml", REDWOOD + f"analyses: {{a: {{{analysis}}}}}")
    assert message in stipple("check", study, status=2).stderr


def test_too_few_points_give_no_estimate():
    pd.DataFrame({"x": [0.5], "y": [0.5]}).to_csv("one.csv")
    fits = run_study(SQUARE + "data: {file: one.csv}\nanalyses: {a: {fit: palm_likelihood, model: thomas}}")["analyses"]
    assert fits["a/status"][0, 0] == 2 and np.isnan(fits["a/estimate"][()]).all()
