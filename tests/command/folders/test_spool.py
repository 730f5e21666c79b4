"""Large data: the spool that processes share, long records, and the memory of a run."""
import fcntl
import gzip
import os
import re
import signal
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from helpers import assert_same_bits, bits, command, csv_rows, environment, needs_mpi, run_study, stipple, write
from numpy.testing import assert_allclose, assert_array_equal
from running import Background, computed, run, start
from scipy.spatial import cKDTree

STUDY = """\
window: {around: outline, radius: 40}
data: {file: cells.csv, by: image, marks: size}
covariates: {e: {file: "r/{name}.asc"}, kind: {file: "r/{name}.asc", categories: true}}
regions: {t: {around: {tissue: T}, radius: 40}, rim: {edge_of: t, from: 0, to: 30}}
analyses:
  K: {summary: K_ratio, pairs: all, r: [20, 40]}
  n: {summary: density, types: all, region: rim}
  fit: {fit: mpl, model: {name: poisson, trend: [e]}, region: t}
  c: {compare: K, group: arm, subject: image}
"""


def write_cohort(images=20, cells=1500, padding=150):
    """The padding makes the file large enough for its scans to be kept."""
    rng = np.random.default_rng(1)
    table = pd.DataFrame(rng.uniform(0, 400, (images * cells, 3)).round(2), columns=["x", "y", "size"])
    table = table.assign(image=rng.integers(images, size=len(table)), type=rng.choice(list("ABC"), len(table)),
                         tissue=np.where(table["x"] < 250, "T", "S"), note="n" * padding)
    table.assign(arm=table["image"] % 2).to_csv("cells.csv", index=False)
    Path("r").mkdir(exist_ok=True)
    for k in range(images):
        np.savetxt(f"r/{k}.asc", np.random.default_rng(k).integers(1, 4, (8, 8)), "%d", comments="",
                   header="ncols 8\nnrows 8\nxllcorner 0\nyllcorner 0\ncellsize 50")
    write("study.yaml", STUDY)
    return table


def spools():
    return {path.name: path.stat().st_mtime_ns for path in Path("out/spool").glob("*.spool")}


def assert_as_from_a_small_file():
    write_cohort(padding=1)
    stipple("run", "study.yaml", "-o", "small")
    assert_same_bits("out", "small")


def test_shards_share_one_scan_which_goes_when_the_study_is_done():
    write_cohort()
    stipple("check", "study.yaml", "-o", "out")
    assert not Path("out").exists()
    run("--shard", "0/4")
    made = spools()
    assert len(made) == 4  # of the points, the covariates, the regions and the checks
    run("--shard", "1/4")
    assert spools() == made
    with start("--shard", "2/4") as first, start("--shard", "3/4") as second:
        assert first.wait() == second.wait() == 0
    stipple("merge", "out")
    run()
    assert not Path("out/spool").exists()
    assert_as_from_a_small_file()


@needs_mpi
def test_ranks_share_it_too():
    write_cohort()
    run("-j", 1, ranks=2)
    assert_as_from_a_small_file()


@pytest.mark.parametrize("path, old, new, message", [("cells.csv", ",A,", ",B,", "data"),
                                                     ("r/7.asc", "\n1", "\n2", "the covariate `e`")])
def test_a_change_that_keeps_a_files_size_and_time_is_noticed(path, old, new, message):
    write_cohort()
    run("--shard", "0/2")
    before, text = os.stat(path), Path(path).read_text()
    write(path, text.replace(old, new, 40))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert message in run("--shard", "1/2", status=2).stderr
    write(path, text)
    assert computed(run("--shard", "1/2")) == 10
    assert_as_from_a_small_file()


