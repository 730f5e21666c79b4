"""Small files as instruments, GIS programs and libraries write them. The first line of each study gives its result."""
import re

import h5py
import numpy as np
import pytest
from helpers import ROOT, stipple
from reading import HAS_GIS

CASES = ROOT / "tests" / "fixtures" / "cases" / "formats"
pytestmark = pytest.mark.skipif(not HAS_GIS, reason="this stipple was built without GDAL")


def study_of(case):
    [path] = [*CASES.glob(f"exports/{case}-*.yaml"), *CASES.glob(f"**/{case}/study.yaml")]
    return path


def run(case, *options):
    said = stipple("run", study_of(case), "-o", "out", *options).stderr
    return h5py.File("out/results.h5"), re.findall("^warning: (.*)", said, re.MULTILINE)


@pytest.mark.parametrize("case, right, within", [
    ("01", 1.011, 0.01), ("02", -0.06182, 1e-5), ("03", 0.1056, 1e-4), ("04", 0.1837, 1e-4), ("06", 0.2551, 1e-4),
    ("07", 0.2227, 1e-4), ("08", 0.2235, 1e-4), ("17", 0.107, 0.005), ("raster-as-window", 0.7010, 1e-4),
    ("arcinfo_prj", 0.32834, 1e-5), ("ascii_sidecars", 0.32834, 1e-5), ("external_mask", 0.33623, 1e-5),
    ("far_plots", 2.1079, 1e-4), ("geojson_features_degrees", -0.00010763, 1e-8), ("long_line", -0.0023805, 1e-6),
    ("scale_drops_crs", 1.3912, 0.005), ("signed_byte_tiff", 0.32834, 1e-5), ("world_file", 0.28826, 1e-5)])
def test_a_covariate_gives_its_slope_with_no_warning(case, right, within):
    results, warnings = run(case)
    assert results["analyses/f/estimate"][0, 0, -1] == pytest.approx(right, abs=within)
    assert results["analyses/f/status"][0, 0] == 0
    assert [line for line in warnings if case != "02" or "`log_estimate`" not in line] == []


def test_an_undeclared_mark_is_named_and_can_be_declared():
    assert re.match(r".*4 cells have the value -9999.*`no_data: -9999`", run("05")[1][0])
    said = stipple("run", study_of("05"), "-o", "declared", "--set", "covariates.z.no_data=-9999").stderr
    assert h5py.File("declared/results.h5")["analyses/f/estimate"][0, 0, -1] == pytest.approx(0.1718, abs=1e-4)
    assert "warning" not in said + stipple("check", study_of("05"), "-o", "x", "--set",
                                           "covariates.z.no_data=none").stderr


@pytest.mark.parametrize("case, mean", [("09", 13.6824), ("10", 16.9945), ("11", 12.1164), ("14", 16.6997),
                                        ("15", 13.1533), ("18", 6.4970), ("19", 13.2317)])
def test_points_have_their_mean_distance(case, mean):
    results, warnings = run(case)
    assert results["analyses/d/value"][0, 0, 0] == pytest.approx(mean, abs=1e-4)
    assert len(warnings) == (case == "10")


@pytest.mark.parametrize("case, effect", [("12", -4.3334), ("13", 0.5720), ("samples-with-several-files", -1.0401)])
def test_every_image_finds_its_row(case, effect):
    assert run(case)[0]["analyses/c/effect"][0, 0] == pytest.approx(effect, abs=1e-4)


@pytest.mark.parametrize("case, counts, first, types", [("23", [6], None, None), ("24", [4], (420, 310), None),
                                                        ("boolean_field", [8], None, None),
                                                        ("flow_question_mark", [20], None, ["B", "T\u00a0cell"]),
                                                        ("h5ad_indexed_keys", [12], (63.7, 27), ["B", "T"]),
                                                        ("h5ad_int64", [6, 6], None, None),
                                                        ("h5ad_lzf", [12], (63.7, 27), None),
                                                        ("h5ad_named_axes", [12], (63.7, 27), None),
                                                        ("h5ad_nullable_categories", [12], None, ["B", "T"]),
                                                        ("shapefile_encoding", [12], None, ["Chêne", "Hêtre"])])
def test_the_points_are_all_there(case, counts, first, types):
    patterns = run(case)[0]["patterns"]
    assert patterns["count"][0].tolist() == counts
    assert first is None or (patterns["x"][0], patterns["y"][0]) == pytest.approx(first)
    assert types is None or list(patterns["type_names"].asstr()) == types


@pytest.mark.parametrize("case, words", [
    ("20", "`batch` has 2 values"), ("23", "NUL.*footer"), ("images-numbered-within-patient", "image_id, patient_id"),
    ("geojson_points_degrees", "longitude and latitude"), ("mercator", "Mercator.* 91%"), ("several_pages", "pages")])
def test_a_doubt_is_named(case, words):
    assert any(re.search(words, line) for line in run(case)[1])


@pytest.mark.parametrize("case, words", [("16", "the header has: tag, sp, lx, ly"), ("21", "Parquet.*\n.*Python"),
                                         ("22", "the header has: Class, Atlas v3 X mm"), ("open_quote", ":5: a quote")])
def test_a_refusal_names_its_cause(case, words):
    assert re.search(words, stipple("check", study_of(case), status=2).stderr)


def test_given_points_are_brought_into_the_windows_system():
    patterns = run("given_other_crs")[0]["patterns"]
    assert np.hypot(patterns["x"][()] - 440831, patterns["y"][()] - 4470748).min() < 2


def test_a_no_break_space_that_pyyaml_escaped_names_its_type():
    results, warnings = run("pyyaml_nbsp")
    assert np.isfinite(results["analyses/L/value"][0, 0, 0]) and warnings == []


def test_init_splits_images_that_are_numbered_within_patients():
    text = stipple("init", study_of("images-numbered-within-patient").with_name("cells.csv")).stdout
    assert 'by: ["image_id", "patient_id"]' in text and "in 8 patterns" in text
