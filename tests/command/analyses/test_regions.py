"""Regions, their bands and their densities, against shapely and against studies that have them as their window."""
import io
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely.affinity
from helpers import assert_same_bits, csv_rows, run_study, stipple, write
from numpy.testing import assert_allclose, assert_array_equal
from running import computed
from shapely.geometry import Point, Polygon, box, mapping

FIELD = "window: {rectangle: [0, 900, 0, 700]}\ndata: {file: cells.csv, by: image}\n"
TUMOUR = "tumour: {around: {tissue: Tumor}, radius: 35}"
NESTS = {"a": Point(300, 300).buffer(220).difference(Point(330, 280).buffer(70)), "b": box(500, -50, 950, 750),
         "c": Polygon()}


def inside(shape, cells):
    return np.array([shape.intersects(Point(x, y)) for x, y in zip(cells["x"], cells["y"])], bool)


def write_cells(count=4000):
    rng = np.random.default_rng(1)
    tables = []
    for image, nest in NESTS.items():
        cells = pd.DataFrame({"x": rng.uniform(0, 900, count), "y": rng.uniform(0, 700, count), "image": image,
                              "type": rng.choice(["B", "T"], count)})
        tables.append(cells.assign(tissue=np.where(inside(nest, cells), "Tumor", "Stroma")))
    cells = pd.concat(tables, ignore_index=True)
    cells.to_csv("cells.csv", index=False)
    return cells


def stored_shape(group, replicate=0):
    rows = group["window"][()] == group["index"][0, replicate]
    shape = Polygon()
    for ring in np.unique(group["ring"][()][rows]):
        own = rows & (group["ring"][()] == ring)
        shape = shape.symmetric_difference(Polygon(np.c_[group["x"][own], group["y"][own]]).buffer(0))
    return shape


def exported(what, *more):
    return pd.read_csv(io.StringIO(stipple("export", "out", "--what", what, *more).stdout))


ANALYSES = {"K": "summary: K_ratio, pairs: all, r: {min: 10, max: 50, count: 5}", "G": "summary: G, from: T, to: B",
            "F": "summary: F, r: {max: 20}, grid: 30", "t": "summary: K, correction: translation, r: [30]",
            "fit": "fit: mpl, model: {name: strauss, r: 8}", "map": "map: intensity, bandwidth: 60, grid: 16",
            "near": "local: nearest_distance", "n": "summary: density, types: all"}


@pytest.mark.parametrize("shape, options", [
    ("rectangle: [100.3, 400, 100, 400]", "drop: outside"),
    ("polygon: [[50, 50], [800, 120], [400, 300], [700, 650], [90, 600]]", "drop: outside"),
    ("around: {tissue: Tumor}, radius: 35", "filter: {tissue: Tumor}")])
def test_an_analysis_in_a_region_is_that_of_a_study_with_it_as_the_window(shape, options):
    write_cells().query("image == 'b'").to_csv("cells.csv", index=False)
    ours = run_study(FIELD + f"regions: {{part: {{{shape}}}}}\nanalyses:\n"
                     + "".join(f"  {name}: {{{keys}, region: part}}\n" for name, keys in ANALYSES.items()))
    rows = exported("points")["row"]
    theirs = run_study(f"window: {{{shape.replace('{tissue: Tumor}', 'outline')}}}\n"
                       f"data: {{file: cells.csv, by: image, {options}, scale: 1}}\n".replace("]}", "], scale: 1}")
                       + "analyses:\n" + "".join(f"  {name}: {{{keys}}}\n" for name, keys in ANALYSES.items()),
                       folder="other")
    for name in ANALYSES:
        dataset = "estimate" if name == "fit" else "value"
        assert np.isfinite(ours["analyses"][name][dataset]).any()
        assert_array_equal(ours["analyses"][name][dataset], theirs["analyses"][name][dataset], name)
    assert rows.tolist() == [int(row["row"]) for row in csv_rows("export", "other", "--what", "points")]


