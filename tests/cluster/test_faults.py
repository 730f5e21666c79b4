"""Signals, lost ranks, failing tasks, damaged files, a full disk, and kills at random moments."""
import collections
import fcntl
import io
import os
import random
import re
import resource
import shlex
import shutil
import signal
import time
from pathlib import Path

import h5py
import pytest

from helpers import bits, command, stipple, write
from running import (ENDLESS, FAILING, LONG, QUICK, Background, assert_undisturbed, computed, holding_lock, interrupt,
                     namespace, needs_root, parts, run, start, status, study, wait_for)

NEVER = ("--worker-timeout", 3600)
SOON = ("--worker-timeout", 1)


def leftovers(folder):
    return [name for name in os.listdir(folder) if name.endswith(".partial")] if os.path.isdir(folder) else []


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGUSR1, signal.SIGINT], ids=lambda stop: stop.name)
def test_a_signal_saves_and_exits_3(stop):
    write("study.yaml", ENDLESS)
    with start() as running:
        running.wait_for_parts()
        assert status()["state"] == "running"
        running.process.send_signal(stop)
        assert running.wait() == 3
        said = int(re.search(r"Stopped early; (\d+) of", running.output())[1])
    after = status()
    assert after["state"].startswith("stopped") and "replicates/s" in after["rate"] and "time left" in after
    assert 0 < said == after["done"] == 100000 - after["left"]


@pytest.mark.parametrize("ranks", [0, 2])
def test_the_time_limit_does_not_wait_for_a_long_task(ranks):
    write("study.yaml", study(sampler="{steps: 100000000000}"))
    run("-j", 1, "--time-limit", 1, ranks=ranks, status=3)
    assert status()["done"] == 0


@pytest.mark.parametrize("target", ["launcher", "worker"])
def test_a_signal_to_any_part_of_an_mpi_job_stops_it_all(target):
    write("study.yaml", ENDLESS)
    with start(ranks=3) as running:
        running.wait_for_parts()
        os.kill(running.process.pid if target == "launcher" else running.rank(2), signal.SIGUSR1)
        assert running.wait() == 3
        # A worker may save another task between the master's count and its own dismissal.
        assert 0 < int(re.search(r"Stopped early; (\d+) of", running.output())[1]) <= status()["done"]


def test_a_hung_worker_has_its_tasks_given_to_another():
    write("study.yaml", LONG)
    with start(*SOON, ranks=3) as running:
        running.wait_for_parts(3)
        os.kill(running.rank(2), signal.SIGSTOP)
        assert running.wait() == 0
        assert "rank 2 has been silent" in running.output()
    assert status()["state"] == "complete"
    assert_undisturbed(LONG)


def test_a_worker_that_wakes_up_is_taken_back():
    write("study.yaml", ENDLESS)
    with start(*SOON, ranks=2) as running:
        running.wait_for_parts(2)
        worker = running.rank(1)
        os.kill(worker, signal.SIGSTOP)
        running.wait_for_text("rank 1 has been silent")
        os.kill(worker, signal.SIGCONT)
        running.wait_for_text("rank 1 answers again")

        def writes():
            return int(re.search(r"wchar: (\d+)", Path(f"/proc/{worker}/io").read_text())[1])

        before = writes()
        running.wait_until(lambda: writes() > before + 50000, "several more parts from the worker")
        os.kill(running.rank(0), signal.SIGUSR1)
        assert running.wait() == 3


def test_a_job_that_was_suspended_goes_on():
    write("study.yaml", ENDLESS)
    with start("--worker-timeout", 0.2, ranks=2) as running:
        running.wait_for_parts(2)
        master, worker = map(running.rank, range(2))
        os.kill(master, signal.SIGSTOP)
        time.sleep(0.1)
        os.kill(worker, signal.SIGSTOP)
        time.sleep(4.2)  # a worker waits 20 timeouts for its master
        os.kill(worker, signal.SIGCONT)
        time.sleep(0.1)
        os.kill(master, signal.SIGCONT)
        running.wait_for_parts(len(parts()) + 20)
        assert running.rank(1) == worker
        os.kill(master, signal.SIGUSR1)
        assert running.wait() == 3


