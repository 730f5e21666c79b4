"""The Python package, against the command on files."""
import gc
import html
import os
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import DATA, ROOT, STIPPLE, VERSIONS, assert_same_bits, code_on_page, run_study, write
from running import interrupt_when
from stand_ins import without_flock

sys.path.insert(0, str(ROOT / "python"))
import stipple  # noqa: E402

SQUARE = {"rectangle": [0, 500, 0, 500]}
ANALYSES = {"L": {"summary": "L", "pairs": "all", "r": [10, 40]}, "t": {"test": "L", "simulations": 19}}
STUDY = {"window": SQUARE, "data": {"type": "kind", "by": "image"}, "analyses": ANALYSES}
IN_A_SESSION = {**os.environ, "STIPPLE": STIPPLE, "PYTHONPATH": str(ROOT / "python")}
pytestmark = pytest.mark.filterwarnings("error::stipple.StudyWarning")


@pytest.fixture(autouse=True)
def with_the_built_command(monkeypatch):
    monkeypatch.setenv("STIPPLE", STIPPLE)


@pytest.fixture
def cells():
    rng = np.random.default_rng(3)
    return pd.DataFrame({"x": rng.uniform(0, 500, 300), "y": rng.uniform(0, 500, 300),
                         "kind": rng.choice(["T", "B"], 300), "image": np.repeat([7, 8, 2**60 + 1], 100)})


def by_the_command(study, file, **keys):
    run_study(repr({**study, "data": {**study.get("data", {}), "file": file, **keys}}), folder="command").close()
    return "command"


def one(**analysis):
    return {"window": SQUARE, "analyses": {"own": analysis}}


def test_the_packages_have_the_commands_version():
    assert VERSIONS.split()[1] == stipple.__version__
    assert f"Version: {stipple.__version__}\n" in (ROOT / "r" / "DESCRIPTION").read_text()


def test_a_table_gives_the_commands_bits_and_comes_back_whole(cells):
    cells.to_csv("cells.csv", index=False)
    results = stipple.run(STUDY, cells.assign(notes=[[1]] * 300, when=pd.Timestamp(0), none=None), "out")
    assert_same_bits("out", by_the_command(STUDY, "cells.csv"))
    assert list(results) == ["L", "t"] and results.complete
    assert list(results["L"]["pattern"]) == ["7", "8", str(2**60 + 1)]
    back = results.pattern("8")
    assert back.to_numpy().tolist() == cells[cells.image == 8][["x", "y", "kind"]].to_numpy().tolist()
    curves = results.table("curves", analysis="L").set_index(["replicate", "from", "to", "r"])["value"]
    assert curves.to_dict() == results["L"]["value"][0].to_series().to_dict()
    assert "<svg" in html.unescape(results._repr_html_()) and "mean L" in str(results)
    assert results.report().exists() and stipple.open("out/results.h5").path == results.path


@pytest.mark.parametrize("is_sparse", [False, True])
def test_anndata_gives_the_commands_bits_without_its_other_genes(cells, is_sparse):
    anndata = pytest.importorskip("anndata")
    counts = np.random.default_rng(1).poisson(1, (300, 2000)).astype("float32")
    whole = anndata.AnnData(pytest.importorskip("scipy.sparse").csr_matrix(counts) if is_sparse else counts,
                            cells[["kind", "image"]].rename(index=str), obsm={"spatial": cells[["x", "y"]].to_numpy()})
    whole.var_names = [f"gene{k}x" for k in range(2000)]
    study = {**STUDY, "data": {**STUDY["data"], "marks": ["gene17x"]}}
    results = stipple.run(study, whole[:250], "out", overrides={"data.marks": whole.var_names[17:18]})
    assert whole.obs["kind"].dtype.name != "category"  # writing makes categories of texts, and must not do it here
    whole[:250].copy().write_h5ad("cells.h5ad")
    assert_same_bits("out", by_the_command(study, "cells.h5ad"))
    assert list(results.pattern()["gene17x"]) == list(counts[:100, 17])
    assert sum(path.stat().st_size for path in Path("out/inputs").iterdir()) < 100_000


