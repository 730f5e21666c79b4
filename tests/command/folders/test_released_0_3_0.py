"""Folders, studies and scripts of version 0.3.0 work with this one. See released/README.md."""
import inspect
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import h5py
import numpy as np
import pytest
from helpers import FIXTURES, ROOT, STIPPLE, assert_same_bits, bits, csv_rows, needs_mpi, stipple
from reading import HAS_GIS
from running import computed, parts, status

RELEASED = FIXTURES / "released" / "0.3.0"
DONE = {"simulated": (0, 6), "observed": (1, 8)}
EXPORTS = {"simulated": ["curves", "means", "estimates", "p_values", "envelopes", "maps", "responses", "points"],
           "observed": ["comparisons", "groups", "differences", "scores", "likelihoods", "points", "windows"]}


@pytest.fixture(params=DONE)
def source(request):
    shutil.copytree(RELEASED / request.param, ".", dirs_exist_ok=True)
    return request.param


@pytest.fixture
def examples():
    with tarfile.open(RELEASED / "examples.tar.gz") as archive:
        archive.extractall()


def assert_holds_released_values(folder, source, leading=False):
    """With `leading`, the folder has more replicates, so only the datasets with a row for each are compared."""
    with h5py.File(RELEASED / source / "finished/results.h5") as old, h5py.File(f"{folder}/results.h5") as new:
        paths = [path for path in bits(RELEASED / source / "finished") if not path.endswith("/truth")]
        if leading:
            paths = [path for path in paths
                     if old[path].shape[:2] == old["patterns/count"].shape and path != "patterns/offset"
                     and old[path].dims[1].keys() == ["replicate"]]
        assert len(paths) > 100
        for path in paths:
            ours = new[path][tuple(map(slice, old[path].shape))]
            if ours.dtype == object:
                assert ours.tolist() == old[path][()].tolist(), path
            else:
                np.testing.assert_allclose(ours, old[path], rtol=1e-7, atol=1e-12, err_msg=path)


def test_the_folders_hold_every_kind_of_analysis():
    kinds = set()
    for source in DONE:
        with h5py.File(RELEASED / source / "finished/results.h5") as results:
            kinds |= {group.attrs["kind"] for group in results["analyses"].values()}
    assert kinds == {"summary", "fit", "test", "compare", "map", "response", "local"}


def test_a_finished_folder_opens_and_keeps_its_values(source):
    assert status("finished")["state"] == "complete"
    assert "pl " in stipple("table", "finished").stdout
    for what in EXPORTS[source]:
        assert csv_rows("export", "finished", "--what", what)
    stipple("report", "finished")
    again = stipple("run", "study.yaml", "-o", "finished")
    assert computed(again) == 0 and "--redo" not in again.stderr
    assert_holds_released_values("finished", source)


def test_a_half_done_folder_opens_merges_and_resumes(source):
    done, total = DONE[source]
    assert status("half_done")["done"] == done
    assert f"{done} of {total} replicates" in stipple("table", "half_done").stdout
    shutil.copytree("half_done", "merged")
    assert f"{done} of {total} replicates" in stipple("merge", "merged").stdout
    for folder in ("half_done", "merged"):
        assert computed(stipple("run", "study.yaml", "-o", folder)) == total - done
        assert_holds_released_values(folder, source)
        assert parts(folder) == []
    assert_same_bits("half_done", "merged")


@pytest.mark.parametrize("folder", ["finished", "half_done"])
def test_a_folder_is_extended(source, folder):
    more = {"simulated": ["replicates=4"],
            "observed": ["analyses.robust={compare: K, group: arm, subject: patient}"]}[source]
    more.append("analyses.K={summary: K_ratio, r: [%g]}" % {"simulated": 0.1, "observed": 10}[source])
    options = [word for assignment in more for word in ("--set", assignment)]
    for out in (folder, "afresh"):
        stipple("run", "study.yaml", "-o", out, *options)
    assert_holds_released_values(folder, source, leading=source == "simulated")
    with h5py.File(f"{folder}/results.h5") as extended, h5py.File("afresh/results.h5") as afresh:
        for path in ("patterns/x", "analyses/K/value", "analyses/pl/estimate"):
            np.testing.assert_allclose(extended[path], afresh[path], rtol=1e-7)


