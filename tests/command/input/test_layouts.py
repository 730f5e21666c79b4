"""Choosing columns, grouping rows and building windows, in the layouts that instruments and censuses write."""
import cmath
import csv
import gzip
import json
import math
import random
from collections import Counter
from pathlib import Path

import h5py
import numpy as np
import pytest

from helpers import SHARED, run_study, stipple, write
from reading import CASES, INPUTS, SQUARE, area, box, by_pattern, check, corners, needs_real_files, patterns, points
from reading import run, run_init, stored

PLAIN = f"file: {CASES}/plain.csv"
SIX = [(float(row["x"]), float(row["y"])) for row in csv.DictReader((CASES / "plain.csv").read_text().splitlines())]
CELLS = "x,y,CD8,CD4,Phenotype,dbh\n1,1,1,0,T,5\n2,2,1,1,T,10\n3,3,0,0,B,20\n4,4,0,1,Th,30\n5,5,0,0,Mac,40\n"


def table(text):
    return f"file: {write('a.csv', text)}"


def lattice():
    """400 points that fill a square of side 20."""
    return table("x,y\n" + "".join(f"{k % 20 + 0.5},{k // 20 + 0.5}\n" for k in range(400)))


def types():
    return [kind for _, _, kind in points()]


@pytest.mark.parametrize("name", ["id-called-X.csv", "quoted-header.csv", "census-names.csv", "points.geojson"])
def test_the_six_points_are_found_in_each_layout(name):
    run(f"file: {CASES / name}", "bounding_box")
    assert points() == SIX


@pytest.mark.parametrize("header", ["X,n,center_x,center_y", "tag,n,gx,gy", "Area,Mean,XM,YM", "x_id,y,pos_x,pos_y",
                                    "a,b,x_centroid,y_centroid", "a,b,CenterX_global_px,CenterY_global_px"])
def test_a_matching_pair_of_names_wins(header):
    run(table(header + "\n7,8,1,2\n9,6,3,4\n"))
    assert points() == [(1, 2), (3, 4)]


@pytest.mark.parametrize("header, cause", [("X,a,b,center_y", "do not look like two coordinates"),
                                           ("center_x,center_y,pos_x,pos_y", "could each be x")])
def test_a_doubt_about_the_coordinates_is_refused_and_naming_them_settles_it(header, cause):
    data = table(header + "\n1,2,3,4\n")
    assert cause in check(data, status=2)
    run(data + ", x: 3, y: 4")
    assert points() == [(3, 4)]


def test_a_long_header_is_listed_with_the_likely_columns_first():
    header = [f"marker{k}" for k in range(300)] + ["ax", "ay"]
    assert "ax, ay" in check(table(",".join(header) + "\n" + ",".join("1" * len(header)) + "\n"), status=2)


@pytest.mark.parametrize("keys", ["", ", x: [XMin, XMax], y: [YMin, YMax]", ", x: [2, 3], y: [4, 5]"])
def test_boxes_give_their_midpoints(keys):
    run(f"file: {CASES}/boxes.csv{keys}", "bounding_box")
    assert len(points()) == 6 and points()[:2] == [(15, 23), (35, 11)]


def test_a_footer_of_statistics_is_skipped_and_said():
    said = run(table(" ,Label,X,Y\n1,a,1,2\n2,a,3,4\n3,Mean,2,3\n4,SD,1.4,1.4\n5,Min,1,2\n6,Max,3,4\n"))
    assert points() == [(1, 2), (3, 4)]
    assert "footer" in said


def test_gzip_with_padding_is_read():
    Path("a.gz").write_bytes(gzip.compress(b"x,y\n1,2\n") + bytes(512))
    run("file: a.gz")
    assert points() == [(1, 2)]


@pytest.mark.parametrize("start, cause", [(b"II*\0", "TIFF image"), (b"PAR1\x15", "Parquet"), (b"\1\2", "not a text")])
def test_a_binary_file_is_not_blamed_for_its_encoding(start, cause):
    Path("a.csv").write_bytes(start + b"\xe9\0\n\xc3\xa9\n")
    assert cause in check("file: a.csv", status=2)


