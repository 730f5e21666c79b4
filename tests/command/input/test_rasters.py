"""Rasters and coordinate systems against GDAL's own reading, which writes them at random."""
import gzip
import json
import re
import select
import socket
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import run_study, stipple, write
from reading import HAS_GIS, area

gdal = pytest.importorskip("osgeo.gdal")
osr = pytest.importorskip("osgeo.osr")
pytestmark = pytest.mark.skipif(not HAS_GIS, reason="this stipple was built without GDAL")

ENDINGS = {
    "GTiff": "tif",
    "HFA": "img",
    "AAIGrid": "asc",
    "netCDF": "nc",
    "RRASTER": "grd",
    "EHdr": "bil",
    "ENVI": "dat",
    "SAGA": "sdat",
    "GPKG": "gpkg",
    "VRT": "vrt",
    "GS7BG": "grd",
    "XYZ": "xyz"
}
UTM = "EPSG:32612"
WEST, SOUTH, SIDE = 500_000, 4_000_000, 3000
POISSON = "analyses: {f: {fit: mpl, model: {name: poisson, trend: [z]}}}\n"


def driver_named(name):
    return gdal.GetDriverByName(name) or pytest.skip(f"this GDAL has no driver for {name}")


def system(name):
    result = osr.SpatialReference()
    result.SetFromUserInput(name)
    result.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return result


def moved(places, source, target):
    return np.array(osr.CoordinateTransformation(source, target).TransformPoints(places.tolist()))[:, :2]


def in_memory(values, placing, kind=None, crs=None):
    image = gdal.GetDriverByName("MEM").Create("", *values.shape[::-1], 1, kind or gdal.GDT_Float32)
    image.SetGeoTransform(placing)
    if crs:
        image.SetSpatialRef(system(crs))
    image.GetRasterBand(1).WriteArray(values)
    return image


def write_random_raster(rng, driver):
    """It covers the window, in some system, type and orientation, and may have cells without data."""
    crs = rng.choice([UTM, "EPSG:4326", "EPSG:26912", "EPSG:5070", "EPSG:3857"]) if driver != "XYZ" else UTM
    corners = moved(np.array([[WEST, SOUTH], [WEST + SIDE, SOUTH + SIDE]]), system(UTM), system(crs))
    cell = np.abs(corners[1] - corners[0]).max() / 12
    middle = corners.mean(axis=0) + [360 * (crs == "EPSG:4326" and rng.random() < 0.5), 0]
    angle = rng.choice([0, 0.3]) if driver in ("GTiff", "HFA", "VRT") else 0
    sign = rng.choice([1, -1]) if driver in ("GTiff", "VRT") else 1
    across, down = cell * np.array([[np.cos(angle), np.sin(angle)], [sign * np.sin(angle), -sign * np.cos(angle)]])
    origin = middle - 15.13 * across - 14.71 * down
    kinds = [gdal.GDT_Float32
             ] + [gdal.GDT_Int16] * (driver != "GS7BG") + [gdal.GDT_Float64] * (driver in ("GTiff", "HFA"))
    kind = int(rng.choice(kinds))
    values = rng.uniform(1, 100, (30, 30))
    mark = -32768 if kind == gdal.GDT_Int16 else float(rng.choice([-999.9, -9999, -3.4e38]))
    mark = float(np.float32(mark)) if driver == "GS7BG" else mark  # its writer compares in double precision
    has_gaps = driver != "XYZ" and rng.random() < 0.6
    gaps = rng.random(values.shape) < 0.05 * has_gaps
    is_masked = has_gaps and driver in ("GTiff", "AAIGrid", "HFA") and rng.random() < 0.5
    image = in_memory(np.where(gaps & (not is_masked), mark, values),
                      [origin[0], across[0], down[0], origin[1], across[1], down[1]], kind, crs)
    band = image.GetRasterBand(1)
    if is_masked:
        image.CreateMaskBand(gdal.GMF_PER_DATASET)
        band.GetMaskBand().WriteArray(np.where(gaps, 0, 255))
    elif has_gaps:
        band.SetNoDataValue(mark)
    if rng.random() < 0.5 and driver != "XYZ":
        band.SetScale(0.01)
        band.SetOffset(3)
    if driver == "VRT":
        gdal.GetDriverByName("GTiff").CreateCopy("source.tif", image)
        image = gdal.Open("source.tif")
    options = [["PROFILE=BASELINE", "TFW=YES"], ["COMPRESS=LZW", "TILED=YES"], []
               ][rng.integers(3)] if driver == "GTiff" else []
    driver_named(driver).CreateCopy(f"z.{ENDINGS[driver]}", image, options=options)
    return f"z.{ENDINGS[driver]}"


