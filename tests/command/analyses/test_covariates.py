"""Covariates: their files, their terms, and what is refused."""
import json
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, assert_same_bits, csv_rows, run_study, stipple, write
from reading import HAS_GIS

needs_gdal = pytest.mark.skipif(not HAS_GIS, reason="this stipple was built without GDAL")
BEI = f"window: {{rectangle: [0, 1000, 0, 500]}}\ndata: {{file: '{DATA}/bei.csv'}}\n"
ELEV = np.loadtxt(DATA / "bei_elev.asc", skiprows=5)[::-1]
PLOT = "window: {rectangle: [0, 4, 0, 2]}\ndata: {file: a.csv}\n"


def poisson(trend, more=""):
    return f"analyses: {{p: {{fit: mpl, model: {{name: poisson, trend: {trend}{more}}}}}}}\n"


def estimates(results, name="p", dataset="estimate", replicate=0):
    group = results["analyses"][name]
    return dict(zip(group["parameter"].asstr(), group[dataset][0, replicate]))


def grid(name, *rows):
    """Unit cells from the origin, with the top row first."""
    header = f"ncols {len(rows[0].split())}\nnrows {len(rows)}\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value -9\n"
    return write(name, header + "\n".join(rows) + "\n")


def points_by_column(*counts):
    write("a.csv", "x,y\n" + "".join(f"{column + (k + 0.5) / count},{0.3 + k % 2}\n"
                                     for column, count in enumerate(counts) for k in range(count)))


def gdal(*words):
    subprocess.run(list(map(str, words)), check=True, capture_output=True)


def run(study, *arguments, **options):
    return stipple("run", write("study.yaml", study), "-o", "out", *arguments, **options)


def test_a_table_of_cells_in_any_order_gives_what_the_grid_gives():
    expected = estimates(run_study(BEI + f"covariates: {{elev: {{file: '{DATA}/bei_elev.asc'}}}}\n"
                                   + poisson("[elev]")))
    y, x = np.indices(ELEV.shape) * 5
    table = pd.DataFrame({"slope": 0, "Y": y.ravel(), "X": x.ravel(), "elev": ELEV.ravel()}).sample(frac=1,
                                                                                                    random_state=1)
    table.to_csv("z.csv", sep=";", decimal=",", index=False)
    found = run_study(BEI + "covariates: {elev: {file: z.csv}}\n" + poisson("[elev]"), folder="table")
    assert estimates(found) == expected


@needs_gdal
def test_a_geotiff_is_read_with_its_scale_and_brought_into_the_points_system():
    study = BEI + "covariates: {elev: {file: %s}}\n" + poisson("[elev]")
    expected = estimates(run_study(study % f"'{DATA}/bei_elev.asc'"))["trend[elev]"]
    gdal("gdal_translate", "-ot", "Int16", "-scale", 100, 200, 0, 10000, "-a_scale", 0.01, "-a_offset", 100,
         "-co", "COMPRESS=DEFLATE", "-a_srs", "EPSG:32617", DATA / "bei_elev.asc", "z.tif")
    assert estimates(run_study(study % "z.tif", folder="tif"))["trend[elev]"] == pytest.approx(expected, rel=1e-6)
    gdal("gdalwarp", "-t_srs", "EPSG:4326", "-ts", 1200, 600, "-ot", "Float32", "-dstnodata", -1, "z.tif",
         "degrees.tif")
    moved = (study % "degrees.tif, fill: nearest").replace("bei.csv'", "bei.csv', crs: 'EPSG:32617'")
    assert estimates(run_study(moved, folder="degrees"))["trend[elev]"] == pytest.approx(expected, abs=2e-4)
    assert "leaves out 100% of the window, with 3604 points" in stipple(
        "check", write("study.yaml", study % "degrees.tif"), status=2).stderr


@needs_gdal
def test_of_a_huge_geotiff_only_the_part_about_the_window_is_read():
    gdal("gdal_create", "-outsize", 200000, 200000, "-a_ullr", 0, 2e5, 2e5, 0, "-co", "SPARSE_OK=TRUE",
         "-co", "TILED=YES", "z.tif")
    study = ("window: {rectangle: [0, %d, 0, %d]}\nsimulate: {model: binomial, points: 5}\n"
             "covariates: {z: {file: z.tif}}")
    stipple("check", write("study.yaml", study % (100, 100)))
    assert "the limit is 150000000" in stipple("check", write("study.yaml", study % (1e5, 1e5)), status=2).stderr


