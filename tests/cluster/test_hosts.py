"""MPI over TCP between two hosts: network namespaces joined by a veth pair, each with a name of its own."""
import os
import shlex
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from helpers import command, environment, write
from running import LONG, QUICK, Background, assert_undisturbed, namespace, needs_root, parts, status

pytestmark = [needs_root, pytest.mark.skipif(not shutil.which("ip"), reason="needs iproute2")]

NETWORK = "10.77.0.0/24"
ADDRESSES = ("10.77.0.1", "10.77.0.2")


class Hosts:
    def __init__(self, holders):
        self.holders = holders

    def prefix(self, host):
        return ["nsenter", f"--target={self.holders[host]}", "--net", "--uts", "--mount", f"--wdns={Path.cwd()}"]

    def call(self, host, *words):
        return subprocess.run([*self.prefix(host), *map(str, words)], check=True, capture_output=True, text=True).stdout

    def start(self, *arguments):
        """One rank on each host. The agent stands in for ssh."""
        agent = write("agent", f'#!/bin/sh\nshift\nexec {shlex.join(self.prefix(1))} sh -c "$*"\n').resolve()
        agent.chmod(0o755)
        launcher = ["mpirun", "--host", ",".join(ADDRESSES), "-np", 2, "--bind-to", "none"]
        return Background(
            [*self.prefix(0), *launcher, *command("run", "study.yaml", "-o", "out", "-j", 1, *arguments)],
            environment(OMPI_MCA_plm="rsh", OMPI_MCA_plm_rsh_agent=str(agent), OMPI_MCA_btl="self,tcp",
                        OMPI_MCA_btl_tcp_if_include=NETWORK, OMPI_MCA_oob_tcp_if_include=NETWORK,
                        OMPI_MCA_rtc="^hwloc"))


@pytest.fixture
def hosts():
    kinds = ("--net", "--uts", "--mount")
    with namespace(*kinds, setup="hostname first") as first, namespace(*kinds, setup="hostname second") as second:
        pair = Hosts((first, second))
        pair.call(0, "ip", "link", "add", "wire", "type", "veth", "peer", "name", "wire", "netns", second)
        for host, address in enumerate(ADDRESSES):
            pair.call(host, "ip", "address", "add", f"{address}/24", "dev", "wire")
            for device in ("lo", "wire"):
                pair.call(host, "ip", "link", "set", device, "up")
        yield pair


def test_a_study_runs_over_two_hosts(hosts):
    write("study.yaml", LONG)
    with hosts.start("--checkpoint", 0.05) as running:
        running.wait_for_parts()
        assert os.readlink(f"/proc/{running.rank(1)}/ns/net") == os.readlink(f"/proc/{hosts.holders[1]}/ns/net")
        assert running.wait() == 0
        assert "2 threads in 2 ranks" in running.output()
    assert_undisturbed(LONG)


def test_the_run_finishes_when_the_other_host_hangs(hosts):
    write("study.yaml", LONG)
    with hosts.start("--checkpoint", 0.05, "--worker-timeout", 1) as running:
        running.wait_for_parts(2)
        os.kill(running.rank(1), signal.SIGSTOP)
        assert running.wait() == 0
    assert status()["state"] == "complete"
    assert_undisturbed(LONG)


def test_a_folder_that_one_host_cannot_see_is_refused_at_the_start(hosts):
    write("study.yaml", QUICK)
    Path("out").mkdir()
    hosts.call(1, "mount", "-t", "tmpfs", "tmpfs", Path("out").resolve())
    with hosts.start() as running:
        assert running.wait() == 2
        assert "the host second cannot see the output folder" in running.output()
        assert "all nodes share" in running.output()
    assert parts() == []


def test_a_data_file_that_differs_on_one_host_is_refused_at_the_start(hosts):
    write("study.yaml", "window: {rectangle: [0, 1, 0, 1]}\ndata: {file: a.csv}\nanalyses: {L: {summary: L}}\n")
    ours = write("a.csv", "x,y\n0.1,0.2\n0.3,0.3\n").resolve()
    theirs = write("b.csv", "x,y\n0.1,0.2\n0.3,0.4\n").resolve()
    hosts.call(1, "mount", "--bind", theirs, ours)
    with hosts.start() as running:
        assert running.wait() == 2
        assert "rank 1" in running.output() and "has changed" in running.output()
