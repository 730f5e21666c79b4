"""A file system that fails, for a moment or for good. file_faults.c stands in for it."""
import errno
import os
import random
import re
import shlex
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

from helpers import VERSIONS, bits, command, environment, needs_mpi, stipple, write
from running import QUICK, Background, assert_undisturbed, computed, parts, run, status, study
from stand_ins import LASTING, failing

needs_gdal = pytest.mark.skipif("GDAL: none" in VERSIONS, reason="this build has no GDAL")

KINDS = ["open", "read", "write", "close", "sync", "stat", "list", "rename", "remove", "mkdir", "lock"]
TRIALS = int(os.environ.get("STIPPLE_TRIALS", 4))
SIMULATION = study(6, "{steps: 500}")
COHORT = """\
window: {file: "windows/{name}.csv"}
data: {file: "cells/*.csv", samples: {file: images.csv, key: image}}
covariates: {height: {file: height.asc}}
analyses:
  K: {summary: K_ratio, r: [0.1, 0.2]}
  trend: {fit: mpl, model: {name: poisson, trend: [height]}}
  arms: {compare: K, group: arm}
"""


def write_cohort(points=30):
    chance = np.random.default_rng(3)
    for folder in ("cells", "windows"):
        os.mkdir(folder)
    for image in range(6):
        np.savetxt(f"cells/i{image}.csv", chance.uniform(0, 1, (points, 2)), delimiter=",", header="x,y", comments="")
        write(f"windows/i{image}.csv", f"x,y\n0,0\n1,0\n{1 + image / 10},1\n0,1\n")
    write("images.csv", "image,arm\n" + "".join(f"i{image},{'ab'[image % 2]}\n" for image in range(6)))
    write("height.asc", "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2\n3 5\n")


def attempt(words, variables, ranks=0):
    """Gives the result, and a character for each call that could have failed."""
    log = Path("calls")
    log.write_text("")
    result = subprocess.run(command(*words, ranks=ranks), env=environment(**variables, FAULT_LOG=str(log.resolve())),
                            capture_output=True, text=True, timeout=120)
    return result, log.read_text()


def saved():
    return int(status()["saved"].split()[0]) if Path("out/study.h5").exists() or Path("out/results.h5").exists() else 0


@pytest.mark.parametrize("text", [SIMULATION, COHORT, "store: {patterns: false}\n" + COHORT],
                         ids=["simulation", "cohort", "spooled cohort"])
def test_each_kind_of_fault_at_random_moments_loses_nothing_and_hides_nothing(text):
    write("study.yaml", text)
    is_spooled = text.startswith("store")
    write_cohort(14000 if is_spooled else 30)
    if is_spooled:
        write("study.yaml", text.replace("[0.1, 0.2]", "[0.002]").replace("  trend:", "  #"))
    stipple("run", "study.yaml", "-o", "whole")
    whole = bits("whole")
    # One shard's work is merged, and another's lies in a part.
    stipple("run", "study.yaml", "-o", "begun", "--shard", "0/3")
    stipple("merge", "begun")
    stipple("run", "study.yaml", "-o", "begun", "--shard", "1/3")
    assert Path("begun/spool").exists() == is_spooled
    running = ["run", "study.yaml", "-o", "out", "-j", 1, "--checkpoint", 0]
    chance = random.Random(os.environ.get("STIPPLE_SEED", "1") + text)
    endings = set()

    for words, start in [(running, None), (running, "begun"), (["merge", "out"], "begun")]:
        def reset():
            shutil.rmtree("out", ignore_errors=True)
            if start:
                shutil.copytree(start, "out")

        reset()
        before = saved()
        for kind in KINDS:
            reset()
            calls = len(attempt(words, failing(kind, count=0))[1])
            assert calls > 0 or kind == "mkdir", f"{words[0]} makes no call of the kind {kind}"
            for trial in range(min(1 if is_spooled else TRIALS, 2 * calls)):
                reset()
                count = chance.choice([1, 3, LASTING, LASTING])
                variables = failing(kind, first=chance.randrange(calls), count=count,
                                    number=chance.choice([errno.EIO, errno.ESTALE, errno.ETIMEDOUT]))
                result, log = attempt(words, variables)
                case = f"{words} from {start} with {variables}:\n{result.stderr}"
                assert result.returncode in ([0, 1] if count == LASTING else [0]), case
                assert result.returncode == 0 or "Try the same command again" in result.stderr, case
                assert "damaged" not in result.stderr and not Path("out/damaged").exists(), case
                assert saved() >= before, case
                if result.returncode == 0 and words is running:
                    assert bits("out") == whole, case
                elif result.returncode == 0:
                    assert re.search(r"(8 of 12|4 of 6) replicates", result.stdout), case + result.stdout
                run()
                assert bits("out") == whole, case
                endings.add((result.returncode, "!" in log))
    assert {(0, True), (1, True)} <= endings


