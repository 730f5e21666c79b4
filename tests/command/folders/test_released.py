"""Folders, studies and scripts of released versions work with this one. See released/README.md."""
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import h5py
import numpy as np
import pytest
from helpers import FIXTURES, STIPPLE, assert_same_bits, bits, csv_rows, stipple, write
from running import computed, parts, status

RELEASED = FIXTURES / "released" / "0.2.0"
DONE = {"simulated": (10, 16), "observed": (1, 4)}


@pytest.fixture(params=DONE)
def source(request):
    shutil.copytree(RELEASED / request.param, ".", dirs_exist_ok=True)
    return request.param


@pytest.fixture
def examples():
    with tarfile.open(RELEASED / "examples.tar.gz") as archive:
        archive.extractall()


def points_of(results, place, name):
    patterns = results["patterns"]
    return patterns[name][patterns["offset"][place]:][:patterns["count"][place]]


def assert_holds_released_values(folder, source):
    """The released scenarios and replicates come first in the folder. Where a pattern's points lie may differ."""
    with h5py.File(RELEASED / source / "finished/results.h5") as old, h5py.File(f"{folder}/results.h5") as new:
        paths = [path for path in bits(RELEASED / source / "finished") if path != "patterns/offset"]
        by_replicate = [path for path in paths if old[path].shape[:2] == old["patterns/count"].shape]
        assert len(by_replicate) > 20
        for path in by_replicate:
            ours = new[path][tuple(map(slice, old[path].shape))]
            if ours.dtype == object:
                assert ours.tolist() == old[path][()].tolist()
            else:
                np.testing.assert_allclose(ours, old[path], rtol=1e-9, err_msg=path)
        for place in np.ndindex(old["patterns/count"].shape):
            for name in ("x", "y", "type"):
                ours, theirs = (points_of(results, place, name) for results in (new, old))
                np.testing.assert_array_equal(ours, theirs)


def test_a_finished_folder_opens_and_is_left_as_it_is(source):
    assert status("finished")["state"] == "complete"
    assert "pl " in stipple("table", "finished").stdout
    with h5py.File("finished/results.h5") as results:
        assert len(csv_rows("export", "finished", "--what", "patterns")) == results["patterns/count"][()].sum()
        estimates = [float(row["estimate"]) for row in csv_rows("export", "finished", "--what", "estimates")]
        assert estimates == results["analyses/pl/estimate"][()].ravel().tolist()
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
    more = {"simulated": ["replicates=6", "sweep.sampler=[{steps: 3000}, {burn_in: 3000, thin: 1000}, {steps: 900}]"],
            "observed": []}[source] + ["analyses.pcf={summary: pcf, r: [0.1]}"]
    options = [word for assignment in more for word in ("--set", assignment)]
    for out in (folder, "afresh"):
        stipple("run", "study.yaml", "-o", out, *options)
    assert_holds_released_values(folder, source)
    with h5py.File(f"{folder}/results.h5") as extended, h5py.File("afresh/results.h5") as afresh:
        for path in ("patterns/x", "patterns/offset", "analyses/pcf/value", "analyses/pl/estimate"):
            np.testing.assert_allclose(extended[path], afresh[path], rtol=1e-9)


@pytest.fixture
def sparse():
    shutil.copytree(RELEASED / "sparse", ".", dirs_exist_ok=True)
    with h5py.File(RELEASED / "sparse/finished/results.h5") as results:
        yield results


@pytest.mark.parametrize("folder", ["finished", "half_done"])
def test_a_folder_with_corrected_results_warns_until_they_are_redone(sparse, folder):
    def warned(*options):
        lines = stipple("run", "study.yaml", "-o", folder, *options).stderr.splitlines()
        return [line.split("--redo ")[1].split()[0] for line in lines if "may be wrong" in line]

    assert warned() == warned("--set", "replicates=5") == ["F", "trend"]
    assert "--redo F" in stipple("table", folder).stderr
    with h5py.File(f"{folder}/results.h5") as kept:
        for path in ("analyses/F/value", "analyses/trend/estimate"):
            np.testing.assert_array_equal(kept[path][0, 0], sparse[path][0, 0])
        np.testing.assert_allclose(kept["analyses/trend/log_estimate"][0, :, 0],
                                   np.log(kept["analyses/trend/estimate"][0, :, 0]))
    assert warned("--set", "replicates=5", "--redo", "F") == ["trend"]
    assert warned("--set", "replicates=5", "--redo", "trend") == warned("--set", "replicates=5") == []
    with h5py.File(f"{folder}/results.h5") as redone:
        assert (redone["analyses/F/value"][0, :4] != sparse["analyses/F/value"][0]).all()


@pytest.mark.parametrize("ranks", [0, 2])
@pytest.mark.parametrize("folder", ["finished", "half_done"])
def test_a_released_folder_goes_on_drawing_its_patterns_as_it_began(sparse, folder, ranks):
    for name in ("again", "once_more"):  # the second run finds the folder as this version leaves it
        study = write("study.yaml", Path("study.yaml").read_text() + f"  {name}: {{summary: K, r: [1, 2]}}\n")
        stipple("run", study, "-o", folder, ranks=ranks)
        with h5py.File(f"{folder}/results.h5") as results:
            np.testing.assert_allclose(results[f"analyses/{name}/value"], sparse["analyses/K/value"], rtol=1e-12)
    stipple("run", study, "-o", "afresh")
    with h5py.File("afresh/results.h5") as results:
        assert (results["analyses/K/value"][()] != sparse["analyses/K/value"]).any()


def test_the_released_studies_run_and_the_released_loaders_read_them(examples):
    subprocess.run(["jobs/papers.sh", "--small", "-o", "papers"], env={**os.environ, "STIPPLE": STIPPLE}, check=True)
    studies = [study for study in Path("configs/papers").glob("*/*.yaml") if "myrtle" not in study.name]
    assert len(list(Path("papers").glob("*/*/results.h5"))) == len(studies) > 25
    stipple("run", "configs/pines.yaml", "-o", "pines")
    stipple("run", "configs/saturation.yaml", "-o", "saturation", "--set", "replicates=3")
    loaders = [[sys.executable, "examples/load_results.py"]]
    if shutil.which("Rscript") and subprocess.run(["Rscript", "-e", "library(hdf5r)"]).returncode == 0:
        loaders.append(["Rscript", "examples/load_results.R"])
    for loader in loaders:
        assert "gamma" in subprocess.check_output([*loader, "saturation/results.h5"], text=True)
