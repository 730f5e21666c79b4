"""Measures what has no twin in spatstat. usage: scaling.py [models|sizes|mixing|likelihood|cores|merge|messages ...]"""
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np
from compare import REPEATS, SATURATION, SQUARE, STIPPLE, STRAUSS, TORUS, binomial
from numpy.typing import NDArray

MPIRUN = ("mpirun", "--allow-run-as-root", "--oversubscribe", "--mca", "btl", "self,vader", "--mca", "pml", "ob1",
          "--mca", "oob_tcp_if_include", "lo", "-np", "2")
STRONGEST = ["saturation, log_gamma: 0.4, r: 0.08, c: 5", "saturation, log_gamma: 2, r: 0.08, c: 5",
             "twin_clusters, log_gamma: 0.3, r: 0.08, c: 12", "random_cluster, log_gamma: 5, r: 0.04"]


class Cost(NamedTuple):
    wall: float
    cpu: float
    main_thread: float  # its CPU seconds: it starts the program, dispatches, stores and merges
    megabytes: float


def measure(*command: str) -> Cost:
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
    wall = time.perf_counter() - start
    main_thread = int(Path(f"/proc/{process.pid}/schedstat").read_text().split()[0]) / 1e9
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"failed: {command}")
    return Cost(wall, usage.ru_utime + usage.ru_stime, main_thread, usage.ru_maxrss / 1024)


def run(study: str, threads: int = 1, launcher: tuple[str, ...] = (), *more: str) -> Cost:
    """Leaves its results in the folder `out`."""
    subprocess.run(["rm", "-rf", "out"], check=True)
    Path("study.yaml").write_text(study)
    return measure(*launcher, STIPPLE, "run", "study.yaml", "-o", "out", "-j", str(threads), *more)


def least_cpu(studies: list[str]) -> list[float]:
    """The studies take turns, so that a busy spell of the machine does not fall on one alone."""
    return list(np.min([[run(study).cpu for study in studies] for _ in range(REPEATS)], axis=0))


def steps(model: str, points: object, count: int, replicates: int, window: str = TORUS) -> str:
    fixed = f"points: {points}, " if points else ""
    return (f"{window}replicates: {replicates}\nstore: {{patterns: false}}\n"
            f"simulate: {{model: {model}, {fixed}sampler: {{steps: {count}}}}}\n")


def models() -> None:
    polygon = "window: {polygon: [[0, 0], [1.1, 0], [1.2, 0.8], [0.5, 1.1], [0, 0.9]]}\n"
    typed = "types: [A, B], gamma: 0.5, r: 0.1}", "{A: 50, B: 50}", TORUS
    cases = [
        ("saturation", SATURATION, "100", TORUS), ("free edges", SATURATION, "100", SQUARE),
        ("polygon", SATURATION, "100", polygon),
        ("birth and death", "{name: saturation, beta: 50, log_gamma: 0.15, r: 0.08, c: 5}", None, TORUS),
        ("twin clusters", "{name: twin_clusters, log_gamma: 0.1, r: 0.08, c: 12}", "100", TORUS),
        ("multitype", "{name: multitype_strauss, " + typed[0], *typed[1:]),
        ("hierarchical", "{name: hierarchical_strauss, " + typed[0], *typed[1:]),
        ("discs", "{name: strauss_disc, gamma: 0.4, radii: {name: uniform, min: 0.02, max: 0.06}}", "100", TORUS),
        ("random cluster", "{name: random_cluster, log_gamma: 2, r: 0.04}", "100", TORUS)]
    studies = {name: steps(model, points, 100_000, 100 if name == "hierarchical" else 200, window)  # it has two chains
               for name, model, points, window in cases}
    seconds = least_cpu(list(studies.values()))
    for name, own in zip(studies, seconds):
        print(f"{name}: {own / 2e7 * 1e9:.0f} ns a step, {own / seconds[0]:.1f} saturation steps")


def sizes() -> None:
    for points in (10**3, 10**4, 10**5, 10**6):
        model = f"{{name: strauss, gamma: 0.2, r: {0.5 / points**0.5}}}"
        idle, busy = least_cpu([steps(model, points, count, 1) for count in (2, 2 * 10**7)])
        print(f"{points} points: {(busy - idle) / 2e7 * 1e9:.0f} ns a step")
    stored = run(steps(model, points, 2 * 10**7, 1).replace("patterns: false", "patterns: true"))
    print(f"the last, with its pattern stored: {stored.megabytes:.0f} MB")


def effective_samples(trace: NDArray[np.float64]) -> float:
    """By Geyer's initial positive sequence."""
    spectrum = np.abs(np.fft.rfft(trace - trace.mean(), 2 * len(trace))) ** 2
    covariances = np.fft.irfft(spectrum)[:len(trace)]
    sums = covariances.reshape(-1, 2).sum(axis=1) / covariances[0]
    return float(len(trace) / (2 * sums[:int(np.argmax(sums <= 0))].sum() - 1))


