"""Measures what has no twin in spatstat. usage: scaling.py [models|sizes|mixing|likelihood|cores|merge|messages ...]"""
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np
from compare import SATURATION, SQUARE, STIPPLE, STRAUSS, TORUS, binomial

MPIRUN = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--mca", "btl", "self,vader", "--mca", "pml", "ob1",
          "--mca", "oob_tcp_if_include", "lo", "-np", "2"]


def measure(*command: str) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds and peak megabytes."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"failed: {command}")
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def run(study: str, threads: int = 1, launcher: tuple[str, ...] = (), *more: str) -> tuple[float, float, float]:
    """Leaves its results in the folder `out`."""
    subprocess.run(["rm", "-rf", "out"], check=True)
    Path("study.yaml").write_text(study)
    return measure(*launcher, STIPPLE, "run", "study.yaml", "-o", "out", "-j", str(threads), *more)


def steps(model: str, points: object, count: int, replicates: int, window: str = TORUS) -> str:
    return (f"{window}replicates: {replicates}\nstore: {{patterns: false}}\n"
            f"simulate: {{model: {model}, points: {points}, sampler: {{steps: {count}}}}}\n")


def models() -> None:
    polygon = "window: {polygon: [[0, 0], [1.1, 0], [1.2, 0.8], [0.5, 1.1], [0, 0.9]]}\n"
    typed = "types: [A, B], gamma: 0.5, r: 0.1}", "{A: 50, B: 50}", TORUS
    for name, model, points, window in [
            ("saturation", SATURATION, "100", TORUS), ("free edges", SATURATION, "100", SQUARE),
            ("polygon", SATURATION, "100", polygon),
            ("twin clusters", "{name: twin_clusters, log_gamma: 0.1, r: 0.08, c: 12}", "100", TORUS),
            ("multitype", "{name: multitype_strauss, " + typed[0], *typed[1:]),
            ("hierarchical", "{name: hierarchical_strauss, " + typed[0], *typed[1:]),
            ("discs", "{name: strauss_disc, gamma: 0.4, radii: {name: uniform, min: 0.02, max: 0.06}}", "100", TORUS),
            ("random cluster", "{name: random_cluster, log_gamma: 2, r: 0.04}", "100", TORUS)]:
        levels = 2 if name == "hierarchical" else 1
        print(f"{name}: {run(steps(model, points, 100_000, 100, window))[1] * 100 / levels:.0f} ns a step")


def sizes() -> None:
    for points in (10**4, 10**5, 10**6):
        model = f"{{name: strauss, gamma: 0.2, r: {0.5 / points**0.5}}}"
        idle = run(steps(model, points, 2, 1))[1]
        _, busy, memory = run(steps(model, points, 10**7, 1))
        print(f"{points} points: {(busy - idle) * 100:.0f} ns a step, {memory:.0f} MB")


def mixing() -> None:
    """Effective samples a second along one chain, of the statistic and of the long-range pairs, by batch means."""
    for model in ("saturation, log_gamma: 0.4, r: 0.08, c: 5", "saturation, log_gamma: 2, r: 0.08, c: 5",
                  "twin_clusters, log_gamma: 0.3, r: 0.08, c: 12", "random_cluster, log_gamma: 5, r: 0.04"):
        line = model
        for shift in (0, 0.5):
            seconds = run(f"{TORUS}replicates: 3000\nsimulate: {{model: {{name: {model}}}, points: 100, "
                          f"sampler: {{burn_in: 500000, thin: 5000, shift: {shift}}}}}")[1]
            with h5py.File("out/results.h5") as results:
                traces = results["patterns/final"][0, :, 1:]
            effective = 30 * traces.var(axis=0) / traces.reshape(30, -1, 2).mean(axis=1).var(axis=0, ddof=1)
            line += f"; shift {shift}: {np.round(effective / seconds)}"
        print(line)


def likelihood() -> None:
    for model, fitted in ((STRAUSS, "strauss, r: 0.05"), (SATURATION, "saturation, r: 0.08, c: 5")):
        fit = f"analyses: {{ml: {{fit: mcml, model: {{name: {fitted}}}, points: fixed}}}}"
        print(f"{fitted}: {run(steps(model, 100, 20_000, 40) + fit)[1] * 25:.0f} ms for one likelihood fit")


def cores() -> None:
    study = steps(SATURATION, 100, 20_000, 10_000) + "analyses: {L: {summary: L}}"
    one, threads, ranks = run(study)[0], run(study, 2)[0], run(study, 1, tuple(MPIRUN))[0]
    print(f"one thread {one:.1f} s; two threads {one / threads:.2f} times as fast; two ranks {one / ranks:.2f}")
    large = binomial(500_000, 1, "{summary: K, r: {max: 0.05}}")
    print(f"K of one large pattern: two threads {run(large)[0] / run(large, 2)[0]:.2f} times as fast")
    print(f"a trivial study: {1000 * min(run(binomial(10, 1, '{summary: K}'))[0] for _ in range(5)):.0f} ms")


def merge() -> None:
    for replicates in (100_000, 1_000_000):  # a shard that does not see the other's parts leaves its own unmerged
        study = binomial(10, replicates, "{summary: L, r: {max: 0.25, count: 51}}").replace("false", "true")
        run(study, 2, (), "--shard", "0/2")
        subprocess.run(["mv", "out/parts", "first"], check=True)
        measure(STIPPLE, "run", "study.yaml", "-o", "out", "--shard", "1/2")
        subprocess.run("mv first/* out/parts && rmdir first", shell=True, check=True)
        _, seconds, memory = measure(STIPPLE, "merge", "out")
        print(f"merging {replicates} replicates: {seconds:.1f} CPU s, {memory:.0f} MB")


def messages() -> None:
    """Measures the messages of one task, then gives that cost to the simulated cluster."""
    bench = str(Path(STIPPLE).parent / "tests" / "scheduler_bench")
    cost = subprocess.run([*MPIRUN, bench], check=True, capture_output=True, text=True).stdout.strip()
    print(f"a task and its report: {float(cost) * 1e6:.1f} µs there and back", flush=True)
    subprocess.run([bench, "10000", cost, "0.002"], check=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for part in (models, sizes, mixing, likelihood, cores, merge, messages):
            if part.__name__ in sys.argv or len(sys.argv) == 1:
                part()