@pytest.mark.parametrize("seed", range(6))
def test_cuts_complements_and_bands_are_shapelys(seed):
    rng = np.random.default_rng(seed)
    cells = write_cells(1500).query("image == 'a'")
    window = [box(0, 0, 900, 700), box(0, 0, 900, 700).difference(Point(450, 350).buffer(120, 4))][seed % 2]
    shape = box(*np.sort(rng.choice([-50, 0, 300, 450.5, 700], (2, 2), replace=False), 0).ravel())
    for _ in range(seed):
        shape = shape.symmetric_difference(Point(rng.uniform(0, 800, 2)).buffer(rng.uniform(40, 200), 3))
    cells[inside(window, cells)].to_csv("cells.csv", index=False)
    bands = {"both": (-30, 30), "in": (-45, 0), "deep": (-60, -10), "out": (0, 25), "far": (15, 80), "low": (-50, 20),
             "high": (-20, 50)}
    results = run_study(f"window: {{wkt: '{window.wkt}'}}\ndata: {{file: cells.csv}}\nregions:\n"
                        f"  own: {{wkt: '{shape.wkt}'}}\n  rest: {{outside: own}}\n"
                        + "".join(f"  {name}: {{edge_of: own, from: {a}, to: {b}}}\n" for name, (a, b) in bands.items())
                        + "analyses: {p: {summary: density_profile, edge_of: own, r: [-60, -10, 0, 15, 80]}}")
    own = shape.intersection(window).buffer(0)
    edge = own.boundary.difference(window.boundary.buffer(1e-6))

    def band(a, b):
        def side(distance):
            reach = edge.buffer(abs(distance), 64).intersection(window)
            return own.difference(reach) if distance < 0 else own.union(reach)

        return side(b).difference(side(a))

    for name, right in {"own": own, "rest": window.difference(own), **{k: band(*v) for k, v in bands.items()}}.items():
        group = results["regions"][name]
        assert group["area"][0, 0] == pytest.approx(right.area, rel=2e-3 if name in bands else 1e-7), name
        assert stored_shape(group).symmetric_difference(right).area < 2e-3 * right.area, name
        assert abs(group["count"][0, 0].sum() - inside(right, cells).sum()) <= (2 if name in bands else 0)
    parts = [band(a, b) for a, b in [(-60, -10), (-10, 0), (0, 15), (15, 80)]]
    assert_allclose(results["analyses/p/value"][0, 0, 0], [inside(own, cells).sum() / own.area for own in parts], 2e-3)


def test_an_outlines_edge_leaves_out_the_border_of_the_field():
    write_cells()
    regions = run_study(FIELD + f"regions: {{{TUMOUR}, margin: {{edge_of: tumour, from: -50, to: 50}}, "
                        "stroma: {outside: tumour}}")["regions"]
    assert regions["margin/area"][0, 1] == pytest.approx(100 * 700, rel=0.05)
    assert regions["margin/area"][0, 0] == pytest.approx(100 * 2 * np.pi * (220 + 70), rel=0.05)
    assert_allclose(regions["tumour/area"][0] + regions["stroma/area"][0], 900 * 700)
    lost = 4000 - regions["tumour/count"][0].sum(1) - regions["stroma/count"][0].sum(1)
    assert 50 < lost[0] < 150 and lost[2] == 0


def test_a_region_in_an_outline_shares_its_boundary():
    write_cells()
    regions = run_study(FIELD.replace("rectangle: [0, 900, 0, 700]", "around: outline, radius: 35")
                        + f"regions: {{{TUMOUR}, margin: {{edge_of: tumour, from: -50, to: 50}}, "
                        "stroma: {outside: tumour}}")["regions"]
    assert regions["margin/area"][0, 1] == pytest.approx(100 * 690, rel=0.05)
    assert stored_shape(regions["stroma"], 1).intersection(box(560, 0, 900, 700)).area < 100