def test_pooled_images_are_warned_of_and_init_parts_them():
    data = f"file: {CASES}/pooled-images.csv"
    assert "ImageNumber" in check(data, "bounding_box")
    assert "ImageNumber" not in check(data + ", by: none", "bounding_box")
    run_init(CASES / "pooled-images.csv")
    assert [len(each) for each in patterns().values()] == [9, 9, 9]


def test_by_several_columns_gives_a_pattern_for_each_combination():
    run(f"file: {CASES}/nested-groups.csv, by: [treatment, leaf, image]", "{rectangle: [0, 90, 0, 90]}")
    assert [len(each) for each in patterns().values()] == [3] * 4
    assert "sun_1_im1" in patterns()


def test_combinations_that_spell_one_name_are_not_pooled():
    assert "a_b_c" in check(table("p,q,x,y\na_b,c,1,1\na,b_c,2,2\n") + ", by: [p, q]", status=2)


@pytest.mark.parametrize("column", ["cellType", "Phenotype", "Class", "sp"])
def test_init_finds_the_types_and_passes_over_a_mostly_empty_column(column):
    rows = [f"{k},{k * k % 11},{'odd' if k == 0 else ''},{'AB'[k % 2]}" for k in range(12)]
    run_init(write("a.csv", f"x,y,type,{column}\n" + "\n".join(rows)))
    assert types() == ["A", "B"] * 6


def test_a_mostly_empty_type_column_does_not_drop_the_rows():
    run(f"file: {CASES}/darwin-core.txt, drop: missing", "bounding_box")
    assert len(points()) == 9


@pytest.mark.parametrize("rule, kept", [("dbh: {min: 10}", [2, 3, 4, 5]), ("dbh: {min: 10, max: 30}", [2, 3, 4]),
                                        ("Phenotype: {not: [T, Mac]}", [3, 4]), ("CD8: 0, dbh: {max: 20}", [3])])
def test_filters_keep_the_rows_that_meet_them_with_their_ends(rule, kept):
    run(table(CELLS) + f", filter: {{{rule}}}")
    assert [x for x, _ in points()] == kept


@pytest.mark.parametrize("rules, expected", [
    ("{Tc: {CD8: 1, CD4: 0}, lymph: {Phenotype: [B, Th]}}", ["Tc", "other", "lymph", "lymph", "other"]),
    ("{small: {dbh: {max: 10}}, middle: {dbh: {max: 30}}}", ["small", "small", "middle", "middle", "other"])])
def test_the_first_rule_that_fits_names_the_type(rules, expected):
    run(table(CELLS) + f", type: {rules}")
    assert types() == expected


def test_a_whole_number_matches_in_any_spelling_but_other_labels_do_not():
    run(table("x,y,CD8\n" + "".join(f"1,1,{cell}\n" for cell in ["1", "1.00", "1.0e+00", "True", "01", "1.10", "10"]))
        + ", type: {Tc: {CD8: 1}}")
    assert types() == ["Tc"] * 4 + ["other"] * 3


def test_tabs_allow_quoted_words_and_notes_beside_the_table():
    run(table('x\ty\ttype\t\n1\t2\t"Old mill" road\tcheck this\n3\t4\t"ford"\t\n'))
    assert points() == [(1, 2, '"Old mill" road'), (3, 4, "ford")]


def test_a_row_that_a_rule_cannot_judge_is_missing_and_not_other():
    data = table("x,y,dbh\n1,1,5\n2,2,NA\n3,3,50\n") + ", type: {small: {dbh: {max: 10}}}"
    assert "dbh" in check(data, status=2)
    run(data + ", drop: missing")
    assert types() == ["small", "other"] and stored("dropped_missing") == [1]


@pytest.mark.parametrize("analysis", ["summary: K", "summary: pcf", "summary: G", "summary: J", "summary: F",
                                      "test: L, against: random_labelling, simulations: 19"])