@pytest.mark.parametrize("method", ["mpl", "mcml"])
def test_categories_have_the_closed_form_and_an_empty_one_is_named(method):
    points_by_column(10, 40, 0, 30)
    grid("soil.asc", "7 2 10 7", "7 2 10 7")
    said = run(PLOT + "covariates: {soil: {file: soil.asc, categories: [7]}}\n"
               + poisson("[soil]").replace("mpl", method))
    assert "`trend[soil=10]` is NaN, since its category has no points" in said.stderr
    rows = {row["parameter"]: row for row in csv_rows("export", "out", "--what", "estimates")}
    assert float(rows["intensity"]["estimate"]) == pytest.approx(10, rel=1e-6 if method == "mpl" else 0.03)
    assert float(rows["trend[soil=2]"]["estimate"]) == pytest.approx(np.log(2), rel=1e-6 if method == "mpl" else 0.06)
    assert float(rows["trend[soil=2]"]["std_error"]) == pytest.approx((2 / 40)**0.5, rel=0.1)
    assert (rows["trend[soil=10]"]["estimate"], rows["intensity"]["status"]) == ("NA", "1")
    (row,) = csv_rows("export", "out", "--what", "likelihoods")
    assert float(row["log_likelihood"]) == pytest.approx(40 * np.log(10) + 40 * np.log(20) - 80)
    assert float(row["aic"]) == pytest.approx(6 - 2 * float(row["log_likelihood"]))


@pytest.mark.parametrize("covariates, trend, message", [
    ("soil: {file: soil.asc, categories: [10]}", "[soil]", "against which `trend[soil=2]` is measured has no points"),
    ("a: {file: soil.asc}, b: {file: twice.asc}", "[x, a, b]", "`trend[a]`, `trend[b]` are collinear"),
    ("a: {file: flat.asc}", "[a]", "`intensity`, `trend[a]` are collinear"),
])
def test_terms_that_leave_no_estimate_are_named(covariates, trend, message):
    points_by_column(10, 40, 0, 30)
    for name, row in [("soil", "7 2 10 7"), ("twice", "14 4 20 14"), ("flat", "3 3 3 3")]:
        grid(f"{name}.asc", row, row)
    assert message in run(PLOT + f"covariates: {{{covariates}}}\n" + poisson(trend)).stderr
    assert {row["status"] for row in csv_rows("export", "out", "--what", "estimates")} == {"2"}


def test_an_offset_scales_the_intensity_and_may_be_zero_where_no_point_is():
    points_by_column(10, 40, 0, 30)
    grid("people.asc", "1 2 0 5", "1 2 0 5")
    study = PLOT + "covariates: {people: {file: people.asc}}\nanalyses:\n" \
        "  p: {fit: mpl, model: {name: poisson, offset: 'log(people)'}}\n  t: {test: L, against: p, simulations: 19}\n"
    assert estimates(run_study(study)) == {"intensity": pytest.approx(80 / 16)}
    points_by_column(10, 40, 3, 30)
    assert "3 points lie where `people` is 0" in stipple("check", "study.yaml", status=2).stderr


def test_gaps_in_a_raster_are_refused_with_their_count_unless_they_are_filled():
    points_by_column(10, 40, 6, 30)
    grid("z.asc", "1 2 -9 5", "1 2 2 5")
    study = PLOT + "covariates: {z: {file: z.asc}}\n" + poisson("[z]")
    message = run(study, status=2).stderr
    assert "no data in 1 cell that" in message and "12.5% of the window, with 3 points" in message
    assert "fill: nearest" in message
    assert "12.5% of the window filled" in run(study.replace("z.asc", "z.asc, fill: nearest")).stderr
    assert "leaves out 20% of the window" in stipple(
        "check", write("study.yaml",
                       study.replace("0, 4, 0", "0, 5, 0").replace("z.asc", str(grid("w.asc", *["1 2 3 4"] * 2)))),
        status=2).stderr
    cut = study.replace("{rectangle: [0, 4, 0, 2]}", "{polygon: [[0, 0], [4, 0], [4, 1], [2, 1], [2, 2], [0, 2]]}")
    stipple("check", write("study.yaml", cut.replace("a.csv", "a.csv, drop: outside")))


