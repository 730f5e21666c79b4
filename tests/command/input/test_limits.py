"""The limits on input, and the page that lists them."""
import gzip
import json
import re
import resource
import zipfile
from pathlib import Path

import pytest

from helpers import DATA, ROOT, stipple, write
from reading import HAS_GIS, SQUARE, study

SIMULATION = "window: {rectangle: [0, 1, 0, 1]}\nsimulate: {model: {name: poisson}, points: 5}\n"
LIMITS = {name: int(float(number.replace("'", ""))) << int(shift or 0) for name, number, shift in re.findall(
    r"constexpr \S+ (\w+) = (?:std::int64_t\{)?([\d'e]+)(?:\} << (\d+))?;",
    (ROOT / "src/support/limits.hpp").read_text())}
MEMORY_CAP = 512 << 20
CPU_SECONDS_CAP = 10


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
    "data_bytes": [("file", lambda: study("file: " + packed(b'{"type": "FeatureCollection",', b" ",
                                                            past("data_bytes"))))],
    "lines": [("file", lambda: study("by: a, file: " + packed(b"x,y,a\n1,2,3\n", b"\n", past("lines"))))],
    "row_bytes": [("file", lambda: study("file: " + packed(b"x,y,a\n" + b"1,2,3\n" * 10**6 + b'1,2,"', b"a\n",
                                                           past("row_bytes") // 2 + 10**7)))],
    "point_values": [("n", lambda: simulation(f"model: {{name: poisson, intensity: 50, types: {numbers(1000)}}}")
                      + "analyses: {n: {local: neighbours, r: 0.001}}")],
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


def spellings(value):
    powers = {10**k: "10" + str(k).translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")) for k in range(6, 16)}
    return {f"{value:,}", f"{value / 2**20:g} MiB", f"{value / 2**30:g} GiB", powers.get(value, f"{value:,}")}


def test_the_manual_has_every_limit_of_the_code_and_no_other():
    rows = [row.split("|")[2:4] for row in (ROOT / "docs/limits.md").read_text().splitlines() if row.startswith("| ")]
    named = {name.strip(" `"): value.strip() for value, name in rows if name.startswith(" `")}
    assert named.keys() == LIMITS.keys()
    assert [name for name, value in LIMITS.items() if named[name] not in spellings(value)] == []

    # The others stand in the code beside the key that they bound.
    sources = {path.relative_to(ROOT / "src").as_posix(): path.read_text() for path in (ROOT / "src").glob("*/*.cpp")}
    stated = {}
    for value, place in rows:
        for path in re.findall(r"\(\.\./src/(\S*?\.cpp)\)", place):
            stated.setdefault(path, set()).update(float(own.replace(",", "")) for own in re.findall(r"\d[\d,.]*",
                                                                                                    value))
    for path, text in sources.items():
        found = re.findall(r"[.>]count\(\d+, ([\d']+)\)", text) + re.findall(r"(?:the limit of|at most) (\d[\d.e]*\d)",
                                                                             text)
        for name in re.findall(r'(?:limit of \{\}[^;]*?|[.>]count\(\d+,)\s(most\w*)\)', text):
            found += re.findall(rf"constexpr \S+ {name} = ([\d']+);", text)
        assert {float(own.replace("'", "")) for own in found} <= stated.get(path, set()), path
        spelt = {float(own.replace("'", "")) for own in re.findall(r"\b\d[\d']*(?:\.\d+)?(?:e-?\d+)?", text)}
        assert stated.get(path, set()) <= spelt, path
    assert stated.keys() <= sources.keys()
