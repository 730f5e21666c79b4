"""Resuming, shards, extending a study, and refusing one that has changed."""
import fcntl
import os
import shutil
from pathlib import Path

import h5py
import pytest

from helpers import DATA, bits, stipple, write
from running import (ENDLESS, FAILING, LONG, QUICK, assert_undisturbed, computed, holding_lock, interrupt, parts, run,
                     start, status, study)

CHAINS = study(sampler="{burn_in: 5000, thin: 500}")
PINES = f"""\
seed: 3
window: {{rectangle: [-5, 5, -8, 2]}}
data: {{file: "{DATA / 'finpines.csv'}"}}
analyses:
  pl: {{fit: mpl, model: {{name: saturation, r: 0.65, c: 2}}}}
  gof: {{test: L, against: pl, sampler: {{steps: 50000}}, simulations: 199, r: {{max: 2, count: 11}}}}
"""
UNSTORED = "store: {patterns: false}\n"


def stored_keys():
    """The scenario, item, chunk and replicate of each record in the parts."""
    keys = []
    for part in parts():
        with h5py.File(part) as file:
            keys += map(tuple, file["keys"][()].reshape(-1, 5)[:, :4].tolist())
    return keys


def run_and_keep_parts():
    """A reader in the folder keeps the merge from removing the parts, which show what was computed."""
    with holding_lock(0, fcntl.LOCK_SH):
        return run()


def test_a_resumed_run_computes_the_rest_and_equals_an_undisturbed_one():
    write("study.yaml", LONG)
    interrupt()
    interrupt()
    left = status()["left"]
    assert 0 < left == computed(run(ranks=2)) < 300
    assert_undisturbed(LONG)
    assert parts() == [] and not Path("out/study.h5").exists()


def test_a_finished_study_is_not_touched_again():
    write("study.yaml", QUICK)
    run()
    before = os.stat("out/results.h5")
    assert computed(run()) == 0
    stipple("merge", "out")
    assert os.stat("out/results.h5").st_mtime_ns == before.st_mtime_ns


def test_merge_and_table_say_that_a_study_is_partial():
    write("study.yaml", QUICK)
    run("--shard", "0/2")
    for words in (["table", "out"], ["merge", "out"], ["table", "out"]):
        result = stipple(*words)
        assert "partial" in (result.stdout + result.stderr).lower()
        assert status()["state"].startswith("stopped")
    with h5py.File("out/results.h5") as results:
        assert (results.attrs["complete"], results.attrs["replicates_done"]) == (0, 20)
    assert computed(run()) == 20
    assert_undisturbed(QUICK)


def test_a_merge_during_a_run_takes_nothing_from_it():
    write("study.yaml", LONG)
    with start() as running:
        running.wait_for_parts()
        stipple("merge", "out")
        assert running.wait() == 0
    assert_undisturbed(LONG)


def test_parts_that_only_repeat_the_results_leave_a_study_complete():
    write("study.yaml", QUICK)
    run("--shard", "0/2")
    run_and_keep_parts()
    assert parts() and status()["state"] == "complete"
    stipple("merge", "out")
    assert parts() == []
    assert_undisturbed(QUICK)


@pytest.mark.parametrize("text", [QUICK, CHAINS], ids=["replicates", "chains"])
def test_the_last_shard_merges_in_any_order(text):
    write("study.yaml", text)
    counts = [computed(run("--shard", f"{shard}/3")) for shard in (2, 1)]
    assert not Path("out/results.h5").exists()
    assert sum(counts) + computed(run("--shard", "0/3")) == 40
    assert_undisturbed(text)


def test_shards_that_run_together_equal_one_run():
    write("study.yaml", QUICK)
    with start("--shard", "0/3") as first, start("--shard", "1/3") as second, start("--shard", "2/3") as third:
        assert [first.wait(), second.wait(), third.wait()] == [0, 0, 0]
    assert_undisturbed(QUICK)


def test_without_locks_shards_and_merges_work_as_usual():
    write("study.yaml", QUICK)
    Path("out/.lock").mkdir(parents=True)
    assert "warning" not in run("--shard", "0/2").stderr
    stipple("merge", "out")
    assert computed(run("--shard", "1/2")) == 20
    assert parts() == []
    assert_undisturbed(QUICK)


# How each changes a study, the replicates that it touches, and the records that it adds.
EXTENSIONS = {
    "replicates": (lambda text: text.replace("replicates: 20", "replicates: 25"), 10, 30),
    "sweep value": (lambda text: text.replace("[0.3, 0.6]", "[0.1, 0.6, 0.3]"), 20, 60),
    "analysis": (lambda text: text.replace("analyses:\n", "analyses:\n  G: {summary: G, r: [0.05, 0.1]}\n"), 40, 40),
}


@pytest.mark.parametrize("text", [QUICK, CHAINS, QUICK + UNSTORED, CHAINS + UNSTORED],
                         ids=["replicates", "chains", "unstored replicates", "unstored chains"])