def read_by_gdal(path, places):
    """The value of the cell that each place lies in, or NaN."""
    image = gdal.Open(path)
    band = image.GetRasterBand(1)
    values = band.ReadAsArray().astype(float) * (band.GetScale() or 1) + (band.GetOffset() or 0)
    values[band.GetMaskBand().ReadAsArray() == 0] = np.nan
    own = image.GetSpatialRef()
    if own is not None:
        own.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        places = moved(places, system(UTM), own)
        places[:, 0] += 360 * (own.IsGeographic() and image.GetGeoTransform()[0] > 180)
    back = np.reshape(gdal.InvGeoTransform(image.GetGeoTransform()), (2, 3))
    column, row = np.floor(back[:, :1] + back[:, 1:] @ places.T).astype(int)
    return values[row, column]


def sums_at_points(results):
    """Of the covariate, by pattern. At a Poisson fit's maximum, log L = n log(intensity) + slope * sum - n."""
    fit, counts = results["analyses/f"], results["patterns/count"][0]
    return (fit["log_likelihood"][0] + counts * (1 - fit["log_estimate"][0, :, 0])) / fit["estimate"][0, :, 1]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("driver", ENDINGS)
def test_each_point_takes_the_value_that_gdal_gives_it(driver, seed):
    rng = np.random.default_rng([seed, *driver.encode()])
    path = write_random_raster(rng, driver)
    places = rng.uniform(0, SIDE, (900, 2)) + [WEST, SOUTH]
    values = read_by_gdal(path, places)
    kept = rng.random(900) < (values - np.nanmin(values)) / np.ptp(values[np.isfinite(values)])
    table = pd.DataFrame({
        "x": places[kept, 0],
        "y": places[kept, 1],
        "plot": np.arange(kept.sum()) % 3,
        "z": values[kept]
    })
    table.to_csv("p.csv", index=False)
    scale = rng.choice([1, 0.001])
    study = (f"window: {{rectangle: [{WEST}, {WEST + SIDE}, {SOUTH}, {SOUTH + SIDE}], scale: {scale}}}\n{POISSON}"
             f"data: {{file: p.csv, by: plot, crs: '{UTM}', scale: {scale}}}\n"
             f"covariates: {{z: {{file: {path}, scale: {scale}, fill: nearest}}}}")
    results = run_study(study)
    np.testing.assert_allclose(sums_at_points(results), table.groupby("plot")["z"].sum(), rtol=1e-6)
    assert list(results["study/warnings"]) == []
    if np.isnan(values).any():
        assert "has no data in" in stipple("check", "study.yaml", "--set", "covariates.z.fill=", status=2).stderr
    else:  # the integral too: at the maximum, the points' mean is the fitted one
        nodes = (np.mgrid[:400, :400].reshape(2, -1).T + 0.5) * SIDE / 400 + [WEST, SOUTH]
        field = read_by_gdal(path, nodes)
        field = field[np.isfinite(field)]
        fitted = np.average(field, weights=np.exp(results["analyses/f/estimate"][0, 0, 1] * (field - field.mean())))
        assert fitted == pytest.approx(table[table["plot"] == 0]["z"].mean(), abs=0.01 * field.std())


