"""One rule for names, however a library, a spreadsheet or Windows wrote them."""
import json
import re
import shutil
import subprocess
import unicodedata
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import assert_same_bits, csv_rows, run_study, stipple, write
from reading import HAS_GIS, corners, patterns

SQUARE = "window: {rectangle: [0, 100, 0, 100]}\n"
COHORT = (SQUARE + "data: {file: CELLS, by: image, samples: {file: IMAGES}}\nanalyses:\n"
          "  K: {summary: K_ratio, from: naïve T, to: 2, r: [10, 20]}\n"
          "  c: {compare: K, group: treated, subject: patient, levels: [false, true]}\n")


def cohort(rng, names):
    cells = pd.DataFrame({"x": rng.uniform(0, 100, 480).round(2), "y": rng.uniform(0, 100, 480).round(2),
                          "type": rng.choice(["naïve T", "2"], 480), "image": np.repeat(names, 60)})
    return cells, pd.DataFrame({"image": names, "patient": [f"Pé {k // 2}" for k in range(8)],
                                "treated": np.arange(8) >= 4, "age": np.arange(8) // 2 + 40.5})


def warnings_of(results):
    return "\n".join(results["study/warnings"].asstr())


def as_text(table, change):
    return table.apply(lambda column: column.map(lambda cell: change(cell) if isinstance(cell, str) else cell))


def as_numbers(table):
    """As a spreadsheet opens it, which loses leading zeros."""
    numbers = pd.to_numeric(table["image"], errors="coerce")
    return table.assign(image=numbers) if numbers.notna().all() else table


def with_capital_truth(table):
    return table.replace({"treated": {True: "TRUE", False: "FALSE"}}) if "treated" in table else table


SAVINGS = {
    "plain":
    lambda table, path: table.to_csv(path, index=False),
    "Excel in English":
    lambda table, path: Path(path).write_bytes(
        with_capital_truth(as_numbers(table)).to_csv(index=False).replace("\n", "\r\n").encode("cp1252")),
    "Excel in German":
    lambda table, path: as_numbers(table).to_csv(path, index=False, sep=";", decimal=",", encoding="utf-8-sig"),
    "Unicode text":
    lambda table, path: table.to_csv(path, index=False, sep="\t", encoding="utf-16"),
    "a Mac":
    lambda table, path: as_text(table, lambda cell: unicodedata.normalize("NFD", cell)).to_csv(path, index=False),
    "pasted from a page":
    lambda table, path: as_text(table, lambda cell: cell.replace(" ", "\u00a0") + "\u200b").to_csv(path, index=False),
    "a workbook":
    lambda table, path: as_numbers(table).to_excel(path, index=False),
}


@pytest.mark.parametrize("names", [[f"{k:03}" for k in range(5, 13)], [f"côre {k}" for k in range(8)]])
@pytest.mark.parametrize("table", ["CELLS", "IMAGES"])
@pytest.mark.parametrize("saving", list(SAVINGS)[1:])
def test_a_cohort_that_was_saved_again_reads_alike(saving, table, names):
    if saving == "a workbook" and not HAS_GIS:
        pytest.skip("this stipple was built without GDAL")
    tables = dict(zip(("CELLS", "IMAGES"), cohort(np.random.default_rng(1), names)))
    for name, own in tables.items():
        SAVINGS["plain"](own, name)
    first = run_study(COHORT, folder="plain")
    path = "again.xlsx" if saving == "a workbook" else "again.csv"
    SAVINGS[saving](tables[table], path)
    second = run_study(COHORT.replace(table, path))
    for dataset in ("K/value", "c/effect", "c/p_value", "c/subjects"):
        assert np.isfinite(first["analyses"][dataset]).all()
        np.testing.assert_array_equal(first["analyses"][dataset], second["analyses"][dataset])
    assert {row["age"] for row in csv_rows("export", "out", "--what", "scores")} == {"40.5", "41.5", "42.5", "43.5"}
    has_lost_zeros = names[0] == "005" and saving.startswith(("Excel", "a workbook"))
    assert ("is taken for the pattern" in warnings_of(second)) == has_lost_zeros


@pytest.mark.parametrize("names, keys, words", [
    (["07", "7"], ["7"], "no row for the pattern `07`"), (["a.tif", "a.png"], ["a"], "no row for the pattern"),
    ([str(2**60), str(2**60 + 1)], ["1.15292E+18", "1.15292E+18"], "spreadsheet has rounded"),
    ([str(2**60), str(2**60 + 1)], [str(2**60), str(2**60 + 2)], "no row for the pattern `1152921504606846977`")])
def test_two_patterns_never_share_a_row_that_may_be_of_either(names, keys, words):
    write("cells.csv", "x,y,image\n" + "".join(f"{k},1,{name}\n" for k, name in enumerate(names)))
    write("images.csv", "image,arm\n" + "".join(f"{key},a\n" for key in keys))
    study = write("study.yaml", SQUARE + "data: {file: cells.csv, by: image, samples: {file: images.csv}}")
    assert words in stipple("check", study, status=2).stderr


@pytest.mark.parametrize("names, count, words",
                         [(["T cell", "T\u00a0cell"], 1, r"`T cell` and `T\\u00a0cell`.* are joined"),
                          (["na\u00efve", "nai\u0308ve"], 1, "joined"), (["1", "1.0"], 1, "joined"),
                          (["TRUE", "True"], 1, "joined"), (["100000", "1e+05"], 1, "joined"),
                          (["1", "1.0", "1.1"], 3, "kept apart"), (["1.1", "1.10"], 2, "kept apart"),
                          (["01", "1"], 2, "kept apart"), (["sham", "sham."], 2, "kept apart"),
                          (["T cell", "T_cell"], 2, "kept apart"), (["CD4", "CD4-"], 2, "^$"),
                          (["TRUE", "1"], 2, "kept apart"),
                          (["a b", "a  b"], 2, "kept apart"), (["1_12", "11_2", "1e1", "10"], 4, "^$"),
                          ([str(2**60), str(2**60 + 1)], 2, "^$")])
@pytest.mark.parametrize("role", ["type", "by", "subject"])
def test_twins_in_one_column_are_joined_or_kept_apart_with_a_word(role, names, count, words):
    own = names + ["x", "y"]
    write(
        "cells.csv", "x,y,name,image,arm\n" + "".join(f"{k + 1},{j + 1},{name},{k},{name in 'xy'}\n"
                                                      for k, name in enumerate(own) for j in range(3)))
    study = SQUARE + {
        "type":
        "data: {file: cells.csv, type: name, by: none}",
        "by":
        "data: {file: cells.csv, by: name}",
        "subject":
        "data: {file: cells.csv, by: image}\nanalyses: {G: {summary: G}, c: {compare: G, group: arm, subject: name}}"
    }[role]
    dataset = {"type": "patterns/type_names", "by": "patterns/name", "subject": "analyses/c/subject_name"}[role]
    results = run_study(study)
    assert results[dataset].size == count + 2
    assert re.search(words, "".join(line for line in results["study/warnings"].asstr() if "`names: exact`" in line))
    exact = run_study(study, "--set", "data.names=exact", folder="exact")
    assert exact[dataset].size == len(own) and "`names: exact`" not in warnings_of(exact)


def test_names_in_two_encodings_are_one_with_a_word():
    Path("cells.csv").write_bytes("x,y,type\n1,2,Föhre\n".encode() + "7,8,Föhre\n".encode("cp1252"))
    results = run_study(SQUARE + "data: {file: cells.csv}")
    assert list(results["patterns/type_names"].asstr()) == ["Föhre"] and "in UTF-8" in warnings_of(results)


def test_a_filter_names_the_spellings_that_it_takes_and_leaves():
    write("cells.csv", "x,y,part\n1,1,Tumor\n2,2,Tumor\u200b\n3,3,tumor\n4,4,Stroma\n")
    results = run_study(SQUARE + "data: {file: cells.csv, filter: {part: Tumor}}")
    assert results["patterns/x"][()].tolist() == [1, 2]
    assert "matches both" in warnings_of(results) and "does not match the rows that have `tumor`" in warnings_of(
        results)


def test_images_too_empty_for_a_window_are_named_at_once_and_can_be_dropped():
    write("cells.csv", "image,x,y\nwhole,1,1\nwhole,5,2\nwhole,2,7\ntorn,5,5\nline,1,1\nline,2,2\nline,3,3\n")
    study = write("study.yaml", "window: convex_hull\ndata: {file: cells.csv, by: image}")
    assert re.search("2 patterns .*: torn, line.\n.*`drop: empty`", stipple("check", study, status=2).stderr)
    assert "dropped 2 patterns" in stipple("run", study, "-o", "out", "--set", "data.drop=empty").stderr
    assert list(patterns()) == ["whole"]


def test_polygons_that_are_keyed_like_the_patterns_are_each_ones_own():
    write("cells.csv", "image,x,y\na,1,1\nb,3,1\n")
    write("outlines.csv", 'Image,WKT\nb,"POLYGON((2 0, 4 0, 4 2, 2 2))"\na,"POLYGON((0 0, 3 0, 3 2, 0 2))"\n')
    run_study("window: {file: outlines.csv}\ndata: {file: cells.csv, by: image}").close()
    assert {name: max(own)[0] for name, own in corners().items()} == {"a": 3, "b": 4}
    stipple("run", "study.yaml", "-o", "pooled", "--set", "window.key=none")
    assert {name: max(own)[0] for name, own in corners("pooled").items()} == {"a": 4, "b": 4}
    write("cells.csv", "image,x,y\na,1,1\nc,3,1\n")
    assert "none for the pattern `c`" in stipple("check", "study.yaml", status=2).stderr


def test_a_matrix_may_name_its_rows_and_columns():
    start = (SQUARE + "simulate: {model: {name: poisson, intensity: {B: 0.01, A: 0.02}}}\n"
             "analyses: {f: {fit: mpl, model: ")
    run_study(start + "{name: multitype_strauss, types: [A, B], r: [[2, 4], [4, 6]]}}}", folder="listed").close()
    run_study(start + "{name: multitype_strauss, types: [A, B], r: {B: {A: 4, B: 6}, A: {B: 4, A: 2}}}}}").close()
    assert_same_bits("listed", "out")


def random_text(rng):
    signs = [*"ab1 ?:#,'\"\\-[]{}&*!|>%@`\t\n", "\u00a0", "\u0085", "\u2028", "é", "µ", "😀", "𝛾", "? ", ": ", "null"]
    text = "a" * int(rng.integers(2)) + "".join(rng.choice(signs, rng.choice([1, 3, 8, 120])))
    return text.replace(":\u00a0", ":")  # outside quotes that is refused, as a key whose space was pasted from a page


@pytest.mark.parametrize("seed", range(40))
def test_a_study_reads_as_pyyaml_and_json_wrote_it(seed):
    rng = np.random.default_rng(seed)
    tree = {f"k{k}": [random_text(rng), {"own": random_text(rng)}] for k in range(12)} | {"file": "plot?.csv"}
    style = {
        "default_flow_style": [True, False, None][seed % 3],
        "allow_unicode": seed % 2 == 0,
        "width": rng.choice([20, 80, 1000]),
        "default_style": rng.choice([None, None, '"', "'"])
    }
    if style["allow_unicode"]:  # YAML 1.1 took these two for line ends, and 1.2 does not
        tree = json.loads(
            re.sub(r"\\u0085|\\u2028", "", json.dumps(tree)).replace('""', '"a"').replace('\\"a"', '\\""'))
    text = json.dumps({"define": tree}) if seed % 5 == 4 else yaml.safe_dump({"define": tree}, **style)
    assert json.loads(stipple("check", write("study.yaml", text), "--keys").stdout)["study"]["define"] == tree


@pytest.mark.parametrize("text", ['units: "km\nseed: 7\n', "units: 'km\n", 'name: "a\nseed: 7\nunits: km"\n'])
def test_a_quote_that_swallows_keys_is_refused(text):
    assert "study.yaml:2: a quote" in stipple("check", write("study.yaml", SQUARE + text), status=2).stderr


def random_table(rng):
    count = 40
    pool = ["Chêne", "T cell", "a,b", 'say "a"', "x;y", "007", "1.10", "β", str(2**62 + 1), "it's", "-1", "1e5"]
    return pd.DataFrame({
        "note": rng.choice(["", "a b", "1,5"], count),
        "x": rng.uniform(0, 100, count).round(rng.integers(1, 9)),
        "y": rng.uniform(0, 100, count).round(4),
        "type": rng.choice(rng.choice(pool, 4), count),
        "image": rng.choice(rng.choice(pool, 3), count)
    })


def assert_reads_as(table, path):
    results = run_study(SQUARE + f"data: {{file: {path}, by: image}}")["patterns"]
    names = np.repeat(results["name"].asstr()[0], results["count"][0])
    ours = zip(names, results["x"], results["y"], results["type_names"].asstr()[()][results["type"][()]])
    assert sorted(ours) == sorted(zip(table["image"].map(str), table["x"], table["y"], table["type"].map(str)))


@pytest.mark.parametrize("seed", range(20))
def test_a_table_reads_as_pandas_wrote_it(seed):
    rng = np.random.default_rng(seed)
    table = random_table(rng)
    separator, decimal = [(",", "."), (";", ","), ("\t", "."), ("\t", ","), ("|", ".")][seed % 5]
    path = rng.choice(["p.csv", "p.csv.gz"])
    table.to_csv(path, sep=separator, decimal=decimal, index=rng.random() < 0.5, quoting=int(rng.choice([0, 1, 2])),
                 encoding=rng.choice(["utf-8", "utf-8-sig"] + ["utf-16"] * (path == "p.csv")))
    assert_reads_as(table, path)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
@pytest.mark.parametrize("seed", range(8))
def test_a_table_reads_as_r_wrote_it(seed):
    table = random_table(np.random.default_rng(seed))
    table.to_csv("source.csv", index=False)
    writer = [
        "write.csv(", "write.csv2(", "write.table(qmethod = 'double', ", "write.table(sep = '\\t', qmethod = 'double', "
    ][seed % 4]
    subprocess.run(["Rscript", "-e", "invisible(Sys.setlocale('LC_ALL', 'C.UTF-8')); "
                    "own <- read.csv('source.csv', colClasses = c(type = 'character', image = 'character')); "
                    f"{writer}own, 'p.txt', row.names = {'TF'[seed // 4]})"], check=True)
    assert_reads_as(table, "p.txt")


@pytest.mark.parametrize("seed", range(12))
def test_anndata_reads_as_its_library_wrote_it(seed):
    anndata = pytest.importorskip("anndata")
    rng = np.random.default_rng(seed)
    table = random_table(rng)
    table["image"] = [
        table["image"],
        rng.integers(2**62, 2**62 + 3, 40),
        rng.integers(2**63, 2**63 + 3, 40, dtype="u8"),
        pd.Categorical(rng.integers(2**62, 2**62 + 3, 40)),
        pd.array(rng.integers(3, size=40), "Int64"),
        rng.random(40) < 0.5
    ][seed % 6]
    table.index = table.index.map(str)
    axes = table[["x", "y"]].assign(z=1.0)[list(rng.permutation(["x", "y", "z"]))]
    spatial = [table[["x", "y"]].to_numpy(), axes, axes.add_prefix("center_").assign(area=2.0)][rng.integers(3)]
    anndata.AnnData(obs=table.drop(columns=["x", "y"]), obsm={
        "spatial": spatial
    }).write_h5ad("p.h5ad", compression=[None, "gzip", "lzf"][seed // 4])
    assert_reads_as(table, "p.h5ad")


def test_a_column_of_obs_does_not_beat_a_gene_in_silence():
    anndata = pytest.importorskip("anndata")
    cells = anndata.AnnData(np.float32([[1], [2], [3]]), pd.DataFrame({"CD4": [7.0, 8, 9]}, list("abc")),
                            pd.DataFrame(index=["CD4"]), obsm={"spatial": np.eye(3)[:, :2]})
    cells.write_h5ad("p.h5ad")
    assert '"X[CD4]"' in warnings_of(run_study(SQUARE + "data: {file: p.h5ad, marks: [CD4]}", folder="column"))
    results = run_study(SQUARE + "data: {file: p.h5ad, marks: ['X[CD4]'], filter: {'X[CD4]': {min: 2}}}")
    assert results["patterns/marks"][:, 0].tolist() == [2, 3] and warnings_of(results) == ""


def test_a_sound_hdf5_file_is_not_called_damaged():
    with h5py.File("p.h5ad", "w") as file:
        file["obs/_index"] = [1, 2]
        file.create_group("obs/kind").attrs["encoding-type"] = "awkward-array"
        file.create_dataset("obsm/spatial", (2, 2), "f8", chunks=(2, 2), compression=32015, allow_unknown_filter=True)
        file["obsm/plain"] = np.eye(2)
        file.flush()
        study = write("study.yaml", SQUARE + "data: {file: p.h5ad}")
        assert "open for writing" in stipple("check", study, status=2, env={"HDF5_USE_FILE_LOCKING": "TRUE"}).stderr
    assert "compressed by filter 32015" in stipple("check", study, status=2).stderr
    assert "`awkward-array`" in stipple("check", study, "--set",
                                        "data={file: p.h5ad, type: kind, x: 'plain[1]', y: 'plain[2]'}",
                                        status=2).stderr


@pytest.mark.parametrize("text", ["x,y\n1,2\n3,4\n\0\0\0\n5,6\n7,8\n", "x,y\n1,2\n3,4\n5,\0\0\0"])
def test_a_nul_among_the_rows_is_no_footer(text):
    write("p.csv", text)
    assert "p.csv:4: the line holds a NUL" in stipple("check", write("study.yaml", SQUARE + "data: {file: p.csv}"),
                                                      status=2).stderr


@pytest.mark.parametrize("by", ["sample_name", 1])
@pytest.mark.parametrize("outlines", [
    'sample_nam,WKT\nb,"POLYGON((1 1, 2 1, 2 2, 1 2))"\na,"POLYGON((0 0, 3 0, 3 3, 0 3))"\n',
    "x,y,sample_name\n0,0,a\n3,0,a\n3,3,a\n0,3,a\n1,1,b\n2,1,b\n2,2,b\n1,2,b\n",
    "x,y,ring,Sample Name\n0,0,1,a\n3,0,1,a\n3,3,1,a\n0,3,1,a\n1,1,1,b\n2,1,1,b\n2,2,1,b\n1,2,1,b\n"])
def test_any_file_of_outlines_is_keyed_however_the_column_is_named(by, outlines):
    write("cells.csv", "sample_name,x,y\na,1.5,1.5\nb,1.5,1.5\n")
    write("outlines.csv", outlines)
    run_study(f"window: {{file: outlines.csv}}\ndata: {{file: cells.csv, by: {by}}}").close()
    assert {name: (len(own), max(own)[0]) for name, own in corners().items()} == {"a": (4, 3), "b": (4, 2)}


@pytest.mark.parametrize("keys, words", [(["a", ""], "only one pattern"), (["p", "q"], "none of the patterns"),
                                         (["whole", "whole"], "")])
def test_outlines_that_may_be_of_single_patterns_are_not_shared_in_silence(keys, words):
    write("cells.csv", "image,x,y\na,1,1\nb,3,1\n")
    write("outlines.csv",
          'image,WKT\n{},"POLYGON((2 0, 4 0, 4 2, 2 2))"\n{},"POLYGON((0 0, 3 0, 3 2, 0 2))"\n'.format(*keys))
    said = stipple("check", write("study.yaml", "window: {file: outlines.csv}\ndata: {file: cells.csv, by: image}"))
    assert words in said.stderr and ("`key: none`" in said.stderr) == bool(words)


@pytest.mark.parametrize("features", ["image,x,y\na,0,0\nb,9,9\n",
                                      'image,WKT\na,"LINESTRING(0 0, 1 0)"\nb,"LINESTRING(9 9, 8 9)"\n'])
def test_each_pattern_measures_to_its_own_features(features):
    places = np.random.default_rng(1).uniform(0, 9, (60, 2))
    write("cells.csv", "image,x,y\n" + "".join(f"{'ab'[k % 2]},{x},{y}\n" for k, (x, y) in enumerate(places)))
    header, *rows = features.splitlines()
    write("all.csv", features)
    for row in rows:
        write(f"{row[0]}.csv", f"{header}\n{row}\n")
    slopes = [run_study("window: {rectangle: [0, 9, 0, 9]}\ndata: {file: cells.csv, by: image}\n"
                        f"covariates: {{z: {{distance_to: {{file: {file}}}}}}}\n"
                        "analyses: {f: {fit: mpl, model: {name: poisson, trend: [z]}}}",
                        folder=f"out{k}")["analyses/f/estimate"][0, :, 1].tolist()
              for k, file in enumerate(["all.csv", "'{name}.csv'", "all.csv, key: none"])]
    assert slopes[0] == slopes[1] != slopes[2]