def test_a_changed_raster_is_noticed_and_only_its_analyses_are_redone():
    points_by_column(10, 40, 6, 30)
    grid("z.asc", "1 2 3 5", "1 2 2 5")
    study = PLOT + "covariates: {z: {file: z.asc}}\nanalyses:\n  L: {summary: L}\n" \
        "  p: {fit: mpl, model: {name: poisson, trend: [z]}}\n  K: {summary: K, intensity: p}\n"
    run(study)
    assert "nothing is left" in run(study.replace("{z: {", "{edge: {distance_to: boundary}, z: {")).stderr
    grid("z.asc", "1 2 3 5", "1 2 4 5")
    assert "the covariate `z` no longer gives the values that `p`" in run(study, status=2).stderr
    run(study, "--redo", "p")
    run_study(study, folder="fresh", ranks=2)
    assert_same_bits("out", "fresh")
    simulated = "window: {rectangle: [0, 4, 0, 2]}\ncovariates: {z: {file: z.asc}}\n" \
        "simulate: {model: {name: poisson, intensity: 5, trend: {z: 0.2}}}\n"
    run_study(simulated, folder="simulated")
    grid("z.asc", "1 2 3 5", "1 2 4 6")
    assert "a covariate of the model" in stipple("run", "study.yaml", "-o", "simulated", status=2).stderr


def test_each_pattern_may_have_its_own_raster():
    write("a.csv", "x,y,plot\n" + "".join(f"{x},0.5,{plot}\n" for plot in "ns" for x in [0.2, 1.1, 1.4, 1.8]))
    grid("n.asc", "0 1")
    grid("s.asc", "1 0")
    results = run_study("window: {rectangle: [0, 2, 0, 1]}\ndata: {file: a.csv, by: plot}\n"
                        "covariates: {z: {file: '{name}.asc'}}\n" + poisson("[z]"))
    assert results["analyses/p/estimate"][0, :, 1] == pytest.approx([np.log(3), -np.log(3)])
    stipple("report", "out")
    assert Path("out/figures/p-trend_z_-0-patterns-0.svg").exists()


@pytest.mark.parametrize("name", ["road.geojson", pytest.param("road.shp", marks=needs_gdal)])
def test_the_distance_to_a_line_along_an_edge_is_a_coordinate(name):
    write("road.geojson",
          json.dumps({"type": "MultiLineString", "coordinates": [[[0, -5], [0, 200]], [[0, 200], [0, 600]]]}))
    if name.endswith("shp"):
        gdal("ogr2ogr", "-a_srs", "EPSG:32617", name, "road.geojson")
    results = run_study(BEI + f"covariates: {{road: {{distance_to: {{file: {name}}}}}}}\nanalyses:\n" + "".join(
        f"  {term}: {{fit: mpl, model: {{name: strauss, r: 2, trend: [{term}]}}}}\n" for term in ("road", "x")))
    np.testing.assert_allclose(results["analyses/road/estimate"][()], results["analyses/x/estimate"][()], rtol=1e-5)


