"""`submit` and the scripts in jobs/, on a private one-node SLURM."""
import contextlib
import os
import re
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import h5py
import pytest

from helpers import MPI, ROOT, STIPPLE, assert_same_bits, environment, needs_mpi, needs_spatstat, stipple, write
from running import (ENDLESS, FAILING, LONG, PATIENCE, QUICK, Background, assert_undisturbed, parts, run, status,
                     study, wait_for)
from stand_ins import LASTING, failing, hurried
from scripted import write_rivals

# A requeued job waits until its credentials have expired, which takes two minutes by default.
CONFIGURATION = """\
ClusterName=local
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
SlurmUser=root
AuthInfo=socket={home}/munge.sock,cred_expire=5
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
NodeName={host} NodeAddr=127.0.0.1 CPUs=4 RealMemory=4000
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
PartitionName=other Nodes=ALL MaxTime=INFINITE State=DOWN
"""
AWKWARD = "it's a $(touch hacked) `touch hacked`; \"b\" & *%j"


def free_ports():
    with socket.create_server(("127.0.0.1", 0)) as first, socket.create_server(("127.0.0.1", 0)) as second:
        return first.getsockname()[1], second.getsockname()[1]


class Cluster:
    def __init__(self, configuration):
        self.variables = {"SLURM_CONF": str(configuration)}

    def call(self, *words, check=True):
        result = subprocess.run(list(map(str, words)), env=environment(STIPPLE=STIPPLE, **self.variables), text=True,
                                capture_output=True, stdin=subprocess.DEVNULL, timeout=PATIENCE)
        assert result.returncode == 0 or not check, result.stderr
        return result

    def submit(self, *arguments, file="study.yaml", folder="out"):
        """Returns the ids of the jobs."""
        return re.findall(r"job (\d+)", stipple("submit", file, "-o", folder, *arguments, env=self.variables).stdout)

    def drain(self):
        wait_for(lambda: not self.call("squeue", "--noheader").stdout, "an empty queue", pause=0.2)

    def outcomes(self, job):
        """The state and the number of restarts of a job, or of each task of an array."""
        shown = self.call("scontrol", "--oneliner", "show", "job", job).stdout
        return sorted((state, int(count)) for state, count in re.findall(r"JobState=(\w+).* Restarts=(\d+)", shown))


@pytest.fixture(scope="module")
def daemons():
    if os.geteuid() != 0:
        pytest.skip("starting a private SLURM needs root")
    if not MPI.startswith("Open MPI"):
        pytest.skip("needs a build with Open MPI")
    if not all(map(shutil.which, ("munged", "slurmctld", "slurmd", "sbatch"))):
        pytest.skip("needs the packages slurm-wlm and munge")
    with contextlib.ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-")))
        home.chmod(0o755)
        for name in ("state", "spool"):
            (home / name).mkdir()
        (home / "munge.key").touch(0o600)
        (home / "munge.key").write_bytes(os.urandom(128))
        text = CONFIGURATION.format(host=socket.gethostname().split(".")[0], ports=free_ports(), home=home)
        cluster = Cluster(write(home / "slurm.conf", text))
        munged = stack.enter_context(Background([
            "munged", "--foreground", "--force", f"--key-file={home}/munge.key", f"--socket={home}/munge.sock",
            f"--pid-file={home}/munge.pid", f"--seed-file={home}/munge.seed"]))
        munged.wait_until((home / "munge.sock").exists, "munge's socket")
        for daemon in ("slurmctld", "slurmd"):
            stack.enter_context(Background([daemon, "-D"], environment(**cluster.variables)))
        words = ("sinfo", "-h", "-p", "main", "-o", "%T")
        wait_for(lambda: cluster.call(*words, check=False).stdout == "idle\n", "the node", pause=0.2)
        yield cluster


@pytest.fixture
def cluster(daemons):
    yield daemons
    daemons.call("scancel", "--user=root")
    daemons.drain()
    print(log("."))


