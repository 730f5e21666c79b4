"""The Python package on Parquet and Zarr, against the same tables as objects."""
import re
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, STIPPLE, assert_same_bits, write

sys.path.insert(0, str(ROOT / "python"))
import stipple  # noqa: E402
from stipple import _anndata_store, _batches, _parquet, _usage, _zarr  # noqa: E402

pytestmark = pytest.mark.filterwarnings("error::stipple.StudyWarning")


@pytest.fixture(autouse=True)
def with_the_built_command_and_small_batches(monkeypatch):
    monkeypatch.setenv("STIPPLE", STIPPLE)
    for module in (_batches, _parquet, _zarr):
        monkeypatch.setattr(module, "BATCH_ROWS", 64)
    monkeypatch.setattr(_anndata_store, "SPARSE_STEP", 70)


@pytest.fixture
def pq():
    return pytest.importorskip("pyarrow.parquet")


@pytest.fixture
def zarr():
    return pytest.importorskip("zarr")


@pytest.fixture
def anndata(zarr):
    return pytest.importorskip("anndata")


@pytest.fixture
def spots():
    rng = np.random.default_rng(3)
    return pd.DataFrame({"x": rng.uniform(0, 500, 300), "y": rng.uniform(0, 500, 300).astype("float32"),
                         "kind": pd.Categorical(rng.choice(["T", "B"], 300), ["T", "unseen", "B"]),
                         "area": rng.uniform(1, 9, 300), "well": np.repeat([7, 8, 2**60 + 1], 100)})


def study_with(**data):
    return {"window": {"rectangle": [0, 500, 0, 500]}, "data": data,
            "analyses": {"L": {"summary": "L", "r": [10, 40]}, "t": {"test": "L", "simulations": 19}}}


def assert_reads_as(path, value, **data):
    results = stipple.run(study_with(**data), path, quiet=True)
    data.pop("layer", None)
    expected = stipple.run(study_with(**data), value, quiet=True)
    assert_same_bits(results.path.parent, expected.path.parent)


def converted(out):
    """The head of the table that crossed, and the names of the columns that have values."""
    with h5py.File(next(Path(out, "inputs").glob("*.h5"))) as file:
        head = list(file["stipple_table"].asstr())
        return head, [name for name, values in zip(head[3:], file["values"]) if not np.isnan(values).all()]


def test_parquet_gives_a_dataframes_bits(pq, spots):
    spots = spots.assign(count=pd.array([1] * 200 + [None, 2] * 50, "Int64"), flag=spots.area > 2, lists=[[1]] * 300)
    spots.to_parquet("cells.parquet", row_group_size=130)
    assert_reads_as("cells.parquet", spots, type="Kind", by="well", marks=["area"], filter={"flag": True})
    assert_reads_as(Path("cells.parquet"), spots, x=2, y=1, type=3, by=5, marks="count", filter={"count": [1, 2]})


def test_only_the_columns_in_use_are_converted(pq, spots):
    cells = spots.rename(columns={"x": "x_centroid", "y": "y_centroid", "well": "max intensity"})
    cells.insert(0, "cell_id", [b"cell-%d" % k for k in range(300)])
    cells.assign(label=[name.encode() for name in spots.kind]).to_parquet("cells.parquet")
    write("study.yaml", repr({**study_with(file="cells.parquet", type="label", radius=5), "seed": 1}))
    results = stipple.run("study.yaml", out="out", overrides={"data.filter.kind": "T"})
    head, used = converted("out")
    assert used == ["x_centroid", "y_centroid", "kind", "area", "label"] and '"kind": ["T", "unseen", "B"]' in head[1]
    assert set(results.pattern().type) == {"T"}
    with pytest.raises(stipple.InputError, match="cells.parquet has no column `aera`(?s:.*)area"):
        stipple.run(study_with(marks="aera"), "cells.parquet")


