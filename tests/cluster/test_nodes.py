"""Runs on several nodes of a file system whose locks hold on one node only. node_locks.c stands in for it."""
import contextlib
import os
import random
import signal
import subprocess
import time
from pathlib import Path

import pytest

from helpers import command, environment, stipple, write
from running import ENDLESS, QUICK, Background, assert_undisturbed, computed, parts, run, status, study, wait_for


@pytest.fixture(scope="module")
def node(tmp_path_factory):
    """Gives the variables that put a process on the node of some name."""
    library = tmp_path_factory.mktemp("nodes") / "node_locks.so"
    source = Path(__file__).with_name("node_locks.c")
    subprocess.run(["cc", "-shared", "-fPIC", "-Wall", "-Werror", "-o", library, source], check=True)
    return lambda name, sync=0: {"LD_PRELOAD": str(library), "NODE": str(name), "SYNC_MILLISECONDS": str(sync)}


def start(variables, *arguments):
    return Background(command("run", "study.yaml", "-o", "out", "-j", 1, "--checkpoint", 0.02, *arguments),
                      environment(**variables))


def notices():
    return list(Path("out").glob(".stipple-user.*"))


def fall_silent():
    """As if two minutes had passed since the notices were renewed."""
    assert notices()
    for notice in notices():
        os.utime(notice, (time.time() - 120,) * 2)


def drafts():
    return list(Path("out").glob(".stipple-results-*.partial"))


@pytest.mark.parametrize("trial", range(int(os.environ.get("STIPPLE_TRIALS", 3))))
def test_eight_shards_with_merge_and_status_among_them_give_the_undisturbed_bits(node, trial):
    text = study(40, "{steps: 300000}")
    write("study.yaml", text)
    chance = random.Random(trial)
    with contextlib.ExitStack() as stack:
        shards = []
        for shard in range(8):
            shards.append(stack.enter_context(start(node(shard, chance.choice([5, 50, 200])), "--shard", f"{shard}/8")))
            time.sleep(chance.choice([0, 0, 0.1]))
        wait_for(Path("out/study.h5").exists, "study.h5")
        while any(shard.is_running() for shard in shards):
            stipple("merge", "out", env=node("login", chance.choice([0, 100])))
            assert "stopped" not in stipple("status", "out", env=node("desk")).stdout
        assert [shard.wait() for shard in shards] == [0] * 8
    assert status()["state"] == "complete" and not notices()
    assert_undisturbed(text)


def test_a_run_on_another_node_is_seen_and_left_alone(node):
    write("study.yaml", ENDLESS)
    with start(node("a"), "--shard", "0/2") as running:
        running.wait_for_parts()
        before = parts()
        assert "state: running" in stipple("status", "out", env=node("b")).stdout
        stipple("merge", "out", env=node("b"))
        assert Path("out/study.h5").exists() and set(before) <= set(parts())
        for arguments in (["--shard", "0/2"], ["--shard", "1/2", "--set", "seed=8"]):
            assert "another run is already at work" in run(*arguments, env=node("b"), status=2).stderr
        assert running.is_running()


def test_a_run_that_was_killed_on_another_node_is_waited_for_and_then_given_up(node):
    write("study.yaml", QUICK)
    with start(node("a", sync=300)) as killed:
        killed.wait_for_text("to compute")
    with start(node("b")) as second:
        second.wait_for_text("waiting for another process")
        fall_silent()
        assert second.wait() == 0
    assert not notices() and not parts()
    assert_undisturbed(QUICK)


def test_a_suspended_merge_cannot_put_older_results_over_those_whose_parts_are_gone(node):
    write("study.yaml", QUICK)
    run("--shard", "0/2")
    with Background(command("merge", "out"), environment(**node("a", sync=1000))) as slow:
        slow.wait_until(lambda: drafts() and drafts()[0].stat().st_size > 20000, "its draft")
        slow.process.send_signal(signal.SIGSTOP)
        fall_silent()
        run("--shard", "1/2", env=node("b"))
        assert not parts()
        slow.process.send_signal(signal.SIGCONT)
        assert slow.wait() == 0
    assert computed(run()) == 0
    assert_undisturbed(QUICK)


def test_a_writer_whose_unfinished_file_is_removed_writes_it_again(node):
    write("study.yaml", QUICK)
    with start(node("a", sync=300)) as running:
        wait_for(lambda: list(Path("out/parts").glob(".*.partial")), "a draft")[0].unlink()
        assert running.wait() == 0
    assert_undisturbed(QUICK)


def test_a_suspended_run_stores_nothing_in_a_folder_that_another_study_has_taken(node):
    write("study.yaml", study(1, "{steps: 50000000}"))
    with start(node("a")) as first:
        first.wait_for_text("to compute")
        first.process.send_signal(signal.SIGSTOP)
        fall_silent()
        write("study.yaml", QUICK)
        run(env=node("b"))
        first.process.send_signal(signal.SIGCONT)
        assert first.wait() == 1 and "another run has changed the study" in first.output()
    assert not parts()
    assert_undisturbed(QUICK)