def mixing() -> None:
    """Effective samples a second along one chain, of the statistic and of the pairs within twice the range."""
    shifts = ["shift: 0", "shift: 0.1", "shift: 0.5", "shift: 0.5, shift_size: 0.01", "shift: 0.9"]
    cases = [(f"{{name: {model}}}, points: 100", shifts) for model in STRONGEST]
    cases.append(("{name: saturation, beta: 12, log_gamma: 0.4, r: 0.08, c: 5}", ["move: 0", "move: 0.5", "move: 0.9"]))
    for model, mixes in cases:
        print(model)
        for mix in mixes:
            seconds = run(f"{TORUS}replicates: 16000\nstore: {{patterns: false}}\nsimulate: {{model: {model}, "
                          f"sampler: {{burn_in: 500000, thin: 3000, {mix}}}}}").cpu
            with h5py.File("out/results.h5") as results:
                traces = results["patterns/final"][0].T[1:]
            rates = [effective_samples(trace) / seconds for trace in traces]
            print(f"  {mix}: {rates[0]:.0f}; {rates[1]:.0f}", flush=True)


def likelihood() -> None:
    """The time of a fit, and its Monte Carlo error in standard errors: as stated, and from the gap to a second fit."""
    random_count = "{name: saturation, beta: 40, log_gamma: 0.2, r: 0.08, c: 5}"
    for model, fitted, points in ((STRAUSS, "strauss, r: 0.05", 100), (SATURATION, "saturation, r: 0.08, c: 5", 100),
                                  (random_count, "saturation, r: 0.08, c: 5", None)):
        fit = f"fit: mcml, model: {{name: {fitted}}}, points: {'fixed' if points else 'random'}"
        twice = f"analyses: {{a: {{{fit}}}, b: {{{fit}, tolerance: 0.05001}}}}"  # equal settings give equal bits
        seconds = run(steps(model, points, 20_000, 200) + twice).cpu / 400
        with h5py.File("out/results.h5") as results:
            a, b = ({key: results[f"analyses/{name}/{key}"][0, :, -1] for key in ("estimate", "std_error", "mc_error")}
                    for name in "ab")
        stated = np.sqrt(np.mean((a["mc_error"] / a["std_error"]) ** 2))
        found = np.sqrt(np.mean(((a["estimate"] - b["estimate"]) / a["std_error"]) ** 2) / 2)
        print(f"{fitted}, points {points}: {seconds * 1000:.1f} ms a fit; error {stated:.3f} stated, {found:.3f} found")


def cores() -> None:
    study = (f"{TORUS}replicates: 8000\nsimulate: {{model: {SATURATION}, points: 100}}\n"
             "analyses: {L: {summary: L}, pl: {fit: mpl, model: {name: saturation, r: 0.08, c: 5}}}")
    large = binomial(500_000, 1, "{summary: K, r: {max: 0.05}}")
    trivial = binomial(10, 1, "{summary: K}")
    rounds = [(run(study), run(study, 2), run(study, 1, MPIRUN), run(large), run(large, 2)) for _ in range(REPEATS)]
    one, threads, ranks, k_one, k_two = (min(costs) for costs in zip(*rounds))
    print(f"one thread {one.wall:.1f} s, of which the main thread {one.main_thread / one.cpu:.1%}; "
          f"two threads {one.wall / threads.wall:.2f} times as fast; two ranks {one.wall / ranks.wall:.2f}")
    print(f"K of one large pattern: two threads {k_one.wall / k_two.wall:.2f} times as fast")
    print(f"a trivial study: {1000 * np.median([run(trivial).wall for _ in range(21)]):.0f} ms; "
          f"on two ranks {1000 * np.median([run(trivial, 1, MPIRUN).wall for _ in range(5)]):.0f} ms")


def merge() -> None:
    for replicates in (100_000, 1_000_000):  # a shard that does not see the other's parts leaves its own unmerged
        study = binomial(10, replicates, "{summary: L, r: {max: 0.25, count: 51}}").replace("false", "true")
        run(study, 2, (), "--shard", "0/2")
        subprocess.run(["mv", "out/parts", "first"], check=True)
        measure(STIPPLE, "run", "study.yaml", "-o", "out", "--shard", "1/2")
        subprocess.run("mv first/* out/parts && rmdir first", shell=True, check=True)
        cost = measure(STIPPLE, "merge", "out")
        print(f"merging {replicates} replicates: {cost.cpu:.1f} CPU s, {cost.megabytes:.0f} MB")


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