def log(folder="out"):
    return "".join(path.read_text() for path in Path(folder).rglob("slurm-*.out"))


def test_an_mpi_job_that_is_stopped_early_queues_itself_again(cluster):
    write("study.yaml", LONG + "slurm: {partition: main, tasks: 2, cpus: 1, time: 10m, memory: 500M, setup: echo up}\n")
    job, = cluster.submit("--checkpoint", 0.05)
    wait_for(parts, "a part")
    cluster.call("scancel", "--signal=USR1", job)
    cluster.drain()
    assert cluster.outcomes(job) == [("COMPLETED", 1)]
    assert "Stopped early" in log() and "in 2 ranks" in log() and log().splitlines().count("up") == 2
    assert status()["state"] == "complete"
    assert_undisturbed(LONG)


def test_the_merge_of_an_array_waits_for_a_shard_that_was_queued_again(cluster):
    write("study.yaml", LONG)
    array, merge = cluster.submit("--shards", 2, "--checkpoint", 0.05)

    def both_have_saved():
        return log().count("to compute") == 2 and len({run_of(part) for part in parts()}) == 2

    wait_for(both_have_saved, "a part from each shard")
    cluster.call("scancel", "--signal=USR1", f"{array}_1")
    cluster.drain()
    assert cluster.outcomes(array) == [("COMPLETED", 0), ("COMPLETED", 1)]
    assert cluster.outcomes(merge) == [("COMPLETED", 0)]
    assert "Every replicate is done" in Path(f"out/slurm-{merge}.out").read_text()
    assert_undisturbed(LONG)


def run_of(part):
    with h5py.File(part) as file:
        return float(file.attrs["started"])


def test_under_mpirun_the_log_has_whole_tables_and_then_the_warnings(cluster):
    write("study.yaml", QUICK.replace("[0.3, 0.6]", str([k / 20 for k in range(1, 13)])))
    alone = stipple("run", "study.yaml", "-o", "alone")
    cluster.submit("--tasks", 2, "--launcher", "mpirun")
    cluster.drain()
    warnings = alone.stderr[alone.stderr.index("warning: "):].splitlines()[0]
    assert len(alone.stdout) > 4096 and alone.stdout + warnings in log()


@pytest.mark.parametrize("kind, word", [(("--tasks", 2, "--launcher", "mpirun"), "out"), (("--shards", 2), "a\\b")],
                         ids=["mpirun", "array"])
def test_spaces_and_shell_characters_stay_text(cluster, kind, word):
    Path(AWKWARD).mkdir()
    file = write(Path(AWKWARD, AWKWARD + ".yaml"), QUICK)
    folder = Path(AWKWARD, f"{word} {AWKWARD}")
    cluster.submit(*kind, "--set", "name=a $(touch hacked) b", file=file, folder=folder)
    cluster.drain()
    assert_undisturbed(QUICK, folder)
    assert status(folder)["study"] == "a $(touch hacked) b" and "to compute" in log(folder)
    assert list(Path().rglob("hacked")) == []


NEVER_ENDS = study(1, "{steps: 100000000000}")
FAILS_THEN_NEVER_ENDS = """\
window: {rectangle: [0, 1, 0, 1]}
sweep: [{sampler: {name: perfect, steps: 10}}, {sampler: {steps: 100000000000}}]
simulate: {model: {name: strauss, beta: 400, gamma: 0.5, r: 0.05}, sampler: $sampler}
"""


@pytest.mark.parametrize("text", [NEVER_ENDS, FAILS_THEN_NEVER_ENDS], ids=["nothing saved", "only a failure saved"])
def test_a_round_without_progress_is_the_last(cluster, text):
    write("study.yaml", text)
    job, = cluster.submit("--time-limit", 1)
    cluster.drain()
    assert cluster.outcomes(job) == [("FAILED", 0)]
    assert "made no progress" in log()


