"""Regressions and survival models on the subjects' scores, against R's lm and coxph."""
import io
import re
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import bits, csv_rows, needs_spatstat, run_study, stipple, write
from numpy.testing import assert_allclose

STUDY = """window: {rectangle: [0, 200, 0, 200]}
data: {file: cells.csv, by: image, samples: {file: images.csv}}
analyses:
  K: {summary: K_ratio, pairs: all, r: {min: 10, max: 40, count: 4}}
  n: {summary: density, types: all}
  c: {compare: %s, subject: patient, %s}
"""
SURVIVAL = "survival: {time: months, event: died}"


def write_cohort(change=lambda patients: None, count=36):
    rng = np.random.default_rng(1)
    patients = pd.DataFrame({
        "patient": [f"P{k:02}" for k in range(count)], "arm": np.resize(["a", "b"], count),
        "stage": rng.choice(["I", "II", "III"], count), "age": rng.integers(30, 90, count),
        "sex": rng.choice(["f", "m"], count),
        "dose": rng.gamma(2, size=count).round(3), "site": np.resize(list("xxyyzz"), count),
        "months": rng.integers(1, 25, count), "died": 1 * (rng.random(count) < 0.75)})
    change(patients)
    images = patients.loc[np.repeat(patients.index, rng.integers(1, 4, count))].reset_index(drop=True)
    images.assign(image=images.index, slide=images.index % 5).to_csv("images.csv", index=False)
    cells = pd.DataFrame(rng.uniform(0, 200, (120 * len(images), 2)), columns=["x", "y"])
    cells = cells.assign(image=cells.index // 120, type=rng.choice(list("ABC"), len(cells)))
    cells[(cells["type"] != "C") | (cells["image"] > 6)].to_csv("cells.csv", index=False)


def from_r(code):
    """`code` is given each pair's scores as `d`, and gives a row of numbers."""
    write("scores.csv", stipple("export", "out", "--what", "subject_scores").stdout)
    printed = subprocess.run(
        ["Rscript", "-e", "all <- read.csv('scores.csv'); key <- if (is.null(all$type)) paste(all$from, all$to) else "
         "all$type; "
         f"for (d in split(all, key)) cat(sprintf('%.15g', {{{code}}}), '\\n')"], capture_output=True, text=True,
        check=True)
    return np.loadtxt(io.StringIO(printed.stdout))


def with_gaps(patients):
    patients.loc[[9, 20], "age"] = None
    patients.loc[11, "sex"] = "other"


def warnings_of(results):
    return "\n".join(results["study/warnings"].asstr())


@needs_spatstat
@pytest.mark.parametrize("summary, keys, terms, tested", [
    ("K", "group: arm, adjust_for: [age, sex]", "arm + age + sex", 1), ("n", "group: stage, adjust_for: age",
                                                                        "stage + age", 2),
    ("K", "predictor: dose", "dose", 1), ("K", "predictor: age, adjust_for: [stage, dose], blocks: site",
                                          "age + stage + dose + site", 1),
    ("K", "predictor: arm, adjust_for: dose", "arm + dose", 1)])
def test_a_regression_is_lm_with_hc3_errors(summary, keys, terms, tested):
    write_cohort(with_gaps)
    own = run_study(STUDY % (summary, keys))["analyses/c"]
    right = from_r(f"fit <- lm(score ~ {terms}, d); X <- model.matrix(fit); h <- hatvalues(fit); k <- 1 + 1:{tested}; "
                   "B <- solve(crossprod(X)); V <- B %*% crossprod(X * ifelse(h > 1 - 1e-9, 0, resid(fit) / (1 - h))) "
                   "%*% B; "
                   f"b <- coef(fit)[k]; c(b[1], sqrt(V[2, 2]), pf(b %*% solve(V[k, k], b) / {tested}, {tested}, "
                   "fit$df.residual, lower.tail = FALSE), nobs(fit), qt(0.975, fit$df.residual))")
    found = np.array([own[name][0].reshape(-1, len(right))[0] for name in ("effect", "effect_error", "unweighted_p",
                                                                           "used")])
    assert_allclose(found.T, right[:, :4], rtol=1e-8)
    assert_allclose(own["p_value"], np.maximum(own["unweighted_p"], own["weighted_p"]))
    covers = abs(right[:, 0]) < right[:, 1] * right[:, 4]
    assert_allclose(own["effect_upper"][0, 0].ravel()[covers], (right[:, 0] + right[:, 1] * right[:, 4])[covers],
                    rtol=1e-8)


@needs_spatstat
def test_the_weighted_test_is_lm_with_the_recipes_weights():
    write_cohort()
    results = run_study(STUDY % ("n", "predictor: dose, adjust_for: sex"))
    images = pd.read_csv("images.csv").assign(y=results["analyses/n/value"][0, :, 0]).groupby("patient")["y"]
    h = 1 / images.size()
    within = images.var(ddof=0).sum() / (1 - h).sum()
    (1 / (max(images.mean().var() - within * h.mean(), 0) + within * h)).to_csv("weights.csv")
    right = from_r("coef(summary(lm(score ~ dose + sex, d, weights = read.csv('weights.csv')[[2]])))[2, 4]")
    assert results["analyses/c/weighted_p"][0, 0] == pytest.approx(right[0], rel=1e-8)


@needs_spatstat
@pytest.mark.parametrize("keys, terms", [("", ""), (", adjust_for: [age, stage]", "+ age + stage"),
                                         (", adjust_for: [dose, sex], blocks: site", "+ dose + sex + strata(site)")])
def test_survival_is_coxph(keys, terms):
    def change(patients):
        with_gaps(patients)
        patients.loc[11, "died"] = 0  # so that a category has no event

    write_cohort(change)
    own = run_study(STUDY % ("K", SURVIVAL + keys))["analyses/c"]
    right = from_r("suppressMessages(library(survival)); d <- d[!is.na(d$score)" + " & !is.na(d$age)" * ("age" in keys)
                   + ", ]; "
                   f"fit <- suppressWarnings(coxph(Surv(months, died) ~ scale(score) {terms}, d, eps = 1e-11, "
                   "iter.max = 50)); "
                   "c(coef(summary(fit))[1, c(1, 3, 5)], confint(fit)[1, ], fit$n, fit$nevent)")
    names = ["effect", "effect_error", "p_value", "effect_lower", "effect_upper", "used", "events"]
    assert_allclose(np.array([own[name][()].ravel() for name in names]).T, right, rtol=1e-7)


def test_the_figure_of_survival_is_kaplan_and_meiers():
    write_cohort()
    own = run_study(STUDY % ("K", SURVIVAL))["analyses/c"]
    stipple("report", "out", "--pair", "A,B")
    assert sorted(path.name for path in Path("out/figures").glob("c-*")) == [
        "c-effects-0-0.svg", "c-groups-0-A-B.svg", "c-pairs-0-0.svg", "c-survival-0-A-B.svg"]
    scores, times, events = own["score"][0, :, 0, 1], own["time"][0], own["event"][0]
    high = scores > np.median(scores)
    right = np.cumprod([1 - events[high & (times == t)].sum() / (times[high] >= t).sum()
                        for t in np.unique(times[high])])
    path = re.search(r'dasharray="6 2" d="([^"]{60,})"', Path("out/figures/c-survival-0-A-B.svg").read_text())[1]
    heights = np.array(re.findall(r" ([\d.]+)", path), float)[::2]
    assert_allclose((heights[0] - heights[1:]) / (heights[0] - heights[-1]), (1 - right) / (1 - right[-1]), atol=0.002)
    assert "The types are A, B, C" in stipple("report", "out", "--pair", "A,D", status=2).stderr


@pytest.mark.parametrize("method", ["robust", "welch"])
def test_planned_pairs_are_the_only_ones_tested_and_charged_for(method):
    write_cohort()
    study = STUDY % ("K", f"group: arm, method: {method}, pairs: [[B, A], [C, C]]")
    analyses = run_study(study + f"  all: {{compare: K, subject: patient, group: arm, method: {method}}}")["analyses"]
    p, q = (analyses["c"][name][0][[1, 2], [0, 2]] for name in ("p_value", "q_value"))
    assert_allclose(p, analyses["all/p_value"][0][[1, 2], [0, 2]])
    assert_allclose(q, np.minimum(2 * p, p.max()))
    assert np.isfinite(analyses["c/p_value"]).sum() == len(csv_rows("export", "out", "--analysis",
                                                                    "c")) == 2 + (method == "robust")
    assert len(re.findall(r"b - a", stipple("table", "out", "--analysis", "c").stdout)) == 2


def test_a_subjects_curve_comes_with_the_samples_columns():
    write_cohort()
    results = run_study(STUDY % ("K", "group: arm"))
    curves, scores = (pd.DataFrame(csv_rows("export", "out", "--what", own)) for own in ("subject_curves",
                                                                                         "subject_scores"))
    curves, scores = (own.query("`from` == 'A' and to == 'B'") for own in (curves, scores))
    assert_allclose(curves["curve"].astype(float).groupby(curves["subject_name"]).mean(), scores["score"].astype(float))
    images = pd.read_csv("images.csv").groupby("patient")
    assert scores["age"].astype(int).tolist() == images["age"].first().tolist()
    assert (scores["slide"] == "NA").tolist() == (images.size() > 1).tolist()
    lone = int(images["image"].first()[images.size() == 1].iloc[-1])
    assert_allclose(curves[curves["image"] == str(lone)]["curve"].astype(float),
                    results["analyses/K/value"][0, lone][[0, 1], [1, 0]].mean(0))


def set_column(name, values):
    return lambda patients: patients.__setitem__(name, values(patients))


@pytest.mark.parametrize("keys, change, message, tested", [
    ("group: arm, adjust_for: age", with_gaps, "leaves out 2 of 36 subjects, for a missing value under `age`: P09, P20",
     9),
    ("group: arm, adjust_for: [age, dose]", set_column("dose", lambda p: 12 * p["age"]), "`dose` has one value, "
     "or is collinear", 9),
    ("group: arm, adjust_for: sex", set_column("sex", lambda p: p["arm"]), "collinear", 0),
    ("group: arm, adjust_for: sex", set_column("sex", lambda p: np.where(p.index < 4, "c", p["arm"])),
     "settles the effect: A to C", 4),
    ("predictor: dose", set_column("dose", lambda p: 1 * (p.index == 20)), "one subject alone", 0),
    (SURVIVAL, set_column("died", lambda p: 1 * (p.index < 4)), "too few events among the subjects with a score: A "
     "to C", 4),
    (SURVIVAL + ", adjust_for: age", set_column("age", lambda p: p["months"]), "runs away", 0)])
def test_a_fit_that_cannot_be_made_says_why_and_stops_no_other(keys, change, message, tested):
    write_cohort(change)
    results = run_study(STUDY % ("K", keys))
    assert message in warnings_of(results) and np.isfinite(results["analyses/c/p_value"]).sum() == tested
    stipple("report", "out")


def test_a_score_that_orders_the_events_runs_away_alone():
    write_cohort()
    with run_study(STUDY % ("K", SURVIVAL)) as results:
        ranks = dict(zip(results["analyses/c/subject_name"].asstr(),
                         results["analyses/c/score"][0, :, 0, 0].argsort().argsort()))
    images = pd.read_csv("images.csv")
    images.assign(months=images["patient"].map(ranks)).to_csv("images.csv", index=False)
    results = run_study(STUDY % ("K", SURVIVAL))
    assert re.search("1 of 6 pairs, because the fit runs away.*: A to A", warnings_of(results))
    assert np.isnan(results["analyses/c/effect"][0, 0]).sum() == 1


def test_good_data_give_no_warning_of_the_comparison_and_the_same_bits_on_any_threads():
    write_cohort(set_column("status", lambda p: np.where(p["died"], "Dead", "Alive")))
    study = STUDY % ("n", "survival: {time: months, event: {status: Dead}}, adjust_for: age")
    with run_study(study + "  d: {compare: n, subject: patient, adjust_for: age, " + SURVIVAL + "}", "-j",
                   3) as results:
        assert not re.search("^[cd]: ", warnings_of(results), re.MULTILINE)
        assert_allclose(results["analyses/c/p_value"], results["analyses/d/p_value"])
    stipple("run", "study.yaml", "-o", "one", "-j", 1)
    assert bits("one") == bits("out")


@pytest.mark.parametrize("keys, change, message", [
    ("group: arm, adjust_for: slide", None, "`slide` varies within the subject"), ("group: arm, adjust_for: aeg", None,
                                                                                   "age"),
    ("group: arm, adjust_for: age", set_column("age", lambda p: p["age"].where(p.index > 0, ">90")), "and also `>90`"),
    ("group: arm, adjust_for: patient", None, "36 categories"), ("group: arm, predictor: dose", None, "one of"),
    ("adjust_for: age", None, "one of"), ("predictor: dose, method: rank", None, "Remove `method`"),
    (SURVIVAL, set_column("died", lambda p: p["died"] + 1), "event: {died: 2}"),
    (SURVIVAL, set_column("months", lambda p: p["months"] - 10), "has the time -"),
    ("group: arm, pairs: [A, B]", None, "double brackets"), ("group: arm, pairs: [[A, D]]", None, "D")])
def test_a_slip_is_refused(keys, change, message):
    write_cohort(change or (lambda patients: None))
    assert message in stipple("check", write("study.yaml", STUDY % ("K", keys)), status=2).stderr


def test_a_type_that_one_of_three_groups_lacks_is_still_compared():
    write_cohort()
    cells, stages = pd.read_csv("cells.csv"), pd.read_csv("images.csv")["stage"]
    cells[(cells["type"] != "A") | (stages[cells["image"]].values != "III")].to_csv("cells.csv", index=False)
    assert run_study(STUDY % ("n", "group: stage"))["analyses/c/q_value"][0, 0] < 1e-6