def test_the_columns_that_the_command_seeks_by_itself_are_converted():
    def quoted(file, start, end):
        text = (ROOT / "src/formats" / file).read_text()
        return re.findall(r'"([^"]*)"', text.partition(start)[2].partition(end)[0])

    things = quoted("columns.cpp", "bool names_images", "namespace stipple")
    names = [thing + ending for thing in things for ending in quoted("columns.cpp", "Names endings", ";")]
    axes = quoted("coordinate_columns.cpp", "> families", ";")
    words = quoted("coordinate_columns.cpp", "Names lengths", "Names rarer_words")
    assert names and axes and words
    names += [*axes, *(f"x{word}" for word in words), "Cell X Position", "XMin", "centerY", "x [nm]", "image_col"]
    assert [name for name in names if not _usage.Usage({}, set(), set(), []).columns([name])] == []


def test_the_commands_warning_of_pooled_images_survives(pq, spots):
    spots.rename(columns={"well": "Sample Name"}).to_parquet("cells.parquet")
    with pytest.warns(stipple.StudyWarning, match="cells.parquet: `Sample Name` has 3 values"):
        stipple.run(study_with(), "cells.parquet")


def test_parts_follow_their_numbers_and_folders_give_columns(pq, spots):
    Path("parts").mkdir()
    for k in range(12):
        spots[25 * k:25 * k + 25].to_parquet(f"parts/part.{k}.parquet")
    write("parts/_SUCCESS", "")
    assert_reads_as("parts", spots, type="kind", by="well")
    spots = spots.assign(well=np.repeat(["a b", "c/d", "e"], 100))
    spots.to_parquet("split", partition_cols=["well"])
    assert_reads_as("split", spots, type="kind", by="well")
    spots[["x", "y"]].to_parquet("parts/other.parquet")
    with pytest.raises(stipple.InputError, match="^data: .*not parts of one table"):
        stipple.run(study_with(), "parts")


def test_several_files_are_patterns_and_paths_start_at_the_study_file(pq, spots):
    Path("own/images").mkdir(parents=True)
    spots[["x", "y"]][:100].to_parquet("own/images/left.parquet")
    spots[["x", "y"]][100:].to_parquet("own/images/right.parquet")
    spots[["x", "y"]].to_csv("all.csv", index=False)
    write("own/study.yaml", repr(study_with(file="images/*.parquet")))
    assert list(stipple.run("own/study.yaml")["L"]["pattern"]) == ["left", "right"]
    assert list(stipple.run(study_with(), ["own/images/right.parquet", "all.csv"])["L"]["pattern"]) == ["right", "all"]
    with pytest.warns(stipple.StudyWarning, match="2 files are pooled"):
        stipple.run(study_with(), "own/images")


def test_a_second_call_resumes_and_given_points_are_read(pq, spots, capsys):
    spots[["x", "y", "kind"]].to_parquet("cells.parquet")
    for _ in range(2):
        stipple.run(study_with(), "cells.parquet", "out")
    assert "nothing is left" in capsys.readouterr().err and len(list(Path("out/inputs").glob("*.h5"))) == 1
    model = {"name": "hierarchical_strauss", "types": ["T", "new"], "gamma": [[1, 1], [1, 1]], "r": [[5, 5], [5, 5]]}
    given = {"file": "cells.parquet", "type": "kind", "filter": {"kind": "T"}}
    results = stipple.run({"window": study_with()["window"],
                           "simulate": {"model": model, "given": given, "points": {"new": 5}}})
    assert len(results.pattern()) == 5 + (spots.kind == "T").sum()


def test_damage_and_absent_libraries_are_reported(monkeypatch):
    write("cut.parquet", "PAR1")
    Path("cells.zarr").mkdir()
    with pytest.raises(stipple.InputError, match="^data: .*cut.parquet"):
        stipple.run(study_with(), "cut.parquet")
    for module, path in (("pyarrow.parquet", "cut.parquet"), ("zarr", "cells.zarr")):
        monkeypatch.setitem(sys.modules, module, None)
        with pytest.raises(stipple.InputError, match=f"pip install {module.split('.')[0]}`"):
            stipple.run(study_with(), path)


