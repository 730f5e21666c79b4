"""Runs on several nodes of a file system whose locks hold on one node only. node_locks.c stands in for it."""
import contextlib
import fcntl
import os
import random
import signal
import time
from pathlib import Path

import pytest

from helpers import command, environment, stipple, write
from running import (ENDLESS, QUICK, Background, assert_undisturbed, computed, holding_lock, parts, run, status, study,
                     wait_for)
from stand_ins import hurried, library


def node(name, sync=0):
    """The variables that put a process on the node of this name."""
    return {"LD_PRELOAD": library("node_locks"), "NODE": str(name), "SYNC_MILLISECONDS": str(sync)}


def start(variables, *arguments):
    return Background(command("run", "study.yaml", "-o", "out", "-j", 1, "--checkpoint", 0.02, *arguments),
                      environment(**variables))


def notices():
    return list(Path("out").glob(".stipple-user.*"))


def fall_silent():
    """As if some process had watched the notices for a minute, and seen no renewal."""
    assert notices()
    for notice in notices():
        notice.rename(f"{notice}.silent")


def drafts():
    return list(Path("out").glob(".stipple-results-*.partial"))


@pytest.mark.parametrize("trial", range(int(os.environ.get("STIPPLE_TRIALS", 3))))
def test_eight_shards_with_merge_and_status_among_them_give_the_undisturbed_bits(trial):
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


def test_a_run_on_another_node_is_seen_and_left_alone():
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


def test_a_run_that_was_killed_on_another_node_is_waited_for_and_then_given_up():
    write("study.yaml", QUICK)
    with start(node("a", sync=300)) as killed:
        killed.wait_for_text("to compute")
    assert "waiting for another process" in run(env=hurried()).stderr
    assert not notices() and not parts()
    assert_undisturbed(QUICK)


def test_a_suspended_merge_cannot_put_older_results_over_those_whose_parts_are_gone():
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


def test_a_writer_whose_unfinished_file_is_removed_writes_it_again():
    write("study.yaml", QUICK)
    with start(node("a", sync=300)) as running:
        wait_for(lambda: list(Path("out/parts").glob(".*.partial")), "a draft")[0].unlink()
        assert running.wait() == 0
    assert_undisturbed(QUICK)


def test_a_suspended_run_stores_nothing_in_a_folder_that_another_study_has_taken():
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


def leave_notice(role, seconds_ahead):
    """That of a process on another machine, whose clock is so far ahead."""
    os.makedirs("out", exist_ok=True)
    notice = write(f"out/.stipple-user.{role}.0123456789abcdef.42.42", "1\n")
    os.utime(notice, (time.time() + seconds_ahead,) * 2)
    return notice


@pytest.mark.parametrize("role", ["runs-1-1-0", "writes", "tidies", "reads"])
@pytest.mark.parametrize("seconds_ahead", [3600, -3600])
def test_a_dead_notice_is_given_up_after_a_minute_whatever_its_date(role, seconds_ahead):
    write("study.yaml", QUICK)
    leave_notice(role, seconds_ahead)
    started = time.monotonic()
    assert "waiting for another process" in run(env=hurried(100)).stderr
    assert time.monotonic() - started > 0.6 and not notices() and not parts()
    assert_undisturbed(QUICK)


@pytest.mark.parametrize("seconds_ahead", [3600, -3600])
def test_a_notice_that_is_renewed_lives_whatever_its_date(seconds_ahead):
    write("study.yaml", QUICK)
    run("--shard", "0/2")
    notice = leave_notice("runs-1-1-0", seconds_ahead)
    date = notice.stat().st_mtime_ns
    assert "stopped" in stipple("status", "out", env=hurried()).stdout
    for words, ending in ((["status", "out"], "state: running"), (["run", "study.yaml", "-o", "out"], "another run")):
        with Background(command(*words)) as second:
            while second.is_running():
                os.utime(write("renewed", str(time.monotonic_ns())), ns=(date, date))
                os.rename("renewed", notice)
                time.sleep(0.05)
            assert ending in second.output()


def test_a_notice_is_waited_for_only_once():
    write("study.yaml", QUICK)
    for role in ("runs-1-1-0", "reads"):
        leave_notice(role, 0)
    assert "waiting" in run("--shard", "0/2", env=hurried()).stderr
    assert "waiting" not in run("--shard", "1/2").stderr and not notices()


@pytest.mark.parametrize("byte, kind", [
    (0, fcntl.LOCK_EX), (1, fcntl.LOCK_EX), (3, fcntl.LOCK_EX), (4, fcntl.LOCK_SH), (2 ** 30, fcntl.LOCK_EX)],
    ids=["tidying", "merging", "split", "shards", "shard"])
def test_a_lock_that_a_crashed_node_left_is_given_up_once_with_a_warning(byte, kind):
    write("study.yaml", QUICK)
    os.mkdir("out")
    write("out/.lock", "")
    with holding_lock(byte, kind):
        said = run(env=hurried(100)).stderr
        assert "waiting for another process that holds a lock" in said and "no sign of life, as when" in said
        assert "lock" not in run().stderr and status()["state"] == "complete"
    assert_undisturbed(QUICK)


def test_a_crashed_reader_does_not_keep_the_parts_for_ever():
    write("study.yaml", QUICK)
    leave_notice("reads", 0)
    write("out/.lock", "")
    with holding_lock(0, fcntl.LOCK_SH):
        run(env=hurried(100))
    assert not parts() and not notices()


@pytest.mark.parametrize("obstacle", ["lock", "notice"])
def test_a_signal_ends_a_wait(obstacle):
    write("study.yaml", QUICK)
    leave_notice("runs-1-1-0" if obstacle == "notice" else "reads", 3600)
    write("out/.lock", "")
    with holding_lock(1, fcntl.LOCK_EX), start(hurried(5)) as waiting:
        waiting.wait_for_text("waiting for another process")
        waiting.process.send_signal(signal.SIGTERM)
        assert waiting.wait() == 3
