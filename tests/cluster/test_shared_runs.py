"""A shared null sample is spread over ranks and shards, and is stopped and resumed like any other work."""
import os
import random
import signal
import time

import pytest
from helpers import bits, needs_mpi, stipple, write
from running import assert_undisturbed, interrupt, parts, run, start, status, undisturbed

STUDY = """window: {rectangle: [0, 1, 0, 1]}
replicates: 12
sweep: {n: [40, 60], gamma: [0.3, 1]}
simulate: {model: {name: strauss, gamma: $gamma, r: 0.06}, points: $n}
analyses:
  L: {test: L, r: {max: 0.1, count: 5}, null_sample: shared, simulations: 1999,
      against: {name: strauss, gamma: 0.8, r: 0.06}, sampler: {steps: 20000}}
  G: {test: G, r: [0.05], alternative: less, against: L}
"""


@pytest.fixture(autouse=True)
def study(in_scratch_folder):
    write("study.yaml", STUDY)


@pytest.mark.parametrize("ranks", [0, pytest.param(3, marks=needs_mpi)])
def test_threads_and_ranks_give_the_same_bits(ranks):
    run("-j", 1 if ranks else 3, ranks=ranks)
    assert_undisturbed(STUDY)


def test_shards_share_out_the_sample():
    for shard in range(3):
        run("--shard", f"{shard}/3")
    stipple("merge", "out")
    assert_undisturbed(STUDY)


def test_a_stopped_run_keeps_its_part_of_the_sample():
    interrupt(after_parts=5)
    assert status()["state"].startswith("stopped")
    shown = stipple("table", "out")
    assert "partial" in shown.stdout + shown.stderr
    interrupt()
    run()
    assert_undisturbed(STUDY)
    assert parts() == [] and "nothing is left" in run().stderr


def test_random_kills_change_nothing():
    pauses = random.Random(1)
    for _ in range(6):
        with start() as running:
            time.sleep(pauses.uniform(0.05, 0.4))
            if running.is_running():
                os.kill(running.process.pid, signal.SIGKILL)
    run()
    assert_undisturbed(STUDY)


def test_a_study_that_grows_or_is_redone_has_the_bits_of_one_that_began_so():
    run("--set", "replicates=5", "--set", "sweep.gamma=[1]", "--set", "analyses.G=")
    run()
    assert_undisturbed(STUDY)
    run("--redo", "L", "--set", "analyses.L.simulations=99")
    assert bits("out") != undisturbed(STUDY)
    run("--redo", "L")
    assert_undisturbed(STUDY)
