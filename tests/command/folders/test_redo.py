"""`run --redo`, and the progress of one long task."""
import re
from pathlib import Path

import h5py
import pytest
from helpers import assert_same_bits, bits, command, stipple, write
from running import Background, computed, parts, run, status, wait_for

STUDY = """\
window: {rectangle: [0, 1, 0, 1]}
replicates: 4
simulate: {model: {name: strauss, beta: 80, gamma: 0.5, r: 0.06}, sampler: {steps: 3000}}
analyses:
  L: {summary: L, r: [0.05, 0.1]}
  pl: {fit: mpl, model: {name: strauss, r: 0.06}}
  gof: {test: L, against: pl, simulations: 19, r: [0.05, 0.1], sampler: {steps: 2000}}
"""
EDITED = STUDY.replace("strauss, r: 0.06}}", "strauss, r: 0.08}}")


def afresh(text):
    stipple("run", write("other.yaml", text), "-o", "afresh")
    return "afresh"


@pytest.fixture
def finished():
    write("study.yaml", STUDY)
    run()


@pytest.mark.parametrize("ranks", [0, 2])
def test_an_edited_analysis_is_redone_with_those_that_rest_on_it(finished, ranks):
    before = bits("out")
    write("study.yaml", EDITED)
    assert "add --redo pl" in run(status=2).stderr
    assert "add --redo pl" in run("--redo", "gof", status=2).stderr
    stipple("check", "study.yaml", "-o", "out", "--redo", "pl")
    run("--redo", "pl", ranks=ranks)
    assert_same_bits("out", afresh(EDITED))
    assert bits("out")["analyses/gof/upper"] != before["analyses/gof/upper"]
    assert computed(run()) == 0 and parts() == []
    assert h5py.File("out/results.h5").attrs["format_version"] == 1


def test_only_what_is_named_is_computed_again(finished):
    with h5py.File("out/results.h5", "r+") as results:
        results["analyses/L/value"][0, 0, 0] = results["analyses/pl/objective"][0, 0] = 7
    run("--redo", "L")
    with h5py.File("out/results.h5") as results:
        assert results["analyses/L/value"][0, 0, 0] < 1 and results["analyses/pl/objective"][0, 0] == 7
    assert computed(run("--redo", "L")) == 4


def test_an_analysis_may_change_its_shape_and_its_kind_while_old_parts_remain():
    write("study.yaml", STUDY)
    run("--shard", "0/2")
    edited = STUDY.replace("L: {summary: L, r: [0.05, 0.1]}", "L: {test: G, simulations: 19, r: [0.01, 0.02, 0.03]}")
    write("study.yaml", edited)
    run("--redo", "L")
    assert_same_bits("out", afresh(edited))
    assert parts() == [] and not Path("out/study.h5").exists()


@pytest.mark.parametrize("text", [STUDY, EDITED])
def test_shards_and_resumed_runs_carry_on_with_a_redo(finished, text):
    write("study.yaml", text)
    assert computed(run("--redo", "pl", "--shard", "0/5")) == 1
    assert status()["done"] == 1 and "1 of 4 replicates" in stipple("table", "out").stdout
    assert h5py.File("out/study.h5").attrs["format_version"] == 2
    stipple("merge", "out")
    for shard in (0, 1, 2, 3, 4):  # the last has no replicate, and starts when all is done
        assert computed(run("--redo", "pl", "--shard", f"{shard}/5")) == (0 < shard < 4)
    assert status()["state"] == "complete"
    assert_same_bits("out", afresh(text))


def test_a_wrong_redo_is_refused_and_nothing_is_lost(finished):
    before = bits("out")
    assert "Did you mean `gof`?" in run("--redo", "gog", status=2).stderr
    assert "--only" in run("--redo", "L", "--only", "0:0", status=2).stderr
    assert "`seed` has changed" in run("--redo", "L", "--set", "seed=2", status=2).stderr
    assert bits("out") == before and status()["state"] == "complete"


@pytest.mark.parametrize("name, lines, ranks", [
    ("simulation", "simulate: {model: {name: strauss, gamma: 0.5, r: 0.05}, points: 100, sampler: {steps: 1e11}}", 0),
    ("simulation of 0:.", "replicates: 2\nsimulate: {model: {name: strauss, gamma: 0.5, r: 0.05}, points: 100, "
                          "sampler: {steps: 1e11}}", 2),
    ("K", "simulate: {model: binomial, points: 3e5}\nanalyses: {K: {summary: K, r: {max: 0.4}}}", 0)])
def test_one_long_task_shows_its_progress_and_its_time_left(name, lines, ranks):
    write("study.yaml", "window: {rectangle: [0, 1, 0, 1]}\n" + lines)
    with Background(command("run", "study.yaml", "-o", "out", "-j", 1, ranks=ranks)) as running:
        wait_for(lambda: re.search(rf"%  {name}: \d+%, [\d.]+ (s|min|h) left", Path(running.log.name).read_text()),
                 "a line of progress", 0.1)