@pytest.mark.parametrize("count", [1, LASTING], ids=["once", "lasting"])
def test_a_part_that_cannot_be_read_is_not_taken_for_damaged(count):
    write("study.yaml", QUICK)
    run("--shard", "0/2")
    first = parts()
    result = run("--shard", "1/2", env=failing("read", "/parts/", count=count), status=0 if count == 1 else 1)
    assert "damaged" not in result.stderr and (count == 1 or parts() == first)
    assert computed(run()) == (0 if count == 1 else 20)
    assert_undisturbed(QUICK)


@pytest.mark.parametrize("count", [1, LASTING], ids=["once", "lasting"])
def test_stale_results_are_not_taken_for_damaged(count):
    write("study.yaml", QUICK)
    run()
    result = run("--set", "replicates=30", env=failing("read", "results.h5", count=count, number=errno.ESTALE),
                 status=0 if count == 1 else 1)
    assert "move it away" not in result.stderr
    if count == LASTING:
        assert "waiting for the file system" in result.stderr and "results.h5: Stale file handle" in result.stderr
        assert computed(run("--set", "replicates=30")) == 20
    assert_undisturbed(study(30))


@pytest.mark.parametrize("words", [["export", "out", "--what", "curves"], ["table", "out"], ["status", "out"]],
                         ids=lambda words: words[0])
def test_what_is_printed_is_whole_or_the_command_fails(words):
    write("study.yaml", SIMULATION)
    run()
    whole = stipple(*words).stdout
    chance = random.Random(2)
    for kind in ("open", "read", "stat", "list"):
        calls = len(attempt(words, failing(kind, count=0))[1])
        for first in chance.sample(range(calls), min(calls, 5 * TRIALS)):
            for count in (1, LASTING):
                result = attempt(words, failing(kind, first=first, count=count))[0]
                assert (result.returncode, result.stdout) == (0, whole) or \
                    (count == LASTING and result.returncode == 1 and "Try the same" in result.stderr), (kind, first)


@needs_mpi
@pytest.mark.parametrize("kind", ["write", "rename"])
def test_a_fault_on_a_worker_ends_the_run_so_that_it_resumes(kind):
    write("study.yaml", text := study(60, "{steps: 250000}"))
    variables = failing(kind, "/parts/", count=LASTING, hurry=20)
    words = ["run", "study.yaml", "-o", "out", "-j", 1, "--checkpoint", 0, "--worker-timeout", 3600]
    faulty = shlex.join(["export", *(f"{name}={value}" for name, value in variables.items())])
    by_rank = ["sh", "-c", f'[ "$OMPI_COMM_WORLD_RANK" = 0 ] || {faulty}; exec "$0" "$@"']
    with Background(command(ranks=2)[:-1] + by_rank + command(*words)) as job:
        assert job.wait() == 1 and "rank 1: cannot write" in job.output() and "Try the same" in job.output()
    assert status()["done"] > 0
    run()
    assert_undisturbed(text)


def test_a_signal_ends_the_wait_for_the_file_system():
    write("study.yaml", QUICK)
    run("--shard", "0/2")
    unreadable = failing("read", "/parts/", count=LASTING, hurry=1)
    with Background(command("merge", "out"), environment(**unreadable)) as merge:
        merge.wait_for_text("waiting for the file system")
        merge.process.send_signal(signal.SIGTERM)
        assert merge.wait() == 3