@pytest.mark.parametrize("folder", ["finished", "half_done"])
def test_corrected_results_warn_until_they_are_redone(folder):
    def warned(*options):
        lines = stipple("run", "study.yaml", "-o", folder, *options).stderr.splitlines()
        return [line.split("--redo ")[1].split()[0] for line in lines if "may be wrong" in line]

    shutil.copytree(RELEASED / "corrected", ".", dirs_exist_ok=True)
    wrong = ["list", "unmoved", "quadrats", "less", "radii", "contrast", "risk"]
    assert warned() == warned() == wrong
    assert "--redo list" in stipple("table", folder).stderr
    with h5py.File(f"{folder}/results.h5") as kept, h5py.File(RELEASED / "corrected/finished/results.h5") as old:
        for path in ("list/central", "unmoved/p_value", "less/value", "contrast/estimate"):
            np.testing.assert_array_equal(kept["analyses"][path][0, 0], old["analyses"][path][0, 0])
        assert kept["analyses/centred/truth"][0] == pytest.approx([*np.exp(0.25) * np.array([40, 30, 30]), 0, -1])
    assert warned(*[word for name in wrong for word in ("--redo", name)]) == warned() == []
    stipple("run", "study.yaml", "-o", "afresh")
    with h5py.File(f"{folder}/results.h5") as redone, h5py.File("afresh/results.h5") as afresh:
        for path in ("one/p_value", "list/central", "unmoved/p_value", "less/value", "radii/estimate", "risk/value"):
            np.testing.assert_allclose(redone["analyses"][path], afresh["analyses"][path], rtol=1e-7)


def test_results_that_were_never_merged_again_say_that_they_lack_later_checks():
    shutil.copytree(RELEASED / "corrected", ".", dirs_exist_ok=True)
    assert "stipple merge" in stipple("table", "finished").stderr
    stipple("merge", "finished")
    later = stipple("table", "finished").stderr
    assert "stipple merge" not in later and "--redo list" in later


def test_the_released_studies_run(examples):
    stipple("check", "configs/forest.yaml")
    stipple("run", "configs/cluster-estimators.yaml", "-o", "clusters", "--set", "replicates=2")
    subprocess.run([sys.executable, "make_cohort.py", "--patients", "8"], cwd="examples", check=True)
    stipple("run", "examples/cohort.yaml", "-o", "cohort")
    assert "tumour" in subprocess.check_output([sys.executable, "examples/load_results.py", "cohort/results.h5"],
                                               text=True)


def test_the_released_python_script_runs_and_the_functions_keep_their_arguments(examples, monkeypatch):
    printed = subprocess.check_output([sys.executable, "example.py"], text=True,
                                      env={**os.environ, "STIPPLE": STIPPLE, "PYTHONPATH": str(ROOT / "python")})
    assert "trend[height]" in printed
    monkeypatch.syspath_prepend(ROOT / "python")
    for name, *arguments in map(str.split, Path("python-arguments.txt").read_text().splitlines()):
        function = __import__("stipple")
        for part in name.split("."):
            function = getattr(function, part)
        assert [own for own in inspect.signature(function).parameters if own in arguments] == arguments


@pytest.mark.skipif(not HAS_GIS, reason="this stipple was built without GDAL")
@pytest.mark.parametrize(
    "folder, ranks",
    [("finished", 0),
     ("half_done", 0), pytest.param("half_done", 2, marks=needs_mpi)])
def test_a_folder_goes_on_with_the_reading_that_began_it(folder, ranks):
    shutil.copytree(RELEASED / "misread", ".", dirs_exist_ok=True)
    assert "an earlier version" not in stipple("run", "study.yaml", "-o", "afresh").stderr
    then, now = (np.sort(h5py.File(f"{own}/results.h5")["patterns/x"]) for own in ("finished", "afresh"))
    np.testing.assert_allclose(now, then, rtol=1e-12)
    if (now != then).any():
        pytest.skip("this version of PROJ rounds otherwise than the one that began the folder")
    assert "trend[river]" in stipple("table", folder).stdout
    for _ in range(2):
        assert "an earlier version began this folder" in stipple("run", "study.yaml", "-o", folder, ranks=ranks).stderr
    with h5py.File(RELEASED / "misread/finished/results.h5") as old, h5py.File(f"{folder}/results.h5") as new:
        for path in ("patterns/x", "analyses/L/value", "analyses/f/estimate"):
            np.testing.assert_allclose(new[path], old[path], rtol=1e-7)
        assert old["analyses/L/value"].shape[1:3] == (6, 3)
    assert h5py.File("afresh/results.h5")["analyses/L/value"].shape[1:3] == (5, 2)