def test_an_image_that_lacks_a_region_gives_a_counted_nan():
    write_cells(1500)
    write("mine.py", "def p(pattern): return 0.5\ndef n(pattern): return {'n': len(pattern)}\n")
    blocks = ANALYSES | {"test": "test: L, simulations: 39", "all": "test: L, pairs: all, against: random_labelling",
                         "share": "summary: proportion", "own": "test: script, file: mine.py, function: p, "
                         "gives: p_value",
                         "count": "fit: script, file: mine.py, function: n, parameters: [n]",
                         "trend": "fit: mpl, model: {name: poisson, trend: [x]}", "fitted": "map: fitted, fit: trend, "
                         "grid: 8",
                         "curve": "response: trend", "risk": "map: relative_risk, from: B, to: T, bandwidth: 80, "
                         "grid: 8",
                         "depth": "summary: density_profile, edge_of: tumour, r: [-40, 0]"}
    results = run_study(FIELD + f"regions: {{{TUMOUR.replace('35', '60')}}}\nanalyses:\n"
                        + "".join(f"  {name}: {{{keys}, region: tumour}}\n" for name, keys in blocks.items()))
    for name, group in results["analyses"].items():
        values = next(group[own] for own in ("estimate", "value", "p_value") if own in group)[0]
        assert np.isnan(values[2]).all() and np.isfinite(values[:2]).any(), name
    warnings = "\n".join(results["study/warnings"].asstr())
    assert "`tumour` is absent from 1 of 3 patterns" in warnings
    for name in ("K", "n", "fit", "test", "map", "depth"):
        assert re.search(rf"^{name}: in 1 of 3 replicates .* lacks the region", warnings, re.MULTILINE), name
    assert exported("regions")["area"].tolist()[2] == 0
    stipple("report", "out")
    assert ">tumour<" in Path("out/figures/regions-0-0.svg").read_text()
    assert "in tumour" in stipple("table", "out").stdout
    scores = exported("scores", "--analysis", "G")
    assert scores["n_from"].tolist() == results["regions/tumour/count"][0, :, 1].tolist()


def feature(shape, **properties):
    return {"type": "Feature", "geometry": mapping(shape), "properties": properties}


@pytest.mark.parametrize("layout", ["a file each", "one file", "a table", "rasters"])
def test_regions_come_from_annotations(layout):
    write_cells(300)
    shapes = {"a": box(100, 100, 300, 200), "b": box(0, 0, 500, 700)}
    other = box(600, 100, 700, 200)
    if layout == "a file each":
        for name, shape in shapes.items():  # as QuPath writes them
            write(f"{name}.geojson", json.dumps([
                feature(shapely.affinity.scale(own, 2, 2, origin=(0, 0)), objectType="annotation",
                        classification={"name": kind, "color": [1, 2, 3]})
                for own, kind in [(shape, "Tumor"), (other, "Necrosis")]]))
        block = "file: '{name}.geojson', filter: {classification: Tumor}, scale: 0.5"
    elif layout == "one file":
        write("all.geojson", json.dumps({"type": "FeatureCollection", "features": [
            *(feature(shape, image=name, grade=3) for name, shape in shapes.items()), feature(other, image="c",
                                                                                              grade=1)]}))
        block = "file: all.geojson, filter: {grade: {min: 2}}"
    elif layout == "a table":
        write("all.csv", "image,kind,x,y\n" + "".join(
            f"{name},{kind},{x},{y}\n" for name, kind, shape in [*((k, "T", v) for k, v in shapes.items()),
                                                                 ("a", "N", other)]
            for x, y in shape.exterior.coords))
        block = "file: all.csv, filter: {kind: T}"
    else:
        for name in "abc":
            labels = [[2 if shapes.get(name, Polygon()).contains(Point(x, y)) else int(other.contains(Point(x, y)))
                       for x in range(50, 900, 100)] for y in range(650, 0, -100)]
            write(f"{name}.asc", "ncols 9\nnrows 7\nxllcorner 0\nyllcorner 0\ncellsize 100\n"
                  + "\n".join(" ".join(map(str, row)) for row in labels))
        block = "file: '{name}.asc', value: 2"
    results = run_study(FIELD + f"regions: {{t: {{{block}}}}}")
    assert results["regions/t/area"][0].tolist() == [20000, 350000, 0]
    (warning,) = results["study/warnings"].asstr()
    assert "absent from 1 of 3" in warning