def test_geoparquet_gives_points_or_centroids_with_their_system(pq, spots):
    geopandas = pytest.importorskip("geopandas", "1.0")
    points = geopandas.GeoDataFrame(spots[["kind"]].assign(x=-1), geometry=geopandas.points_from_xy(spots.x, spots.y),
                                    crs="EPSG:27700")
    for encoding in ("WKB", "geoarrow"):
        points.to_parquet("points.parquet", geometry_encoding=encoding)
        assert_reads_as("points.parquet", points, type="kind")
    discs = points.set_geometry(points.buffer(2))
    discs.to_parquet("discs.parquet")
    assert_reads_as("discs.parquet", discs.set_geometry(discs.centroid), type="kind")
    stipple.run(study_with(), "discs.parquet", "out")
    assert "EPSG:27700" in converted("out")[0][1]
    points.set_geometry(discs.boundary).to_parquet("lines.parquet")
    with pytest.raises(stipple.InputError, match="include a LineString"):
        stipple.run(study_with(), "lines.parquet")


def test_memory_does_not_follow_the_rows(pq):
    code = """import sys, stipple._study, pathlib
stipple._study.Handover(pathlib.Path("inputs"), {"data": {"type": "kind"}}, sys.argv[1], None)
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])"""
    rng, peaks = np.random.default_rng(1), []
    for rows in (400_000, 4_000_000):
        table = pd.DataFrame({"x": rng.random(rows), "y": rng.random(rows), "kind": rng.integers(0, 5, rows)})
        table.to_parquet("cells.parquet", row_group_size=rows)
        peaks.append(int(subprocess.check_output([sys.executable, "-B", "-c", code, "cells.parquet"],
                                                 env={"PYTHONPATH": str(ROOT / "python")})))
    assert peaks[1] - peaks[0] < 20_000  # in kB; one whole column would add 29,000


def annotated(anndata, spots, matrix=np.asarray):
    counts = np.random.default_rng(1).poisson(1, (300, 20)).astype("float32")
    cells = anndata.AnnData(matrix(counts), spots.drop(columns=["x", "y"]).rename(index=str),
                            obsm={"spatial": spots[["x", "y"]].to_numpy(), "X_pca": counts[:, :5]})
    cells.var_names = [f"g{k}" for k in range(20)]
    return cells


@pytest.mark.parametrize("matrix", ["dense", "csr_matrix", "csc_matrix"])
def test_an_anndata_store_gives_the_objects_bits(anndata, spots, matrix):
    spots = spots.assign(count=pd.array([1] * 200 + [None, 2] * 50, "Int64"), id=[f"c{k}" for k in range(300)])
    cells = annotated(anndata, spots, getattr(pytest.importorskip("scipy.sparse"), matrix, np.asarray))
    cells.write_zarr("cells.zarr")
    assert_reads_as("cells.zarr", cells, type="kind", by="well", marks=["g3", "X[g19]", "area"],
                    filter={"count": [1, 2], "id": {"not": "c5"}})
    assert_reads_as("cells.zarr", cells, x="spatial[2]", y="spatial[1]", type={"on": {"g0": {"min": 1}}})
    study = {**study_with(filter={"g1": {"min": 1}}, marks="$gene"), "sweep": pd.DataFrame({"gene": ["g7"]})}
    assert "is valid" in stipple.check(study, "cells.zarr")


def test_named_coordinates_in_obsm_follow_their_names(anndata, spots):
    cells = annotated(anndata, spots)
    cells.obsm["spatial"] = spots[["area", "y", "x"]].rename(index=str)
    cells.write_zarr("cells.zarr")
    assert_reads_as("cells.zarr", spots, type="kind")


def test_xeniums_packed_cells_are_read(zarr, spots):
    names = ["cell_centroid_x", "cell_centroid_y", "cell_area", "nucleus_centroid_x", "nucleus_centroid_y"]
    values = spots[["x", "y", "area", "y", "x"]].to_numpy()
    version = {} if zarr.__version__.startswith("2.") else {"zarr_format": 2}
    zarr.open_group("cells", mode="w", **version)
    summary = zarr.open_array("cells/cell_summary", mode="w", shape=(300, 5), chunks=(110, 1), dtype="f8", **version)
    summary[:] = values
    summary.attrs["column_names"] = names
    shutil.make_archive("cells.zarr", "zip", "cells")
    assert_reads_as("cells.zarr.zip", pd.DataFrame(values, columns=names), marks="cell_area")