def test_a_cancelled_job_saves_and_stays_cancelled(cluster):
    write("study.yaml", ENDLESS)
    job, = cluster.submit("--tasks", 2, "--checkpoint", 0.05)
    wait_for(parts, "a part")
    cluster.call("scancel", job)
    cluster.drain()
    assert cluster.outcomes(job) == [("CANCELLED", 0)]
    assert status()["state"].startswith("stopped") and status()["done"] > 0


def test_a_job_that_loses_a_rank_ends_with_the_study_complete(cluster):
    write("study.yaml", LONG)
    job, = cluster.submit("--tasks", 3, "--checkpoint", 0.05, "--worker-timeout", 1)
    wait_for(lambda: len(parts()) >= 3, "parts")
    listed = cluster.call("scontrol", "listpids", f"{job}.0").stdout
    os.kill(int(re.search(r"^(\d+)\s+\d+\s+0\s+2\s+2\s*$", listed, re.MULTILINE)[1]), signal.SIGKILL)
    cluster.drain()
    assert cluster.outcomes(job)[0][0] == "COMPLETED" and status()["state"] == "complete"
    assert_undisturbed(LONG)


def test_srun_without_pmix_is_refused_with_the_remedy(cluster):
    write("study.yaml", QUICK)
    result = cluster.call("srun", "--mpi=none", "-n", 2, STIPPLE, "run", "study.yaml", "-o", "out", check=False)
    assert result.returncode == 2 and "srun --mpi=pmix" in result.stderr
    assert not Path("out").exists()


def test_the_example_batch_scripts_run_a_study(cluster):
    write("study.yaml", QUICK)
    for name, size in (("mpi", "--ntasks=2"), ("array", "--array=0-1")):
        cluster.call("sbatch", size, "--cpus-per-task=1", ROOT / "jobs" / f"{name}.sbatch", "study.yaml", name)
    cluster.drain()
    assert_undisturbed(QUICK, "mpi")
    assert_undisturbed(QUICK, "array")


def test_a_partition_that_does_not_exist_is_reported(cluster):
    write("study.yaml", QUICK)
    result = stipple("submit", "study.yaml", "--partition", "nowhere", env=cluster.variables, status=1)
    assert "sbatch did not take" in result.stderr and "nowhere" in result.stderr


def with_stand_ins(**variables):
    """Those of a job, whose commands are the scripts in this folder."""
    return {"SLURM_JOB_ID": "1", "PATH": f"{Path.cwd()}:{os.environ['PATH']}", **variables}


@pytest.mark.parametrize("source", ["environment", "squeue"])
def test_a_run_stops_before_the_wall_time_ends(source):
    write("study.yaml", ENDLESS)
    write("squeue", "#!/bin/sh\necho 0:02\n").chmod(0o755)
    known = {"SLURM_JOB_END_TIME": str(int(time.time()) + 2)} if source == "environment" else {}
    assert "the SLURM job's time" in run("-j", 1, env=with_stand_ins(**known), status=3).stderr


@pytest.mark.parametrize("left, squeue, words", [
    (-100, "echo 1:00:00", ""), (1, "echo 1:00:00", ""), (1, "echo UNLIMITED", ""), (-100, "exit 1", "has passed")],
    ids=["stale", "extended during the run", "unlimited", "no answer"])
def test_a_run_goes_on_in_a_job_that_was_extended(left, squeue, words):
    write("study.yaml", ENDLESS)
    write("squeue", f"#!/bin/sh\n{squeue}\n").chmod(0o755)
    result = run("-j", 1, "--time-limit", 1.5, env=with_stand_ins(SLURM_JOB_END_TIME=str(time.time() + left)), status=3)
    assert "stopped at --time-limit" in result.stderr and words in result.stderr


