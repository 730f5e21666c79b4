"""Point files, windows and study files as users bring them, and the limits on them."""
import csv
import gzip
import json
import re
import resource
import zipfile
from collections import Counter
from pathlib import Path

import pytest

from helpers import DATA, ROOT, run_study, stipple, write
from reading import HAS_GIS, INPUTS, SQUARE, box, check, corners, needs_real_files, patterns, points, run, stored, study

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


LIMITS = {name: int(float(number.replace("'", ""))) << int(shift or 0) for name, number, shift in re.findall(
    r"constexpr \S+ (\w+) = (?:std::int64_t\{)?([\d'e]+)(?:\} << (\d+))?;",
    (ROOT / "src/support/limits.hpp").read_text())}
MEMORY_CAP = 512 << 20
CPU_SECONDS_CAP = 10
LONG_ROW = b"1,2," + b"a long note " * 20 + b"\n"


def past(limit):
    return LIMITS[limit] + 1


def numbers(count):
    return "[" + ", ".join(map(str, range(1, count + 1))) + "]"


def simulation(block):
    return f"window: {SQUARE}\nsimulate: {{{block}}}\n"


def analysis(block):
    return SIMULATION + f"analyses: {{a: {{{block}}}}}\n"


def data_file(text):
    return study(f"file: {write('a.csv', text)}")


def window_file(text):
    return SIMULATION.replace("rectangle: [0, 1, 0, 1]", f"file: {write('window.txt', text)}")


def sparse(size, name="large"):
    with open(name, "wb") as file:
        file.truncate(size)
    return name