@pytest.mark.parametrize("extension", EXTENSIONS)
def test_an_extended_study_equals_one_that_was_run_whole(text, extension):
    extend, replicates, _ = EXTENSIONS[extension]
    write("study.yaml", text)
    run()
    write("study.yaml", extend(text))
    assert computed(run()) == replicates
    assert_undisturbed(extend(text))


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_an_extension_computes_only_the_new_records(extension):
    extend, _, records = EXTENSIONS[extension]
    write("study.yaml", QUICK)
    run()
    write("study.yaml", extend(QUICK))
    run_and_keep_parts()
    assert len(stored_keys()) == records


def test_an_unfinished_study_can_be_extended():
    write("study.yaml", QUICK)
    run("--shard", "0/2")
    text = QUICK
    for extend, _, _ in EXTENSIONS.values():
        text = extend(text)
    write("study.yaml", text)
    run()
    assert_undisturbed(text)


@pytest.mark.parametrize("finished", [True, False], ids=["finished", "unfinished"])
@pytest.mark.parametrize("old, new, key", [
    ("seed: 7", "seed: 8", "seed"),
    ("beta: 60", "beta: 61", "simulate.model.beta"),
    ("steps: 2000", "steps: 3000", "simulate.sampler.steps"),
    ("torus: true", "torus: false", "window.torus"),
    ("max: 0.2", "max: 0.1", "analyses.L.r.max"),
    ("[0.3, 0.6]", "[0.3]", "sweep"),
    ("replicates: 20", "replicates: 10", "replicates"),
    ("  pl:", "  other:", "analyses.pl"),
])
def test_a_change_to_stored_results_is_refused_by_name(finished, old, new, key):
    write("study.yaml", QUICK)
    run("--shard", "0/1" if finished else "0/2")
    before = {path: path.read_bytes() for path in Path("out").rglob("*.h5")}
    write("study.yaml", QUICK.replace(old, new))
    assert f"`{key}`" in run(status=2).stderr
    assert {path: path.read_bytes() for path in Path("out").rglob("*.h5")} == before


def test_a_data_file_may_move_but_not_change():
    text = "window: {rectangle: [0, 1, 0, 1]}\ndata: {file: a.csv}\nanalyses: {L: {summary: L, r: [0.2, 0.4]}}\n"
    write("a.csv", "x,y\n0.1,0.2\n0.3,0.3\n0.7,0.6\n")
    write("study.yaml", text)
    run()
    shutil.move("a.csv", "b.csv")
    write("study.yaml", text.replace("a.csv", "b.csv"))
    assert computed(run()) == 0
    write("b.csv", "x,y\n0.1,0.2\n0.3,0.3\n0.7,0.61\n")
    assert "`data.file` b.csv" in run(status=2).stderr


def test_a_name_and_a_slurm_block_may_change():
    write("study.yaml", QUICK)
    run()
    before = bits("out")
    write("study.yaml", QUICK.replace("name: small", "name: other") + "slurm: {tasks: 4}\n")
    assert computed(run()) == 0 and bits("out") == before


def test_a_study_that_only_failed_may_be_mended_in_place():
    text = FAILING.replace("[2, 400, 3]", "[100]").replace("steps: 500", "steps: 50")
    write("study.yaml", text)
    run(status=1)
    write("study.yaml", text.replace(", steps: 50", ""))
    run()
    assert status()["state"] == "complete"


def test_parts_without_their_study_are_refused():
    write("study.yaml", ENDLESS)
    interrupt()
    Path("out/study.h5").unlink()
    assert "no study.h5" in run(status=2).stderr


@pytest.mark.parametrize("store", ["", UNSTORED], ids=["stored", "unstored"])
def test_single_chains_resume_from_their_saved_states(store):
    text = study(80, "{burn_in: 200000, thin: 200000}") + store
    write("study.yaml", text)
    interrupt(after_parts=2)
    stipple("merge", "out")
    interrupt()
    run("-j", 2)
    assert_undisturbed(text)


def test_a_chain_mends_a_gap_in_its_middle():
    text = study(12, "{burn_in: 1000, thin: 300000}")
    write("study.yaml", text)
    run("--shard", "0/2", "-j", 1, "--checkpoint", 0)
    by_age = sorted(parts(), key=lambda part: part.stat().st_mtime_ns)
    for part in by_age[1::2]:
        part.unlink()
    run()
    assert_undisturbed(text)


def test_a_half_finished_test_on_one_data_set_keeps_its_simulations():
    write("study.yaml", PINES)
    interrupt(after_parts=3)
    assert status()["done"] == 0
    first = set(stored_keys())
    assert len(first) > 2  # more than the pattern and the fit
    stipple("merge", "out")
    assert parts() == []
    run_and_keep_parts()
    assert first.isdisjoint(stored_keys())
    assert_undisturbed(PINES)
