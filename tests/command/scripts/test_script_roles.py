"""A script as a fit, a summary, a test and a model, against what stipple and NumPy give for the same patterns."""
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from helpers import (ROOT, STIPPLE, assert_same_bits, blocks_on_page, csv_rows, environment, needs_spatstat, run_study,
                     stipple, write)
from scripted import LANGUAGES, POISSON, script, write_rivals

every_language = pytest.mark.parametrize("language", LANGUAGES)
PLAIN_K = dict(py="""
def k(pattern, r):
    d = np.hypot(pattern.x[:, None] - pattern.x, pattern.y[:, None] - pattern.y)
    n = len(pattern)
    return [((d <= t).sum() - n) * pattern.window.area / (n * (n - 1)) for t in r]
""", r="""
k <- function(X, r) {
  d <- dist(cbind(X$x, X$y))
  vapply(r, function(t) 2 * sum(d <= t), 0) * spatstat.geom::area(X) / (X$n * (X$n - 1))
}
""")


def write_cells(images=1, count=60):
    rng = np.random.default_rng(2)
    cells = pd.DataFrame({"x": rng.uniform(0, 2, count * images), "y": rng.uniform(0, 1, count * images)})
    cells["image"] = "im" + (cells.index // count).astype(str)
    cells["arm"] = cells.index // count % 2
    cells["type"] = rng.choice(["µ \"cell\"", "b"], len(cells))
    cells["size"] = cells.x + (cells.type == "b") * 100
    cells.to_csv("cells.csv", index=False)
    return cells


@every_language
def test_a_fit_has_its_truth_errors_intervals_and_status(language):
    file = script(language, """
def plain(pattern, scale): return {"other": 1, "intensity": len(pattern) / pattern.window.area * scale}
def whole(pattern, pl, L):
    own = pl["intensity"]
    return {"estimate": {"l": L[1], "intensity": own}, "covariance": np.diag([4.0, 9.0]), "converged": own > 30,
            "lower": {"intensity": own - 1}, "upper": {"intensity": own + 7}}
""", """
plain <- function(X, scale) c(other = 1, intensity = c(foo = X$n / spatstat.geom::area(X) * scale))
whole <- function(X, pl, L) {
  own <- pl[["intensity"]]
  list(estimate = c(l = L[2], intensity = own), covariance = diag(c(4, 9)), converged = own > 30,
       lower = c(intensity = own - 1), upper = c(intensity = own + 7))
}
""")
    results = run_study(POISSON + f"""replicates: 12
analyses:
  whole: {{fit: script, file: {file}, function: whole, parameters: [intensity, l], uses: [pl, L]}}
  pl: {{fit: mpl, model: poisson}}
  L: {{summary: L, r: [0.1, 0.2]}}
  plain: {{fit: script, file: {file}, function: plain, parameters: [intensity], with: {{scale: 0.1}}}}
""")
    ours, whole = results["analyses/pl/estimate"][0, :, 0], results["analyses/whole"]
    assert (results["analyses/plain/estimate"][0, :, 0] == results["patterns/count"][0] / 2 * 0.1).all()
    assert (whole["estimate"][0] == np.c_[ours, results["analyses/L/value"][0, :, 1]]).all()
    assert (whole["std_error"][0] == [3, 2]).all() and (whole["status"][0] == np.where(ours > 30, 0, 3)).all()
    np.testing.assert_equal(whole["truth"][0], [30, np.nan])
    np.testing.assert_allclose(whole["upper"][0] - whole["estimate"][0], [[7, 2 * 1.959964]] * 12, rtol=1e-6)
    assert whole["coverage"][0, 0] == np.mean(ours[ours > 30] <= 31)
    assert {row["analysis"] for row in csv_rows("table", "out", "--format", "csv")} == {"whole", "pl", "plain"}


@every_language
def test_a_summary_gives_the_curves_p_values_and_comparisons_of_the_same_built_in_one(language):
    write_cells(images=8)
    own = f"script, file: {script(language, **PLAIN_K)}, function: k"
    r = "r: [0.1, 0.2, 0.3]"
    nulls = ["csr", "torus_shift", "{name: poisson, intensity: 15, types: [b, 'µ \"cell\"']}", "pl"]
    results = run_study(f"""window: {{rectangle: [0, 2, 0, 1]}}
data: {{file: cells.csv, by: image}}
analyses:
  pl: {{fit: mpl, model: {{name: poisson, types: [b, 'µ "cell"']}}}}
  K: {{summary: K, correction: none, {r}}}
  own: {{summary: {own}, {r}}}
  zero: {{summary: {own}, {r}, minus: {{summary: K, correction: none}}}}
  cK: {{compare: K, group: arm, method: welch}}
  cown: {{compare: own, group: arm, method: welch}}
""" + "".join(f"  K{k}: {{test: K, correction: none, {r}, simulations: 19, method: maximum, against: {null}}}\n"
              f"  own{k}: {{test: {own}, {r}, method: maximum, against: K{k}}}\n"
              for k, null in enumerate(nulls)))["analyses"]
    np.testing.assert_allclose(results["own/value"], results["K/value"], rtol=1e-12)
    np.testing.assert_allclose(results["own/pooled"], results["own/mean"], rtol=1e-12)
    np.testing.assert_allclose(results["zero/value"], 0, atol=1e-12)
    np.testing.assert_allclose(results["cown/p_value"], results["cK/p_value"], rtol=1e-9)
    for k in range(len(nulls)):
        np.testing.assert_allclose(results[f"own{k}/upper"], results[f"K{k}/upper"], rtol=1e-9)
    stipple("report", "out")


@every_language
def test_a_function_sees_the_types_marks_window_name_covariates_and_arguments(language):
    cells = write_cells()
    write("height.asc", "ncols 2\nnrows 3\nxllcorner 0\nyllcorner -1\ncellsize 1\n7 8\n1 2\n3 4\n")
    file = script(language, """
def look(pattern, r, covariates, to, rows, flag, tenth, all):
    is_own = pattern.type == to
    return [pattern.marks["size"][is_own].sum(), covariates["height"].at(pattern.x, pattern.y).sum(),
            covariates["near"].at(pattern.x[~is_own], pattern.y[~is_own]).max() < 0.01, len(pattern.window.rings),
            pattern.window.contains(pattern.x, pattern.y).all(), pattern.name == "im0", rows[0][1], flag is True,
            tenth == 0.1, all[0, 1, 1]]
""", """library(spatstat.geom)
look <- function(X, r, covariates, to, rows, flag, tenth, all) {
  is_own <- marks(X)$type == to
  c(sum(marks(X)$size[is_own]), sum(covariates$height[X]), max(covariates$near[X[!is_own]]) < 0.01,
    length(X$window$bdry), base::all(inside.owin(X$x, X$y, X$window)), attr(X, "name") == "im0", rows[1, 2],
    isTRUE(flag), tenth == 0.1, all[1, 2, 2])
}
""")
    results = run_study(f"""
window: {{rectangle: [0, 2, 0, 1], holes: [[[0.001, 0.001], [0.002, 0.001], [0.002, 0.002]]]}}
data: {{file: cells.csv, by: image, marks: [size]}}
covariates: {{height: {{file: height.asc}}, near: {{distance_to: {{type: b}}}}}}
analyses:
  all: {{summary: G, pairs: all, r: [0.05, 0.1]}}
  a: {{summary: script, file: {file}, function: look, r: {{max: 1, count: 10}}, uses: [all],
      with: {{to: 'µ "cell"', rows: [[1, 2], [3, 4]], flag: true, tenth: 0.1}}}}
""")["analyses"]
    sums = [cells["size"][cells.type != "b"].sum(), (1 + (cells.x > 1)).sum()]
    used = results["all/value"][0, 0, 0, 1, 1]
    np.testing.assert_allclose(results["a/value"][0, 0], [*sums, 1, 2, 1, 1, 2, 1, 1, used])


def test_simulations_keep_the_marks_with_their_types_and_compute_again_what_is_used():
    write_cells()
    file = script("py", """
def mixed(pattern):
    return ((pattern.marks["size"] > 50) != (pattern.type == "b")).sum() + len(set(pattern.marks["size"]))
def slope(pattern): return np.corrcoef(pattern.x, pattern.marks["size"] % 100)[0, 1]
def echo(pattern, ce): return ce[0]
""", "")
    own = f"test: script, file: {file}, simulations: 39, function"
    results = run_study(f"""window: {{rectangle: [0, 2, 0, 1]}}
data: {{file: cells.csv, marks: [size]}}
analyses:
  csr: {{{own}: mixed}}
  labels: {{{own}: mixed, against: random_labelling}}
  trend: {{{own}: mixed, against: inhomogeneous, intensity: {{bandwidth: 0.3}}}}
  slope: {{{own}: slope, against: random_labelling}}
  ce: {{summary: clark_evans}}
  leader: {{test: clark_evans, simulations: 39}}
  echo: {{test: script, file: {file}, function: echo, uses: [ce], against: leader}}
""")["analyses"]
    for name in ("csr", "labels", "trend"):
        assert results[name]["central"][0, 0, 0] == 60 and results[name]["p_value"][0, 0] == 1
    assert results["slope/p_value"][0, 0] == 0.05
    for dataset in ("observed", "lower", "upper", "p_value"):
        np.testing.assert_allclose(results["echo"][dataset], results["leader"][dataset], rtol=1e-12)


@every_language
def test_a_model_and_a_p_value_follow_their_laws_with_the_same_bits_on_any_threads(language):
    file = script(language, """
def draw(window, rng, n):
    x0, x1, y0, y1 = window.bounds
    return {"x": rng.uniform(x0, x1, n), "y": np.random.uniform(y0, y1, n),
            "type": random.choices(["A", "B"], [1, 3], k=n)}
def p(pattern): return pattern.rng.uniform()
""", """
draw <- function(window, n) {
  spatstat.geom::ppp(runif(n, 0, 2), runif(n), window = window, marks = sample(c("A", "B"), n, TRUE, c(1, 3)))
}
p <- function(X) t.test(rnorm(5))
""")
    model = f"{{name: script, file: {file}, function: draw, types: [B, A], with: {{n: 20}}}}"
    text = f"""window: {{rectangle: [0, 2, 0, 1]}}
replicates: 300
simulate: {{model: {model}}}
analyses:
  p: {{test: script, file: {file}, function: p, gives: p_value, level: 0.3}}
  own: {{test: K, from: A, to: B, r: [0.3], simulations: 9, level: 0.2, against: {model}}}
"""
    results = run_study(text, "-j", 1)
    types = results["patterns/type_names"].asstr()[()][results["patterns/type"][()]]
    assert len(set(results["patterns/x"])) > 5990 and abs(np.mean(types == "A") - 0.25) < 0.02
    assert abs(np.mean(results["patterns/x"]) - 1) < 0.03
    assert abs(results["analyses/p/rejection_rate"][0] - 0.3) < 0.08
    assert abs(results["analyses/own/rejection_rate"][0] - 0.2) < 0.08
    assert len(csv_rows("export", "out", "--what", "p_values")) == 600 and "its own" in stipple("table", "out").stdout
    stipple("report", "out")
    run_study(text, "-j", 3, "--set", "replicates=5", folder="other").close()  # so few are split into chunks
    run_study(text, "-j", 2, folder="other")
    assert_same_bits("out", "other")


@needs_spatstat
def test_spatstats_own_fits_stand_beside_ours():
    stipple("run", write_rivals(), "-o", "out")
    results = h5py.File("out/results.h5")["analyses"]
    np.testing.assert_allclose(results["ppm/estimate"], results["pl/estimate"], rtol=2e-3, atol=2e-3)
    np.testing.assert_allclose(results["ppm/std_error"], results["pl/std_error"], rtol=0.01)
    np.testing.assert_allclose(results["kppm/estimate"], results["mc/estimate"], rtol=0.03)
    assert results["kppm/truth"][0].tolist() == [30, 5, 0.03]


@needs_spatstat
def test_the_tutorial_gives_its_table():
    page = "own-estimator.md"
    for language, file in [("r", "mine.R"), ("python", "mine.py"), ("yaml", "study.yaml")]:
        write(file, blocks_on_page(page, language)[0])
    path = f"{Path(STIPPLE).parent}:{environment()['PATH']}"
    subprocess.run(["sh", "-ec", blocks_on_page(page, "sh")[0]], env=environment(PATH=path), check=True)
    rows = [row for row in csv_rows("table", "out", "--format", "csv") if row["table"] == "fits"]
    assert len(rows) == 6
    for row in rows:
        numbers = (float(row[column]) for column in ("truth", "mean", "sd", "rmse"))
        line = "| {} | {} | {:g} | {:.3g} ({:.2g}) | {:.2g} |".format(row["analysis"], row["parameter"], *numbers)
        assert line in (ROOT / "docs" / page).read_text()
    results = h5py.File("out/results.h5")["analyses"]
    np.testing.assert_allclose(results["in_r/estimate"], results["in_python/estimate"], rtol=1e-12)
