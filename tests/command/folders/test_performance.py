"""The measures of a simulation study against plain computations, and their errors against the spread over seeds."""
import io

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same_bits, bits, csv_rows, run_study, stipple, write
from numpy.testing import assert_allclose
from running import computed

STUDY = """window: {rectangle: [0, 1, 0, 1]}
replicates: 150
store: {covariance: true}
simulate: {model: {name: poisson, intensity: 80, trend: {x: 1}}}
analyses:
  pl: {fit: mpl, model: {name: poisson, trend: [x]}, derive: {level: "log(intensity)", right: 'RIGHT'}}
  logi: {fit: logistic, model: {name: poisson, trend: [x]}, dummy: 0.5, relative_to: pl}
  K: {summary: K, intensity: truth, r: {min: 0.01, max: 0.1, count: 10}}
""".replace("RIGHT", "log(intensity) + trend[x]")


def performance(folder="out"):
    rows = pd.read_csv(io.StringIO(stipple("export", folder, "--what", "performance").stdout))
    return rows.fillna({"parameter": ""}).set_index(["analysis", "parameter", "measure"]).sort_index()


def test_the_measures_are_those_of_morris_white_and_crowther():
    analyses = run_study(STUDY)["analyses"]
    fit, n = analyses["logi"], 150
    values, errors, truth = fit["estimate"][0], fit["std_error"][0], np.array([80, 1])
    lengths, misses = fit["upper"][0] - fit["lower"][0], values - truth
    rivals = analyses["pl/estimate"][0, :, :2] - truth
    sd, model_error = values.std(0, ddof=1), np.sqrt((errors**2).mean(0))
    exported = performance()
    for name, value, error in [
            ("relative_bias", misses.mean(0) / truth, sd / truth / n**0.5), ("sd", sd, sd / np.sqrt(2 * (n - 1))),
            ("mean_std_error", model_error, np.sqrt((errors**2).var(0, ddof=1) / (4 * n * model_error**2))),
            ("interval_length", lengths.mean(0), lengths.std(0, ddof=1) / n**0.5),
            ("median_bias", np.median(misses, 0), None), ("median_absolute_error", np.median(abs(misses), 0), None),
            ("rmse_ratio", np.sqrt((misses**2).sum(0) / (rivals**2).sum(0)), None)]:
        assert_allclose(fit[name][0], value, rtol=1e-9, err_msg=name)
        assert_allclose(exported.loc["logi", :, name][["value", "mc_error"]].T, [fit[name][0], fit[name + "_error"][0]])
        if error is not None:
            assert_allclose(fit[name + "_error"][0], error, rtol=1e-9, err_msg=name)

    k = analyses["K"]
    curves, theory, weights = k["value"][0], np.pi * k["r"][()]**2, np.r_[0.5, np.ones(8), 0.5] * 0.01
    for name, value in [("squared_bias", (curves.mean(0) - theory)**2), ("variance", curves.var(0, ddof=1)),
                        ("mse", ((curves - theory)**2).mean(0))]:
        assert k["integrated_" + name][0] == pytest.approx(value @ weights, rel=1e-9)


def test_the_errors_are_the_spread_over_twenty_seeds():
    frames = []
    for seed in range(20):
        run_study(f"seed: {seed}\n" + STUDY.replace("truth, r", "{bandwidth: 0.1}, r"), folder=f"out{seed}").close()
        frames.append(performance(f"out{seed}"))
    groups = pd.concat(frames).groupby(level=[0, 1, 2])
    ratios = np.log(groups["mc_error"].agg(lambda errors: np.sqrt((errors**2).mean())) / groups["value"].std())
    assert ratios.index.get_level_values("measure").nunique() == 15
    # Twenty seeds give a spread to about 16%.
    assert ratios[~(abs(ratios) < 0.6)].to_dict() == {} and abs(ratios.mean()) < 0.15


def test_derived_parameters_have_truths_errors_and_intervals():
    fit = run_study(STUDY)["analyses/pl"]
    assert list(fit["parameter"].asstr()) == ["intensity", "trend[x]", "level", "right"]
    assert_allclose(fit["truth"][0], [80, 1, np.log(80), np.log(80) + 1])
    values, covariance = fit["estimate"][0], fit["covariance"][0]
    assert_allclose(values[:, 3], np.log(values[:, 0]) + values[:, 1])
    assert_allclose(fit["lower"][0, :, 2], np.log(fit["lower"][0, :, 0]))
    assert_allclose(np.einsum("ijj->ij", covariance), fit["std_error"][0]**2, rtol=1e-6)
    # The information of a Poisson fit, for the coefficients of 1 and x.
    x = np.arange(0.0005, 1, 0.001)
    for (intensity, slope, *_), error in zip(values[:5], fit["std_error"][0]):
        terms = np.array([x**0, x])
        inverse = np.linalg.inv(terms * intensity * np.exp(slope * x) @ terms.T / 1000)
        assert_allclose(error[2:], np.sqrt([inverse[0, 0], inverse.sum()]), rtol=1e-3)