@pytest.mark.parametrize("words, path", [
    (["export", "out", "--what", "curves"], "printed"), (["table", "out"], "printed"),
    (["check", "study.yaml"], "printed"), (["report", "out"], "report.html"), (["report", "out"], ".svg"),
    (["figure", "out", "--measure", "bias", "-o", "bias.svg"], "bias.svg"),
    (["run", "study.yaml", "-o", "new"], ".partial")])
def test_a_full_quota_that_shows_only_at_close_is_an_error(words, path):
    write("study.yaml", QUICK)
    run()
    with open("printed", "w") as printed:
        result = subprocess.run(command(*words), stdout=printed, stderr=subprocess.PIPE, text=True,
                                env=environment(**failing("close", path, count=LASTING, number=errno.EDQUOT)))
    assert result.returncode == 1 and "quota" in result.stderr


@needs_gdal
@pytest.mark.parametrize("raster, options", [("e.tif", ["-co", "PROFILE=BASELINE", "-co", "TFW=YES", "-a_scale", 10]),
                                             ("e.bil", ["-of", "ENVI"]), ("e.gpkg", ["-ot", "Float32"])])
def test_no_fault_changes_what_gdal_reads(raster, options):
    """The raster's place and scale, and the points' types and system, lie in files beside them."""
    write_cohort()
    write("typed.csv", "x,y,kind\n" + "".join(f"{0.1 + k / 12},{0.1 + k * k / 130},{'ab'[k % 2]}\n" for k in range(10)))
    os.mkdir("gis")
    for words in (["gdal_translate", "-q", "-a_srs", "EPSG:27700", *options, "height.asc", f"gis/{raster}"],
                  ["ogr2ogr", "-a_srs", "EPSG:27700", "-oo", "X_POSSIBLE_NAMES=x", "-oo", "Y_POSSIBLE_NAMES=y",
                   "-select", "kind", "gis/p.shp", "typed.csv"]):
        subprocess.run(list(map(str, words)), check=True)
    write("study.yaml", "window: {rectangle: [0, 2, 0, 2]}\ndata: {file: gis/p.shp, type: kind}\n"
                        f"covariates: {{e: {{file: gis/{raster}}}}}\nanalyses: {{r: {{response: f}}, "
                        "f: {fit: mpl, model: {name: poisson, trend: [e]}}}\n")
    words = ["run", "study.yaml", "-o", "out"]
    said = run().stderr.splitlines()[:2]
    whole = bits("out")
    chance = random.Random(raster)
    for kind in ("open", "read", "stat", "list"):
        shutil.rmtree("out", ignore_errors=True)
        calls = len(attempt(words, failing(kind, "/gis", count=0))[1])
        for first in chance.sample(range(calls), min(calls, TRIALS)):
            count = chance.choice([1, LASTING])
            shutil.rmtree("out", ignore_errors=True)
            result = attempt(words, failing(kind, "/gis", first=first, count=count))[0]
            assert (result.returncode == 0 and bits("out") == whole and set(said) <= set(result.stderr.splitlines())) \
                or (count == LASTING and result.returncode == 1 and "Try the same" in result.stderr), (kind, first)


@needs_gdal
def test_a_full_quota_at_the_close_of_a_geotiff_is_an_error():
    write("study.yaml", "window: {rectangle: [0, 1, 0, 1]}\nsimulate: {model: {name: poisson, intensity: 50}}\n"
                        "analyses: {map: {map: intensity, bandwidth: 0.1}}\n")
    run()
    full = failing("close", "map.tif", count=LASTING, number=errno.EDQUOT)
    assert "quota" in stipple("export", "out", "--geotiff", "map.tif", env=full, status=1).stderr


def test_a_folder_that_a_pattern_may_not_look_into_is_warned_of():
    for folder in ("a", "b"):
        os.makedirs(f"plots/{folder}")
        write(f"plots/{folder}/{folder}.csv", "x,y\n0.1,0.2\n0.8,0.9\n")
    write("study.yaml", "window: {rectangle: [0, 1, 0, 1]}\ndata: {file: 'plots/*/*.csv'}\n")
    assert "may not look into plots/b" in run(env=failing("list", "plots/b", count=LASTING, number=errno.EACCES)).stderr