def test_one_type_is_fitted_against_its_distance_to_another():
    random = np.random.default_rng(2)
    nests, places = random.uniform(0, 1, (12, 2)), random.uniform(0, 1, (20000, 2))
    near = np.hypot(*(places[:, None] - nests).T).min(axis=0)
    cells = places[random.uniform(size=20000) < 0.2 * np.exp(-20 * near)]
    pd.DataFrame([(*xy, "nest") for xy in nests] + [(*xy, "Tc") for xy in cells],
                 columns=["x", "y", "type"]).to_csv("a.csv")
    fit = "fit: mpl, model: {name: poisson, trend: [d]}"
    study = "window: {rectangle: [0, 1, 0, 1]}\ndata: {file: a.csv}\ncovariates: {d: {distance_to: {type: nest}}}\n"
    assert "Name the types to fit with `type`" in run(study + f"analyses: {{p: {{{fit}}}}}", status=2).stderr
    results = run_study(study + f"analyses:\n  p: {{{fit}, type: Tc}}\n  r: {{response: p}}\n"
                        "  t: {test: K, from: nest, to: Tc, against: p, simulations: 99, r: [0.1]}\n")
    fine = (np.indices((1000, 1000)).reshape(2, -1).T + 0.5) / 1000
    everywhere, slope = np.hypot(*(fine[:, None] - nests).T).min(axis=0), estimates(results)["trend[d]"]
    observed = np.hypot(*(cells[:, None] - nests).T).min(axis=0)
    assert np.average(everywhere, weights=np.exp(slope * everywhere)) == pytest.approx(observed.mean(), rel=1e-3)
    assert results["analyses/t/central"][0, 0, 0] == pytest.approx(results["analyses/t/observed"][0, 0, 0], rel=0.1)
    response = results["analyses/r"]
    assert response["count"][0, 0].sum() == len(cells)
    assert (response["fitted"][0, 0] * response["area"][0, 0]).sum() == pytest.approx(len(cells), rel=1e-3)


@pytest.mark.parametrize("model, method", [("poisson", "mpl"), ("multitype_strauss, r: 0.05", "mpl"),
                                           ("hierarchical_strauss, types: [A, B], r: 0.05", "mcml")])
def test_types_recover_their_own_coefficients(model, method):
    grid("z.asc", "0 1 2 1", "2 0 1 0")
    truth = "intensity: 15" if model == "poisson" else "beta: 15, gamma: 0.5"
    types = "" if "types" in model else ", types: [A, B]"
    results = run_study("window: {rectangle: [0, 4, 0, 2]}\ncovariates: {z: {file: z.asc}}\nreplicates: 20\n"
                        f"simulate: {{model: {{name: {model}{types}, {truth}, trend: {{z: {{A: 0.5, B: -0.4}}}}}}}}\n"
                        f"analyses: {{p: {{fit: {method}, model: {{name: {model}, trend: ['z*type']}}}}}}")
    for name, value in [("trend[z*type=A]", 0.5), ("trend[z*type=B]", -0.4)]:
        found = np.array([[estimates(results, "p", dataset, k)[name] for dataset in ("estimate", "std_error")]
                          for k in range(20)])
        assert abs(found[:, 0].mean() - value) < 4 * found[:, 1].mean() / 20**0.5
        assert value in results["analyses/p/truth"][0]


@pytest.mark.parametrize("covariate, trend, message", [
    ("z: {file: z.asc}", "[zz]", "Did you mean"),
    ("z: {file: z.asc}", "['z^7']", "power"),
    ("z: {file: z.asc}", "['log(z)']", "`z` is -1 at"),
    ("z: {file: z.asc}", "['z*type']", "no types"),
    ("z: {file: z.asc, categories: true}", "['z^2']", "in categories"),
    ("z: {file: z.asc, categories: [9]}", "[z]", "no window has the category `9`"),
    ("z: {distance_to: boundary}", "['log(z)']", "0 or nearly 0"),
    ("z: {distance_to: {type: oak}}", "[z]", "no types"),
    ("xy: {file: z.asc}", "[xy]", "cannot name a covariate"),
    ("z: {file: absent.asc}", "[z]", "there is no file"),
    ("z: {file: short.asc}", "[z]", "fewer values"),
    ("z: {file: scattered.csv}", "[z]", "not those of a regular grid"),
    ("z: {file: a.csv}", "[z]", "distance_to"),
    ("z: {distance_to: {file: far.csv}}", "[z]", "far from the window"),
])
def test_a_covariate_or_a_term_that_cannot_work_is_refused(covariate, trend, message):
    points_by_column(10, 40, 6, 30)
    grid("z.asc", "1 2 -1 5", "1 2 2 5")
    grid("short.asc", "1 2 -1 5", "1 2 2")
    write("scattered.csv", "x,y,z\n0,0,1\n1.37,2,2\n4,1.1,3\n2.2,0.3,1\n")
    write("far.csv", "x,y\n5000,5000\n")
    assert message in run(PLOT + f"covariates: {{{covariate}}}\n" + poisson(trend), status=2).stderr