def test_the_keys_of_measures_can_be_edited_without_computing_again():
    run_study(STUDY, "--set", "analyses.pl.derive=", "--set", "analyses.logi.relative_to=",
              "--set", "analyses.logi.truth={intensity: 70}").close()
    before = bits("out")
    assert computed(stipple("run", "study.yaml", "-o", "out")) == 0
    run_study(STUDY, folder="fresh").close()
    assert_same_bits("out", "fresh")
    assert before["analyses/logi/bias"] != bits("out")["analyses/logi/bias"]


def test_patterns_from_files_can_be_given_a_truth():
    rng = np.random.default_rng(1)
    counts = rng.poisson(50, 30)
    pd.DataFrame(rng.random((counts.sum(), 2)), columns=["x", "y"]).assign(k=np.repeat(range(30),
                                                                                       counts)).to_csv("p.csv")
    run_study("window: {rectangle: [0, 1, 0, 1]}\ndata: {file: p.csv, by: k}\nanalyses: "
              "{a: {fit: mpl, model: {name: poisson, trend: [x]}, truth: {intensity: none, 'trend[x]': 0}}, "
              "b: {fit: mpl, model: poisson, truth: {intensity: 50}}}").close()
    first, slope, plain = csv_rows("table", "out", "--format", "csv")
    assert (first["bias"], slope["truth"]) == ("NA", "0") and float(plain["bias"]) == pytest.approx(counts.mean() - 50)


def test_failed_and_boundary_fits_are_counted_beside_the_measures():
    fit = run_study("window: {rectangle: [0, 1, 0, 1]}\nreplicates: 50\nsimulate: {model: {name: poisson, intensity: "
                    "3}}\n"
                    "analyses: {a: {fit: mpl, model: {name: strauss, r: 0.2}, edge: free, derive: {g: log(gamma)}}}")
    status = fit["analyses/a/status"][0]
    failed, boundary = (status == 2).sum(), (status == 1).sum()
    counts = performance()[["replicates", "failed", "boundary"]]
    assert failed > 0 < boundary and counts.loc["a", "gamma", "rmse"].tolist() == [50 - failed, failed, boundary]
    assert counts.loc["a", "g", "rmse"]["failed"] == failed + boundary
    row = stipple("table", "out", "--measures", "rmse", "--parameter", "gamma", "--format", "md").stdout
    assert f" {failed} | {boundary} |" in " ".join(row.split())


@pytest.mark.parametrize("keys, message", [
    ("derive: {a: log(gama)}", "gama"), ("derive: {intensity: 2 * intensity}", "cannot name"),
    ("truth: {gamma: 1}", "gamma"), ("truth: {intensity: high}", "Give a number"), ("relative_to: K", "K")])
def test_a_wrong_key_of_the_measures_is_refused(keys, message):
    write("study.yaml", STUDY + f"  a: {{fit: mpl, model: poisson, {keys}}}")
    said = stipple("check", "study.yaml", status=2).stderr
    assert "study.yaml:9" in said and message in said


def test_a_derived_interval_is_the_image_of_its_parameters():
    fit = run_study("window: {rectangle: [0, 1, 0, 1]}\nreplicates: 60\nsimulate: {model: {name: poisson, intensity: "
                    "100}}\n"
                    "analyses: {a: {fit: mpl, model: {name: poisson, trend: [x]}, derive: {square: 'trend[x]^2', "
                    "size: 'abs(trend[x])', odds: '1 / (0.6 - trend[x])', root: 'sqrt(trend[x] + 0.6)', "
                    "log: 'log(trend[x] + 0.6)'}}}")["analyses/a"]
    lower, upper = fit["lower"][0], fit["upper"][0]
    assert fit["coverage"][0, 1] == fit["coverage"][0, 2] == fit["coverage"][0, 3] > 0.85
    assert_allclose(upper[:, 2], np.maximum(lower[:, 1]**2, upper[:, 1]**2))
    has_pole = (lower[:, 1] < 0.6) & (upper[:, 1] > 0.6)
    assert 0 < has_pole.sum() < 60 and (np.isinf(lower[:, 4]) == has_pole).all()
    assert fit["interval_length"][0, 4] == np.inf
    defined = np.isfinite(fit["estimate"][0, :, 6])
    assert_allclose(lower[defined, 5], np.sqrt(np.maximum(lower[defined, 1] + 0.6, 0)), atol=1e-5)
    assert ((lower[defined, 6] == -np.inf) == (lower[defined, 1] < -0.6)).all()
    assert "inf" in stipple("table", "out", "--measures", "interval_length").stdout.lower()


def test_fits_that_are_all_at_a_boundary_cover_nothing():
    run_study("window: {rectangle: [0, 1, 0, 1]}\nreplicates: 5\nsweep: {g: [1e-6, 0.5]}\nsimulate: {model: {name: "
              "strauss, "
              "beta: 100, gamma: $g, r: 0.05}}\nanalyses: {a: {fit: mpl, model: {name: strauss, r: 0.05}}}").close()
    assert performance().loc["a", "gamma", "coverage"]["value"].tolist()[0] == 0
