"""Variables that each replicate draws anew."""
import io
import math

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same_bits, run_study, stipple, write
from running import computed, run
from scripted import script

SQUARE = "window: {rectangle: [0, 1, 0, 1]}\n"


def exported(what):
    return pd.read_csv(io.StringIO(stipple("export", "out", "--what", what).stdout), float_precision="round_trip")


def normal_share(z):
    return (1 + np.vectorize(math.erf)(z / 2**0.5)) / 2


def test_ten_thousand_draws_follow_their_laws_and_come_back_as_one_table():
    results = run_study(SQUARE + """replicates: 10000
draw:
  u: {name: uniform, min: -1, max: 3}
  l: {name: log_uniform, min: 0.01, max: 100}
  z: {name: normal, mean: 2, sd: 3}
  g: {name: gamma, shape: 2, mean: 6}
  b: {name: log_normal, meanlog: 3, sdlog: 0.5}
  c: {name: choice, values: [1, 5, 9]}
simulate: {model: {name: poisson, intensity: $b}}
analyses: {K: {summary: K, r: [0.1, 0.2]}, pl: {fit: mpl, model: poisson}}
""")
    assert [line[:3] for line in results["study/warnings"].asstr() if "nothing depends" in line] == [
        "`u`", "`l`", "`z`", "`g`", "`c`"]
    own = exported("draws")
    shares = pd.DataFrame({"u": (own.u + 1) / 4, "l": (np.log10(own.l) + 2) / 4, "z": normal_share((own.z - 2) / 3),
                           "g": 1 - np.exp(-own.g / 3) * (1 + own.g / 3), "b": normal_share((np.log(own.b) - 3) / 0.5)})
    assert np.abs(np.sort(shares, axis=0) - np.linspace(0, 1, 10000)[:, None]).max() < 0.02
    assert np.abs(shares.corr() - np.eye(5)).max().max() < 0.04
    assert np.abs(own.c.value_counts()[[1, 5, 9]] - 3333).max() < 170
    assert abs(((own["count"] - own.b)**2 / own.b).mean() - 1) < 0.05  # each pattern has its own intensity
    assert (results["draws/b"][0] == own.b).all()
    np.testing.assert_equal(own[["K[0.1]", "K[0.2]"]].to_numpy(), results["analyses/K/value"][0])
    assert np.isnan(results["analyses/K/theory"]).all()

    fit = results["analyses/pl"]
    np.testing.assert_allclose(fit["replicate_truth"][0, :, 0], own.b, rtol=1e-12)
    np.testing.assert_allclose(exported("estimates").truth, own.b, rtol=1e-12)
    errors = (own["pl[intensity]"] - own.b).dropna()
    assert np.isnan(fit["truth"][0, 0]) and abs(fit["coverage"][0, 0] - 0.95) < 0.01
    np.testing.assert_allclose([fit[name][0, 0] for name in ("bias", "bias_error", "rmse")],
                               [errors.mean(), errors.sem(), (errors**2).mean()**0.5], rtol=1e-8)


def test_a_variable_reaches_the_count_a_fit_a_null_and_a_script_and_resumes():
    file = script("py", "def f(pattern, r, g, word): return [g, word == 'two']", "")
    text = SQUARE + f"""replicates: 70
sweep: {{most: [0.06, 0.08]}}
draw:
  g: {{name: uniform, min: 0, max: 1}}
  r: {{name: uniform, min: 0.04, max: $most}}
  n: {{name: choice, values: [40, 60]}}
  word: {{name: choice, values: [one, two]}}
simulate: {{model: {{name: strauss, gamma: $g, r: $r}}, points: $n}}
analyses:
  known: {{fit: mpl, model: {{name: strauss, r: $r}}, points: fixed, std_error: none}}
  wrong: {{fit: mpl, model: {{name: strauss, r: 0.05}}, points: fixed, std_error: none}}
  gof: {{test: L, r: [0.05], simulations: 9, level: 0.2, against: {{name: strauss, gamma: $g, r: $r}}}}
  own: {{summary: script, file: {file}, function: f, r: [1, 2], with: {{g: $g, word: $word}}}}
"""
    results = run_study(text, folder="whole")
    draws, analyses = results["draws"], results["analyses"]
    assert (results["patterns/count"][()] == draws["n"][()]).all() and draws["r"][0].max() < 0.06 < draws["r"][1].max()
    np.testing.assert_allclose(analyses["known/replicate_truth"][..., 0], draws["g"], rtol=1e-9)
    assert np.isnan(analyses["wrong/replicate_truth"]).all() and analyses["gof/rejection_rate"][()].mean() < 0.3
    assert (analyses["own/value"][()] == np.stack([draws["g"], draws["word"].asstr()[()] == "two"], axis=2)).all()
    run("--set", "replicates=3", "--set", "sweep.most=[0.08]")
    assert computed(run("-j", 3)) == 137
    assert_same_bits("whole", "out")
    assert "`draw.g.max` has changed" in run("--set", "draw.g.max=0.9", status=2).stderr
    stipple("report", "out")


@pytest.mark.parametrize("law, keys, said", [
    ("normal, mean: 100, sd: 1", "model: {name: poisson, intensity: $v}", "which `draw` can give"),
    ("uniform, min: 0.1, max: 1.01", "model: {name: strauss, beta: 9, gamma: $v, r: 0.1}", "which `draw` can give"),
    ("log_normal, meanlog: -3, sdlog: 1", "model: {name: strauss, beta: 9, gamma: $v, r: 0.1}", "`draw` can give"),
    ("uniform, min: 10, max: 20", "model: binomial, points: $v", "whole number"),
    ("choice, values: [10, 20.5, 30, 40]", "model: binomial, points: $v", "whole number"),
    ("uniform, min: 0, max: 0.3", "model: {name: hard_core, r: $v}, points: 20", "cannot be packed"),
    ("choice, values: [poisson, binomial]", "model: {name: $v}, points: 5", "only numbers"),
    ("uniform, min: 1, max: 2", "model: {name: hard_core, beta: $v, r: 0.1}, sampler: {thin: 9}", "one chain"),
    ("choice, values: [10, 20]", "model: {name: hard_core, beta: 9, r: 0.1}, sampler: {steps: $v}", "same in all"),
    ("log_normal, mean: 1, sd: 2", "model: {name: poisson, intensity: $v}", "meanlog")])
def test_a_law_that_can_give_a_refused_value_is_refused(law, keys, said):
    write("study.yaml", SQUARE + f"draw: {{v: {{name: {law}}}}}\nsimulate: {{{keys}}}")
    assert said in run(status=2).stderr


def test_a_fit_that_only_some_draws_suit_has_no_bias():
    write("study.yaml", SQUARE + f"""replicates: 12
draw: {{r: {{name: choice, values: [0.05, 0.08]}}}}
simulate: {{model: {{name: strauss, beta: 100, gamma: 0.5, r: $r}}}}
analyses:
  pl: {{fit: mpl, model: {{name: strauss, r: 0.05}}}}
  own: {{fit: script, file: {script("py", "def f(pattern): return 0.1", "")}, function: f, parameters: [r]}}""")
    assert "pl: only some of the draws lie in the fitted family" in run().stderr
    rows = pd.read_csv(io.StringIO(stipple("table", "out", "--format", "csv").stdout)).set_index("analysis")
    assert rows.loc["pl", ["bias", "rmse", "coverage"]].isna().all().all() and rows.loc["pl", "mean"].notna().all()
    assert rows.loc["own", "bias"] == pytest.approx(0.1 - exported("draws").r.mean())
