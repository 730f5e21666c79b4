"""One-sided and combined tests, and a null sample that the replicates share."""
import re

import numpy as np
import pytest
from helpers import csv_rows, run_study, stipple, write
from numpy.testing import assert_allclose, assert_array_equal

STRAUSS = """window: {rectangle: [0, 1, 0, 1]}
replicates: 60
sweep: {n: [40, 60], gamma: [0.3, 1]}
simulate: {model: {name: strauss, gamma: $gamma, r: 0.06}, points: $n}
"""
SHARED = "test: L, r: [0.06], alternative: less, null_sample: shared, simulations: 199"


def test_the_two_sides_of_a_test_add_up():
    analyses = run_study(STRAUSS + """analyses:
  both: {test: nearest_distance, statistic: mean, simulations: 39}
  low: {test: nearest_distance, statistic: mean, alternative: less, against: both}
  high: {test: nearest_distance, statistic: mean, alternative: greater, against: both}
""")["analyses"]
    low, high = analyses["low/p_value"][()], analyses["high/p_value"][()]
    assert_allclose(low + high, 41 / 40)
    assert_allclose(analyses["both/p_value"], 2 * np.minimum(low, high))
    assert high[2].mean() < 0.2 and (analyses["low/upper"][()] == np.inf).all()
    assert_array_equal(analyses["high/observed"][..., 0] > analyses["high/upper"][..., 0], high <= 0.05)


def test_a_combined_test_has_each_summarys_curve_and_finds_what_either_finds():
    analyses = run_study(STRAUSS + """analyses:
  L: {summary: L, r: [0.06]}
  F: {summary: F, r: {min: 0.15, max: 0.16, count: 30}, grid: 20}
  both: {test: combined, simulations: 99,
         of: [{summary: L, r: [0.06]}, {summary: F, r: {min: 0.15, max: 0.16, count: 30}, grid: 20}]}
  first: {test: L, r: [0.06], against: both}
""")["analyses"]
    both = analyses["both"]
    assert_array_equal(both["observed"], np.concatenate([analyses["L/value"], analyses["F/value"]], -1))
    assert list(both["summary"].asstr()[0]) == ["L"] + ["F"] * 30
    assert (both["p_value"][()] <= 2 * analyses["first/p_value"][()] + 0.021).all()
    assert {row["summary"] for row in csv_rows("export", "out", "--what", "envelopes", "--analysis", "both")} == {"L",
                                                                                                                  "F"}


def test_a_shared_sample_ranks_every_pattern_against_the_same_curves():
    test = run_study(STRAUSS + f"analyses: {{a: {{{SHARED}}}}}")["analyses/a"]
    central = test["central"][..., 0].reshape(2, -1)
    assert (central == central[:, :1]).all() and central[0, 0] != central[1, 0]
    for observed, p in zip(test["observed"][..., 0].reshape(2, -1), test["p_value"][()].reshape(2, -1)):
        assert (np.diff(p[np.argsort(observed)]) >= 0).all() and len(set(p)) > 20
    assert_array_equal(test["observed"][..., 0] < test["lower"][..., 0], test["p_value"][()] <= 0.05)


def test_a_shared_sample_is_drawn_once_for_all_who_have_its_null():
    write("mine.py", "def logged(pattern):\n    open('calls.txt', 'a').write(f'{len(pattern)}\\n')\n"
          "    return pattern.x.mean()\n")
    study = STRAUSS + "analyses: {a: {test: script, file: mine.py, function: logged, null_sample: shared}}"
    assert re.search(r"\b1,?998 simulations", stipple("check", write("study.yaml", study)).stdout)
    write("calls.txt", "")
    run_study(study).close()
    assert np.unique(np.loadtxt("calls.txt"), return_counts=True)[1].tolist() == [999 + 120] * 2
    write("calls.txt", "")
    run_study(study, "--set", "replicates=61", "--set", "sweep.gamma=[0.5, 0.3, 1]").close()
    assert len(np.loadtxt("calls.txt")) == 4 + 2 * 61