def test_a_geodataframe_keeps_its_system_and_a_window_its_holes(cells):
    geopandas = pytest.importorskip("geopandas")
    box = pytest.importorskip("shapely.geometry").box
    shape = box(0, 0, 500, 500).difference(box(1 / 3, 1 / 3, 1, 1)).union(box(600, 0, 700, 1 / 7))
    points = geopandas.GeoDataFrame(cells[["kind"]].assign(x=-1), geometry=geopandas.points_from_xy(cells.x, cells.y),
                                    crs="EPSG:27700")
    for window in (shape, geopandas.GeoSeries([shape], crs="EPSG:27700")):
        results = stipple.run({**one(summary="G"), "window": window}, points)
        assert results.window().equals(shape) and list(results.pattern().x) == list(cells.x)
        with results._file() as file:
            assert file["windows/crs"].asstr()[0] == "EPSG:27700"
    with pytest.raises(stipple.InputError, match="^data: the geometries include a Polygon"):
        stipple.run(one(summary="G"), points.buffer(1))


def test_arrays_as_covariates_give_the_closed_form(cells):
    x, y = np.arange(25, 500, 50), np.arange(490, 0, -20)
    north = xr.DataArray(np.add.outer(x * 0, y > 300).astype(float), {"x": x, "y": y}, ("x", "y"))
    side = xr.DataArray(np.where(np.add.outer(y * 0, x) > 100, "right", "left"), {"y": y, "x": x}, ("y", "x"))
    fits = {name: {"fit": "mpl", "model": {"name": "poisson", "trend": [name]}} for name in ("north", "side")}
    study = {"window": SQUARE, "covariates": {"north": {"file": north}, "side": side},
             "analyses": {**fits, "map": {"map": "fitted", "fit": "north", "grid": [10, 25]}}}
    results = stipple.run(study, cells[["x", "y"]].to_numpy())
    estimates = results.table("estimates").set_index("parameter")["estimate"]
    high, right = (cells.y > 300).sum(), (cells.x > 100).sum()
    assert estimates["trend[north]"] == pytest.approx(np.log(high / 200 / ((300 - high) / 300)), abs=1e-6)
    assert estimates["trend[side=right]"] == pytest.approx(np.log(right / 400 / ((300 - right) / 100)), abs=1e-6)
    assert float(results.map("map").sel(x=25, y=490)) == pytest.approx(high / 200 / 500)
    with pytest.raises(stipple.InputError, match="^covariates.north: the array's x is not evenly"):
        stipple.run({**study, "covariates": {"north": north.assign_coords(x=x**2)}}, cells)


def test_names_and_paths_stay_text(cells):
    names = ["$first", "-o \"x\" 'y'", "007", "=1+1 \u00e9\U0001F332"]
    cells = cells.assign(image=names * 75, kind=cells.kind.map({"T": "$T", "B": "-B"})).rename(columns={"kind": "$k"})
    study = {**one(summary="G", **{"from": "$T", "to": "$other"}), "name": "$a: 'b'", "sweep": {"other": ["$T", "-B"]},
             "data": {"type": "$k", "by": "image"}}
    results = stipple.run(study, cells, "-a 'b' \"$c\" *")
    assert list(results["own"]["other"]) == ["$T", "-B"]
    assert list(results.table("patterns")["pattern"].unique()) == names
    assert set(results.table("patterns")["type"]) == {"$T", "-B"}
    assert stipple.status("-a 'b' \"$c\" *")["study"] == "$a: 'b'"


def test_columns_keep_their_numbers_and_samples_their_names(cells):
    patients = pd.DataFrame({"image": [1.0, 2.0], "patient": ["1.1", "1.10"], "age": [40, 51.5]})
    cells = cells.assign(image=[1.0, 2.0] * 150).rename_axis("id")
    study = {**one(summary="L", correction="$how"), "data": {"x": 1, "y": 2, "by": "image", "samples": patients}}
    results = stipple.run(study, cells, overrides={"sweep": pd.DataFrame({"how": ["none"]})})
    assert list(results.pattern().x) == list(cells.x[::2])
    assert results.table("scores")[["patient", "age"]].equals(patients[["patient", "age"]])


@pytest.mark.parametrize("values, fill", [(np.float32([0, 1, -999.9]), -999.9), (np.array(["a", "b", "none"]), "none")])
def test_a_fill_value_is_no_data(cells, values, fill):
    centres = [125, 375]
    raster = xr.DataArray(values.take([[0, 1], [0, 2]]), {"y": centres, "x": centres}, ("y", "x"))
    raster.attrs["_FillValue"] = fill
    with pytest.raises(stipple.InputError, match="fill: nearest"):
        stipple.run({**one(fit="mpl", model={"name": "poisson", "trend": ["z"]}), "covariates": {"z": raster}}, cells)


