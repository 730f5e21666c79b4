"""A test whose `against` names another test."""
import numpy as np
import pytest
from helpers import DATA, assert_same_bits, bits, run_study, stipple, write

PINES = f"window: {{rectangle: [-5, 5, -8, 2]}}\ndata: {{file: '{DATA}/finpines.csv'}}\n"
CLUSTERS = "window: {rectangle: [0, 10, 0, 10]}\nsimulate: {model: {name: thomas, kappa: 0.2, mu: 5, scale: 0.3}}\n"
FITS = "analyses:\n  f: {fit: minimum_contrast, model: thomas, r: {max: 1.5}}\n"
R = "r: [0.2, 0.5, 1]"
NULLS = ["", "against: csr,", "against: f,", "against: f, adjust: true, refits: 5,",
         "against: {name: strauss, gamma: 0.5, r: 0.3}, sampler: {steps: 2000},"]


def pair(null, patterns=PINES):
    return f"{patterns}{FITS}  b: {{test: L, against: a, {R}}}\n  a: {{test: K, {null} simulations: 39, {R}}}\n"


@pytest.mark.parametrize("null", NULLS)
def test_both_tests_see_the_same_patterns_and_the_first_keeps_its_results(null):
    results = run_study(pair(null))
    k, l_function = results["analyses/a"], results["analyses/b"]
    for name in ("lower", "upper"):  # L rises with K, so the same patterns bound both
        assert np.allclose(np.sqrt(k[name][()] / np.pi), l_function[name][()], rtol=1e-12)
    assert k["p_value"][()] == l_function["p_value"][()]
    assert all(k.attrs[name] == l_function.attrs[name] for name in ("against", "simulations", "conservative"))
    run_study(pair(null).replace(f"  b: {{test: L, against: a, {R}}}\n", ""), folder="alone")
    assert bits("alone").items() <= bits("out").items()


@pytest.mark.parametrize("patterns", [PINES, CLUSTERS + "replicates: 70\n"], ids=["in chunks", "whole"])
def test_a_test_that_is_added_later_or_runs_on_ranks_gives_the_same_bits(patterns):
    first = pair("against: f,", patterns)
    whole = first + f"  c: {{test: L, intensity: {{bandwidth: 3}}, against: a, {R}}}\n"
    run_study(whole, "-j", 1).close()
    run_study(first, folder="later").close()
    run_study(whole, folder="later").close()
    assert_same_bits("out", "later")
    run_study(whole, folder="ranks", ranks=2)
    assert_same_bits("out", "ranks")


def test_redoing_a_test_redoes_those_that_use_its_simulations():
    run_study(pair("against: f,")).close()
    assert "--redo a" in stipple("run", write("study.yaml", pair("")), "-o", "out", status=2).stderr
    run_study(pair(""), "--redo", "a").close()
    run_study(pair(""), folder="afresh")
    assert_same_bits("out", "afresh")


def test_a_test_called_csr_does_not_hide_the_null():
    results = run_study(f"{PINES}analyses:\n  csr: {{test: K, simulations: 19, {R}}}\n"
                        f"  b: {{test: K, against: csr, simulations: 39, {R}}}\n")
    assert results["analyses/b"].attrs["simulations"] == "39"


@pytest.mark.parametrize("more, message", [
    ("c: {test: G, against: a, simulations: 9}", "uses the simulations of `a`, so it takes no `simulations`"),
    ("c: {test: G, against: b}", "`b` has no null of its own"),
    ("c: {test: G, against: c}", "`c` has no null of its own"),
    ("c: {test: G, against: d}\n  d: {test: K, intensity: {bandwidth: 2}, against: inhomogeneous}",
     "draws from its `intensity`, and this test has another")])
def test_what_cannot_be_shared_is_refused_with_its_line(more, message):
    error = stipple("check", write("study.yaml", f"{pair('')}  {more}\n"), status=2).stderr
    assert message in error and "study.yaml:7" in error


def test_tests_that_differ_only_in_the_order_of_their_types_share_nothing():
    patterns = "window: {rectangle: [0, 1, 0, 1]}\nsimulate: {model: {name: poisson, intensity: {A: 200, B: 20}}}\n"
    a, b = (f"  {name}: {{test: G, from: A, to: A, r: [0.05], against: {{name: poisson, intensity: {{{both}}}}}}}\n"
            for name, both in (("a", "A: 200, B: 20"), ("b", "B: 20, A: 200")))
    results = run_study(f"{patterns}analyses:\n{a}{b}")
    assert results["analyses/b/central"][0, 0, 0] == pytest.approx(1 - np.exp(-200 * np.pi * 0.05**2), abs=0.02)


def test_an_adjusted_test_of_marks_and_its_leader_do_not_depend_on_which_runs_first():
    start = (PINES.replace(".csv'", ".csv', marks: height") +
             "analyses:\n  f: {fit: mcml, model: {name: saturation, r: 0.4, c: 2}, tolerance: 0.2}\n")
    leader = f"  a: {{test: L, against: f, adjust: true, refits: 19, simulations: 9, sampler: {{steps: 2000}}, {R}}}\n"
    follower = f"  b: {{test: mark_K, against: a, {R}}}\n"
    run_study(start + follower + leader).close()
    run_study(start + leader, folder="later").close()
    run_study(start + leader + follower, folder="later").close()
    assert_same_bits("out", "later")
