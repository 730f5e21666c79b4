"""Shapefiles, GeoPackages, workbooks and coordinate systems, which the optional GDAL module reads."""
import json
import math
import os
import shutil
import socket
import subprocess

import h5py
import openpyxl
import pytest

from helpers import STIPPLE, stipple, write
from reading import CASES, HAS_GIS, INPUTS, area, check, needs_real_files, points, run, run_init, study

needs_gis = pytest.mark.skipif(not HAS_GIS, reason="this stipple was built without GDAL")

TREES = [(400100.5, 300200.25, "oak"), (400300, 300400, "ash"), (400500, 300100, "oak")]
PLOT = [[400000, 300000], [400600, 300000], [400600, 300500], [400000, 300500], [400000, 300000]]


def geojson(name, shapes, system="EPSG:27700"):
    features = [{"type": "Feature", "properties": fields, "geometry": {"type": kind, "coordinates": coordinates}}
                for kind, coordinates, fields in shapes]
    stated = {"crs": {"type": "name", "properties": {"name": system}}} if system else {}
    return write(name, json.dumps({"type": "FeatureCollection", **stated, "features": features}))


def convert(target, source, *options):
    subprocess.run(["ogr2ogr", *options, target, source], check=True, capture_output=True)
    return target


def trees():
    return geojson("trees.geojson", [("Point", [x, y], {"species": kind}) for x, y, kind in TREES])


def plot():
    return geojson("plot.geojson", [("Polygon", [PLOT], {})])


def stored_system():
    with h5py.File("out/results.h5") as results:
        return results["windows/crs"][0].decode()


@needs_gis
@pytest.mark.parametrize("ending", ["shp", "gpkg"])
def test_points_and_window_come_with_their_system(ending):
    run(f"file: {convert('a.' + ending, trees())}, type: species", f"{{file: {convert('w.' + ending, plot())}}}")
    assert points() == TREES and area() == 300_000
    assert stored_system() == "EPSG:27700"


@needs_gis
def test_one_geopackage_gives_points_to_data_and_polygons_to_window():
    convert(convert("site.gpkg", trees()), plot(), "-update")
    run("file: site.gpkg, type: species", "{file: site.gpkg}")
    assert points() == TREES and area() == 300_000
    convert("site.gpkg", trees(), "-update", "-nln", "later")
    assert "trees, plot, later" in check("file: site.gpkg", "{file: site.gpkg}", status=2)
    check("file: site.gpkg, layer: later", "{file: site.gpkg}")


@needs_gis
@pytest.mark.parametrize("name, system", [("w.gpkg", "EPSG:32630"), ("w.shp", "EPSG:4326")])
def test_a_window_is_brought_into_the_points_system(name, system):
    run(f"file: {trees()}, type: species", f"{{file: {convert(name, plot(), '-t_srs', system)}}}")
    assert points() == TREES and area() == pytest.approx(300_000, rel=1e-5)


@needs_gis
@pytest.mark.parametrize("west", [10, 179.995])
def test_project_gives_the_ellipsoids_distances(west):
    east = (west + 0.01 + 180) % 360 - 180
    write("a.csv", f"lon,lat\n{west},60\n{east},60\n{west},60.01\n")
    run("file: a.csv, project: auto", "bounding_box")
    # WGS 84's two radii of curvature.
    major, eccentric = 6378137, 0.00669437999014
    across = major / math.sqrt(1 - eccentric * math.sin(math.radians(60)) ** 2)
    along = major * (1 - eccentric) / (1 - eccentric * math.sin(math.radians(60.005)) ** 2) ** 1.5
    corner, eastern, northern = points()
    assert math.dist(corner, eastern) == pytest.approx(across * math.radians(0.01) / 2, rel=1e-6)
    assert math.dist(corner, northern) == pytest.approx(along * math.radians(0.01), rel=1e-6)
    assert "aeqd" in stored_system()


@needs_gis
def test_a_named_system_takes_longitude_first():
    write("a.csv", "lat,lon\n0,3\n1,4\n")
    run('file: a.csv, project: "EPSG:32631"', "bounding_box")
    assert points()[0] == pytest.approx((500_000, 0), abs=1e-6)  # the zone's origin


