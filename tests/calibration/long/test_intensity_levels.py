"""Inhomogeneous summaries are unbiased, and their tests have the levels that the manual gives."""
import numpy as np
from helpers import run_study

WINDOW = "window: {polygon: [[0, 0], [1, 0], [1, 0.8], [0.6, 1], [0, 1]]}\nstore: {patterns: false}\n"
POISSON = "simulate: {model: {name: poisson, intensity: 50, trend: {x: 3}}}\n"
CLUSTERS = "simulate: {model: {name: thomas, kappa: 150, mu: 0.333, scale: 0.015, trend: {x: 3}}}\n"
R = "r: {max: 0.1, count: 21}"
BANDWIDTHS = [0.05, 0.1, 0.2, "cvl"]


def test_k_with_the_true_intensity_is_unbiased(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ways = {"area": "truth, normalise: false", "normalised": "truth", "global": "truth, weighting: global",
            "kernel": "{bandwidth: 0.1}", "kernel_global": "{bandwidth: 0.1}, weighting: global",
            "cvl": "{}", "cvl_global": "{}, weighting: global"}
    results = run_study(WINDOW + POISSON + "replicates: 4000\nanalyses:\n" + "".join(
        f"  {name}: {{summary: K, r: [0.025, 0.1], intensity: {keys}}}\n" for name, keys in ways.items()))["analyses"]
    bias = {}
    for name in ways:
        ratios = results[f"{name}/value"][0, :, 1] / (np.pi * 0.01)
        print(f"{name} at 0.025: bias {np.nanmean(results[f'{name}/value'][0, :, 0]) / (np.pi * 0.025**2) - 1:+.4f}")
        bias[name] = ratios.mean() - 1, ratios.std() / 4000**0.5
        print(f"{name}: bias {bias[name][0]:+.4f} ± {bias[name][1]:.4f}")
    for name in ("area", "global"):
        assert abs(bias[name][0]) < 3.5 * bias[name][1]
    assert abs(bias["normalised"][0]) < 0.01
    assert abs(bias["kernel_global"][0]) < abs(bias["kernel"][0])


def rejections(simulation, replicates):
    tests = {"csr": ""} | {f"b{own}": f", against: inhomogeneous, intensity: {{bandwidth: {own}}}"
                           for own in BANDWIDTHS}
    tests["fit"] = ", against: inhomogeneous, intensity: trend"
    results = run_study(WINDOW + simulation + f"replicates: {replicates}\nanalyses:\n"
                        "  trend: {fit: mpl, model: {name: poisson, trend: [x]}}\n" + "".join(
                            f"  {name}: {{test: L, simulations: 39, {R}{keys}}}\n" for name, keys in tests.items()))
    rates = {name: (results[f"analyses/{name}/p_value"][0] <= 0.05).mean() for name in tests}
    print(rates)
    return rates


def assert_as_published(rates, published, replicates):
    for name, expected in published.items():
        assert abs(rates[name] - expected) < 3.5 * (max(expected * (1 - expected), 0.005) / replicates)**0.5, name


def test_on_a_trend_csr_is_rejected_and_the_inhomogeneous_null_has_the_manuals_levels(tmp_path, monkeypatch):
    """Only with the fit should the level be the nominal one: a kernel estimate is not the true intensity."""
    monkeypatch.chdir(tmp_path)
    assert_as_published(rejections(POISSON, 1000),
                        {"csr": 1, "fit": 0.05, "b0.05": 0.008, "b0.1": 0.047, "b0.2": 0.119, "bcvl": 0.032}, 1000)


def test_clusters_on_a_trend_are_found_as_often_as_the_manual_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert_as_published(rejections(CLUSTERS, 200),
                        {"fit": 0.94, "b0.05": 0.29, "b0.1": 0.91, "b0.2": 1, "bcvl": 0.81}, 200)


def test_the_scan_for_raised_risk_keeps_its_level(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = run_study(WINDOW + "replicates: 2000\n"
                        "simulate: {model: {name: poisson, intensity: {case: 5, control: 50}, trend: {x: 3}}}\n"
                        "analyses: {m: {map: relative_risk, from: case, to: control, grid: 24, simulations: 99}}")
    rejected = results["analyses/m/p_value"][0] <= 0.05
    print("rejects", rejected.mean())
    assert abs(rejected.mean() - 0.05) < 3.5 * (0.05 * 0.95 / 2000)**0.5
    np.testing.assert_array_equal((results["analyses/m/raised"][0] == 1).any(axis=1), rejected)