def test_a_second_call_resumes_and_other_data_are_refused(cells, capsys):
    stipple.run(STUDY, cells, "out")
    inputs = sorted(Path("out/inputs").iterdir())
    assert "3 of 3 replicates to compute" in capsys.readouterr().err
    stipple.run(STUDY, cells.copy(), "out")
    assert "nothing is left" in capsys.readouterr().err and sorted(Path("out/inputs").iterdir()) == inputs
    with pytest.raises(stipple.InputError, match="^data: (?s:.*)`out`"):
        stipple.run(STUDY, cells[1:], "out")
    assert len(stipple.open("out").pattern()) == 100 and stipple.status("out")["state"] == "complete"


def test_paths_start_at_the_working_folder_or_at_the_study_file(cells):
    cells.to_csv("cells.csv", index=False)
    stipple.run({**STUDY, "data": {**STUDY["data"], "file": "cells.csv"}}, out="first")
    Path("studies").mkdir()
    write("studies/own.yaml", repr({**STUDY, "window": {"file": "absent.wkt"}}))
    for data, out in ((cells, "second"), ("cells.csv", "third"), (["cells.csv"], "fourth")):
        stipple.run("studies/own.yaml", data, out, overrides={"window": SQUARE}, threads=1)
        assert_same_bits("first", out)
    assert "replicate" in stipple.check({**STUDY, "data": {"file": DATA / "finpines.csv"}, "window": "convex_hull",
                                        "analyses": {"K": {"summary": "K"}}})


def test_the_submitted_script_runs_elsewhere(cells):
    write("square.wkt", "POLYGON ((0 0, 500 0, 500 500, 0 500, 0 0))")
    script = stipple.submit({**STUDY, "window": {"file": "square.wkt"}}, cells, out="job", shards=1, dry_run=True)
    assert f"--paths-from {Path.cwd()}" in script and str(Path("job/inputs").resolve()) in script


def test_errors_name_the_key_and_warnings_are_pythons(cells):
    with pytest.raises(stipple.InputError, match=r"^analyses\.own\.corection: (?s:.*)`correction`"):
        stipple.run(one(summary="K", corection="none"), cells)
    with pytest.raises(stipple.InputError, match="^data.* row 5"):
        stipple.run(STUDY, cells.assign(x=cells.x.where(cells.index != 4)))
    with pytest.raises(stipple.InputError, match="^window: a study cannot hold a set"):
        stipple.run({**STUDY, "window": {1, 2}}, cells)
    with pytest.warns(stipple.StudyWarning, match="coincident.* in data") as caught:
        stipple.run(STUDY, pd.concat([cells, cells[:1]]))
    assert caught[0].filename == __file__


def test_without_out_the_files_last_as_long_as_the_results(cells):
    results = stipple.run(STUDY, cells)
    folder = results.path.parent
    assert results["t"]["p_value"].size == 3
    page = results.report()
    del results
    gc.collect()
    assert not folder.exists() and page.exists()


SLOW = {"window": {"rectangle": [0, 1, 0, 1]}, "replicates": 100_000, "store": {"patterns": False},
        "simulate": {"model": {"name": "strauss", "gamma": 0.5, "r": 0.05}, "points": 100}}


def test_an_interrupt_keeps_the_work_and_a_time_limit_warns():
    code = f"import stipple; stipple.run({SLOW!r}, out='out', checkpoint=0.1)"
    said = interrupt_when([sys.executable, "-c", code], lambda: any(Path("out/parts").glob("*.h5")), IN_A_SESSION)
    assert "KeyboardInterrupt" in said and f"out={str(Path('out').resolve())!r}" in said
    before = stipple.status("out")
    assert before["state"].startswith("stopped") and int(before["done"].split()[0]) > 0
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        results = stipple.run(SLOW, out="out", time_limit=1)
    assert any("Stopped early" in str(own.message) for own in caught) and not results.complete
    assert int(stipple.status("out")["done"].split()[0]) > int(before["done"].split()[0])