def test_a_lost_worker_does_not_cut_the_merge_short():
    write("study.yaml", LONG)
    with start(*SOON, ranks=3) as running:
        running.wait_for_parts(3)
        master, live, hung = map(running.rank, range(3))
        os.kill(hung, signal.SIGSTOP)
        with holding_lock(1, fcntl.LOCK_EX):
            running.wait_until(lambda: status()["left"] == 0, "the last replicate")
            time.sleep(3)  # a launcher that has seen a rank leave kills the others within two seconds
            assert running.rank(0) == master and running.rank(1) == live
        assert running.wait() == 0
    assert_undisturbed(LONG)


def test_with_recovery_the_run_goes_on_without_a_dead_worker():
    write("study.yaml", LONG)
    with start(*SOON, ranks=3, recovery=True) as running:
        running.wait_for_parts(3)
        os.kill(running.rank(1), signal.SIGKILL)
        running.wait()
        assert "rank 1 has been silent" in running.output()
    assert status()["state"] == "complete"
    assert_undisturbed(LONG)


def test_without_recovery_a_dead_worker_ends_the_job_and_saved_work_stays():
    write("study.yaml", ENDLESS)
    with start(*NEVER, ranks=3) as running:
        running.wait_for_parts(3)
        saved = status()["done"]
        os.kill(running.rank(1), signal.SIGKILL)
        assert running.wait() != 0
    wait_for(lambda: status()["state"].startswith("stopped"), "the master to end")
    assert status()["done"] >= saved > 0


@pytest.mark.parametrize("ranks", [0, 2])
def test_a_task_that_throws_is_recorded_and_the_rest_goes_on(ranks):
    write("study.yaml", FAILING)
    result = run(ranks=ranks, status=1)
    assert re.search(r"failed: scenario 1 \(beta = 400\), replicate 0, simulation: the perfect sampler", result.stderr)
    after = status()
    assert (after["state"], after["done"], after["left"], after["failed"]) == ("ended with failures", 6, 0, 3)
    with h5py.File("out/results.h5") as results:
        assert results.attrs["complete"] == 0
        assert list(results["failures/scenario_index"]) == [1, 1, 1]
        assert list(results["failures/replicate_index"]) == [0, 1, 2]
        assert b"did not coalesce" in results["failures/message"][0]


def test_the_printed_command_runs_one_failed_replicate_alone():
    write("study.yaml", FAILING)
    words = shlex.split(re.search(r"^  stipple (run .*--only 1:0)$", run(status=1).stderr, re.MULTILINE)[1])
    before = bits("out")
    again = stipple(*words, status=1)
    assert computed(again) == 1 and again.stderr.count("failed: ") == 1
    assert bits("out") == before and status()["failed"] == 3


def test_a_failure_that_dies_with_its_worker_is_still_reported():
    # The failures come first, and the first checkpoint is two seconds away.
    write("study.yaml", FAILING.replace("[2, 400, 3]", "[400, 2]").replace("replicates: 3", "replicates: 40")
          + "  csr: {test: L, against: csr, simulations: 99999, r: [0.1, 0.2]}\n")
    with start(*SOON, ranks=2, checkpoint=30) as running:
        running.wait_for_text("to compute")
        time.sleep(0.1)
        if worker := running.rank(1):
            os.kill(worker, signal.SIGSTOP)
        assert running.wait() == 1
    assert (status()["failed"], status()["left"]) == (40, 0)


def test_a_single_chain_that_cannot_start_fails_once_and_the_others_go_on():
    write("study.yaml", """\
window: {rectangle: [0, 1, 0, 1]}
replicates: 10
sweep: {r: [2, 0.01]}
simulate: {model: {name: strauss, log_gamma: -100, r: $r}, points: 2, sampler: {name: ripley, burn_in: 9, thin: 9}}
""")
    result = run(status=1)
    assert result.stderr.count("found no place") == 1
    assert Path("out/results.h5").exists() and status()["done"] == 10


