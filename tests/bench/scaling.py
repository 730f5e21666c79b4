"""Measures what has no target and no twin among the peers: other chains, outlines, cores, the merge and mixing."""
import re
import subprocess
import time
from operator import attrgetter
from pathlib import Path

import h5py
import numpy as np
from harness import STIPPLE, Report, duration, figure, least, measure, megabytes, outputs, run
from numpy.typing import NDArray
from scipy.spatial import Delaunay
from studies import SATURATION, STRAUSS, TORUS, binomial, steps

MPIRUN = ("mpirun", "--allow-run-as-root", "--oversubscribe", "--mca", "btl", "self,vader", "--mca", "pml", "ob1",
          "--mca", "oob_tcp_if_include", "lo", "-np", "2")
STRONGEST = ["saturation, log_gamma: 0.4, r: 0.08, c: 5", "saturation, log_gamma: 2, r: 0.08, c: 5",
             "twin_clusters, log_gamma: 0.3, r: 0.08, c: 12", "random_cluster, log_gamma: 5, r: 0.04"]


def chains(report: Report) -> None:
    polygon = "window: {polygon: [[0, 0], [1.1, 0], [1.2, 0.8], [0.5, 1.1], [0, 0.9]]}\n"
    typed = "types: [A, B], gamma: 0.5, r: 0.1}", "{A: 50, B: 50}", TORUS
    cases = [
        ("saturation in a pentagon", SATURATION, "100", polygon),
        ("saturation by births and deaths", "{name: saturation, beta: 50, log_gamma: 0.15, r: 0.08, c: 5}", None,
         TORUS),
        ("saturation with a trend", SATURATION.replace("}", ", trend: {x: 1, y: -1}}"), "100", TORUS),
        ("twin clusters", "{name: twin_clusters, log_gamma: 0.1, r: 0.08, c: 12}", "100", TORUS),
        ("multitype Strauss", "{name: multitype_strauss, " + typed[0], *typed[1:]),
        ("hierarchical Strauss", "{name: hierarchical_strauss, " + typed[0], *typed[1:]),
        ("Strauss discs", "{name: strauss_disc, gamma: 0.4, radii: {name: uniform, min: 0.02, max: 0.06}}", "100",
         TORUS),
        ("random cluster, by the plain chain", "{name: random_cluster, log_gamma: 2, r: 0.04}", "100", TORUS)]
    studies = {name: steps(model, points, 100_000, 100 if "hierarchical" in name else 200, window)  # it has two chains
               for name, model, points, window in cases}
    report.head("model", "points", "a step", table="chains")
    for name, own in zip(studies, least(*studies.values(), runs=3)):
        report.add([name, "about 100", duration(own / 2e7)])
    for size in (10**3, 10**5, 10**6):
        model = f"{{name: strauss, gamma: 0.2, r: {0.5 / size**0.5}}}"
        idle, busy = least(*[steps(model, size, count, 1) for count in (2, 2 * 10**7)], runs=3)
        report.add(["Strauss", f"{size:,}", duration((busy - idle) / 2e7)])
    stored = megabytes(steps(model, size, 2 * 10**7, 1).replace("patterns: false", "patterns: true"))
    report.add(["the memory of the last", "", f"{figure(stored)} MB"])


def outlines(report: Report) -> None:
    """Uniform points at a spacing of 1, against the triangulation that an outline in SciPy would start from."""
    report.head("points", "radius in spacings", "time", "SciPy's Delaunay triangulation alone", table="outlines")
    for count in (10**5, 10**6):
        points = np.random.default_rng(1).uniform(0, count**0.5, (count, 2))
        np.savetxt("points.csv", points, "%.6f", ",", header="x,y", comments="")
        start = time.process_time()
        Delaunay(points)
        peer = time.process_time() - start
        radii = (1.5, 3, 10**5)
        seconds = least(*(f"window: {{around: outline, radius: {radius}}}\ndata: {{file: points.csv}}\n"
                          "store: {patterns: false}" for radius in radii), runs=2)
        for radius, own in zip(radii, seconds):
            report.add([f"{count:,}", f"{radius:,}", duration(own), duration(peer) * (radius == radii[0])])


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


def likelihood(report: Report) -> None:
    """The time of a fit, and its Monte Carlo error in standard errors: as stated, and from the gap to a second fit."""
    report.head("model", "count", "a fit", "stated error", "found error", table="likelihood")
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
        report.add([f"`{fitted.partition(',')[0]}`", "fixed" if points else "random", duration(seconds), figure(stated),
                    figure(found)])


def cores(report: Report) -> None:
    study = (f"{TORUS}replicates: 8000\nsimulate: {{model: {SATURATION}, points: 100}}\n"
             "analyses: {L: {summary: L}, pl: {fit: mpl, model: {name: saturation, r: 0.08, c: 5}}}")
    large = binomial(500_000, 1, "{summary: K, r: {max: 0.05}}")
    trivial = binomial(10, 1, "{summary: K}")
    rounds = [(run(study), run(study, 2), run(study, 1, MPIRUN), run(large), run(large, 2)) for _ in range(2)]
    one, threads, ranks, k_one, k_two = (min(costs, key=attrgetter("wall")) for costs in zip(*rounds))
    report.add(["the study on one thread", duration(one.wall)])
    report.add(["its start, dispatch, storage and merge", f"{one.main_thread / one.cpu:.1%} of the CPU time"])
    for work, gain in [("the study on two threads", one.wall / threads.wall),
                       ("the study on two ranks, with MPI's start", one.wall / ranks.wall),
                       ("K of 500,000 points on two threads", k_one.wall / k_two.wall)]:
        report.add([work, f"{gain:.2f} times as fast"])
    report.add(["a trivial study", duration(float(np.median([run(trivial).wall for _ in range(21)])))])
    report.add(["the same under `mpirun`",
                duration(float(np.median([run(trivial, 1, MPIRUN).wall for _ in range(5)])))])


def merge(report: Report) -> None:
    for replicates in (100_000, 1_000_000):  # a shard that does not see the other's parts leaves its own unmerged
        study = binomial(10, replicates, "{summary: L, r: {max: 0.25, count: 51}}").replace("false", "true")
        run(study, 2, (), "--shard", "0/2")
        subprocess.run(["mv", "out/parts", "first"], check=True)
        measure(STIPPLE, "run", "study.yaml", "-o", "out", "--shard", "1/2")
        subprocess.run("mv first/* out/parts && rmdir first", shell=True, check=True)
        cost = measure("/usr/bin/time", "-o", "peak.txt", "-f", "%M", STIPPLE, "merge", "out")
        report.add([f"merging {replicates:,} replicates of 51 distances",
                    f"{duration(cost.cpu)} of CPU and {int(Path('peak.txt').read_text()) >> 10} MB"])


def messages(report: Report) -> None:
    """Measures the messages of one task, then gives that cost to the simulated cluster."""
    bench = str(Path(STIPPLE).parent / "tests" / "scheduler_bench")
    cost = outputs(*MPIRUN, bench).strip()
    report.add(["the messages of one task, between two ranks through shared memory", duration(float(cost))])
    ((jobs, busy),) = re.findall(r"(\d+) jobs: (\S+ busy)", outputs(bench, "10000", cost, "0.002"))
    report.add([f"10,000 workers with {int(jobs):,} jobs, **simulated**", busy])


def measure_all(report: Report) -> None:
    for part in (chains, outlines, likelihood, cores, merge, messages):
        if part is cores:
            report.head("what", "result", table="cluster")
        if report.wanted(part.__name__):
            part(report)
