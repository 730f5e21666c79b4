"""Tests reject at their level, and intervals cover. Each prints what it measured."""
import pytest
from helpers import csv_rows, run_study

TORUS = "window: {rectangle: [0, 1, 0, 1], torus: true}\n"
CLUSTERS = "{model: {name: thomas, kappa: 15, mu: 3, scale: 0.04}}"
STRAUSS = "{name: strauss, beta: 50, gamma: 0.3, r: 0.08}"
CROSS_K = "test: K, from: A, to: B"


@pytest.mark.parametrize("window, simulate, test", [
    ("window: {polygon: [[0, 0], [1, 0], [0.7, 1], [0, 0.8]]}\n", "{model: {name: poisson, intensity: 60}}", "test: L"),
    (TORUS, "{model: binomial, points: 50}", "test: G, method: maximum"),
    (TORUS, "{model: binomial, points: 50}", "test: L, method: integrated"),
    (TORUS, f"{{model: {{name: random_labelling, of: {CLUSTERS}, probabilities: {{A: 0.5, B: 0.5}}}}}}",
     CROSS_K + ", against: random_labelling"),
    (TORUS, f"{{model: {{name: superposition, components: {{A: {CLUSTERS}, B: {CLUSTERS}}}}}}}",
     CROSS_K + ", against: torus_shift"),
    (TORUS, f"{{model: {STRAUSS}}}", f"test: L, against: {STRAUSS}, sampler: perfect"),
    (TORUS, f"{{model: {STRAUSS}, points: 50}}", "test: L, against: ml, sampler: {steps: 2000}"),
])
def test_a_true_null_is_rejected_at_the_level(tmp_path, monkeypatch, window, simulate, test):
    monkeypatch.chdir(tmp_path)
    against_fit = "against: ml" in test
    fit = "ml: {fit: mcml, model: {name: strauss, r: 0.08}, points: fixed, tolerance: 0.1}, " if against_fit else ""
    run_study(f"{window}replicates: 2000\nsimulate: {simulate}\n"
              f"analyses: {{{fit}t: {{{test}, simulations: 99, r: {{max: 0.15, count: 31}}}}}}")
    (row,) = csv_rows("table", "out", "--format", "csv", "--analysis", "t")
    print(test, "rejects", row["rejection_rate"], "of", row["tests"])
    error = (0.05 * 0.95 / 2000)**0.5
    assert (0 if against_fit else 0.05 - 3.5 * error) < float(row["rejection_rate"]) < 0.05 + 3.5 * error


@pytest.mark.parametrize("points", ["fixed", "random"])
@pytest.mark.parametrize("model, truth", [("name: strauss, r: 0.05", "beta: 150, gamma: 0.4"),
                                          ("name: saturation, r: 0.08, c: 5", "beta: 45, log_gamma: 0.2")])
def test_intervals_cover_the_truth(tmp_path, monkeypatch, model, truth, points):
    monkeypatch.chdir(tmp_path)
    count = ", points: 100" if points == "fixed" else ""
    fit = f"model: {{{model}}}, points: {points}"
    run_study(f"{TORUS}replicates: 600\nsimulate: {{model: {{{model}, {truth}}}{count}}}\n"
              f"analyses: {{pl: {{fit: mpl, {fit}}}, ml: {{fit: mcml, {fit}, tolerance: 0.1}}}}")
    for row in csv_rows("table", "out", "--format", "csv"):
        print(model, points, row["analysis"], row["parameter"], "covers", row["coverage"], "of", row["intervals"])
        assert 0.91 <= float(row["coverage"]) <= 0.98 and int(row["intervals"]) >= 594