def test_a_list_of_types_equals_the_types_merged(analysis):
    draw = random.Random(1)
    rows = "".join(f"{draw.uniform(0, 10)},{draw.uniform(0, 10)},{draw.choice('ABCD')}\n" for _ in range(300))
    data = table("x,y,kind\n" + rows)

    def result(kinds, pair, folder):
        keys = f"from: {pair}, to: C" if "F" not in analysis else f"to: {pair}"
        with run_study(f"window: {SQUARE}\ndata: {{{data}, type: {kinds}}}\n"
                       f"analyses: {{a: {{{analysis}, {keys}, r: [0.2, 0.4, 0.6]}}}}\n", folder=folder) as results:
            return results["analyses/a"]["observed" if "test" in analysis else "value"][()]

    listed = result("kind", "[A, B]", "listed")
    assert np.isfinite(listed).all()
    np.testing.assert_allclose(listed, result("{AB: {kind: [A, B]}, C: {kind: C}}", "AB", "merged"), rtol=1e-9)


def test_rings_are_told_apart_by_a_column_of_any_name():
    run(f"file: {CASES}/rings-by-id.csv", f"{{file: {CASES}/rings-by-id-window.csv}}")
    assert area() == 96


def test_adjacent_polygons_are_joined():
    run(PLAIN, f"{{file: {CASES}/adjacent-wards.geojson}}")
    assert area() == 5000 and len(points()) == 6


@pytest.mark.parametrize("origin", [(0, 0), (747000, 4309000)])
def test_turned_bricks_that_meet_in_t_junctions_are_joined(origin):
    bricks = [(2 * k + row % 2, row) for k in range(3) for row in range(4)]
    for degrees in range(3, 90, 7):
        turn = cmath.rect(10, math.radians(degrees))
        rings = [[complex(*origin) + turn * complex(x + dx, y + dy) for dx, dy in [(0, 0), (2, 0), (2, 1), (0, 1)]]
                 for x, y in bricks]
        write("w.json", json.dumps({"type": "MultiPolygon",
                                    "coordinates": [[[[z.real, z.imag] for z in ring]] for ring in rings]}))
        run(table(f"x,y\n{origin[0]},{origin[1]}\n"), "{file: w.json}", folder=f"out{degrees}")
        assert area(f"out{degrees}") == pytest.approx(12 * 200, rel=1e-6)
        [ring] = by_pattern("windows", f"out{degrees}").values()
        assert sum(map(math.dist, ring, ring[1:] + ring[:1])) == pytest.approx(260, rel=1e-6)  # no crack is left


def test_points_and_null_geometries_in_an_outline_are_passed_over():
    shapes = [None, {"type": "Point", "coordinates": [50, 50]},
              {"type": "Polygon", "coordinates": [[[0, 0, 7], [9, 0, 7], [9, 9, 7], [0, 9, 7], [0, 0, 7]]]}]
    write("w.json", json.dumps({"type": "FeatureCollection", "features": [
        {"type": "Feature", "properties": {}, "geometry": shape} for shape in shapes]}))
    run(table("x,y\n1,1\n"), "{file: w.json}")
    assert list(corners().values()) == [box(0, 9, 0, 9)]


@pytest.mark.parametrize("wkt", ["POLYGON Z ((0 0 1, 4 0 1, 4 4 1, 0 4 1, 0 0 1))",
                                 "POLYGON ZM ((0 0 1 2, 4 0 1 2, 4 4 1 2, 0 4 1 2, 0 0 1 2))",
                                 "MULTIPOLYGON (EMPTY, ((0 0, 4 0, 4 4, 0 4, 0 0)))"])
def test_wkt_with_heights_measures_and_empty_parts(wkt):
    run(table("x,y\n1,1\n"), f'{{wkt: "{wkt}"}}')
    assert area() == 16


def test_an_outline_in_pixels_is_told_of_scale_which_mends_it():
    data, outline = f"file: {CASES}/um-points.tsv", f"file: {CASES}/px-outline.geojson"
    assert "`scale" in check(data, f"{{{outline}}}", status=2)
    assert "`scale" in check(data + ", drop: outside", f"{{{outline}}}")
    run(data, f"{{{outline}, scale: 0.5}}")
    assert len(points()) == 9 and area() == 8000


