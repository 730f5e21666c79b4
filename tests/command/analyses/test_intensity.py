"""Maps, inhomogeneous summaries, and their null."""
import base64
import csv
import io
import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, FIXTURES, assert_same_bits, csv_rows, run_study, stipple, write
from reading import HAS_GIS

BEI = f"window: {{rectangle: [0, 1000, 0, 500]}}\ndata: {{file: '{DATA}/bei.csv'}}\n"
CHORLEY = f"window: {{file: '{DATA}/chorley_outline.csv'}}\ndata: {{file: '{DATA}/chorley.csv'}}\n"
TRENDED = """window: {polygon: [[0, 0], [1, 0], [0.8, 1], [0, 0.7]]}
simulate: {model: {name: poisson, intensity: {A: 60, B: 30}, trend: {x: 2.5}}}
"""
R = "r: {max: 0.12, count: 7}"


def analyses(**blocks):
    return "analyses:\n" + "".join(f"  {name}: {{{keys}}}\n" for name, keys in blocks.items())


def map_table(*arguments):
    return pd.read_csv(io.StringIO(stipple("export", "out", "--what", "maps", *arguments).stdout))


def test_bei_has_its_known_curves_and_bandwidths():
    k = "summary: K, intensity: {bandwidth: 50}, r: [10, 25, 50]"
    results = run_study(BEI + analyses(k=k, t=k + ", correction: translation", s="map: intensity, bandwidth: scott",
                                       c="map: intensity"))["analyses"]
    assert results["k/value"][0, 0] == pytest.approx([586.373, 2475.065, 8088.130], rel=1e-5)
    assert results["t/value"][0, 0] == pytest.approx([589.125, 2486.560, 8096.526], rel=1e-5)
    trees = pd.read_csv(DATA / "bei.csv").to_numpy()
    assert results["s/bandwidth"][0, 0] == pytest.approx(trees.std(axis=0, ddof=1).prod()**0.5 * 3604**(-1 / 6))
    variance = results["c/bandwidth"][0, 0]**2
    sums = np.exp(-((trees[:, None] - trees)**2).sum(axis=2) / (2 * variance)).sum(axis=1)
    assert (2 * np.pi * variance / sums).sum() == pytest.approx(5e5, rel=1e-3)


@pytest.mark.parametrize("case, study, bandwidth", [("bei", BEI, 50), ("chorley", CHORLEY, 1.5)])
def test_inhomogeneous_summaries_agree_with_spatstat(case, study, bandwidth):
    table = pd.read_csv(FIXTURES.joinpath("inhomogeneous_values.csv")).query("case == @case")
    expected = list(table.groupby("analysis"))
    assert len(expected) == 6
    blocks = {f"a{k}": f"{keys}, intensity: {{bandwidth: {bandwidth}}}, r: {list(rows['r'])}"
              for k, (keys, rows) in enumerate(expected)}
    results = run_study(study + analyses(**blocks))
    for k, (keys, rows) in enumerate(expected):
        is_exact = case == "bei" and keys.startswith("summary: K")
        assert results[f"analyses/a{k}/value"][0, 0] == pytest.approx(list(rows["value"]),
                                                                      rel=1e-3 if is_exact else 0.01), keys


def test_a_map_is_the_plain_kernel_sum_with_edge_correction():
    run_study(BEI + analyses(m="map: intensity, bandwidth: 30, grid: [20, 10]"))
    found = map_table()
    assert len(found) == 200 and (found["x"].min(), found["y"].max()) == (25, 475)
    trees = pd.read_csv(DATA / "bei.csv")

    def kernel(at, places):
        return np.exp(-((at.to_numpy()[:, None] - np.asarray(places)) / 30)**2 / 2)

    mass = kernel(found["x"], np.arange(0.05, 1000, 0.1)).sum(axis=1) / 10
    mass *= kernel(found["y"], np.arange(0.05, 500, 0.1)).sum(axis=1) / 10
    expected = (kernel(found["x"], trees["x"]) * kernel(found["y"], trees["y"])).sum(axis=1) / mass
    np.testing.assert_allclose(found["value"], expected, rtol=1e-4, atol=1e-8)