def test_densities_and_proportions_are_counts_over_areas_and_totals():
    counts = pd.crosstab(*(write_cells(200)[own] for own in ("image", "type"))).to_numpy()
    analyses = run_study(FIELD + "analyses: {each: {summary: density, types: all}, one: {summary: density, types: T}, "
                         "all: {summary: density}, share: {summary: proportion, types: [T, B]}}")["analyses"]
    assert_allclose(analyses["each/value"][0], counts / 630000)
    assert_allclose(analyses["one/value"][0], counts[:, 1] / 630000)
    assert_allclose(analyses["all/value"][0], 200 / 630000)
    assert_allclose(analyses["share/value"][0], counts[:, ::-1] / 200)
    assert_allclose(analyses["share/pooled"][0], counts.sum(0)[::-1] / 600)
    assert exported("curves", "--analysis", "share")["type"].tolist() == ["T", "B"] * 3
    assert_allclose(exported("scores", "--analysis", "each")["score"], counts.ravel() / 630000)
    stipple("report", "out")


@pytest.mark.parametrize("holes", [0, 3])
def test_the_density_in_an_outline_is_unbiased(holes):
    rng = np.random.default_rng(holes)
    count, intensity = 400, 0.005
    sizes = rng.poisson(intensity * 400**2, count)
    cells = pd.DataFrame(rng.uniform(0, 400, (sizes.sum(), 2)), columns=["x", "y"]).assign(image=np.repeat(range(count),
                                                                                                           sizes))
    for x, y in [(100, 100), (300, 150), (150, 300)][:holes]:
        cells = cells[np.hypot(cells["x"] - x, cells["y"] - y) > 55]
    cells.assign(tissue=np.where(cells["x"] + cells["y"] < 450, "Tumor", "Stroma")).to_csv("cells.csv")
    analyses = run_study("window: {around: outline, radius: 35}\ndata: {file: cells.csv, by: image}\n"
                         f"regions: {{{TUMOUR}}}\nanalyses: {{all: {{summary: density}}, "
                         "part: {summary: density, region: tumour}}")["analyses"]
    for group in analyses.values():
        values = group["value"][0] / intensity
        assert abs(values.mean() - 1) < 3.5 * values.std() / count**0.5 < 0.015


def test_the_bands_along_an_outline_are_flat_in_uniform_tissue():
    rng = np.random.default_rng(1)
    cells = pd.DataFrame(rng.uniform(0, 400, (1600 * 60, 2)), columns=["x", "y"]).assign(image=np.arange(96000) % 60)
    cells.assign(tissue=np.where(np.hypot(cells["x"] - 200, cells["y"] - 200) < 130, "Tumor", "S")).to_csv("cells.csv")
    study = ("window: {rectangle: [0, 400, 0, 400]}\ndata: {file: cells.csv, by: image}\n"
             f"regions: {{{TUMOUR}, rest: {{outside: tumour}}, a: {{edge_of: tumour, from: -20, to: 0}}, "
             "b: {edge_of: tumour, from: 0, to: 20}, c: {edge_of: tumour, from: -20, to: 20}}\n"
             "analyses: {p: {summary: density_profile, edge_of: tumour, r: [-20, 0, 20, 40]}, "
             "q: {summary: density_profile, edge_of: rest, r: [-40, -20, 0, 20]}}")
    results = run_study(study)
    assert_allclose(results["analyses/p/mean"], 0.01, rtol=0.04)
    assert_allclose(results["analyses/q/value"][()][..., ::-1], results["analyses/p/value"], rtol=1e-3)
    a, b, c = (results["regions"][name]["count"][()] for name in "abc")
    assert_array_equal(a + b, c)
    assert len(results["study/warnings"]) == 0
    for key, value in [("regions.b.to", 5), ("analyses.p.r", [-5, 5]), ("analyses.q.r", [-5, 0])]:
        assert "not that sharp" in stipple("check", "study.yaml", "--set", f"{key}={value}").stderr