@pytest.mark.parametrize("text, ending, is_queued", [
    (ENDLESS, "exit 1", True), (ENDLESS, "exit 9", True), (ENDLESS, "exit 137", True), (NEVER_ENDS, "exit 1", False),
    (FAILS_THEN_NEVER_ENDS, "exit 9", False), (FAILING, "exit 1", False)],
    ids=["out of memory", "MPICH", "killed", "nothing saved", "only a failure saved", "failed tasks"])
def test_a_killed_rank_queues_the_job_again_whatever_status_its_launcher_gives(text, ending, is_queued):
    write("study.yaml", text)
    for name, lines in {"srun": f'shift 2\ntimeout -s KILL 1 "$@"\n{ending}', "squeue": "echo RUNNING",
                        "scontrol": 'echo "$@" > queued'}.items():
        write(name, f"#!/bin/sh\n{lines}\n").chmod(0o755)
    script = stipple("submit", "study.yaml", "-o", "out", "--dry-run", "--checkpoint", 0.05).stdout
    result = subprocess.run(["bash", "-c", script], env=environment(**with_stand_ins()))
    assert Path("queued").exists() == is_queued == (result.returncode == 0)


def run_round(srun='exec "$@"', squeue="echo RUNNING", scontrol="", **variables):
    """Runs the batch script with stand-ins, and says whether it queued the job again."""
    once = "fails_once() { [ -e $1 ] || { touch $1; exit 1; }; }"
    for name, lines in {"srun": f"shift 2\n{srun}", "squeue": f'case "$*" in *%L*) exit 1;; esac\n{squeue}',
                        "scontrol": f"{scontrol}\ntouch queued", "sleep": ""}.items():
        write(name, f"#!/bin/sh\n{once}\n{lines}\n").chmod(0o755)
    script = stipple("submit", "study.yaml", "-o", "out", "--dry-run", "--time-limit", 0.5).stdout
    result = subprocess.run(["bash", "-c", script], env=environment(**with_stand_ins(**variables)), text=True,
                            capture_output=True)
    assert Path("queued").exists() == (result.returncode == 0), result.stderr
    assert result.returncode == 0 or "not queue" in result.stderr
    return result.returncode == 0


@pytest.mark.parametrize("stand_ins, is_queued", [
    ({"squeue": "fails_once busy; echo RUNNING"}, True), ({"scontrol": "fails_once busy"}, True),
    ({"squeue": "exit 1"}, True), ({"squeue": "exit 1", "srun": '"$@"; kill $PPID; exit 3'}, False),
    ({"scontrol": "exit 1"}, False)], ids=["squeue once", "scontrol once", "no squeue", "cancelled", "no scontrol"])
def test_a_busy_controller_does_not_lose_the_next_round(stand_ins, is_queued):
    write("study.yaml", ENDLESS)
    assert run_round(**stand_ins) == is_queued


@pytest.mark.parametrize("rounds, is_queued", [(0, True), (50, False)])
def test_a_round_that_the_file_system_ended_is_queued_again(rounds, is_queued):
    write("study.yaml", QUICK)
    run("--set", "replicates=2")
    stale = " ".join(f"{name}={value}" for name, value in failing("open", "/out", count=LASTING).items())
    assert run_round(srun=f'exec env {stale} "$@"', SLURM_RESTART_COUNT=str(rounds)) == is_queued


def test_a_run_that_is_killed_before_it_extends_a_complete_study_has_failed():
    write("study.yaml", QUICK)
    run("--set", "replicates=2")
    assert not run_round(srun="exit 137")


def test_the_merge_of_an_array_fails_while_work_is_missing():
    write("study.yaml", QUICK)
    script = stipple("submit", "study.yaml", "-o", "out", "--shards", 2, "--dry-run").stdout
    for shard, expected in (("0/2", 1), ("1/2", 0)):
        run("--shard", shard)
        assert subprocess.run(["bash", "-c", script[script.rindex("#!/bin/bash"):]]).returncode == expected


