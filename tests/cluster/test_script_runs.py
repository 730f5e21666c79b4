"""Scripts under ranks, shards, stops and kills."""
import contextlib
import os
import random
import signal
import time
from pathlib import Path

import pytest
from helpers import assert_same_bits, needs_mpi, needs_spatstat, stipple, write
from running import run, start, status, wait_for
from scripted import LANGUAGES, POISSON, interpreters, script, write_rivals


def write_study(language, pause, replicates):
    file = script(language, f"def f(pattern): os.system('sleep {pause}'); return pattern.rng.normal() + len(pattern)",
                  f"f <- function(X) {{ system('sleep {pause}'); rnorm(1) + X$n }}")
    write("study.yaml", POISSON + f"replicates: {replicates}\n"
          f"analyses: {{a: {{summary: script, file: {file}, function: f}}}}")


@needs_mpi
@needs_spatstat
def test_spatstats_fits_have_the_bits_of_one_thread_under_ranks_and_shards():
    stipple("run", write_rivals(), "-o", "one", "-j", 1)
    run("-j", 1, ranks=2)
    assert_same_bits("one", "out")
    for shard in ("1/2", "0/2"):
        stipple("run", "study.yaml", "-o", "shards", "-j", 1, "--shard", shard)
    assert_same_bits("one", "shards")


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("sign, ranks", [(signal.SIGTERM, 0), (signal.SIGKILL, 0),
                                         pytest.param(signal.SIGUSR1, 2, marks=needs_mpi)])
def test_no_child_outlives_a_run(language, sign, ranks, monkeypatch):
    write_study(language, 1000, 4)
    monkeypatch.setenv("TMPDIR", os.getcwd())
    with start(ranks=ranks) as running:
        running.wait_until(lambda: any(b"1000" in words_of(own) for own in interpreters()), "a call")
        running.process.send_signal(sign)
        assert running.wait() == (-sign if sign == signal.SIGKILL else 3)
        wait_for(lambda: interpreters() == [], "the end of the interpreters")
    assert list(Path().glob("stipple-script-*")) == [] and status()["failed"] == 0


def words_of(process):
    with contextlib.suppress(OSError):
        return Path(f"/proc/{process}/cmdline").read_bytes()
    return b""


@pytest.mark.parametrize("language", LANGUAGES)
def test_random_kills_of_the_run_and_of_its_interpreters_change_no_bit(language):
    write_study(language, 0.02, 150)
    stipple("run", "study.yaml", "-o", "whole", "-j", 2)
    chance = random.Random(1)
    for _ in range(5):
        with start() as running:
            running.wait_for_text("to compute")
            for victim_is_run in (False, True):
                time.sleep(chance.uniform(0, 0.4))
                own = [process for process in interpreters() if b"bridge" in words_of(process)]
                with contextlib.suppress(ProcessLookupError, IndexError):
                    os.kill(running.process.pid if victim_is_run else chance.choice(own), signal.SIGKILL)
            running.wait()
            wait_for(lambda: interpreters() == [], "the end of the interpreters")
    assert status()["done"] < 150
    run()
    assert_same_bits("whole", "out")
