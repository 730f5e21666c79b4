"""A comparison is planned, shared out, stopped and resumed like any other work, and a signal stops every phase."""
import fcntl
import functools
import os
import random
import re
import signal
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from helpers import bits, command, csv_rows, needs_mpi, stipple, write
from running import Background, holding_lock, parts, run, start, status

STUDY = """window: {rectangle: [0, 300, 0, 300]}
data: {file: cells.csv, by: image, samples: {file: images.csv}}
analyses:
  L: {summary: L, pairs: all, r: {max: 100, count: 21}}
  C: {compare: L, group: arm, subject: patient}
  R: {compare: L, group: arm, subject: patient, method: robust}
"""
PIECES = 100 + 4


def write_cohort(folder="."):
    rng = np.random.default_rng(1)
    cells = pd.DataFrame(rng.uniform(0, 300, (6000, 2)), columns=["x", "y"])
    cells.assign(image=cells.index // 100, type=rng.integers(10, size=6000)).to_csv(Path(folder, "cells.csv"))
    rows = "".join(f"{i},{i // 2},{i // 2 % 2}\n" for i in range(60))
    write(Path(folder, "images.csv"), "image,patient,arm\n" + rows)
    return write(Path(folder, "study.yaml"), STUDY)


@functools.cache
def undisturbed():
    with tempfile.TemporaryDirectory() as folder:
        stipple("run", write_cohort(folder), "-o", folder, "-j", 1)
        return bits(folder)


def pieces_computed(result):
    found = re.search(r"(\d+) pieces? of work across", result.stderr)
    return int(found[1]) if found else 0


def pieces_done():
    return int(status()["across patterns"].split()[0])


def stop_among_the_pieces(*arguments):
    with start(*arguments) as running:
        running.wait_for_text("across the patterns")
        running.wait_for_parts(len(parts()) + 1)
        running.process.send_signal(signal.SIGTERM)
        assert running.wait() == 3


def test_a_stopped_comparison_keeps_its_pieces_and_is_made_once():
    write_cohort()
    stop_among_the_pieces()
    done = pieces_done()
    assert 0 < done < PIECES and status()["state"].startswith("stopped")
    shown = stipple("table", "out")
    assert "partial" in shown.stdout + shown.stderr
    assert {row["p_value"] for row in csv_rows("export", "out", "--analysis", "C")} == {"NA"}
    assert pieces_computed(run()) == PIECES - done
    assert bits("out") == undisturbed() and status()["state"] == "complete" and parts() == []
    assert pieces_computed(run("--set", "analyses.ce={summary: clark_evans}")) == 0
    assert undisturbed().items() <= bits("out").items()


def test_merge_finishes_a_comparison():
    write_cohort()
    stop_among_the_pieces()
    assert pieces_computed(stipple("merge", "out")) > 0
    assert bits("out") == undisturbed() and parts() == []


def test_pieces_of_other_samples_are_never_mixed_in():
    write_cohort()
    right = Path("images.csv").read_text()
    write("images.csv", right.replace("0,0,0\n1,0,0", "0,0,1\n1,0,1"))
    stop_among_the_pieces()
    write("images.csv", right)
    assert pieces_computed(run()) == PIECES
    assert bits("out") == undisturbed() and parts() == []
    write("images.csv", right.replace("arm\n", "arm,note\n"))  # a column that no comparison reads
    assert pieces_computed(run()) == 0


def test_the_time_limit_stops_a_comparison_and_check_counts_it():
    write_cohort()
    slow = ["--set", "analyses.C.simulations=200000"]
    assert "pieces of the work across them are done" in run("--time-limit", "1.5s", *slow, status=3).stderr

    def estimate(*more):
        said = stipple("check", "study.yaml", *more).stdout
        number, unit = re.search(r"estimated time: \D+([\d.e-]+) (s|min)", said).groups()
        return float(number) * (60 if unit == "min" else 1)

    assert estimate(*slow) > 20 * estimate("--set", "analyses.C.simulations=99")


@pytest.mark.parametrize("ranks, shards", [(0, 1), pytest.param(3, 1, marks=needs_mpi), (0, 3)])
def test_a_comparison_survives_kills_at_random_moments(ranks, shards):
    write_cohort()
    rng = random.Random(ranks + shards)
    for shard in range(shards - 1):
        assert pieces_computed(run("--shard", f"{shard}/{shards}")) == 0
    for _ in range(int(os.environ.get("STIPPLE_KILLS", 4))):
        with start("--shard", f"{shards - 1}/{shards}", ranks=ranks) as running:
            running.wait_until(lambda: re.search("across the patterns|nothing is left", running.output()), "the pieces")
            time.sleep(rng.uniform(0, 0.3))
    left = PIECES - pieces_done()
    assert left < PIECES and pieces_computed(run("--shard", f"0/{shards}", ranks=ranks)) == left
    assert bits("out") == undisturbed()


@needs_mpi
def test_every_rank_takes_pieces():
    write_cohort()
    with start("--set", "analyses.C.simulations=100000", ranks=2, checkpoint=300) as running:
        running.wait_for_text("across the patterns, on 2 threads in 2 ranks")
        before = set(parts())
        running.wait_for_parts(len(before) + 2)  # the first checkpoint of each rank
    assert all((h5py.File(part)["keys"][3::5] >= 2**63).all() for part in set(parts()) - before)


def assert_stops_soon(running):
    running.process.send_signal(signal.SIGTERM)
    assert running.process.wait(10) == 3 and "Run the same command" in running.output()


def test_a_signal_stops_a_run_that_is_reading():
    os.mkfifo("cells.csv")
    write("study.yaml", "window: bounding_box\ndata: {file: cells.csv}")
    with start() as running, open("cells.csv", "w"):
        assert_stops_soon(running)


@pytest.mark.parametrize("words", [["run", "study.yaml", "-o"], ["merge"]])
def test_a_signal_stops_a_wait_to_merge(words):
    write_cohort()
    run("--shard", "0/2")
    with holding_lock(1, fcntl.LOCK_EX), Background(command(*words, "out")) as running:
        running.wait_until(lambda: len(os.listdir(f"/proc/{running.process.pid}/task")) > 1, "its watch for signals")
        time.sleep(0.2)
        assert_stops_soon(running)
    run()
    assert bits("out") == undisturbed()


def test_a_signal_stops_a_long_merge_and_leaves_no_draft():
    write("study.yaml", "window: {rectangle: [0, 1, 0, 1]}\nsimulate: {model: binomial, points: $n}\n"
          f"sweep: {{n: [2, 3], m: {list(range(1, 10001))}}}\nanalyses: {{a: {{summary: K, r: [0.1], min_points: $m}}, "
          "b: {summary: G, r: [0.1]}, c: {fit: mpl, model: poisson}}")
    with start(checkpoint=30) as running:
        running.wait_until(lambda: any(Path("out").glob(".stipple-results-*")), "the merge")
        assert_stops_soon(running)
    assert not any(Path("out").glob(".stipple-results-*")) and status()["left"] == 0


@pytest.mark.parametrize("words", [("merge", "out"), ("run", "study.yaml", "-o", "out", "--shard", "0/2")])
def test_a_slow_process_never_puts_old_samples_in_the_place_of_new_ones(words):
    write_cohort()
    stop_among_the_pieces()
    with Background(command(*words)) as slow:
        slow.wait_for_text("across the patterns")
        slow.process.send_signal(signal.SIGSTOP)
        write("images.csv", Path("images.csv").read_text().replace(",0,0", ",0,1"))
        run("--shard", "1/2")
        corrected = bits("out")
        slow.process.send_signal(signal.SIGCONT)
        assert slow.wait() == 1 and "another run has changed the study" in slow.output()
    assert bits("out") == corrected != undisturbed()