def packed(head, piece, times):
    """A gzip file of at least so many copies of `piece`, as members joined end to end, which is quick to write."""
    each = (1 << 20) // len(piece)
    Path("large.gz").write_bytes(gzip.compress(head) + gzip.compress(piece * each) * (times // each + 1))
    return "large.gz"


def large_workbook():
    with zipfile.ZipFile("large.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with archive.open("xl/worksheets/sheet1.xml", "w") as sheet:
            for _ in range((LIMITS["workbook_bytes"] >> 20) + 1):
                sheet.write(b" " * (1 << 20))
    return "large.xlsx"


def alias_bomb():
    return "define:\n  a0: &a0 [1, 1]\n" + "".join(
        f"  a{k}: &a{k} [{', '.join([f'*a{k - 1}'] * 9)}]\n" for k in range(1, 20))


# For each limit, studies that pass it, with the key that the message must name.
PAST_LIMITS = {
    "determinantal_points": [("model", lambda: simulation("model: {name: determinantal, intensity: 2e4, "
                                                          "scale: 0.001}"))],
    "shared_values": [("simulations", lambda: simulation("model: binomial, points: 9")
                       + "\nanalyses: {a: {test: L, r: {count: 101}, null_sample: shared, simulations: 200000}}")],
    "points": [
        ("points", lambda: simulation(f"model: {{name: poisson}}, points: {past('points')}")),
        ("model", lambda: simulation(f"model: {{name: poisson, intensity: {LIMITS['points']}}}")),
        ("file", lambda: study("file: " + packed(b"x,y\n", b"1,2\n", past("points") + 1000))),
        ("file", lambda: data_file(f"{past('points')}\nPLOT\n0 1 0 1 1\n0 0\n"))],
    "types": [
        ("type", lambda: data_file("x,y,type\n" + "".join(f"1,2,t{k}\n" for k in range(past("types"))))),
        ("types", lambda: simulation(f"model: {{name: poisson, intensity: 1, types: {numbers(past('types'))}}}"))],
    "vertices": [
        ("polygon", lambda: window_file("POLYGON ((" + "0 0, " * past("vertices") + "0 0))")),
        ("polygon", lambda: window_file("x,y\n" + "".join(f"{k},{k % 2}\n" for k in range(past("vertices"))))),
        ("polygon", lambda: window_file(
            json.dumps({"type": "Polygon", "coordinates": [[[0, 0]] * past("vertices")]})))],
    "scenarios": [("sweep", lambda: SIMULATION + f"sweep: {{a: {numbers(317)}, b: {numbers(317)}}}\n"
                   "analyses: {K: {summary: K, r: {max: $a, count: $b}}}\n")],
    "replicates": [
        ("replicates", lambda: SIMULATION + f"replicates: {past('replicates')}\n"),
        ("replicates", lambda: simulation("model: {name: poisson}, points: $n")
         + f"sweep: {{n: [1, 2]}}\nreplicates: {LIMITS['replicates']}\n")],
    "distances": [
        ("count", lambda: analysis(f"summary: K, r: {{max: 0.2, count: {past('distances')}}}")),
        ("r", lambda: analysis(f"summary: K, r: {numbers(past('distances'))}"))],
    "pair_values": [("r", lambda: simulation(f"model: {{name: poisson, intensity: 1, types: {numbers(1000)}}}")
                     + "analyses: {a: {summary: K, pairs: all}}\n")],
    "neighbours": [("neighbours", lambda: analysis(f"summary: enrichment, neighbours: [{past('neighbours')}]"))],
    "marks": [("marks", lambda: study(f"file: {DATA}/hamster.csv, marks: {numbers(past('marks'))}"))],
    "groups": [("image", lambda: study("by: image, file: " + str(write("a.csv", "x,y,image\n" + "".join(
        f"1,2,{k}\n" for k in range(past("groups"))))))
        + "analyses: {K: {summary: K}, c: {compare: K, group: image}}\n")],
    "simulations": [("simulations", lambda: analysis(f"test: K, against: csr, simulations: {past('simulations')}"))],
    "test_values": [("simulations", lambda: analysis(
        f"test: K, against: csr, simulations: {LIMITS['test_values'] // 1000 + 1}, r: {{max: 0.2, count: 1000}}"))],
    "steps": [("steps", lambda: simulation(
        f"model: {{name: strauss, gamma: 0.5, r: 0.1}}, points: 5, sampler: {{steps: {past('steps')}}}"))],
    "nesting": [
        ("seed", lambda: SIMULATION + "seed: " + "[" * past("nesting") + "]" * past("nesting")),
        ("seed", lambda: SIMULATION + "seed: " + "[" * 1_000_000),
        ("file", lambda: window_file("[" * 1_000_000))],
    "study_values": [("a6", lambda: SIMULATION + alias_bomb())],
    "study_bytes": [("file", lambda: Path(sparse(past("study_bytes"))))],
    "data_bytes": [
        ("file", lambda: study("file: " + sparse(past("data_bytes")))),
        ("file", lambda: study("file: " + packed(b"x,y,note\n", LONG_ROW, past("data_bytes") // len(LONG_ROW))))],
    "window_bytes": [
        ("file", lambda: study(f"file: {DATA}/hamster.csv", f"{{file: {sparse(past('window_bytes'))}}}")),
        ("file", lambda: study(f"file: {DATA}/hamster.csv", f"{{file: {packed(b'', b' ', past('window_bytes'))}}}"))],
    "workbook_bytes": [("file", lambda: study("file: " + large_workbook()))],
    "raster_cells": [("file", lambda: SIMULATION + "covariates: {z: {file: " + str(write(
        "z.asc", "ncols 20000\nnrows 20000\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2\n")) + "}}\n")],
    "categories": [("categories", lambda: SIMULATION + "covariates: {z: {categories: true, file: " + str(write(
        "z.asc", "ncols 11\nnrows 11\nxllcorner 0\nyllcorner 0\ncellsize 0.0909091\n" + " ".join(map(str, range(121)))))
        + "}}\n")],
    "columns": [("file", lambda: data_file("x,y" + ",a" * LIMITS["columns"] + "\n1,2\n"))],
    "result_bytes": [("replicates", lambda: simulation("model: {name: poisson}, points: 1e6") + "replicates: 1e6\n")],
    "coordinate": [
        ("x", lambda: data_file(f"x,y\n{past('coordinate')},2\n")),
        ("rectangle", lambda: SIMULATION.replace("0, 1]", f"0, {past('coordinate')}]")),
        ("polygon", lambda: window_file(f"POLYGON ((0 0, 1 0, 0 {past('coordinate')}))"))],
}


def cap_memory_and_time():
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS_CAP, CPU_SECONDS_CAP))


def test_every_limit_is_tried():
    assert PAST_LIMITS.keys() == LIMITS.keys()
    assert len(LIMITS) == (ROOT / "src/support/limits.hpp").read_text().count("constexpr")


@pytest.mark.parametrize("limit, key, make", [pytest.param(limit, *case, id=f"{limit}-{k}")
                                              for limit in PAST_LIMITS for k, case in enumerate(PAST_LIMITS[limit])])
def test_past_a_limit_the_key_is_named_at_once_and_in_little_memory(limit, key, make):
    if limit == "workbook_bytes" and not HAS_GIS:
        pytest.skip("this stipple was built without GDAL")
    made = make()
    path = made if isinstance(made, Path) else write("study.yaml", made)
    message = stipple("run", path, "-o", "out", status=2, preexec_fn=cap_memory_and_time).stderr
    value = LIMITS[limit]
    assert re.search(f"`{key}[`:]", message), message
    assert any(spelling in message for spelling in (str(value), f"{value:g}", f"{value >> 20} MB")), message
    assert not Path("out").exists()