@needs_gis
@pytest.mark.parametrize("system, warned", [("EPSG:27700", True), ("EPSG:32617", False), ("EPSG:2283", False)])
def test_a_system_that_is_used_far_from_its_area_is_warned_of(system, warned):
    write("a.csv", "lon,lat\n-78.145,38.892\n-78.144,38.893\n")  # in Virginia, whose own system is in feet
    assert ("distorts" in check(f'file: a.csv, project: "{system}"', "bounding_box")) == warned


@needs_gis
def test_points_on_an_edge_stay_inside_when_both_are_projected():
    write("a.csv", "lon,lat\n" + "".join(f"{10 + k % 11 / 100},{50 + k // 11 / 100}\n" for k in range(121)))
    run("file: a.csv, project: auto", "{rectangle: [10, 10.1, 50, 50.1]}")
    assert len(points()) == 121
    assert "11 points outside" in check("file: a.csv, project: auto", "{rectangle: [10, 10.1, 50.00001, 50.1]}", 2)


@needs_gis
def test_stated_degrees_are_refused_without_project_and_init_adds_it():
    name = convert("a.shp", trees(), "-t_srs", "EPSG:4326")
    assert "project: auto" in check(f"file: {name}", "bounding_box", status=2)
    run_init(name)
    assert math.dist(points()[0][:2], points()[1][:2]) == pytest.approx(math.dist(TREES[0][:2], TREES[1][:2]), rel=1e-3)


@needs_gis
def test_a_workbook_gives_points_and_vertices_by_sheet():
    book = openpyxl.Workbook()
    book.active.title = "trees"
    for row in [("Census of 2020",), ("x", "y", "type"), *TREES]:
        book.active.append(row)
    edge = book.create_sheet("edge")
    for row in [("x", "y"), *PLOT]:
        edge.append(row)
    book.save("site.xlsx")
    assert "trees, edge" in check("file: site.xlsx", "bounding_box", status=2)
    run("file: site.xlsx, layer: trees", "{file: site.xlsx, layer: edge}")
    assert points() == TREES and area() == 300_000


@needs_gis
@pytest.mark.parametrize("ending", ["shp", "dbf"])
def test_a_shapefile_that_is_cut_short_is_refused(ending):
    convert("a.shp", trees())
    os.truncate(f"a.{ending}", os.path.getsize(f"a.{ending}") - 20)
    assert "damaged" in check("file: a.shp, type: species", "bounding_box", status=2)


@needs_gis
def test_no_network_address_is_opened():
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/a.shp"
        write("a.shp", f"<OGRVRTDataSource><OGRVRTLayer name='a'><SrcDataSource>/vsicurl/{address}</SrcDataSource>"
                       "</OGRVRTLayer></OGRVRTDataSource>")
        write("a.csv", "lon,lat\n1,2\n3,4\n")
        for data in ["file: a.shp", f'file: "/vsicurl/{address}"', f'file: "{address}"',
                     f'file: a.csv, project: "{address}"', f'file: a.csv, project: auto, crs: "{address}"']:
            check(data, "bounding_box", status=2)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize("data", [f"file: {CASES}/points.shp", "file: a.csv, project: auto"])
def test_without_the_module_the_refusal_says_what_is_missing(data):
    write("a.csv", "lon,lat\n1,2\n3,4\n")
    alone = shutil.copy(STIPPLE, ".")
    result = subprocess.run([alone, "check", write("study.yaml", study(data, "bounding_box"))], capture_output=True,
                            text=True)
    assert result.returncode == 2 and "needs GDAL" in result.stderr


def test_plain_files_do_not_load_gdal():
    write("study.yaml", study(f"file: {trees()}", f"{{file: {plot()}}}"))
    loaded = stipple("check", "study.yaml", env={"LD_DEBUG": "files"}).stderr
    assert "libc.so" in loaded and "gdal" not in loaded


@needs_gis
@needs_real_files
def test_real_shapefiles():
    run(f"file: {INPUTS}/crimes.shp", "bounding_box")
    x, y = zip(*points())
    assert len(x) == 287
    assert (min(x), max(x), min(y), max(y)) == pytest.approx((723093, 728756, 875721, 881397), abs=1)
    stipple("run", write("plot.yaml", f"window: {{file: {INPUTS}/scbi_outline.shp}}\n"
                                      "simulate: {model: {name: poisson}, points: 5}\n"), "-o", "plot")
    assert area("plot") == pytest.approx(400 * 640, rel=0.01)