@pytest.mark.parametrize("place", [0.5, 0.9999])
def test_a_damaged_spool_gives_no_result_and_is_made_again(place):
    write_cohort()
    run("--only", "0:0")
    largest = max(Path("out/spool").glob("*.spool"), key=lambda path: path.stat().st_size)
    with open(largest, "r+b") as file:
        file.seek(int(place * largest.stat().st_size))
        file.write(b"damage")
    first = subprocess.run(command("run", "study.yaml", "-o", "out"), env=environment(), capture_output=True, text=True)
    assert first.returncode == 0 or "spool" in first.stderr
    run()
    assert_as_from_a_small_file()


@pytest.mark.parametrize("kind, status", [(signal.SIGKILL, -9), (signal.SIGTERM, 3)])
def test_a_scan_that_is_cut_short_leaves_nothing_that_counts(kind, status):
    write_cohort(images=40, cells=12000, padding=1)
    with start() as running:
        running.wait_until(lambda: list(Path("out/spool").glob("*.partial")), "a draft of the spool")
        running.process.send_signal(kind)
        assert running.wait() == status
    run("--shard", "0/40")
    assert not list(Path("out/spool").glob("*.partial"))
    assert "done: 1 " in stipple("status", "out").stdout.replace("\n", " ")


def test_a_shard_waits_for_the_one_that_scans_and_says_so():
    write_cohort()
    Path("out/spool").mkdir(parents=True)
    with open("out/spool/.lock", "w") as lock:
        fcntl.lockf(lock, fcntl.LOCK_EX)
        with Background(command("run", "study.yaml", "-o", "out")) as running:
            running.wait_for_text("waiting for another process")
            assert not spools()
            fcntl.lockf(lock, fcntl.LOCK_UN)
            assert running.wait() == 0


def test_a_sweep_over_filters_of_a_packed_file_gives_each_its_rows():
    table = write_cohort(images=4, cells=70_000, padding=1)
    Path("cells.gz").write_bytes(gzip.compress(Path("cells.csv").read_bytes(), 1))
    patterns = run_study("window: {rectangle: [0, 400, 0, 400]}\nsweep: {f: [{type: A}, {type: {not: A}}, "
                         "{size: {min: 300}}]}\ndata: {file: cells.gz, by: image, filter: $f, marks: size}")["patterns"]
    for k, kept in enumerate([table["type"] == "A", table["type"] != "A", table["size"] >= 300]):
        for name, first, count in zip(patterns["name"].asstr()[k], patterns["offset"][k], patterns["count"][k]):
            own = table[kept & (table["image"] == int(name))]
            assert_array_equal(patterns["y"][first:first + count], own["y"])
            assert_array_equal(patterns["marks"][first:first + count, 0], own["size"])


def test_long_records_are_right_also_when_they_are_merged_again():
    rng = np.random.default_rng(2)
    places, types = rng.uniform(0, 4000, (200_000, 2)), rng.integers(12, size=200_000)
    pd.DataFrame({"x": places[:, 0], "y": places[:, 1], "type": [f"t{k:02}" for k in types]}).to_csv("cells.csv")
    study = ("window: {rectangle: [0, 4000, 0, 4000]}\ndata: {file: cells.csv}\nanalyses:\n"
             "  n: {local: neighbours, r: 20}\n  d: {local: nearest_distance}\n")
    with run_study(study) as results:
        assert_array_equal(results["patterns/x"], places[:, 0])
        assert_array_equal(results["analyses/n/type"][0, 0], types)
        for k in (0, 11):
            tree = cKDTree(places[types == k])
            assert_array_equal(results["analyses/n/value"][0, 0, :, k],
                               tree.query_ball_point(places, 20, return_length=True) - (types == k))
            assert_allclose(results["analyses/d/value"][0, 0, :, k],
                            tree.query(places, 2)[0][np.arange(len(types)), 1 * (types == k)])
    before = bits("out")
    run_study(study + "  more: {summary: density}\n").close()
    assert {path: values for path, values in bits("out").items() if path in before} == before
    stipple("report", "out")
    assert "of 200000 points" in next(Path("out/figures").glob("n-*t00.svg")).read_text()


