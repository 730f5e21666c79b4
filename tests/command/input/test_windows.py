"""Strips, cores and plots far apart. The cases are made up, and their right values come from closed forms or from dense
numerical integration."""

import h5py
import numpy as np
import pytest
from helpers import FIXTURES, csv_rows, run_study, stipple

CASES = FIXTURES / "cases" / "windows"


def run_case(name, *settings):
    said = stipple("run", CASES / name / "study.yaml", "-o", "out", *(f"--set={text}" for text in settings))
    return h5py.File("out/results.h5"), said


def first(results, path):
    return results["analyses/" + path][0, 0]


def points_of(name):
    return np.loadtxt(CASES / name / "points.csv", delimiter=",", skiprows=1)


def poisson_fit(terms, points, nodes, weights):
    """Newton's method on a plain sum: the natural parameters and their standard errors."""
    observed, z = terms(*points.T).sum(axis=0), terms(*nodes)
    theta = np.zeros(z.shape[1])
    theta[0] = np.log(len(points) / weights.sum())
    for _ in range(100):
        expected = weights * np.exp(z @ theta)
        information = z.T @ (z * expected[:, None])
        step = np.linalg.solve(information, observed - expected @ z)
        theta += step / max(1, np.abs(z @ step)[expected > 1e-9 * expected.max()].max() / 3)
    return theta, np.linalg.inv(information)


def gauss_nodes(corner, along, across, count=60):
    """Over a parallelogram."""
    t, w = np.polynomial.legendre.leggauss(count)
    u, v = (grid.ravel() for grid in np.meshgrid((t + 1) / 2, (t + 1) / 2))
    area = abs(along[0] * across[1] - along[1] * across[0])
    return np.array([corner[k] + u * along[k] + v * across[k] for k in (0, 1)]), np.outer(w, w).ravel() * area / 4


def assert_within_a_twentieth(results, name, theta, covariance):
    estimate, error = first(results, name + "/estimate"), first(results, name + "/std_error")
    ours = np.array([first(results, name + "/log_estimate")[0], *estimate[1:]])
    errors = np.sqrt(np.diag(covariance))
    assert first(results, name + "/status") == 0
    assert (np.abs(ours - theta) < errors / 20).all()
    np.testing.assert_allclose([first(results, name + "/log_std_error")[0], *error[1:]], errors, rtol=0.01)


def linear(x, y):
    return np.column_stack([np.ones_like(x), x])


def test_a_trend_in_a_slanting_strip():
    results, _ = run_case("strip_trend", "analyses.g.grid=256",
                          "analyses.t={test: L, against: p, simulations: 199, r: {max: 1, count: 11}}")
    root = np.sqrt(0.5)
    exact = poisson_fit(linear, points_of("strip_trend"), *gauss_nodes((0, 0), (5000 * root, 5000 * root),
                                                                       (-2 * root, 2 * root)))
    for name in "pg":
        assert_within_a_twentieth(results, name, *exact)
        assert first(results, name + "/estimate")[0] == pytest.approx(0.1005, abs=1e-4)
    assert first(results, "t/p_value") > 0.05


@pytest.mark.parametrize("length, width, terms, law, angle", [
    (1000, 5, "x, y, xx, xy, yy", "uniform", 0), (500, 5, "x, y, xx, xy, yy", "uniform", 0.7),
    (500, 25, "y, yy, yyy, yyyy", "uniform", 0), (100, 100, "y", "exponential", 0), (100, 100, "y, yy", "normal", 0),
    (1000, 5, "x, y", "exponential", 0.7)])
def test_trends_across_belts_ridges_and_edges(length, width, terms, law, angle):
    random = np.random.default_rng(1)
    v = {"uniform": random.uniform(0, width, 1000), "exponential": random.exponential(0.5, 1000),
         "normal": random.normal(width / 2, 1, 1000)}[law]
    along, across = np.array([np.cos(angle), np.sin(angle)]), np.array([-np.sin(angle), np.cos(angle)])
    corner = -length / 2 * along - width / 2 * across
    points = corner + np.outer(random.uniform(0, length, 1000), along) + np.outer(v, across)
    np.savetxt("points.csv", points, delimiter=",", header="x,y", comments="")
    ring = [(corner + i * length * along + j * width * across).tolist() for i, j in [(0, 0), (1, 0), (1, 1), (0, 1)]]
    results = run_study(f"window: {{polygon: {ring}}}\ndata: {{file: points.csv}}\n"
                        f"analyses: {{f: {{fit: mpl, model: {{name: poisson, trend: [{terms}]}}}}}}")

    def columns(x, y):
        return np.column_stack([x ** term.count("x") * y ** term.count("y") for term in ["", *terms.split(", ")]])

    nodes = gauss_nodes(corner, length * along, width * across, 200)
    assert_within_a_twentieth(results, "f", *poisson_fit(columns, points, *nodes))