def test_points_at_whole_pixels_are_counted_once():
    labels = np.random.default_rng(1).integers(1, 4, (6, 6))
    write("mask.asc", "ncols 6\nnrows 6\nxllcorner 0\nyllcorner 0\ncellsize 10\n"
          + "\n".join(" ".join(map(str, row)) for row in labels[::-1]))
    x, y = np.mgrid[:61, :61].reshape(2, -1)
    pd.DataFrame({"x": x, "y": y}).to_csv("cells.csv", index=False)
    regions = run_study("window: {rectangle: [0, 60, 0, 60]}\ndata: {file: cells.csv}\nregions:\n"
                        + "".join(f"  l{k}: {{file: mask.asc, value: {k}}}\n" for k in (1, 2, 3))
                        + "  rest: {outside: l1}\n  west: {rectangle: [0, 30, 0, 60]}\n"
                        "  a: {edge_of: west, from: 0, to: 10}\n  b: {edge_of: west, from: 10, to: 20}\n"
                        "  c: {edge_of: west, from: -10, to: 0}\n  other: {outside: a}")["regions"]
    counts = {name: own["count"][()].sum() for name, own in regions.items()}
    right = np.bincount(labels[np.minimum(y, 59) // 10, np.minimum(x, 59) // 10])
    assert [counts[name] for name in ("l1", "l2", "l3", "rest")] == [*right[1:], 61 * 61 - right[1]]
    assert [counts[name] for name in "abc"] == pytest.approx([610] * 3, abs=2)  # a band's corners are cut by a hair
    assert counts["a"] + counts["other"] == 61 * 61


@pytest.mark.parametrize("small, message", [(2, "leaves out 2 of 8 subjects.*: 0, 1"), (4, "lack the band -90 to -50")])
def test_a_compared_profile_says_what_small_regions_cost_it(small, message):
    cells = pd.DataFrame(np.random.default_rng(1).uniform(0, 400, (4000, 2)), columns=["x", "y"])
    cells.assign(image=cells.index // 500, arm=cells.index // 500 % 2).to_csv("cells.csv", index=False)
    for k in range(8):
        write(f"{k}.wkt", Point(200, 200).buffer(40 if k < small else 120).wkt)
    results = run_study("window: {rectangle: [0, 400, 0, 400]}\ndata: {file: cells.csv, by: image}\n"
                        "regions: {t: {file: '{name}.wkt'}}\nanalyses: {p: {summary: density_profile, edge_of: t, "
                        "r: [-90, -50, 0, 40]}, c: {compare: p, group: arm, subject: image}}")
    assert re.search(message, "\n".join(results["study/warnings"].asstr()))


def test_a_simulation_has_regions_too():
    analyses = run_study("window: {rectangle: [0, 2, 0, 1], torus: true}\nreplicates: 300\nsweep: {w: [0.5, 1]}\n"
                         "simulate: {model: binomial, points: 200}\nregions: {left: {rectangle: [0, $w, 0, 1]}}\n"
                         "analyses: {n: {summary: density, region: left}, K: {summary: K, r: [0.1], "
                         "region: left}}")["analyses"]
    assert_allclose(analyses["n/theory"], 100)
    assert_allclose(analyses["n/mean"], 100, atol=3)
    assert_allclose(analyses["K/mean"], np.pi * 0.01, rtol=0.04)


def test_a_changed_region_is_noticed_by_the_analyses_that_rest_on_it():
    write_cells(500)
    study = FIELD + "analyses: {L: {summary: L, r: [30]}, n: {summary: density, region: t}}\nregions: {t: %s}"
    run_study(study % "{rectangle: [0, 400, 0, 400]}").close()
    write("study.yaml", study % "{rectangle: [0, 500, 0, 400]}")
    assert re.search("the region `t` no longer(.|\n)*--redo n", stipple("run", "study.yaml", "-o", "out",
                                                                        status=2).stderr)
    stipple("run", "study.yaml", "-o", "out", "--redo", "n")
    stipple("run", "study.yaml", "-o", "fresh")
    assert_same_bits("out", "fresh")
    assert computed(stipple("run", "study.yaml", "-o", "out", "--set", "regions.more={outside: t}")) == 0
    assert set(exported("regions")["area"]) == {200000, 430000}


@pytest.mark.parametrize("window, chosen, warns", [
    ("{rectangle: [0, 900, 0, 700]}", "{tissue: Tumor}", True), ("{around: outline, radius: 35}", "{tissue: Tumor}",
                                                                 False),
    ("{rectangle: [0, 900, 0, 700]}", "{type: T}", False), ("{rectangle: [0, 400, 0, 700]}", "{x: {max: 400}}", False),
    ("{rectangle: [0, 900, 0, 700]}", "{clustered: 1}", False)])
def test_a_filter_that_leaves_a_compartment_warns(window, chosen, warns):
    cells = write_cells()
    cells.assign(clustered=1 * ((cells["tissue"] == "Tumor") & (cells.index % 3 == 0))).to_csv("cells.csv", index=False)
    said = stipple("check", write("study.yaml", f"window: {window}\ndata: {{file: cells.csv, by: image, "
                                  f"filter: {chosen}}}"))
    assert ("`regions`" in said.stderr) == warns


@pytest.mark.parametrize("regions, analyses, message", [
    ("t: {around: {tissue: Tumour}, radius: 30}", "", "Tumor"), ("t: {around: {tisue: Tumor}, radius: 30}", "",
                                                                 "tissue"),
    ("t: {around: {tissue: Tumor}}", "", "needs a `radius`"), ("t: {around: {tissue: Tumor}, radius: 0.1}", "",
                                                               "no area"),
    ("t: {outside: u}, u: {outside: t}", "", "rests on itself"), ("t: {rectangle: [1000, 2000, 0, 1]}", "",
                                                                  "outside the window"),
    ("t: {file: 'no/{name}.geojson'}", "", "there is no file"), (TUMOUR + ", m: {edge_of: tumour, from: 5, to: 5}", "",
                                                                 "below"),
    (TUMOUR, "a: {summary: L, region: tumor}", "tumour"), ("", "a: {summary: L, region: tumour}", "no `regions`"),
    (TUMOUR, "f: {fit: mpl, model: poisson}, a: {test: L, against: f, region: tumour}", "the same `region`"),
    (TUMOUR, "a: {test: density}", "`compare`"), (TUMOUR, "a: {summary: density, min_points: 5}", "lowest"),
    (TUMOUR, "a: {summary: density_profile, edge_of: tumour, r: [0, -5]}", "increase"),
    (TUMOUR, "a: {test: L, against: csr, strata: tissue}", "takes no `strata`"),
    (TUMOUR, "a: {summary: enrichment, pairs: all, r: [9], strata: x}", "hardly any two")])
def test_a_slip_is_refused(regions, analyses, message):
    write_cells(1000)
    write("study.yaml", FIELD + f"regions: {{{regions}}}\nanalyses: {{{analyses}}}")
    assert message in stipple("check", "study.yaml", status=2).stderr
