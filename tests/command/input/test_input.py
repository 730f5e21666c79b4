"""Point files, windows and study files as users bring them, and the limits on them."""
import csv
import gzip
import json
import re
from collections import Counter
from pathlib import Path

import pytest

from helpers import DATA, run_study, stipple, write
from reading import INPUTS, box, check, corners, needs_real_files, patterns, points, run, stored, study

TREES = "x,y,type\n1.5,2,Épicéa\n3,4.25,Föhre\n5,6,Épicéa\n"
TREE_POINTS = [(1.5, 2, "Épicéa"), (3, 4.25, "Föhre"), (5, 6, "Épicéa")]
PLOTS = "plot,x,y\nsouth,1,1\nnorth,21,21\nsouth,4,3\nnorth,25,22\nnorth,22,27\nsouth,1,3\n"


@needs_real_files
def test_microscope_export_gives_its_cells_with_either_decimal_mark():
    said = run(f"file: {INPUTS}/inform_cells.txt, type: Phenotype", "bounding_box")
    assert "x from `Cell X Position`, y from `Cell Y Position`, types from `Phenotype`" in said
    assert Counter(kind for _, _, kind in points()) == {"B": 249, "Helper T": 15, "Cytotoxic T": 6}
    with open(INPUTS / "inform_cells.txt", encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert points() == [(float(r["Cell X Position"]), float(r["Cell Y Position"]), r["Phenotype"]) for r in rows]
    run(f"file: {INPUTS}/inform_cells_decimal_comma.txt, type: Phenotype", "bounding_box", "comma")
    assert points("comma") == points()


@needs_real_files
def test_microscope_export_of_several_images_is_split_by_image():
    data = f"file: {INPUTS}/inform_several_images.txt, by: Sample Name"
    run(data, "bounding_box")
    assert sorted(map(len, patterns().values())) == [66, 68, 215, 270]
    assert "1 row with a missing value under `Phenotype`" in check(data + ", type: Phenotype", "bounding_box", 2)
    assert "618 points in 4 patterns" in check(data + ", type: Phenotype, drop: missing", "bounding_box")


@needs_real_files
def test_spaces_and_tabs_may_be_mixed():
    run(f"file: {INPUTS}/finpines.txt", "{rectangle: [-5, 5, -8, 2]}")
    with open(DATA / "finpines.csv") as file:
        expected = [(float(row["x"]), float(row["y"])) for row in csv.DictReader(file)]
    assert len(expected) == 126 and points() == expected


@needs_real_files
@pytest.mark.parametrize("name, count, first, window", [
    ("pines", 71, (0.1, 9.9), box(0, 9.6, 0, 10)), ("grocery", 79, (7 / 54, 4 / 54), box(0, 1, 0, 1))])
def test_ripleys_files_bring_their_own_window(name, count, first, window):
    run(f"file: {INPUTS}/{name}.dat", None)
    assert len(points()) == count and points()[0] == first
    assert corners() == {name: window}


FORMS = {
    "gzip": gzip.compress(TREES.encode()),
    "gzip_joined": gzip.compress(TREES[:20].encode()) + gzip.compress(TREES[20:].encode()),
    "gzip_of_utf16": gzip.compress(TREES.encode("utf-16")),
    "excel_in_europe": TREES.replace(",", ";").replace(".", ",").replace("\n", ";\r\n").encode("cp1252"),
    "joined_with_marks": "\ufeffx,y,type\n1.5,2,Épicéa\n\ufeffx,y,type\n3,4.25,Föhre\n5,6,Épicéa\n".encode(),
    "r_row_names": '"x" "y" "type"\n"1" 1.5 2 "Épicéa"\n"2" 3 4.25 "Föhre"\n"3" 5 6 "Épicéa"\n'.encode(),
    "pasted_from_markdown": f"```csv\n{TREES}```\n".encode(),
    "title_and_units": ("Plot 7, 2020\n\n" + TREES.replace("type\n", "type\n# m,m,\n")).encode(),
}


def test_every_form_of_a_file_gives_the_same_points():
    for name, content in FORMS.items():
        Path(name + (".csv.gz" if name.startswith("gzip") else ".csv")).write_bytes(content)
    assert "warning" not in run("file: '*.csv*'", "{rectangle: [1, 6, 1, 7]}")
    assert patterns() == {name: TREE_POINTS for name in FORMS}


@pytest.mark.parametrize("content, message", [
    (FORMS["gzip"][:-12], "cut short"),
    (b"x,y\n1,2\n#DIV/0!,4\n", "1 row with a missing value under `x`: line 3"),
    (b"id,x,y\n#1,1,2\n#2,NA,4\n", "1 row with a missing value under `x`: line 3"),
    (b"x,y,type\nm,m,\n1,2,oak\n", "If the row gives units"),
    (b"x,y,type\n1,2,\n3,4,\n", "`type: none`"),
    (b"id,x,y,type\n1,1,2,oak\nTotal,1,2,\n", "a.csv:3: the row looks like a total"),
    (b"x,y,Type,TYPE\n1,2,a,b\n", "several columns are called `type`"),
    (b"easting,lon,y\n1,2,3\n", "could each be x"),
])
def test_a_broken_or_ambiguous_file_is_refused_with_the_cause(content, message):
    Path("a.csv").write_bytes(content)
    assert message in check("file: a.csv", status=2)


def test_globs_start_at_the_study_and_give_sorted_named_patterns():
    folder = Path("survey [2020]")
    (folder / "plots").mkdir(parents=True)
    write(folder / "plots/b.csv", "x,y,type\n1,2,oak\n3,4,ash\n")
    write(folder / "plots/a.csv", "Type;Y;X\nelm;6;5\noak;8;7\n")
    stipple("run", write(folder / "study.yaml", study("file: plots/*.csv")), "-o", "out")
    assert list(patterns().items()) == [("a", [(5, 6, "elm"), (7, 8, "oak")]), ("b", [(1, 2, "oak"), (3, 4, "ash")])]
    assert "there is no file plots/*.csv" in check("file: plots/*.csv", status=2)


def test_rows_are_filtered_and_split():
    write("a.csv", "Plot,Year,x,y\nq,2020,1,1\np,2019,2,2\np,2020.0,3,3\nq,2021,4,4\n")
    run("file: a.csv, by: plot, filter: {Year: [2020, 2021]}")
    assert list(patterns().items()) == [("q", [(1, 1), (4, 4)]), ("p", [(3, 3)])]
    assert "no row of a.csv has `2002`" in check("file: a.csv, filter: {Year: 2002}", status=2)


def test_each_pattern_may_have_a_window_in_the_study():
    write("a.csv", PLOTS)
    south = "south: {polygon: [[0, 0], [9, 0], [0, 9]]}"
    run("file: a.csv, by: plot", f"{{each: {{north: {{rectangle: [20, 30, 20, 28]}}, {south}}}}}")
    assert corners() == {"north": box(20, 30, 20, 28), "south": {(0, 0), (9, 0), (0, 9)}}
    assert "`each` has no window for `north`" in check("file: a.csv, by: plot", f"{{each: {{{south}}}}}", 2)


def test_each_pattern_may_have_a_window_file_in_any_format():
    ring = [[0, 0], [0, 7], [6, 7], [6, 0], [0, 0]]
    wkt = "POLYGON ((" + ", ".join(f"{x} {y}" for x, y in ring) + "))"
    forms = {"wkt": wkt, "qgis": f'WKT,id\n"{wkt}",1\n', "open": "x;y;type\n0;0;post\n6;0;\n6;7;\n0;7;\n",
             "geojson": json.dumps({"type": "Polygon", "coordinates": [ring]})}
    for name, text in forms.items():
        write(f"{name}.window", text)
    write("a.csv", "plot,x,y\n" + "".join(f"{name},1,2\n" for name in forms))
    run("file: a.csv, by: plot", "{file: '{name}.window'}")
    assert corners() == {name: box(0, 6, 0, 7) for name in forms}
    Path("qgis.window").unlink()
    assert "qgis.window: cannot read" in check("file: a.csv, by: plot", "{file: '{name}.window'}", 2)


def test_bounding_box_and_convex_hull_are_found_for_each_pattern():
    write("a.csv", PLOTS + "south,2,2.5\n")
    run("file: a.csv, by: plot", "bounding_box")
    assert corners() == {"south": box(1, 4, 1, 3), "north": box(21, 25, 21, 27)}
    run("file: a.csv, by: plot", "convex_hull", "hull")
    assert corners("hull") == {"south": {(1, 1), (4, 3), (1, 3)}, "north": {(21, 21), (25, 22), (22, 27)}}


@pytest.mark.parametrize("window", ["bounding_box", "convex_hull"])
def test_a_window_around_points_keeps_those_that_round_off_its_edge(window):
    edge = [(512345.1 + 0.1 * k, 6712345.7 + 0.3 * k) for k in range(300)]
    write("a.csv", "x,y\n512400,6712345\n" + "".join(f"{x!r},{y!r}\n" for x, y in edge))
    assert "301 points" in check("file: a.csv", window)


def test_a_ring_that_crosses_itself_is_refused_with_the_place():
    write("a.csv", TREES)
    assert "at (5, 5)" in check("file: a.csv", "{polygon: [[0, 0], [10, 10], [10, 0], [0, 10]]}", 2)


def test_rows_are_dropped_only_on_request_and_then_reported_and_stored():
    write("a.csv", "plot,x,y,type\np,1,1,a\np,NA,2,a\nq,3,3,\nq,4,#N/A,b\nq,5,5,b\np,11,1,a\np,7,7,b\n")
    data = "file: a.csv, by: plot"
    window = "{rectangle: [0, 10, 0, 10], holes: [[[6, 6], [8, 6], [8, 8], [6, 8]]]}"
    missing = "3 rows with a missing value under `type` or `x` or `y`: lines 3, 4, 5"
    outside = "2 points outside the window of p, on lines 7, 8"
    assert missing in check(data + ", drop: outside", window, 2)
    assert outside in check(data + ", drop: missing", window, 2)
    said = run(data + ", drop: [missing, outside]", window)
    assert "dropped " + missing in said and "dropped " + outside in said
    assert patterns() == {"p": [(1, 1, "a")], "q": [(5, 5, "b")]}
    assert (stored("dropped_missing"), stored("dropped_outside")) == ([1, 2], [2, 0])


@pytest.mark.parametrize("text, warning", [
    ("x,y\n1,2\n3,4\n1,2\n", "coincident with an earlier one, and kept at distance 0; the first is at (1, 2)"),
    ("x,y,type\n1,2,Oak\n3,4,oak\n", "`Oak` and `oak` differ only by case"),
    ("x,y,type\n1,2,Épicéa\n3,4,épicéa\n", "`Épicéa` and `épicéa` differ only by case"),
    ("x,y,type\n1,2,Ель\n3,4,ель\n", "`Ель` and `ель` differ only by case"),
    ("lon,lat\n1,2\n3,4\n", "longitude and latitude"),
    ("x,y\n24.941,60.171\n24.952,60.169\n24.947,60.175\n", "longitude and latitude"),
    ("x,y,note\n1,2,a\n3,4\n", "fewer cells than columns on line 3"),
    ("x;y\n1.234;2.500\n12;999\n", "could mark thousands"),
    ("id,x,y\n1,1,2\n2,3,4\nTotal,4,6\n", "line 4: read as data, though labelled like a total"),
    ("id,x,y\n1,1,2\n# 2,3,4\n", "line 3: read as data, though marked like a comment"),
    ('x,y,note\n1,2,dead\n3,4,"\n5,6,"\n', "line 3: a quoted cell runs on"),
    ("0,1\n1.5,2\n3,4\n", "0 and 1 were read as a point"),
    ("x,y\n", "no rows under the header"),
])
def test_a_doubtful_file_is_read_with_a_warning(text, warning):
    write("a.csv", text)
    warnings = re.findall("^warning: .*", check("file: a.csv", "{rectangle: [0, 1000, 0, 1000]}"), re.MULTILINE)
    assert len(warnings) == 1 and warning in warnings[0]


def test_look_alikes_of_doubtful_files_give_no_warning():
    write("a.csv", "id,x,y\n#1,1,2\n#2,3,4\n")
    write("b.csv", "x;y\n1.234;2.500\n0.125;4\n")
    write("c.csv", 'owner,x,y,note\nMax,1,2,"dead,\nfallen"\nAda,3,4,\n')
    assert "warning" not in check("file: '*.csv'", "{rectangle: [0, 4, 0, 5]}")


def test_patterns_of_an_earlier_run_are_read_with_their_window():
    run_study("window: {polygon: [[0, 0], [2, 0], [0, 3]]}\nreplicates: 3\nsweep: {n: [4, 6]}\n"
              "simulate: {model: {name: poisson}, points: $n}\n", folder="first").close()
    earlier = list(patterns("first").values())
    run("file: first/results.h5", None)
    assert list(patterns().values()) == earlier and len(earlier) == 6
    run("file: first/results.h5, scenario: 1, replicate: [0, 2]", None, "some")
    assert patterns("some") == {"scenario 1, replicate 0": earlier[3], "scenario 1, replicate 2": earlier[5]}
    assert list(corners("some").values()) == [{(0, 0), (2, 0), (0, 3)}] * 2
    assert "`replicate`" in check("file: first/results.h5, replicate: 3", None, 2)


def test_types_and_names_survive_an_earlier_run():
    write("trees.csv", TREES)
    run("file: trees.csv", folder="first")
    run("file: first/results.h5", None)
    assert patterns() == {"trees": TREE_POINTS}


def test_init_writes_a_study_that_is_valid_and_suggests_the_files_columns():
    write("cells.txt", "Image\tCentroid X µm\tCentroid Y µm\tPhenotype\na\t1\t2\tT\na\t5\t9\tB\na\tNA\t1\tB\n")
    text = stipple("init", "cells.txt").stdout
    result = stipple("check", write("study.yaml", text.replace("# type:", "type:").replace("# by:", "by:")))
    assert "types: B, T" in result.stdout


SIMULATION = "window: {rectangle: [0, 1, 0, 1]}\nsimulate: {model: {name: poisson}, points: 5}\n"


def test_a_study_may_be_saved_by_notepad():
    Path("study.yaml").write_bytes((SIMULATION + "replicates: 1e4\n").replace("\n", "\r\n").encode("utf-16"))
    assert "replicates: 10000 in each" in stipple("check", "study.yaml").stdout


@pytest.mark.parametrize("line, message", [
    ("seed: 1\n\tname: a", "study.yaml:4: the line is indented with a tab"),
    ("seed:\u00a01", "study.yaml:3: a no-break space follows the colon"),
    ("```", "study.yaml:3: the line is a Markdown fence"),
    ("analyses: {K: {summary: K, r: $radii}}", "study.yaml:3: `$radii`"),
])
def test_a_slip_in_a_study_is_refused_with_its_line(line, message):
    assert message in stipple("check", write("study.yaml", SIMULATION + line + "\n"), status=2).stderr