def test_relative_risk_is_a_ratio_of_maps_and_marks_a_planted_focus():
    random = np.random.default_rng(1)
    places = random.uniform(0, 10, (1500, 2))
    is_case = random.uniform(size=1500) < np.where(np.hypot(*(places - [7, 3]).T) < 1, 0.6, 0.1)
    pd.DataFrame({"x": places[:, 0], "y": places[:, 1],
                  "type": np.where(is_case, "case", "control")}).to_csv("a.csv", index=False)
    keys = "bandwidth: 0.6, grid: 40"
    study = "window: {rectangle: [0, 10, 0, 10]}\ndata: {file: a.csv}\n" + analyses(
        risk=f"map: relative_risk, from: case, to: control, simulations: 599, {keys}",
        a=f"map: intensity, type: case, {keys}", b=f"map: intensity, type: control, {keys}")
    results = run_study(study, "-j", 1)["analyses"]
    np.testing.assert_allclose(results["risk/value"][0, 0], results["a/value"][0, 0] / results["b/value"][0, 0])
    assert results["risk/p_value"][0, 0] == 1 / 600
    assert results["risk/baseline"][0, 0] == is_case.sum() / (~is_case).sum()
    risk = map_table("--analysis", "risk")
    distance = np.hypot(risk["x"] - 7, risk["y"] - 3)
    assert risk["raised"][distance < 0.5].all() and not risk["raised"][distance > 2.5].any()
    run_study(study, folder="ranks", ranks=2)
    assert_same_bits("out", "ranks")
    stipple("report", "out")
    figure = Path("out/figures/risk-0.svg").read_text()
    assert "raised, at the 5% level" in figure
    assert base64.b64decode(re.search('base64,([^"]*)', figure)[1]).startswith(b"\x89PNG")


def test_a_map_of_distant_plots_has_its_pixels_in_the_plots():
    run_study("window: {wkt: 'MULTIPOLYGON(((0 0, 1 0, 1 1, 0 1)), ((500 300, 501 300, 501 301, 500 301)))'}\n"
              "simulate: {model: binomial, points: 400}\n" + analyses(m="map: intensity, bandwidth: 0.3"))
    found = map_table()
    assert len(found) == pytest.approx(128**2, rel=0.05)
    assert found["value"].mean() == pytest.approx(200, rel=0.03)
    stipple("report", "out")


@pytest.mark.skipif(not HAS_GIS, reason="this stipple was built without GDAL")
def test_a_geotiff_keeps_the_place_the_values_and_the_coordinate_system():
    write("a.csv", "x,y\n400100,300100\n400150,300180\n400900,300200\n")
    run_study("window: {polygon: [[400000, 300000], [401000, 300000], [401000, 300300], [400000, 300900]]}\n"
              "data: {file: a.csv, crs: 'EPSG:27700'}\n" + analyses(m="map: intensity, bandwidth: 200, grid: 20"))
    assert stipple("export", "out", "--geotiff", "maps").stdout == "maps/m.tif\n"

    def gdal(*words):
        return subprocess.run(words, check=True, capture_output=True, text=True).stdout

    assert "British National Grid" in json.loads(gdal("gdalinfo", "-json", "maps/m.tif"))["coordinateSystem"]["wkt"]
    for row in map_table().iloc[::97].itertuples():
        assert float(gdal("gdallocationinfo", "-valonly", "-geoloc", "maps/m.tif", str(row.x),
                          str(row.y))) == pytest.approx(row.value)
    assert gdal("gdallocationinfo", "-valonly", "-geoloc", "maps/m.tif", "400950", "300850").strip() == "nan"


