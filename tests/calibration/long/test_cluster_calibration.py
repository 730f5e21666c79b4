"""Errors that allow for clusters cover, and adjusted tests keep their level. Each prints what it measured."""
import pytest
from helpers import DATA, ROOT, csv_rows, run_study, stipple

COX = f"""window: {{rectangle: [0, 1000, 0, 500]}}
replicates: 500
covariates: {{elev: {{file: '{DATA}/bei_elev.asc'}}, grad: {{file: '{DATA}/bei_grad.asc'}}}}
simulate: {{model: {{name: lgcp, intensity: 1e-4, variance: 1, scale: 25, trend: {{elev: 0.02, grad: 5}}}}}}
analyses:
  contrast: {{fit: minimum_contrast, model: &cox {{name: lgcp, trend: [elev, grad]}}, r: {{max: 100}}}}
  composite: {{fit: composite_likelihood, model: *cox, r: {{max: 100}}}}
  poisson: {{fit: mpl, model: {{name: poisson, trend: [elev, grad]}}}}
"""


@pytest.mark.parametrize("model", ["thomas", "lgcp"])
def test_intervals_cover_under_clustering_where_poissons_do_not(tmp_path, monkeypatch, model):
    monkeypatch.chdir(tmp_path)
    if model == "thomas":
        stipple("run", ROOT / "configs" / "cluster-estimators.yaml", "-o", "out")
    else:
        run_study(COX).close()
    print(stipple("table", "out").stdout)
    rows = [row for row in csv_rows("table", "out", "--format", "csv") if row["parameter"].startswith("trend")]
    assert len(rows) == 6
    for row in rows:
        assert float(row["coverage"]) < 0.7 if row["analysis"] == "poisson" else float(row["coverage"]) >= 0.9


def rejections(model, fit, replicates, summary="L, r: {max: 0.2, count: 41}"):
    test = run_study(f"window: {{rectangle: [0, 1, 0, 1]}}\nreplicates: {replicates}\nsimulate: {{model: {model}}}\n"
                     f"analyses:\n  f: {{fit: {fit}}}\n"
                     f"  t: {{test: {summary}, against: f, adjust: true, simulations: 39, refits: 39}}\n",
                     folder=f"out{replicates}")["analyses/t"]
    made = test["status"][0] == 0
    adjusted, plain = ((test[name][0][made] <= 0.05).mean() for name in ("p_value", "plain_p_value"))
    print(f"{model}: of {made.sum()}, the adjusted test rejects {adjusted:.3f} and the plain one {plain:.3f}")
    return adjusted, plain


THOMAS_FIT = "minimum_contrast, model: thomas, r: {max: 0.2, count: 41}"


@pytest.mark.parametrize("model, fit", [
    ("{name: thomas, kappa: 25, mu: 6, scale: 0.03}", THOMAS_FIT),
    ("{name: poisson, intensity: 40, trend: {x: 2}}", "mpl, model: {name: poisson, trend: [x]}")])
def test_an_adjusted_test_keeps_its_level(tmp_path, monkeypatch, model, fit):
    monkeypatch.chdir(tmp_path)
    adjusted, plain = rejections(model, fit, 600)
    assert abs(adjusted - 0.05) < 3 * (0.05 * 0.95 / 600)**0.5
    assert plain < 0.025


OTHER = "{name: lgcp, intensity: 150, variance: 2, scale: 0.04}"


def test_with_the_fitted_summary_only_the_adjusted_test_has_any_power(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    adjusted, plain = rejections(OTHER, THOMAS_FIT, 200)
    assert adjusted - plain > 3 * ((adjusted * (1 - adjusted) + plain * (1 - plain)) / 200)**0.5


def test_with_another_summary_the_adjusted_test_keeps_its_level_and_has_power(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nearest = "G, r: {max: 0.1, count: 21}"
    level, _ = rejections("{name: thomas, kappa: 25, mu: 6, scale: 0.03}", THOMAS_FIT, 600, nearest)
    assert abs(level - 0.05) < 3 * (0.05 * 0.95 / 600)**0.5
    assert rejections(OTHER, THOMAS_FIT, 200, nearest)[0] > 0.4