def test_another_version_is_reported(monkeypatch):
    for version, kind in (("0.2.0", stipple.Error), ("99.0.0", stipple.StudyWarning)):
        write(version, f"#!/bin/sh\necho stipple {version}\n").chmod(0o755)
        monkeypatch.setenv("STIPPLE", f"./{version}")
        with pytest.raises(kind, match=f"is stipple {version}"):
            stipple.status("out")
    monkeypatch.setenv("STIPPLE", "absent-stipple")
    with pytest.raises(stipple.Error, match="there is no command absent-stipple"):
        stipple.status("out")


def test_the_manuals_examples_run():
    pytest.importorskip("shapely")
    printed = subprocess.run([sys.executable, "-c", code_on_page("python.md", "python")], env=IN_A_SESSION, text=True,
                             stdout=subprocess.PIPE, check=True).stdout
    assert "trend[height]" in printed and Path("results/cells/report.html").exists()


def slope_of(covariate, **data):
    points = 1000 * np.sqrt(np.random.default_rng(0).uniform(0, 1, (60, 2))) + [440_000, 4_470_000]
    study = {
        "window": {
            "rectangle": [440_000, 441_000, 4_470_000, 4_471_000]
        },
        "data": data,
        "covariates": {
            "z": covariate
        },
        "analyses": {
            "f": {
                "fit": "mpl",
                "model": {
                    "name": "poisson",
                    "trend": ["z"]
                }
            }
        }
    }
    return stipple.run(study, points, quiet=True).table("estimates").estimate.iloc[-1]


@pytest.fixture
def terrain():
    centres = np.arange(-450, 1500, 100.0)
    return xr.DataArray(np.add.outer(centres > 700, centres / 1000), {"y": centres + 4_470_000, "x": centres + 440_000},
                        ("y", "x"))


@pytest.mark.parametrize("key", ["_FillValue", "missing_value", "nodata"])
def test_an_array_is_decoded_as_xarray_would(terrain, key):
    packed = ((terrain - 2) / 0.01).round().astype("int16")
    packed[13:, 13:] = -9999
    facts = {"scale_factor": 0.01, "add_offset": 2}
    right = xr.decode_cf(packed.assign_attrs(_FillValue=-9999, **facts).to_dataset(name="z"))["z"]
    assert right.isnull().any()
    assert slope_of({"file": packed.assign_attrs({key: -9999, **facts}), "fill": "nearest"}) == \
        pytest.approx(slope_of({"file": right, "fill": "nearest"}), rel=1e-5)


@pytest.mark.skipif("GDAL: none" in VERSIONS, reason="this stipple was built without GDAL")
def test_a_grid_mapping_gives_the_arrays_system(terrain):
    system = pytest.importorskip("pyproj").CRS(23030)
    right = slope_of({"file": terrain, "crs": "EPSG:23030"}, crs="EPSG:25830")
    placed = terrain.assign_coords(own=((), 0, {"crs_wkt": system.to_wkt()}))
    assert slope_of(placed.assign_attrs(grid_mapping="own"), crs="EPSG:25830") == pytest.approx(right, rel=1e-6)
    placed.encoding["grid_mapping"] = "own"
    assert slope_of(placed, crs="EPSG:25830") == pytest.approx(right, rel=1e-6)
    assert slope_of(terrain, crs="EPSG:25830") != pytest.approx(right, rel=0.001)
    with pytest.warns(stipple.StudyWarning, match="grid_mapping"):
        slope_of(terrain.assign_attrs(grid_mapping="lost"))


@pytest.mark.parametrize("is_indexed", [False, True])
def test_each_image_takes_its_own_row_of_the_outlines(cells, is_indexed):
    geopandas = pytest.importorskip("geopandas")
    from shapely.geometry import box

    outlines = geopandas.GeoDataFrame({"image": [2**60 + 1, 8, 7]},
                                      geometry=[box(0, 0, 500, top) for top in (700, 600, 500)])
    results = stipple.run({**STUDY, "window": outlines.set_index("image").geometry if is_indexed else outlines}, cells)
    assert [results.window(k).area for k in range(3)] == [250_000, 300_000, 350_000]


