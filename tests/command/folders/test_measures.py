"""What the tables show is in results.h5, and equals a plain computation from the replicates there."""
import shutil
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from cohorts import COHORT, make_cohort
from helpers import assert_same_bits, csv_rows, run_study, stipple
from numpy.testing import assert_allclose

STUDY = """window: {rectangle: [0, 1, 0, 1]}
replicates: 40
sweep: {beta: [2, 120]}
simulate: {model: {name: poisson, intensity: {A: $beta, B: $beta}, trend: {x: 1}}}
analyses:
  f: {fit: mpl, type: A, model: {name: strauss, r: 0.05, trend: [x]}}
  t: {test: L, r: {max: 0.2, count: 5}, simulations: 19, level: 0.2}
  p: {test: L, pairs: all, r: [0.2], simulations: 19, level: 0.2}
  m: {map: relative_risk, from: A, to: B, grid: 8, bandwidth: 0.2, simulations: 19, level: 0.2}
  G: {summary: G, pairs: all, correction: border, r: {max: 0.3, count: 7}}
"""


def error_of_mean(values):
    return np.nanstd(values, 0, ddof=1) / np.sqrt((~np.isnan(values)).sum(0))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_the_measures_of_a_fit():
    fit = run_study(STUDY)["analyses/f"]
    assert fit["logarithmic"][0].tolist() == [1, 0, 1] and (fit["status"][0] == 2).any()
    for s in range(2):
        estimate, error, truth = fit["estimate"][s], fit["std_error"][s], fit["truth"][s]
        for name, z in [("lower", -1.959964), ("upper", 1.959964)]:
            right = np.where([1, 0, 1], np.exp(np.log(estimate) + z * error / estimate), estimate + z * error)
            assert_allclose(fit[name][s], right, rtol=1e-5)
        kept = np.where(np.isin(fit["status"][s], [0, 1, 4])[:, None], estimate, np.nan)
        count, squared = (~np.isnan(kept)).sum(0), (kept - truth)**2
        coverage = ((fit["lower"][s] <= truth) & (truth <= fit["upper"][s]) & ~np.isnan(kept)).sum(0) / count
        rmse = np.sqrt(np.nanmean(squared, 0))
        for name, right in {"bias": np.nanmean(kept, 0) - truth, "bias_error": error_of_mean(kept), "fits": count,
                            "sd": np.nanstd(kept, 0, ddof=1), "median": np.nanmedian(kept, 0), "rmse": rmse,
                            "rmse_error": error_of_mean(squared) / (2 * rmse), "coverage": coverage,
                            "coverage_error": np.sqrt(coverage * (1 - coverage) / count)}.items():
            assert np.isfinite(right).all()
            assert_allclose(fit[name][s], right, rtol=1e-9, atol=1e-7, err_msg=name)


def test_rejection_rates_and_scores():
    analyses = run_study(STUDY)["analyses"]
    for name in "tpm":
        p = analyses[name]["p_value"][()]
        made = (~np.isnan(p)).sum(1)
        rate = (p <= 0.2 + 1e-12).sum(1) / made
        assert rate.any()
        assert_allclose(analyses[name]["rejection_rate"], rate)
        assert_allclose(analyses[name]["rejection_rate_error"], np.sqrt(rate * (1 - rate) / made), atol=1e-7)
    values = analyses["G/value"][()]
    defined = (~np.isnan(values)).sum(1, keepdims=True)
    is_used = 2 * defined > defined.max(-1, keepdims=True)
    right = np.where(is_used, values, 0).sum(-1) / is_used.sum(-1)
    assert_allclose(analyses["G/score"], right)
    assert_allclose([float(row["score"].replace("NA", "nan")) for row in csv_rows("export", "out", "--what", "scores")],
                    right.ravel())


@pytest.mark.parametrize("study", [STUDY, """window: {rectangle: [0, 1, 0, 1]}
replicates: 200
simulate: {model: {name: strauss, beta: 80, gamma: 0.5, r: 0.05}, sampler: {thin: 20}}
analyses: {f: {fit: mpl, model: {name: strauss, r: 0.05}}, G: {summary: G}}"""])
def test_a_file_without_them_gives_the_same_tables(study):
    run_study(study).close()
    shutil.copy("out/results.h5", "bare.h5")
    with h5py.File("bare.h5", "r+") as bare:
        del bare["study/one_chain"], bare["analyses/G/score"]
        for group in bare["analyses"].values():
            for name in {"bias", "logarithmic", "rejection_rate"} & set(group):
                del group[name]
    for words in (["table", "--format", "csv"], ["export", "--what", "scores"]):
        assert stipple(words[0], "bare.h5", *words[1:]).stdout == stipple(words[0], "out", *words[1:]).stdout


@pytest.mark.parametrize("method", ["welch", "rank"])
def test_the_exported_scores_of_subjects_give_the_effect(method):
    make_cohort(patients=8)
    run_study(COHORT + f"  c: {{compare: L, group: response, subject: patient, method: {method}}}").close()
    scores = pd.DataFrame(csv_rows("export", "out", "--what", "subject_scores")).replace("NA", "nan")
    responds = scores["subject_name"].str[1:].astype(int) % 2 == 0
    means = scores["score"].astype(float).groupby([scores["from"], scores["to"], responds]).mean()
    for row in csv_rows("export", "out", "--what", "comparisons"):
        assert float(row["effect"]) == pytest.approx(means[row["from"], row["to"]].diff().iloc[1])


def test_local_takes_room_for_the_points_that_there_are():
    rng = np.random.default_rng(1)
    sizes = [20000] + [100] * 200
    cells = pd.DataFrame(rng.uniform(0, 1000, (sum(sizes), 2)), columns=["x", "y"])
    cells.assign(image=np.repeat(range(201), sizes), type=cells.index % 10).to_csv("cells.csv")
    study = ("window: {rectangle: [0, 1000, 0, 1000]}\ndata: {file: cells.csv, by: image}\n"
             "store: {patterns: false}\nanalyses: {n: {local: neighbours, r: 50}}")
    with run_study(study) as results:
        value = results["analyses/n/value"]
        assert value.shape == (1, 201, 20000, 10) and np.isnan(value[0, 7, 100:]).all()
        assert (results["analyses/n/type"][0, 7, 100:] == -1).all()
        own = cells.iloc[20600:20700].to_numpy()
        is_near = (np.linalg.norm(own[:, None] - own, axis=2) <= 50) & ~np.eye(100, dtype=bool)
        assert (value[0, 7, :100] == is_near.reshape(100, 10, 10).sum(1)).all()
    assert Path("out/results.h5").stat().st_size < 1.5 * 8 * 13 * sum(sizes)


def test_local_of_uneven_patterns_resumes_from_the_results():
    study = ("window: {rectangle: [0, 1, 0, 1]}\nreplicates: 6\nsweep: {n: [1, 500]}\n"
             "simulate: {model: {name: poisson, intensity: $n}}\nanalyses: {n: {local: nearest_distance}}")
    run_study(study, "--set", "replicates=3").close()
    run_study(study).close()
    run_study(study, folder="whole").close()
    assert_same_bits("out", "whole")
