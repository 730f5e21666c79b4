"""Tests of marks and the quick tests keep their levels, and the newer models' intervals cover."""
import numpy as np
import pytest
from helpers import run_study
from marked import RAGGED, analyses

STORE = "store: {patterns: false}\n"
MARKS = "marks: {size: {name: gamma, mean: 5, shape: 1}}"
CLUSTERS = "{name: thomas, kappa: 30, mu: 8, scale: 0.04}"
STRAUSS = "{name: strauss, gamma: 0.4, r: 0.06}"
R = "r: {max: 0.15, count: 16}"


@pytest.mark.parametrize("simulation, tests", [
    (f"model: {{name: random_labelling, of: {{model: {CLUSTERS}}}, probabilities: {{A: 0.7, B: 0.3}}}}, {MARKS}",
     [f"mark_correlation, {R}", f"mark_variogram, {R}, from: A, to: B", f"mark_K, {R}, pairs: all"]),
    (f"model: binomial, points: 80, {MARKS}", ["clark_evans", "quadrat", f"mark_K, {R}, against: csr"]),
    (f"model: {CLUSTERS}", [f"clark_evans, against: {CLUSTERS}", f"quadrat, against: {CLUSTERS}"]),
    (f"model: {STRAUSS}, points: 50", [f"clark_evans, against: {STRAUSS}"])])
def test_each_test_keeps_its_level(tmp_path, monkeypatch, simulation, tests):
    monkeypatch.chdir(tmp_path)
    results = run_study(RAGGED + STORE + f"replicates: 2000\nsimulate: {{{simulation}}}\n" + analyses(
        **{f"t{k}": f"test: {keys}, simulations: 39" for k, keys in enumerate(tests)}))
    for k, keys in enumerate(tests):
        rejected = (results[f"analyses/t{k}/p_value"][0] <= 0.05).mean()
        print(f"{keys}: rejects {rejected:.4f}")
        assert abs(rejected - 0.05) < 3.5 * (0.05 * 0.95 / 2000)**0.5


def many_types(count):
    random = np.random.default_rng(1)
    strengths = np.triu(random.uniform(-0.3, 0.15, (count, count)), 1)
    strengths += strengths.T + np.diag(random.uniform(-0.2, 0.4, count))
    names = ", ".join(f"T{k}" for k in range(count))
    return f"multitype_saturation, types: [{names}], r: 0.015, c: 2", f"beta: 400, log_gamma: {strengths.tolist()}"


@pytest.mark.parametrize("structure, values, replicates", [
    (*many_types(12), 100), ("area_interaction, r: 0.02", "beta: 300, eta: 3", 400),
    ("step_potential, r: [0.015, 0.03, 0.045]", "beta: 700, gamma: [0.3, 0.6, 0.9]", 400)])
def test_the_pseudolikelihoods_intervals_cover(tmp_path, monkeypatch, structure, values, replicates):
    monkeypatch.chdir(tmp_path)
    fit = run_study(RAGGED + STORE + f"replicates: {replicates}\n"
                    f"simulate: {{model: {{name: {structure}, {values}}}, sampler: {{steps: 1e6}}}}\n"
                    + analyses(f=f"fit: mpl, model: {{name: {structure}}}"))["analyses/f"]
    estimate = fit["estimate"][0]
    covered = np.abs(np.log(estimate / fit["truth"][0])) <= 1.96 * fit["std_error"][0] / estimate
    print(f"{structure[:20]}: {covered.shape[1]} intervals cover {covered.mean():.3f}, "
          f"and each {covered.mean(axis=0).min():.2f} or more")
    assert covered.mean() == pytest.approx(0.95, abs=0.025)