def test_labels_and_categories_give_the_order_of_a_matrix(cells):
    def estimates(table, **model):
        study = {
            **one(fit="mpl", points="fixed", model={
                "name": "multitype_strauss",
                **model
            }), "data": {
                "type": "kind",
                "by": "none"
            }
        }
        return stipple.run(study,
                           table).table("estimates").set_index("parameter").estimate[["gamma[T,T]", "gamma[B,B]"]]

    radii = [[30, 10], [10, 20]]
    right = estimates(cells, types=["T", "B"], r=radii)
    np.testing.assert_allclose(estimates(cells, r=pd.DataFrame(radii, ["T", "B"], ["T", "B"])), right)
    np.testing.assert_allclose(estimates(cells.astype({"kind": pd.CategoricalDtype(["T", "B"])}), r=radii), right)
    assert abs(estimates(cells, r=radii) - right).min() > 0.001


@pytest.mark.parametrize("in_samples", [False, True])
def test_the_first_category_of_a_group_is_the_reference(cells, in_samples):
    images = pd.DataFrame({"image": range(6), "arm": pd.Categorical(["sham", "drug"] * 3, ["sham", "drug"])})
    cells = cells.assign(image=np.arange(300) % 6)
    study = {"window": SQUARE, "data": {"by": "image", **({"samples": images} if in_samples else {})},
             "analyses": {"K": {"summary": "K_ratio"}, "c": {"compare": "K", "group": "arm", "subject": "image"}}}
    assert stipple.run(study,
                       cells if in_samples else cells.merge(images)).table("comparisons").contrast[0] == "drug - sham"


def test_logical_types_and_long_overrides_cross(cells):
    study = {**one(summary="K", to=True), "data": {"type": "kind", "by": "none"}}
    results = stipple.run(study, cells.assign(kind=cells.kind == "T"),
                          overrides={"analyses.own.r": np.linspace(0, 50, 8000)})
    assert results["own"]["value"].shape == (1, 1, 8000)


def test_columns_that_the_study_does_not_use_do_not_matter_in_anndata(cells):
    anndata = pytest.importorskip("anndata")
    odd = {"when": pd.Timestamp(0), "a/b": [[1]] * 300, "mixed": [1, "a", None] * 100, "_index": "\0"}
    table = cells.assign(**odd).rename(index=str)
    whole = anndata.AnnData(obs=table.drop(columns=["x", "y"]), obsm={"spatial": table[["x", "y"]].to_numpy()})
    stipple.run(STUDY, whole, "out")
    stipple.run(STUDY, table, "table")
    assert_same_bits("out", "table")
    assert stipple.run({**one(summary="L"), "data": {"by": "none"}}, whole).table("patterns").pattern[0] == "data"


def test_polars_and_arrow_give_the_bits_of_pandas(cells):
    polars, arrow = pytest.importorskip("polars"), pytest.importorskip("pyarrow")
    columns = {name: column.tolist() for name, column in cells.items()} | {"neighbours": [[1, 2]] * 300}
    stipple.run(STUDY, cells, "pandas")
    for k, table in enumerate([
            polars.DataFrame(columns),
            polars.LazyFrame(columns),
            arrow.table(columns),
            cells.assign(own=pd.array(columns["neighbours"], pd.ArrowDtype(arrow.list_(arrow.int64()))))
    ]):
        stipple.run(STUDY, table, f"out{k}")
        assert_same_bits("pandas", f"out{k}")


def test_the_command_says_which_texts_are_variables_and_keeps_a_message_whole(cells):
    write("study.yaml", "# no sweep here\nwindow: {rectangle: [0, 500, 0, 500]}\ndata: {type: kind, by: none}\n"
                        "analyses: {own: {summary: K}}")
    renamed = cells.assign(kind=cells.kind.map({"T": "$window", "B": "error: B"}))
    assert list(stipple.run("study.yaml", renamed, overrides={"analyses.own.to": "$window"})) == ["own"]
    with pytest.raises(stipple.InputError, match="^analyses.own.to: (?s:.*)error: B"):
        stipple.run("study.yaml", renamed, overrides={"analyses.own.to": "C"})


@pytest.mark.parametrize("is_unpacked", [False, True])
def test_values_beyond_an_arrays_valid_range_are_no_data(terrain, is_unpacked):
    packed = (terrain * 100).round().astype("int16")
    packed[13:, 13:] = 3000
    own = packed.assign_attrs(scale_factor=0.01, valid_range=np.array([-500, 500], "int16"))
    own = xr.decode_cf(own.to_dataset(name="z"))["z"] if is_unpacked else own
    assert slope_of({"file": own, "fill": "nearest"}) == \
        pytest.approx(slope_of({"file": packed.where(packed < 3000) / 100, "fill": "nearest"}), rel=1e-5)


