"""Studies, and runs in the background, for the tests that interrupt a run."""
import contextlib
import fcntl
import functools
import os
import re
import signal
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

from helpers import bits, command, environment, stipple, write

PATIENCE = 180

needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="needs root, to make namespaces or to start SLURM")


def study(replicates=20, sampler="{steps: 2000}"):
    return f"""\
name: small
seed: 7
window: {{rectangle: [0, 1, 0, 1], torus: true}}
replicates: {replicates}
sweep: {{gamma: [0.3, 0.6]}}
simulate:
  model: {{name: strauss, beta: 60, gamma: $gamma, r: 0.06}}
  sampler: {sampler}
analyses:
  L: {{summary: L, r: {{max: 0.2, count: 11}}}}
  pl: {{fit: mpl, model: {{name: strauss, r: 0.06}}}}
"""


QUICK = study()
# Takes about fifty times as long as the first checkpoint of start(), which leaves time to interrupt it.
LONG = study(150, "{steps: 250000}")
ENDLESS = study(50000, "{steps: 250000}")
# The perfect sampler runs out of steps in the second scenario only.
FAILING = """\
seed: 7
window: {rectangle: [0, 1, 0, 1]}
replicates: 3
sweep: {beta: [2, 400, 3]}
simulate:
  model: {name: strauss, beta: $beta, gamma: 0.5, r: 0.05}
  sampler: {name: perfect, steps: 500}
analyses:
  L: {summary: L, r: [0.1, 0.2]}
"""


def wait_for(condition, what, pause=0.005):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(pause)
    return found


@functools.cache
def undisturbed(text):
    """The bits of a study that ran on one thread from start to end."""
    with tempfile.TemporaryDirectory() as folder:
        stipple("run", write(Path(folder) / "study.yaml", text), "-o", folder, "-j", 1)
        return bits(folder)


def assert_undisturbed(text, folder="out"):
    ours, theirs = bits(folder), undisturbed(text)
    assert ours and ours.keys() == theirs.keys()
    assert [path for path in ours if ours[path] != theirs[path]] == []


def run(*arguments, **options):
    return stipple("run", "study.yaml", "-o", "out", *arguments, **options)


def parts(folder="out"):
    return sorted(Path(folder, "parts").glob("*.h5"))


def status(folder="out"):
    """What `status` prints, by label; a count is a number."""
    found = dict(re.findall(r"^(\w[\w ]*): (.*)$", stipple("status", folder).stdout, re.MULTILINE))
    return found | {label: int(found[label].split()[0]) for label in ("done", "left", "failed")}


def computed(result):
    """The number of replicates that a run said it had to work on."""
    first = re.search(r"(\d+) of .* to compute|nothing is left|of work across the patterns", result.stderr)
    return int(first[1] or 0)


def descendants(pid):
    children = []
    with contextlib.suppress(OSError):
        for task in Path(f"/proc/{pid}/task").iterdir():
            children += map(int, (task / "children").read_text().split())
    return children + [each for child in children for each in descendants(child)]


class Background:
    """A command that runs while the test goes on. On leaving the block, whatever is left of it is killed."""

    def __init__(self, words, env=None):
        self.log = tempfile.NamedTemporaryFile("a")
        self.process = subprocess.Popen(list(map(str, words)), env=env or environment(), stdin=subprocess.DEVNULL,
                                        stdout=self.log, stderr=self.log)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        if self.is_running():
            for pid in [*descendants(self.process.pid), self.process.pid]:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
        self.process.wait()
        print(self.output())
        self.log.close()

    def is_running(self):
        return self.process.poll() is None

    def output(self):
        return Path(self.log.name).read_text(errors="replace")

    def wait(self):
        return self.process.wait(PATIENCE)

    def wait_until(self, condition, what):
        wait_for(lambda: not self.is_running() or condition(), what)
        assert condition(), f"it ended before {what}"

    def wait_for_text(self, text):
        self.wait_until(lambda: text in self.output(), repr(text))

    def wait_for_parts(self, count=1):
        self.wait_until(lambda: len(parts()) >= count, f"{count} parts")

    def rank(self, number):
        """The process id of an MPI rank, or None."""
        for pid in descendants(self.process.pid):
            with contextlib.suppress(OSError):
                if f"OMPI_COMM_WORLD_RANK={number}".encode() in Path(f"/proc/{pid}/environ").read_bytes().split(b"\0"):
                    return pid
        return None


def start(*arguments, ranks=0, recovery=False, checkpoint=0.05):
    """Starts study.yaml, with frequent checkpoints."""
    words = command("run", "study.yaml", "-o", "out", "-j", 1, "--checkpoint", checkpoint, *arguments, ranks=ranks)
    if recovery:
        words.insert(1, "--enable-recovery")
    return Background(words)


def interrupt(*arguments, after_parts=1):
    """Runs study.yaml until it has written that many more parts, and stops it."""
    before = len(parts())
    with start(*arguments) as running:
        running.wait_for_parts(before + after_parts)
        running.process.send_signal(signal.SIGTERM)
        assert running.wait() == 3


@contextlib.contextmanager
def namespace(*kinds, setup="true"):
    """Yields the id of a process that keeps new namespaces open. They vanish with it."""
    with Background(["unshare", *kinds, "sh", "-c", f"{setup} && echo ready && exec sleep 3600"]) as holder:
        wait_for(lambda: not holder.is_running() or "ready" in holder.output(), "a namespace")
        if not holder.is_running():
            pytest.skip("cannot make a namespace here: " + holder.output())
        yield holder.process.pid


@contextlib.contextmanager
def holding_lock(byte, kind):
    """Holds a byte of out/.lock as another process would: 0 is shared by readers, and 1 is for the one who merges."""
    with open("out/.lock", "r+") as file:
        fcntl.lockf(file, kind, 1, byte)
        yield


def interrupt_when(words, is_ready, env):
    """Runs a program until is_ready(), sends its group what Ctrl-C would, and gives what it said."""
    with subprocess.Popen(words, env=env, stderr=subprocess.PIPE, text=True, start_new_session=True,
                          preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        deadline = time.monotonic() + 120
        while not is_ready() and process.poll() is None and time.monotonic() < deadline:
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        return process.communicate(timeout=120)[1]
