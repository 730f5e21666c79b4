"""Determinantal patterns against their theory, and their fit against spatstat's."""
import re
import subprocess

import numpy as np
import pytest
from helpers import needs_spatstat, run_study, stipple, write
from numpy.testing import assert_allclose

SQUARE = "window: {rectangle: [0, 1, 0, 1]}\n"
# The keys, the kernel over the intensity, and the largest scale at the intensity 100.
KERNELS = {"gaussian": ("kernel: gaussian", lambda t: np.exp(-t**2), (100 * np.pi)**-0.5),
           "cauchy": ("kernel: cauchy, smoothness: 2", lambda t: (1 + t**2)**-3, (50 * np.pi)**-0.5),
           "matern": ("kernel: matern, smoothness: 1.5", lambda t: (1 + t) * np.exp(-t), (600 * np.pi)**-0.5)}


def plain_k(kernel, scale, r):
    t = np.outer(r, np.arange(0.5, 4000) / 4000)
    return (2 * np.pi * t * (1 - kernel(t / scale)**2)).mean(1) * r


@pytest.mark.parametrize("name", KERNELS)
def test_patterns_have_the_k_and_the_counts_variance_of_theory(name):
    keys, kernel, largest = KERNELS[name]
    scale, count = 0.95 * largest, 2000
    results = run_study(SQUARE + f"replicates: {count}\nsimulate: {{model: {{name: determinantal, {keys}, intensity: "
                        "100, "
                        f"scale: {scale}}}}}\nanalyses: {{K: {{summary: K, r: [0.02, 0.04, 0.08, 0.15]}}, "
                        "g: {summary: pcf, r: [0.02, 0.04]}}")
    k = results["analyses/K"]
    assert_allclose(k["theory"][0], plain_k(kernel, scale, k["r"][()]), rtol=1e-6)
    assert_allclose(results["analyses/g/theory"][0], 1 - kernel(np.array([0.02, 0.04]) / scale)**2, rtol=1e-9)
    # The estimate divides by n(n - 1), whose mean is below the squared intensity.
    counts = results["patterns/count"][0]
    sums = k["value"][0] * (counts * (counts - 1))[:, None] / 100**2
    assert (abs(sums.mean(0) - k["theory"][0]) < 4 * sums.std(0) / count**0.5).all()

    t = np.arange(0.00005, 1, 0.0001)
    variance = 100 - 100**2 * 0.0001 * np.sum(kernel(t / scale)**2 * 2 * t * (np.pi - 4 * t + t**2))
    assert variance < 85 and counts.mean() == pytest.approx(100, abs=4 * (variance / count)**0.5)
    assert counts.var() == pytest.approx(variance, rel=4 * (2 / count)**0.5)


@pytest.mark.parametrize("torus", [False, True])
def test_opposite_edges_repel_only_on_a_torus(torus):
    patterns = run_study(f"window: {{rectangle: [0, 0.4, 0, 0.4], torus: {str(torus).lower()}}}\nreplicates: 10000\n"
                         "simulate: {model: {name: determinantal, intensity: 100, scale: 0.055}}")["patterns"]
    x, y, pairs = patterns["x"][()], patterns["y"][()], 0
    for start, count in zip(patterns["offset"][0], patterns["count"][0]):
        across, up = (own[start:start + count, None] - own[start:start + count] for own in (x, y))
        pairs += ((across > 0.38) & (abs(up) < 0.02)).sum()
    poisson = 10000 * 100**2 * 0.02**2 / 2 * (0.4 * 0.04 - 0.02**2)
    assert pairs / poisson == pytest.approx(0.18 if torus else 1, abs=0.1 if torus else 0.22)


def test_a_trend_thins_the_process_in_any_window():
    results = run_study(
        "window: {wkt: 'MULTIPOLYGON(((0 0, 1 0, 0 1)), ((0 50, 1 50, 1 50.5, 0 50.5)))'}\nreplicates: 1000\n"
        "simulate: {model: {name: determinantal, intensity: 100, scale: 0.05, trend: {x: -1}}}\n"
        "analyses: {K: {summary: K, r: [0.04, 0.08], intensity: truth, normalise: false}}")
    assert results["patterns/count"][0].mean() == pytest.approx(100 / np.e + 50 * (1 - 1 / np.e), abs=1)
    k = results["analyses/K"]
    assert (abs(k["mean"][0] - plain_k(KERNELS["gaussian"][1], 0.05, k["r"][()])) < 4 * k["sd"][0] / 1000**0.5).all()


@pytest.mark.parametrize("name", KERNELS)
def test_a_kernel_that_does_not_exist_is_refused_with_the_largest_scale_that_does(name):
    keys, _, largest = KERNELS[name]
    study = SQUARE + f"simulate: {{model: {{name: determinantal, {keys}, intensity: 100, scale: %s}}}}"
    said = stipple("run", write("study.yaml", study % (1.001 * largest)), "-o", "refused", status=2).stderr
    offered = re.search(r"the largest is ([\d.]+\d)", said)[1]
    assert float(offered) == pytest.approx(largest, rel=1e-5)
    assert run_study(study % offered)["patterns/count"][0, 0] > 70


def test_a_trend_that_passes_the_largest_intensity_is_refused():
    write("study.yaml", SQUARE + "simulate: {model: {name: determinantal, intensity: 100, scale: 0.05, trend: {x: 1}}}")
    assert "the largest is 0.034" in stipple("run", "study.yaml", "-o", "out", status=2).stderr


def test_a_fit_stays_among_the_processes_that_exist():
    results = run_study(SQUARE + "replicates: 20\nsimulate: {model: {name: hard_core, r: 0.07}, points: 100}\n"
                        "analyses: {a: {fit: minimum_contrast, model: determinantal}}")
    assert (results["analyses/a/status"][0] == 1).all()
    assert_allclose(results["analyses/a/estimate"][0], [[100, KERNELS["gaussian"][2]]] * 20, rtol=1e-3)


@needs_spatstat
def test_the_fit_is_spatstats():
    theirs = subprocess.run(
        ["Rscript", "-e", "suppressMessages(library(spatstat)); set.seed(2); "
         "X <- simulate(dppGauss(lambda = 200, alpha = 0.03, d = 2), W = square(1)); write.csv(coords(X), 'x.csv'); "
         "cat(dppm(X ~ 1, dppGauss, rmin = 0, rmax = 0.15, statargs = list(correction = 'isotropic', "
         "r = seq(0, 0.15, length.out = 513)))$fitted$fixedpar$alpha)"], capture_output=True, text=True, check=True)
    fit = run_study(SQUARE + "data: {file: x.csv}\n"
                    "analyses: {a: {fit: minimum_contrast, model: determinantal, r: {max: 0.15}}}")["analyses/a"]
    assert fit["estimate"][0, 0, 1] == pytest.approx(float(theirs.stdout), rel=0.005)