def test_a_large_test_is_the_same_where_it_cannot_put_its_curves_aside():
    write_cohort(images=1, cells=600)
    study = ("window: bounding_box\ndata: {file: cells.csv}\nanalyses: {many: {test: L, pairs: all, "
             "against: random_labelling, r: {max: 50, count: 1001}, method: pointwise}}")
    with run_study(study) as results:
        group = results["analyses/many"]
        observed, lower, central = (group[name][0, 0] for name in ("observed", "lower", "central"))
        assert_allclose(central[..., 400:], np.broadcast_to(central[0, 0, 400:], (3, 3, 601)), rtol=0.01)
        assert (observed < lower).mean() < 0.15 and (lower[..., 400:] < central[..., 400:]).all()
    run_study(study, folder="held", env={"TMPDIR": "/proc/none"}).close()
    assert_same_bits("out", "held")


def test_a_run_takes_the_threads_that_fit_its_job():
    write("study.yaml", "window: {rectangle: [0, 1, 0, 1]}\nreplicates: 8\nstore: {patterns: false}\n"
          "simulate: {model: binomial, points: 400000}\nanalyses: {K: {summary: K, r: [0.001]}}")
    stated = re.search(r"memory: (\d+) MB for each process, and up to (\d+) MB", stipple("check", "study.yaml").stdout)
    process, thread = map(int, stated.groups())
    said = run("-j", 8, env={"SLURM_MEM_PER_NODE": str(int((process + 3.5 * thread) / 1.048576))}).stderr
    assert "taking 3 threads and not 8" in said and "the SLURM job" in said and "on 3 threads" in said
    assert "taking" not in stipple("run", "study.yaml", "-o", "other", "-j", 8).stderr
    assert_same_bits("out", "other")


def test_a_pattern_that_cannot_fit_is_refused():
    write_cohort(images=1, cells=400_000, padding=1)
    write("study.yaml", "window: bounding_box\ndata: {file: cells.csv}")
    assert re.search("400000 points, which need 22 MB .* the SLURM job allows 17 MB",
                     run(status=2, env={"SLURM_MEM_PER_CPU": "8", "SLURM_CPUS_ON_NODE": "2"}).stderr)


def test_a_long_sweep_has_the_results_of_its_scenarios_alone():
    study = ("window: {rectangle: [0, 1, 0, 1]}\nsimulate: {model: {name: poisson, intensity: $a}}\n"
             "regions: {west: {rectangle: [0, 0.5, 0, 1]}}\nanalyses: {K: {summary: K, r: [0.2], region: west}, "
             "f: {fit: mpl, model: poisson}}\nsweep: {a: %s}")
    values = [20 + k / 64 for k in range(2100)]
    with run_study(study % values[-50:], folder="few") as few, run_study(study % values) as many:
        for path in ("analyses/K/value", "analyses/K/theory", "analyses/f/estimate", "regions/west/area"):
            assert_array_equal(many[path][-50:], few[path])
    again = run()
    assert computed(again) == 0 and "first 24 of 2100 scenarios" in again.stdout and "2100 of 2100" in again.stderr
    assert computed(run("--set", "replicates=2")) == 2100
    assert len(csv_rows("export", "out", "--what", "curves")) == 4200


def test_each_scale_lists_its_datasets_and_many_analyses_take_room_in_proportion():
    sizes = []
    for count in (40, 160):
        run_study("window: {rectangle: [0, 1, 0, 1]}\nsimulate: {model: binomial, points: 9}\nanalyses:\n"
                  + "".join(f"  a{k}: {{summary: L, r: [0.1]}}\n" for k in range(count)), folder=f"out{count}").close()
        sizes.append(Path(f"out{count}/results.h5").stat().st_size)
    assert sizes[1] < 4 * sizes[0]
    with h5py.File("out40/results.h5") as results:
        value = results["analyses/a7/value"]
        for axis, scale in enumerate(("scenario", "replicate", "analyses/a7/r")):
            assert h5py.h5ds.is_attached(value.id, results[scale].id, axis)