def write_by_layout(zarr, tables, points, scale):
    """The folders and attributes that spatialdata writes."""
    root = zarr.open_group("all.zarr", mode="w")
    for name, table in tables.items():
        root.require_group("tables")
        table.write_zarr(f"all.zarr/tables/{name}")
        zarr.open_group(f"all.zarr/tables/{name}").attrs["region_key"] = "region"
    for name, frame in points.items():
        own = {"type": "scale", "scale": [scale, scale], "output": {"name": "global"}}
        root.require_group("points").create_group(name).attrs["coordinateTransformations"] = [own]
        Path(f"all.zarr/points/{name}/points.parquet").mkdir()
        frame.to_parquet(f"all.zarr/points/{name}/points.parquet/part.0.parquet")


def write_by_spatialdata(zarr, tables, points, scale):
    spatialdata = pytest.importorskip("spatialdata")
    to_global = {"global": spatialdata.transformations.Scale([scale, scale], ("x", "y"))}
    models = spatialdata.models
    spatialdata.SpatialData(
        tables={name: models.TableModel.parse(own.copy(), list(own.obs.region.unique()), "region", "id")
                for name, own in tables.items()},
        points={name: models.PointsModel.parse(own, transformations=dict(to_global), npartitions=12)
                for name, own in points.items()}).write("all.zarr")


@pytest.fixture(params=[write_by_layout, write_by_spatialdata])
def store(request, pq, zarr, anndata, spots):
    """Writes all.zarr with tables of these names, which describe the points `left` and `right`. Gives such a table."""
    def make(names, scale=1.0):
        own = spots.drop(columns="well").assign(region=pd.Categorical(np.repeat(["left", "right"], 150)), id=range(300))
        cells = annotated(anndata, own)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            request.param(zarr, dict.fromkeys(names, cells), dict.fromkeys(["left", "right"], own[["x", "y", "kind"]]),
                          scale)
        return cells
    return make


def test_a_spatialdata_table_keeps_its_regions_apart(store):
    cells = store(["table"])
    with pytest.raises(stipple.InputError, match="describes 2 elements(?s:.*)`by: region`"):
        stipple.run(study_with(), "all.zarr")
    with pytest.warns(stipple.StudyWarning, match=r"`by: \[kind, region\]`"):
        stipple.run(study_with(by="kind"), "all.zarr")
    for keys in ({"by": "region"}, {"by": "none"}, {"filter": {"region": "right"}}):
        assert_reads_as("all.zarr", cells, type="kind", **keys)


def test_one_of_several_elements_is_chosen_by_layer_or_by_path(store, spots):
    cells = store(["first", "second"])
    with pytest.raises(stipple.InputError, match="tables/first, tables/second, points/left(?s:.*)`layer`"):
        stipple.run(study_with(by="region"), "all.zarr")
    assert_reads_as("all.zarr", cells, layer="second", by="region")
    assert_reads_as("all.zarr/tables/first", cells, by="region")
    assert_reads_as("all.zarr", spots[["x", "y", "kind"]], layer="points/left", type="kind")


def test_a_transformation_is_not_passed_over_in_silence(store):
    cells = store(["table"], scale=0.5)
    for path, keys in (("all.zarr", {"by": "region"}), ("all.zarr/points/left/points.parquet", {})):
        with pytest.warns(stipple.StudyWarning, match="points/left to the coordinate system `global`.*`scale: 0.5`"):
            stipple.run(study_with(**keys), path)
    assert_reads_as("all.zarr", cells, by="region", scale=1)


def test_no_scale_stands_for_transformations_that_differ(store, zarr):
    store(["table"], scale=0.5)
    other = [{"type": "scale", "scale": [0.25, 0.25]}]
    zarr.open_group("all.zarr/points/right").attrs["coordinateTransformations"] = other
    with pytest.warns(stipple.StudyWarning, match="get_centroids"):
        stipple.run(study_with(by="region", scale=1), "all.zarr")