@pytest.mark.parametrize("window", ["rectangle: [0, 3000, 0, 4]",
                                    "polygon: [[0, 0], [2400, 1800], [2397.6, 1803.2], [-2.4, 3.2]]"])
def test_minimum_contrast_finds_clusters_that_are_wider_than_a_strip(window):
    results = run_study(f"window: {{{window}}}\nreplicates: 6\n"
                        "simulate: {model: {name: thomas, kappa: 0.004, mu: 40, scale: 5}}\n"
                        "analyses: {f: {fit: minimum_contrast, model: thomas}}")
    assert np.median(results["analyses/f/estimate"][0, :, 2]) == pytest.approx(5, rel=0.25)


def test_plots_far_apart():
    results, said = run_case("plots_apart", "analyses.t={test: L, against: st, simulations: 39, r: [0.5, 1, 2]}",
                             "analyses.ml={fit: mcml, model: {name: strauss, r: 1}, edge: missing_data}",
                             "analyses.K={summary: K}", "analyses.G={test: G, simulations: 19}")
    np.testing.assert_allclose(first(results, "st/estimate")[[0, 2]], [0.455, 0.328], atol=1e-3)
    np.testing.assert_allclose(first(results, "F/value"), [0.055, 0.205, 0.419, 0.628], atol=0.005)
    assert (first(results, "J/value") > 1).all()
    plots = [gauss_nodes(corner, (20, 0), (0, 20)) for corner in [(0, 0), (20000, 600), (8000, 19800), (15400, 12000)]]
    assert_within_a_twentieth(results, "p", *poisson_fit(linear, points_of("plots_apart"),
                                                         *(np.hstack(each) for each in zip(*plots))))
    assert first(results, "t/p_value") > 0.05 and first(results, "ml/status") == 0
    apart = np.abs(first(results, "ml/estimate") - first(results, "s/estimate"))
    assert (apart < 2 * first(results, "s/std_error")).all()
    assert all(f"{name}: the default `r` follows the bounding box" in said.stderr for name in "KG")


def test_uniform_cells_in_tissue_cores():
    results, _ = run_case("tissue_cores", "analyses.J2.grid=1024")
    # Kaplan and Meier's estimates from a plain sort, with 4.7 million random locations.
    np.testing.assert_allclose(first(results, "F/value"), [0.1311, 0.4328, 0.7229, 0.8965], atol=0.005)
    for name in ("J", "J2"):
        np.testing.assert_allclose(first(results, name + "/value"), [1.017, 1.042, 1.076, 1.069], atol=0.02)


@pytest.mark.parametrize("spacing", [4, 2, 128 / 50, 1])
def test_a_plantation_does_not_beat_with_the_test_locations(spacing):
    rows = np.arange(spacing / 2, 128, spacing)
    np.savetxt("trees.csv", [(x, y) for x in rows for y in rows], delimiter=",", header="x,y", comments="")
    results = run_study("window: {rectangle: [0, 128, 0, 128]}\ndata: {file: trees.csv}\n"
                        f"analyses: {{F: {{summary: F, correction: none, r: {{max: {spacing / 2}}}}}}}")
    exact = np.pi * (results["analyses/F/r"][()] / spacing) ** 2
    np.testing.assert_allclose(first(results, "F/value"), exact, atol=0.005)


def test_the_plantation():
    results, _ = run_case("plantation", "analyses.raw={summary: F, correction: none, r: [0.4, 0.8, 1.2, 1.6, 2]}")
    np.testing.assert_allclose(first(results, "raw/value"), [0.031, 0.126, 0.283, 0.503, 0.785], atol=0.005)
    # The margin that the edge censors has no trees, so Kaplan and Meier's estimate lies above the share of the area.
    # This is from a plain sort of 8 million random locations.
    np.testing.assert_allclose(first(results, "F/value"), [0.0317, 0.1279, 0.2885, 0.5081, 0.7883], atol=0.005)