def test_the_wall_time_is_asked_for_again_if_squeue_fails_or_hangs_at_first():
    write("study.yaml", ENDLESS)
    write("squeue", "#!/bin/sh\n[ -e busy ] || { touch busy; exec sleep 1000; }\necho 0:02\n").chmod(0o755)
    assert "the SLURM job's time" in run("-j", 1, env=with_stand_ins(**hurried(5)), status=3).stderr


def test_options_with_brackets_reach_sbatch_as_they_are(cluster):
    options = ["--comment=node[01-04],(a|b)&c*2", "--hold"]
    write("study.yaml", QUICK + f"slurm: {{options: {options}}}\n")
    assert "#SBATCH --exclude=node[01-04]\n" in \
        stipple("submit", "study.yaml", "--dry-run", "--options=--exclude=node[01-04]").stdout
    job = re.search(r"job (\d+)", stipple("submit", "study.yaml", "--shards", 1, env=cluster.variables).stdout)[1]
    assert cluster.call("squeue", "-h", "-j", job, "-o", "%k").stdout.strip() == "node[01-04],(a|b)&c*2"


@pytest.mark.parametrize("flags, variables, expected", [
    ([], {}, ["pmix"]), (["--mpi", "cray_shasta"], {"SLURM_MPI_TYPE": "pmi2"}, ["cray_shasta"]),
    ([], {"SLURM_MPI_TYPE": "pmi2"}, ["pmi2"]), (["--mpi", "default"], {}, [])])
@needs_mpi
def test_sruns_mpi_can_be_chosen(flags, variables, expected):
    write("study.yaml", QUICK)
    script = stipple("submit", "study.yaml", "--dry-run", "--tasks", 2, *flags, env=variables).stdout
    assert re.findall(r"--mpi=(\w+)", script) == expected


@pytest.mark.parametrize("flags", [["--throttle", 1], ["--options=--array=0-99%1"]], ids=["key", "option"])
def test_flags_beat_exported_variables_and_only_the_array_is_throttled(cluster, flags):
    write("study.yaml", QUICK)
    exported = {"SBATCH_PARTITION": "main", "SBATCH_ACCOUNT": "theirs", "SBATCH_ARRAY_INX": "0-5"}
    result = stipple("submit", "study.yaml", "--shards", 3, "--partition", "other", "--account", "ours", *flags,
                     env=cluster.variables | exported)
    array, merge = re.findall(r"job (\d+)", result.stdout)
    assert sorted(cluster.call("squeue", "-h", "-o", "%i %P %a").stdout.splitlines()) == \
        sorted([f"{array}_[0-2%1] other ours", f"{merge} other ours"])


@pytest.mark.parametrize("kind", [pytest.param(("--nodes", 2), marks=needs_mpi), ("--shards", 8)], ids=["mpi", "array"])
def test_a_dry_run_prints_a_sound_script_and_writes_nothing(kind):
    write("study.yaml", QUICK + "slurm: {account: lab, partition: short, time: 90m, setup: [module load openmpi]}\n")
    script = stipple("submit", "study.yaml", "-o", AWKWARD, "--dry-run", "--partition", "long", *kind).stdout
    for line in ("#SBATCH --account=lab", "#SBATCH --partition=long", "#SBATCH --time=01:30:00", "module load openmpi"):
        assert line in script.splitlines()
    assert os.listdir() == ["study.yaml"]
    subprocess.run(["bash", "-n"], input=script, text=True, check=True)


def test_a_directive_cannot_carry_a_second_line():
    write("study.yaml", QUICK + 'slurm: {partition: "main\\ntouch hacked"}\n')
    assert "partition" in stipple("submit", "study.yaml", "--dry-run", status=2).stderr


@needs_spatstat
def test_a_job_runs_the_scripts_with_the_bits_of_one_thread(cluster):
    stipple("run", write_rivals(), "-o", "one", "-j", 1)
    cluster.submit("--tasks", 2)
    cluster.drain()
    assert_same_bits("one", "out")