def test_dropping_most_points_is_refused_and_scale_under_data_mends_it():
    data, window = lattice() + ", drop: outside", f"{{file: {write('w.wkt', 'POLYGON ((0 0, 10 0, 10 10, 0 10))')}}}"
    assert "`scale" in check(data, window, status=2)
    run(data + ", scale: 0.5", window)
    assert len(points()) == 400 and points()[-1] == (9.75, 9.75)


def test_a_crop_that_is_written_in_the_study_is_kept_with_a_warning():
    assert "`scale" in run(lattice() + ", drop: outside", SQUARE)
    assert len(points()) == 100


@pytest.mark.parametrize("text, warned", [("lon,lat\n-2.91,40.1\n-2.87,40.4\n-2.89,40.7\n", True),
                                          ("x,y\n-2.91,40.1\n-2.87,40.4\n-2.89,40.7\n", True),
                                          ("lon,lat\n500.1,4000.1\n500.2,4000.4\n500.4,4000.2\n", False)])
def test_only_values_that_can_be_degrees_are_warned_of(text, warned):
    assert ("longitude and latitude" in check(table(text), "bounding_box")) == warned


@pytest.mark.parametrize("is_old", [False, True])
def test_anndata_is_read_without_its_expression_matrix(is_old):
    with h5py.File("cells.h5ad", "w") as file:
        file.create_dataset("X", (4, 10**11), "f4", chunks=(1, 1000))  # far too large to load
        cells = file.create_group("obs")
        cells.attrs.update({"_index": "_index", "column-order": ["kind", "image", "size"]})
        cells["_index"] = list("abcd")
        cells["size"] = [1.5, 2.5, 3.5, 4.5]
        for name, codes, levels in [("kind", [1, 0, -1, 1], ["B", "T"]), ("image", [0, 0, 1, 1], [7, 8])]:
            cells[name if is_old else f"{name}/codes"] = np.array(codes, "i1")
            cells[f"__categories/{name}" if is_old else f"{name}/categories"] = levels
        file["obsm/spatial"] = [[1, 2], [3, 4], [5, 6], [7, 8]]
    run("file: cells.h5ad, type: kind, by: image, drop: missing, filter: {size: {min: 2}}")
    assert patterns() == {"7": [(3, 4, "B")], "8": [(7, 8, "T")]}
    assert stored("dropped_missing") == [0, 1]


@needs_real_files
def test_real_halo_export():
    run(f"file: {INPUTS}/halo.csv.gz", "bounding_box")
    with gzip.open(INPUTS / "halo.csv.gz", "rt", encoding="utf-8-sig") as file:
        middles = [tuple((float(row[axis + "Min"]) + float(row[axis + "Max"])) / 2 for axis in "XY")
                   for row in csv.DictReader(file)]
    assert points() == middles and len(middles) == 10


@needs_real_files
def test_real_anndata_in_both_layouts():
    run(f"file: {INPUTS}/spots.h5ad, type: leiden", "bounding_box")
    assert points()[0][:2] == (337, 439)
    assert sorted(Counter(types()).values()) == [1, 1, 1, 19, 27]
    run(f"file: {INPUTS}/cells_old_layout.h5ad, type: phenotype, by: none", "bounding_box", folder="old")
    assert len(points("old")) == 3029 and len({kind for _, _, kind in points("old")}) == 25


@needs_real_files
@pytest.mark.parametrize("name, said", [
    ("islets", ["in 120 patterns", "16 types", 'by: "imageID"', 'type: "cellType"']),
    ("bigwoods", ["x from `gx`, y from `gy`", "45 types", 'type: "sp"'])])
def test_init_on_large_real_files(name, said):
    text = stipple("init", SHARED / "data" / f"{name}.csv.gz").stdout
    assert [each for each in said if each not in text] == []
    stipple("check", write("study.yaml", text))