def test_an_intercept_beyond_a_double_is_stored_as_its_logarithm_and_can_be_tested_against():
    results, said = run_case("trend_underflow")
    points = points_of("trend_underflow")
    centre, sd = points.mean(axis=0), points.std(axis=0)
    # In the peak's own coordinates, and then back.
    nodes, weights = gauss_nodes((-9, -9), (18, 0), (0, 18), 120)
    theta, covariance = poisson_fit(lambda x, y: np.column_stack([np.ones_like(x), x, y, x * x, x * y, y * y]),
                                    (points - centre) / sd, nodes, weights * sd.prod())
    (a, b), (p, q) = 1 / sd, -centre / sd
    back = np.array([[1, p, q, p * p, p * q, q * q], [0, a, 0, 2 * a * p, a * q, 0], [0, 0, b, 0, b * p, 2 * b * q],
                     [0, 0, 0, a * a, 0, 0], [0, 0, 0, 0, a * b, 0], [0, 0, 0, 0, 0, b * b]])
    assert_within_a_twentieth(results, "f", back @ theta, back @ covariance @ back.T)
    assert np.isnan(first(results, "f/estimate")[0]) and first(results, "f/log_estimate")[0] < -2000
    assert "log intensity" in said.stdout and "`log_estimate` holds its logarithm" in said.stderr
    assert first(results, "t/status") == 0 and first(results, "t/p_value") > 0.05
    assert float(csv_rows("export", "out", "--what", "log_estimates")[0]["log_estimate"]) < -2000


@pytest.mark.parametrize("name, mean", [("thomas_apart", 480), ("thomas_wide", 100), ("trend_peak", np.pi * 50)])
def test_a_few_hundred_points_are_not_refused_as_millions(name, mean):
    counts = run_case(name, "replicates=400")[0]["patterns/count"][0]
    assert abs(counts.mean() - mean) < 4 * counts.std() / 20


def test_a_chain_in_plots_far_apart_draws_what_it_draws_in_plots_side_by_side():
    apart = run_case("strauss_apart", "replicates=60")[0]["patterns/statistic"][0]
    squares = ", ".join(f"(({x} 0, {x + 20} 0, {x + 20} 20, {x} 20))" for x in (0, 25, 50, 75))
    near = run_study(f"window: {{wkt: 'MULTIPOLYGON({squares})'}}\nreplicates: 60\n"
                     "simulate: {model: {name: strauss, beta: 0.5, gamma: 0.3, r: 1}}", folder="near")
    near = near["patterns/statistic"][0]
    assert (np.abs(apart.mean(0) - near.mean(0)) < 4 * np.sqrt((apart.var(0) + near.var(0)) / 60)).all()


@pytest.mark.parametrize("model, keys", [
    ("thomas, kappa: 2, mu: 30, scale: 0.3", ""), ("matern_cluster, kappa: 2, mu: 30, scale: 0.6", ""),
    ("thomas, kappa: 2, mu: 30, scale: 2", ""),
    ("linked_poisson, kappa: 4, displacement: {name: circle, scale: 0.9}", "from: 1, to: 2, ")])
def test_theory_on_a_torus_allows_for_wrapping_or_is_not_given(model, keys):
    results = run_study("window: {rectangle: [0, 1, 0, 1], torus: true}\nreplicates: 4000\n"
                        f"simulate: {{model: {{name: {model}}}}}\nanalyses:\n"
                        f"  K: {{summary: K, {keys}r: [0.2, 0.4]}}\n  F: {{summary: F, r: [0.2], grid: 16}}")
    pairs = results["analyses/K/terms"][0, :, :2] / (16 if keys else 3600)  # by the true intensity
    assert (np.abs(pairs.mean(0) - results["analyses/K/theory"][0]) < 4 * pairs.std(0) / np.sqrt(4000)).all()
    assert np.isnan(results["analyses/F/theory"][0, 0])


def test_minimum_contrast_finds_tight_clusters():
    results, said = run_case("tight_clusters")
    for name in "tp":
        assert first(results, name + "/status") == 0
        assert first(results, name + "/estimate")[2] == pytest.approx(0.29, abs=0.02)
    assert "warning" not in said.stderr
    coarse = "--set=analyses.t.r={max: 125}"
    said = stipple("run", CASES / "tight_clusters" / "study.yaml", "-o", "coarse", coarse).stderr
    assert "`r` does not suit" in said and "gamma" not in said
