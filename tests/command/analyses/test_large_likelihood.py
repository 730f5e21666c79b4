"""Maximum likelihood for a pattern whose pseudolikelihood estimate is far from it."""
import numpy as np
import pytest
from helpers import DATA, assert_same_bits, run_study, stipple, write

WINDOW = "window: {rectangle: [0, 1000, 0, 500]}\n"
FIT = (WINDOW + f"data: {{file: '{DATA}/bei.csv'}}\n"
       "analyses:\n  a: {fit: mcml, model: {name: saturation, r: 10.03, c: 3}")


@pytest.mark.parametrize("chains", [4, 32])
def test_the_estimate_solves_the_likelihood_equations(chains):
    beta, gamma = run_study(FIT + f", chains: {chains}}}")["analyses/a/estimate"][0, 0]
    trees = np.loadtxt(DATA / "bei.csv", delimiter=",", skiprows=1)
    neighbours = np.array([(np.hypot(*(trees - tree).T) <= 10.03).sum() - 1 for tree in trees])
    drawn = run_study(WINDOW + f"replicates: 24\nsimulate: {{model: {{name: saturation, beta: {beta}, gamma: {gamma}, "
                      "r: 10.03, c: 3}, sampler: {steps: 2000000}}", folder="drawn")["patterns/statistic"][0]
    gap = drawn.mean(axis=0) - [len(trees), np.minimum(neighbours, 3).sum()]
    assert len(drawn) * gap @ np.linalg.solve(np.cov(drawn.T), gap) < 20


def test_more_chains_give_the_same_bits_on_any_threads():
    for threads in (1, 3):
        run_study(FIT + ", chains: 8, tolerance: 0.2}", "-j", threads, folder=f"out{threads}")
    assert_same_bits("out1", "out3")
    assert "4, 8, 16" in stipple("check", write("odd.yaml", FIT + ", chains: 5}"), status=2).stderr