def test_coordinates_in_single_precision_are_evenly_spaced():
    centres = np.arange(-450, 1500, 10.1)
    exact = xr.DataArray(np.add.outer(centres, centres) / 1000, {"y": centres + 4_470_000, "x": centres + 440_000},
                         ("y", "x"))
    assert slope_of(exact.assign_coords(y=exact.y.astype("f4"))) == pytest.approx(slope_of(exact), rel=0.02)


def test_a_matrix_follows_its_column_labels_and_anndatas_categories():
    anndata = pytest.importorskip("anndata")
    rng = np.random.default_rng(1)
    points = pd.DataFrame({"x": rng.uniform(0, 500, 200), "y": rng.uniform(0, 500, 200), "type": ["on", "off"] * 100})
    radii = [[40, 20], [20, 30]]

    def gamma(data, matrix, **keys):
        study = {"window": SQUARE, "data": keys,
                 "analyses": {"f": {"fit": "mpl", "points": "fixed",
                                    "model": {"name": "multitype_strauss", "r": matrix}}}}
        return stipple.run(study, data, quiet=True).table("estimates").set_index("parameter").estimate["gamma[on,on]"]

    right = gamma(points, pd.DataFrame(radii, ["on", "off"], ["on", "off"]))
    assert gamma(points, pd.DataFrame(radii, columns=["on", "off"])) == right != gamma(points, radii)
    cells = anndata.AnnData(obs=points.assign(type=pd.Categorical(points["type"], ["on", "off"])).rename(index=str))
    assert gamma(cells, radii) == pytest.approx(right, rel=1e-6)


def test_a_text_that_counts_as_missing_is_named():
    points = pd.DataFrame({"x": [1, 2, 3], "y": [1, 2, 3], "type": ["EU", "NA", "EU"]})
    with pytest.raises(stipple.InputError, match="The text `NA` in the column `type`"):
        stipple.run({"window": SQUARE}, points, quiet=True)


def test_a_simulation_study_gives_its_table_and_figure():
    results = stipple.run({
        "window": {"rectangle": [0, 1, 0, 1]}, "replicates": 5, "sweep": {"n": {"named": {"few": 20, "many": 80}}},
        "simulate": {"model": {"name": "poisson", "intensity": "$n"}},
        "analyses": {"a": {"fit": "mpl", "model": "poisson"}}})
    assert results["a"]["n_name"].values.tolist() == ["few", "many"]
    assert results.table("performance").query("measure == 'rmse'")["value"].tolist() == pytest.approx(
        results["a"]["rmse"].values.ravel())
    assert "bias & RMSE" in results.measures(["bias", "rmse"], format="latex")
    assert ">many<" in results.figure("bias.svg", measure="bias", x="n").read_text()


def test_a_shape_and_a_column_give_regions():
    from shapely.geometry import box
    frame = pd.DataFrame(np.random.default_rng(1).random((2000, 2)), columns=["x", "y"]).eval("west = x < 0.5")
    results = stipple.run({"window": {"rectangle": [0, 1, 0, 1]},
                           "regions": {"a": box(0, 0, 0.25, 1.1), "b": {"around": {"west": True}, "radius": 0.1}},
                           "analyses": {"n": {"summary": "density", "region": "a"}}}, data=frame)
    assert results["n"]["value"].item() == pytest.approx(4 * (frame["x"] <= 0.25).sum())
    assert results.table("regions")["area"].tolist() == pytest.approx([0.25, 0.47], abs=0.02)


def test_data_cross_and_results_open_where_flock_fails():
    script = """
import pandas, stipple
points = pandas.DataFrame({"x": [0.2, 0.3, 0.7], "y": [0.5, 0.5, 0.5]})
study = {"window": {"rectangle": [0, 1, 0, 1], "torus": True}, "analyses": {"K": {"summary": "K", "r": [0.15]}}}
stipple.run(study, data=points, out="out")
print(stipple.open("out")["K"].value.item())
"""
    printed = subprocess.run([sys.executable, "-c", script], env=IN_A_SESSION | without_flock(), text=True,
                             stdout=subprocess.PIPE, check=True).stdout
    assert float(printed.split()[-1]) == pytest.approx(1 / 3)  # two of the six ordered pairs