def test_the_true_and_a_fitted_intensity_take_out_the_trend():
    k = f"summary: K, {R}"
    results = run_study(TRENDED + "replicates: 300\n" + analyses(
        plain=k, true=k + ", intensity: truth, normalise: false", fitted=k + ", intensity: p, pairs: all",
        j=f"summary: J, intensity: truth, {R}, grid: 40", p="fit: mpl, model: {name: poisson, trend: [x]}"))["analyses"]
    poisson = np.pi * 0.12**2
    assert results["true/theory"][0, -1] == pytest.approx(poisson)
    assert abs(results["true/mean"][0, -1] - poisson) < 4 * results["true/sd"][0, -1] / 300**0.5
    assert results["plain/mean"][0, -1] > 1.25 * poisson
    assert results["fitted/mean"][0, :, :, -1] == pytest.approx(poisson, rel=0.04)
    assert results["j/mean"][0, 3] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("intensity",
                         ["{bandwidth: 0.15}", "{bandwidth: cvl}, pairs: all", "p", "truth, from: A, to: B"])
def test_the_inhomogeneous_null_accepts_a_trend_that_csr_rejects(intensity):
    study = TRENDED + "replicates: 12\n" + analyses(
        csr=f"test: L, simulations: 59, {R}", p="fit: mpl, model: {name: poisson, trend: [x]}",
        own=f"test: L, simulations: 59, against: inhomogeneous, {R}, intensity: {intensity}")
    results = run_study(study, "-j", 1)["analyses"]
    assert (results["csr/p_value"][0] <= 0.05).all()
    assert (results["own/p_value"][0] > 0.05).mean() > 0.7
    run_study(study, "-j", 3, folder="threads", env={"STIPPLE_SIMD": "scalar"})
    assert_same_bits("out", "threads")


@pytest.mark.parametrize("keys, warning", [
    ("summary: L, intensity: {bandwidth: 8}, r: [10]", "swamps the curve; give a larger `bandwidth`"),
    ("summary: L, intensity: {bandwidth: 0.001}, r: [10]", "as good as 0"),
    ("summary: L, intensity: {bandwidth: 0.001}, r: [10], weighting: global", "too small beside the window"),
    ("map: intensity, bandwidth: 0.001", "pixels are over twice as wide"),
])
def test_a_bandwidth_that_is_too_small_is_explained(keys, warning):
    assert warning in stipple("run", write("study.yaml", BEI + analyses(a=keys)), "-o", "out").stderr


def test_a_bandwidth_at_the_end_of_its_search_is_stored_and_flagged():
    with open("a.csv", "w") as table:
        csv.writer(table).writerows([("x", "y")] + [(k % 10 + 0.5, k // 10 + 0.5) for k in range(100)])
    run_study("window: {rectangle: [0, 10, 0, 10]}\ndata: {file: a.csv}\n"
              + analyses(m="map: intensity, bandwidth: likelihood"))
    (row,) = csv_rows("export", "out", "--what", "bandwidths")
    assert (float(row["bandwidth"]), row["bandwidth_flag"]) == (pytest.approx(50**0.5), "2")
    assert "the largest that is searched" in stipple("table", "out").stderr


@pytest.mark.parametrize("keys, message", [
    ("summary: L, intensity: truth", "no known `truth`"),
    ("summary: L, intensity: 50", "write it like {bandwidth: 50}"),
    ("summary: L, intensity: gibbs", "Gibbs model"),
    ("summary: L, intensity: {bandwidth: scot}", "scott"),
    ("summary: L, intensity: {bandwidth: 1e-20}", "finer than"),
    ("summary: L, weighting: global", "needs an `intensity`"),
    ("summary: L, intensity: {}, weighting: global, correction: border", "own edge correction"),
    ("summary: G, intensity: {}, correction: km", "border"),
    ("test: L, against: inhomogeneous", "it has none"),
    ("map: relative_risk, from: larynx, to: [larynx, lung]", "share a type"),
    ("map: intensity, type: liver", "no type `liver`"),
])
def test_keys_of_an_intensity_that_cannot_work_are_refused(keys, message):
    study = write("study.yaml", CHORLEY + analyses(a=keys, gibbs="fit: mpl, model: {name: strauss, r: 0.1}"))
    assert message in stipple("check", study, status=2).stderr