def truncate(data):
    return data[:len(data) // 2]


def change_a_value(data):
    with h5py.File(io.BytesIO(data)) as part:
        place = part["values"].id.get_offset() + 100
    return data[:place] + bytes([data[place] ^ 1]) + data[place + 1:]


@pytest.mark.parametrize("damage", [truncate, change_a_value, lambda data: b"", lambda data: bytes(len(data))],
                         ids=["truncated", "one bit", "empty", "zeros"])
def test_a_damaged_part_is_set_aside_and_computed_again(damage):
    write("study.yaml", QUICK)
    run("--shard", "0/4")
    victim = parts()[0]
    run("--shard", "1/4")
    victim.write_bytes(damage(victim.read_bytes()))
    assert "damaged" in stipple("status", "out").stderr and victim.exists()
    result = run()
    assert f"the part {victim} is damaged" in result.stderr and computed(result) > 20
    assert os.listdir("out/damaged") == [victim.name]
    assert_undisturbed(QUICK)


def test_no_changed_byte_of_a_part_reaches_the_results():
    text = study(replicates=1)
    write("study.yaml", text)
    stipple("run", "study.yaml", "-o", "sound", "--shard", "0/2")
    name = parts("sound")[0].name
    data = parts("sound")[0].read_bytes()
    for place in range(0, len(data), len(data) // int(os.environ.get("STIPPLE_FLIPS", 25))):
        shutil.copytree("sound", "out")
        Path("out/parts", name).write_bytes(data[:place] + bytes([data[place] ^ 0x10]) + data[place + 1:])
        run()
        assert_undisturbed(text)
        shutil.rmtree("out")


def test_damaged_results_are_refused_and_left_alone():
    write("study.yaml", QUICK)
    run()
    damaged = truncate(Path("out/results.h5").read_bytes())
    Path("out/results.h5").write_bytes(damaged)
    assert "damaged" in run(status=2).stderr
    assert Path("out/results.h5").read_bytes() == damaged


def test_a_merge_that_cannot_write_harms_nothing_stored():
    write("study.yaml", QUICK)
    run("--set", "replicates=19")
    before = Path("out/results.h5").read_bytes()
    limit = len(before) // 2
    result = run(status=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    assert "cannot write out/results.h5" in result.stderr
    assert Path("out/results.h5").read_bytes() == before and not leftovers("out")
    assert "not merged" in status()["state"]
    assert computed(run()) == 0
    assert_undisturbed(QUICK)


@needs_root
@pytest.mark.parametrize("ranks", [0, 2])
def test_a_full_disk_gives_a_clear_error_and_the_run_resumes_once_there_is_room(ranks):
    write("study.yaml", QUICK)
    disk = Path("disk").resolve()
    disk.mkdir()
    with namespace("--mount", setup=f"mount -t tmpfs -o size=2m tmpfs {shlex.quote(str(disk))}") as holder:
        folder = Path(f"/proc/{holder}/root{disk}")
        stipple("run", "study.yaml", "-o", folder, "--shard", "0/2")
        stored = {part: part.read_bytes() for part in parts(folder)}
        (folder / "ballast").write_bytes(bytes(shutil.disk_usage(folder).free))
        result = stipple("run", "study.yaml", "-o", folder, ranks=ranks, status=1)
        assert "No space left on device" in result.stderr and "unharmed" in result.stderr
        assert {part: part.read_bytes() for part in parts(folder)} == stored and not leftovers(folder / "parts")
        (folder / "ballast").unlink()
        assert computed(stipple("run", "study.yaml", "-o", folder)) == 20
        assert_undisturbed(QUICK, folder)


def test_a_second_run_on_the_same_work_is_refused_and_a_killed_one_blocks_nothing():
    write("study.yaml", ENDLESS)
    with start("--shard", "0/2") as running:
        running.wait_for_parts()
        for arguments in (["--shard", "0/2"], ["--shard", "1/3"], [], ["--shard", "1/2", "--set", "replicates=60000"]):
            assert "another run is already at work" in run(*arguments, "--time-limit", 5, status=2).stderr
        run("--shard", "1/2", "--time-limit", 0, status=3)
    write("out/parts/.stipple-0.partial", "half a part")
    interrupt()
    assert not leftovers("out/parts")


@pytest.mark.parametrize("others", [[], ["SLURM_STEP_NUM_TASKS=1"]], ids=["alone", "within a step of SLURM"])
def test_a_launcher_that_gives_a_rank_and_no_size_still_joins_its_ranks(others):
    write("study.yaml", QUICK)
    *launcher, program = command(ranks=2)
    with Background([*launcher, "env", "-u", "OMPI_COMM_WORLD_SIZE", "-u", "OMPI_COMM_WORLD_RANK", *others, program,
                     "run", "study.yaml", "-o", "out"]) as job:
        assert job.wait() == 0 and "in 2 ranks" in job.output()
    assert_undisturbed(QUICK)


def test_a_rank_that_no_mpi_joins_to_the_others_is_refused():
    write("study.yaml", QUICK)
    assert "as rank 1 of several" in run(env={"PALS_RANKID": "1"}, status=2).stderr
    run(env={"PALS_RANKID": "0"})
    assert_undisturbed(QUICK)


def test_every_task_of_a_launcher_reports_its_own_errors():
    write("study.yaml", QUICK)
    first, second = ({"SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": rank} for rank in "01")
    for task in (first, second):
        assert "--no-mpi" in run(env=task, status=2).stderr
        assert "absent.yaml" in stipple("check", "absent.yaml", env=task, status=2).stderr
    assert not Path("out").exists()
    run("--no-mpi", env=second)
    assert_undisturbed(QUICK)


# Independent replicates and a single chain, with a test that is split into chunks and waits for a fit.
KILLED = study(8, "$sampler").replace(
    "sweep: {gamma: [0.3, 0.6]}",
    "sweep: [{gamma: 0.3, sampler: {steps: 200000}}, {gamma: 0.6, sampler: {burn_in: 300000, thin: 300000}}]"
) + "  gof: {test: L, against: pl, sampler: {steps: 3000}, simulations: 39, r: [0.05, 0.1]}\n"


def kill_once(moment, chance):
    """Starts a run and kills it. Returns whether the kill came in time."""
    ranks = 3 if moment in ("master", "worker") else 0
    with start(*SOON, ranks=ranks, recovery=moment == "worker" and chance.random() < 0.5, checkpoint=0.01) as running:
        def watch(condition):
            wait_for(lambda: not running.is_running() or condition(), moment, pause=0)

        watch(lambda: "to compute" in running.output() or "nothing is left" in running.output())
        victim = running.rank(0 if moment == "master" else chance.choice([1, 2])) if ranks else running.process.pid
        if moment == "merge":
            watch(lambda: leftovers("out"))
            time.sleep(chance.uniform(0, 0.03))
        else:
            wanted = len(parts()) + chance.randrange(15)
            watch(lambda: len(parts()) >= wanted)
            if moment == "write":
                watch(lambda: leftovers("out/parts"))
            else:
                time.sleep(chance.uniform(0, 0.02))
        if victim is None or not running.is_running():
            return False
        try:
            os.kill(victim, signal.SIGKILL)
        except ProcessLookupError:
            return False
        ended = running.wait()
        if moment == "write":
            return bool(leftovers("out/parts"))
        return ended != 0 or "has been silent" in running.output()


def test_kills_at_random_moments_end_with_the_bits_of_an_undisturbed_run():
    """STIPPLE_KILLS gives the number. A kill that comes too late is not counted."""
    write("study.yaml", KILLED)
    seed = random.randrange(10**9)
    print("seed", seed)
    chance = random.Random(seed)
    landed = collections.Counter()
    for kill in range(int(os.environ.get("STIPPLE_KILLS", 8))):
        moment = ("master", "worker", "write", "merge")[kill % 4]
        for _ in range(50):
            shutil.rmtree("out", ignore_errors=True)
            if kill_once(moment, chance):
                break
        else:
            pytest.fail(f"no kill came in time for: {moment}")
        landed[moment] += 1
        wait_for(lambda: status()["state"] != "running", "the master to end")
        if status()["state"] == "complete":
            assert_undisturbed(KILLED)
        assert "damaged" not in run().stderr
        assert_undisturbed(KILLED)
        assert status()["state"] == "complete" and not leftovers("out") and os.listdir("out/parts") == []
    print("kills:", dict(landed))