@pytest.mark.parametrize("test, count", [
    ("test: L, r: [0.06], alternative: less, simulations: 199", 1000),
    ("test: L, r: {max: 0.15, count: 16}, simulations: 999", 1500),
    ("test: L, r: {max: 0.15, count: 16}, method: integrated, simulations: 199", 400),
    ("test: combined, of: [{summary: L, r: [0.03, 0.06]}, {summary: G, r: [0.03, 0.06]}], simulations: 999", 1500)],
    ids=["one r", "a curve", "integrated", "combined"])
def test_the_error_of_a_rate_is_its_spread_over_twenty_seeds(test, count):
    rates, errors = [], []
    for seed in range(20):
        with run_study(f"seed: {seed}\nwindow: {{rectangle: [0, 1, 0, 1]}}\nreplicates: {count}\nsweep: {{g: [0.4, "
                       "1]}\n"
                       "simulate: {model: {name: strauss, gamma: $g, r: 0.06}, points: 50, sampler: {steps: 1000}}\n"
                       f"analyses: {{a: {{{test}, null_sample: shared}}}}", folder=f"out{seed}") as results:
            rates.append(results["analyses/a/rejection_rate"][()])
            errors.append(results["analyses/a/rejection_rate_error"][()])
    rates, errors = np.array(rates), np.sqrt(np.mean(np.square(errors), 0))
    assert_allclose(np.log(errors / rates.std(0, ddof=1)), 0, atol=0.45)
    assert (errors > 1.3 * np.sqrt(rates.mean(0) * (1 - rates.mean(0)) / count)).all()
    assert rates[:, 1].mean() < 0.05 + 3 * errors[1] / 20**0.5


@pytest.mark.parametrize("source, keys, reason", [
    ("simulate: {model: {name: poisson, intensity: 50}}", "test: L", "which may vary"),
    ("draw: {n: {name: choice, values: [9, 20]}}\nsimulate: {model: binomial, points: $n}", "test: L", "may vary"),
    ("simulate: {model: binomial, points: {A: 9, B: 9}}", "test: L, from: A, to: B, against: random_labelling",
     "made from each pattern"),
    ("simulate: {model: binomial, points: 30}", "test: L, against: f", "made from each pattern"),
    ("simulate: {model: binomial, points: 30}", "test: L, against: inhomogeneous, intensity: {bandwidth: 0.2}",
     "made from each pattern"),
    ("data: {file: points.csv, by: image}\nwindow: bounding_box", "test: L", "different windows")])
def test_a_null_that_depends_on_the_pattern_is_not_shared(source, keys, reason):
    write("points.csv", "x,y,image\n0,0,a\n1,1,a\n0,0,b\n2,1,b\n")
    window = "" if "window" in source else "\nwindow: {rectangle: [0, 1, 0, 1]}"
    write("study.yaml", f"{source}{window}\nanalyses: {{f: {{fit: mpl, model: poisson}}, "
          f"a: {{{keys}, null_sample: shared}}}}")
    assert reason in stipple("run", "study.yaml", "-o", "out", status=2).stderr


def test_a_sample_that_fails_gives_no_p_values_and_stops_nothing_else():
    write("mine.py", "def picky(pattern):\n    assert pattern.name != 'null' or len(pattern) == 40, 'no luck'\n"
          "    return pattern.x.mean()\n")
    write("study.yaml", STRAUSS + "analyses: {L: {summary: L}, "
          "a: {test: script, file: mine.py, function: picky, null_sample: shared, simulations: 99}}")
    assert "no luck" in stipple("run", "study.yaml", "-o", "out").stderr
    made = {row["n"] for row in csv_rows("export", "out", "--what", "p_values") if row["p_value"] != "NA"}
    assert made == {"40"} and {row["n"] for row in csv_rows("export", "out", "--what", "curves")} == {"40", "60"}


def test_a_superposition_of_fixed_counts_shares_its_null():
    test = run_study("window: {rectangle: [0, 1, 0, 1]}\nreplicates: 300\nsimulate: {model: {name: superposition, "
                     "components: {B: {model: binomial, points: 80}, A: {model: binomial, points: 10}}}}\nanalyses: "
                     "{a: {test: nearest_distance, to: A, statistic: mean, null_sample: shared}}")["analyses/a"]
    assert test["observed"][()].mean() == pytest.approx(test["central"][0, 0, 0], rel=0.03)