@pytest.mark.parametrize("west, middle", [(0, 0), (-180, 180)])
def test_a_window_may_cross_the_seam_of_a_global_raster(west, middle):
    rng = np.random.default_rng(1)
    values = rng.random((360, 720))
    gdal.GetDriverByName("GTiff").CreateCopy(
        "z.tif", in_memory(values, [west, 0.5, 0, 90, 0, -0.5], gdal.GDT_Float64, "EPSG:4326"))
    lon, lat = rng.uniform(-1, 1, (2, 200)) + [[middle], [10]]
    pd.DataFrame({"lon": (lon + 180) % 360 - 180, "lat": lat}).to_csv("p.csv", index=False)
    results = run_study(
        f"window: bounding_box\ndata: {{file: p.csv, project: auto}}\ncovariates: {{z: {{file: z.tif}}}}\n{POISSON}")
    right = values[(2 * (90 - lat)).astype(int), (2 * ((lon - west) % 360)).astype(int)].sum()
    assert sums_at_points(results)[0] == pytest.approx(right, rel=1e-6)


def test_plots_far_apart_in_another_system_keep_their_cells():
    rng = np.random.default_rng(2)
    corner = moved(np.array([[WEST, SOUTH]]), system(UTM), system("EPSG:4326"))[0]
    image = in_memory(rng.random((4000, 4000)), [corner[0] - 0.01, 1e-4, 0, corner[1] + 0.39, 0, -1e-4],
                      crs="EPSG:4326")
    gdal.GetDriverByName("GTiff").CreateCopy("z.tif", image)
    places = rng.uniform(0, 100, (200, 2)) + [WEST, SOUTH] + 30_000 * (np.arange(200) % 2)[:, None]
    pd.DataFrame(places, columns=["x", "y"]).to_csv("p.csv", index=False)
    plots = ", ".join("((%s))" % ", ".join(f"{WEST + far + x} {SOUTH + far + y}"
                                           for x, y in [(0, 0), (100, 0), (100, 100), (0, 100)]) for far in (0, 30_000))
    results = run_study(f"window: {{wkt: 'MULTIPOLYGON({plots})'}}\ndata: {{file: p.csv, crs: '{UTM}'}}\n"
                        f"covariates: {{z: {{file: z.tif}}}}\n{POISSON}")
    assert sums_at_points(results)[0] == pytest.approx(read_by_gdal("z.tif", places).sum(), rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_a_rasters_cells_with_data_are_a_window(seed):
    """Random cells touch at their corners, and make holes and islands in holes."""
    has_data = np.random.default_rng(seed).random((25, 30)) < [0.3, 0.5, 0.8][seed % 3]
    image = in_memory(1.0 * has_data, [100, 2, seed % 2, 500, 0, -3], gdal.GDT_Byte)
    gdal.GetDriverByName("GTiff").CreateCopy("mask.tif", image)
    results = run_study("window: {file: mask.tif, no_data: 0}\nsimulate: {model: binomial, points: 2000}")
    assert area() == pytest.approx(6 * has_data.sum())
    row = (500 - results["patterns/y"][()]) / 3
    assert has_data[row.astype(int), ((results["patterns/x"][()] - 100 - seed % 2 * row) / 2).astype(int)].all()
    assert "`no_data: 0`" in stipple("check", "study.yaml", "-o", "other", "--set", "window.no_data=").stderr


def test_a_variable_is_chosen_by_its_name():
    rng = np.random.default_rng(1)
    image = gdal.GetDriverByName("MEM").Create("", 10, 10, 2, gdal.GDT_Float64)
    image.SetGeoTransform([WEST, 10, 0, SOUTH + 100, 0, -10])
    image.SetSpatialRef(system(UTM))
    image.WriteArray(values := rng.random((2, 10, 10)))
    driver_named("netCDF").CreateCopy("z.nc", image)
    x, y = rng.uniform(0, 100, (2, 50))
    pd.DataFrame({"x": WEST + x, "y": SOUTH + 100 - y}).to_csv("p.csv", index=False)
    study = f"window: bounding_box\ndata: {{file: p.csv}}\n{POISSON}covariates: {{z: {{file: z.nc}}}}"
    assert "`layer` beside `file`: Band1, Band2" in stipple("check", write("study.yaml", study), status=2).stderr
    results = run_study(study, "--set", "covariates.z.layer=Band2")
    assert sums_at_points(results)[0] == pytest.approx(values[1, (y / 10).astype(int), (x / 10).astype(int)].sum())


def vrt(source, extra="", metadata=""):
    return (
        f'<VRTDataset rasterXSize="2" rasterYSize="2">{extra}{metadata}<GeoTransform>0, 5, 0, 10, 0, -5</GeoTransform>'
        f'<VRTRasterBand dataType="Byte" band="1"><SimpleSource><SourceFilename>{source}</SourceFilename>'
        '</SimpleSource></VRTRasterBand></VRTDataset>')


@pytest.mark.parametrize("name", ["z.vrt", "z.tif.msk"])
@pytest.mark.parametrize("source", [
    "/vsicurl/{}/a.tif", "{}/a.tif", 'NETCDF:"{}/a.nc":z', "/vsizip//vsicurl/{}/a.zip/a.tif", "WMS:{}/a",
    "/vsicurl?url={}/a.tif", "/vsicurl_streaming/{}/a.tif", "vrt://{}/a.tif", "inner.vrt"
])
def test_no_file_leads_to_a_network(name, source):
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}"
        gdal.GetDriverByName("GTiff").CreateCopy("z.tif", in_memory(np.eye(2), [0, 5, 0, 10, 0, -5]))
        write("inner.vrt", vrt(f"/vsicurl/{address}/a.tif", f"<SRS>{address}/system</SRS>"))
        write(name, vrt(source.format(address),
                        metadata='<Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>'))
        write("study.yaml", "window: {rectangle: [0, 10, 0, 10]}\nsimulate: {model: binomial, points: 5}\n"
                            f"covariates: {{z: {{file: {name.removesuffix('.msk')}}}}}")
        said = stipple("check", "study.yaml", status=2, env={"GDAL_HTTP_TIMEOUT": "2", "no_proxy": "127.0.0.1"}).stderr
        assert select.select([server], [], [], 0)[0] == []
    assert "only local files" in said


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:5070"])
def test_a_long_edge_of_a_window_bends(crs):
    ring = moved(np.array([[0, 0], [2e5, 0], [2e5, 1e5], [0, 1e5], [0, 0]]) + [WEST, SOUTH], system(UTM), system(crs))
    Path("w.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring.tolist()]}))
    write("p.csv", f"x,y\n{WEST + 1e4},{SOUTH + 5e4}\n")
    run_study(f"window: {{file: w.geojson, crs: '{crs}'}}\ndata: {{file: p.csv, crs: '{UTM}'}}").close()
    fine = np.vstack([np.linspace(ring[k], ring[k + 1], 3000) for k in range(4)])
    x, y = (moved(fine, system(crs), system(UTM)) - [WEST, SOUTH]).T
    assert area() == pytest.approx((x * np.roll(y, -1) - y * np.roll(x, -1)).sum() / 2, abs=0.05 * 6e5)


@pytest.mark.parametrize("fit", ["mpl, model: {name: poisson, TREND}", "mpl, model: {name: strauss, r: 2, TREND}",
                                 "mcml, model: {name: strauss, r: 2, TREND}",
                                 "minimum_contrast, model: {name: thomas, TREND}, r: {max: 10}"])
def test_a_covariate_with_a_large_mean_fits_as_it_does_without_it(fit):
    rng = np.random.default_rng(1)
    values = rng.normal(0, 1, (10, 10)).round(2)
    for name, mean in (("near", 0), ("far", 50_000)):
        np.savetxt(f"{name}.asc", values + mean, "%.2f",
                   header="ncols 10\nnrows 10\nxllcorner 0\nyllcorner 0\ncellsize 10", comments="")
    model = "strauss, r: 2, gamma: 0.5, beta: 0.04" if "strauss" in fit else "thomas, kappa: 0.01, mu: 4, scale: 2"
    blocks = {name: fit.replace("TREND", f"trend: [{name}, '{name}^2']") for name in ("near", "far")}
    results = run_study(
        "window: {rectangle: [0, 100, 0, 100]}\ncovariates: {near: {file: near.asc}, far: {file: far.asc}}\n"
        f"simulate: {{model: {{name: {model}, trend: {{near: 0.3, 'near^2': -0.2}}}}}}\nanalyses:\n"
        + "".join(f"  {name}: {{fit: {keys}}}\n" for name, keys in blocks.items()))["analyses"]
    near, far = ({key.replace(name, "z"): (results[name]["estimate"][0, 0, k], results[name]["std_error"][0, 0, k])
                  for k, key in enumerate(results[name]["parameter"].asstr())} for name in blocks)
    assert results["far/status"][0, 0] == 0
    within = 0.3 * near["trend[z^2]"][1] if "mcml" in fit else 1e-6
    assert far["trend[z^2]"] == pytest.approx(near["trend[z^2]"], abs=within)
    assert far["trend[z]"][0] == pytest.approx(near["trend[z]"][0] - 1e5 * far["trend[z^2]"][0], abs=5 * within)
    assert far["trend[z]"][1] == pytest.approx(1e5 * far["trend[z^2]"][1], rel=1e-4)


def test_inside_is_one_in_the_polygons():
    write("wood.wkt", "POLYGON((1 1, 9 2, 2 8, 1 1), (2 2, 4 2, 2 4, 2 2))")
    inside = 27.5 - 2
    results = run_study("window: {rectangle: [0, 10, 0, 10]}\ncovariates: {z: {inside: {file: wood.wkt}}}\n"
                        f"simulate: {{model: {{name: poisson, intensity: 20, trend: {{z: 1}}}}}}\n{POISSON}")
    count = round(sums_at_points(results)[0])
    right = np.log(count / inside * (100 - inside) / (results["patterns/count"][0, 0] - count))
    assert results["analyses/f/estimate"][0, 0, 1] == pytest.approx(right, abs=0.005) and abs(right - 1) < 0.15


def test_a_sidecar_that_comes_later_is_a_change():
    gdal.GetDriverByName("GTiff").CreateCopy("z.tif", in_memory(np.eye(2), [0, 5, 0, 10, 0, -5]))
    run_study("window: {rectangle: [0, 10, 0, 10]}\nsimulate: {model: binomial, points: 50}\n"
              f"covariates: {{z: {{file: z.tif, fill: nearest}}}}\n{POISSON}").close()
    image = gdal.Open("z.tif")
    image.CreateMaskBand(gdal.GMF_PER_DATASET)
    image.GetRasterBand(1).GetMaskBand().WriteArray(np.array([[0, 255], [255, 255]]))
    del image
    assert "--redo f" in stipple("run", "study.yaml", "-o", "out", status=2).stderr


@pytest.mark.parametrize("declared, named", [("", ["-9999", "-32768", "-3.40282347e+38"]),
                                             (", no_data: [-9999, -3.4e38]", ["-32768"]),
                                             (", no_data: [-9999, none]", [])])
def test_every_undeclared_mark_is_named(declared, named):
    values = np.arange(100.0).reshape(10, 10)
    values[0, :3] = -9999, -32768, np.finfo("f4").min
    gdal.GetDriverByName("GTiff").CreateCopy("z.tif", in_memory(values, [0, 1, 0, 10, 0, -1]))
    said = stipple("check", write("study.yaml", "window: {rectangle: [0, 10, 0, 10]}\n"
                                  "simulate: {model: binomial, points: 50}\n"
                                  f"covariates: {{z: {{file: z.tif, fill: nearest{declared}}}}}")).stderr
    assert sorted(re.findall("has the value (.*?),", said)) == sorted(named)


@pytest.mark.parametrize("name, status, words", [("z.sgrd", 0, "SAGA"), ("z.tif.gz", 2, "gunzip"),
                                                 ("z.zarr", 2, "xarray")])
def test_a_raster_by_another_name_is_read_or_its_cause_is_given(name, status, words):
    image = in_memory(np.eye(2), [0, 5, 0, 10, 0, -5])
    for driver, path in [("SAGA", "z.sdat"), ("GTiff", "z.tif"), ("Zarr", "z.zarr")]:
        driver_named(driver).CreateCopy(path, image)
    Path("z.tif.gz").write_bytes(gzip.compress(Path("z.tif").read_bytes()))
    said = stipple("check", write("study.yaml", "window: {rectangle: [0, 10, 0, 10]}\n"
                                  f"simulate: {{model: binomial, points: 50}}\ncovariates: {{z: {{file: {name}}}}}"),
                   status=status)
    assert words in said.stdout + said.stderr
