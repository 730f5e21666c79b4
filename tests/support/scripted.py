"""Scripts in both languages that do the same, for the tests of the user's own code."""
import os
from pathlib import Path

import pytest
from helpers import needs_spatstat, write

LANGUAGES = ["py", pytest.param("R", marks=needs_spatstat)]
POISSON = "window: {rectangle: [0, 2, 0, 1]}\nsimulate: {model: {name: poisson, intensity: 30}}\n"

# The same two fits by spatstat and by stipple.
RIVALS = """\
seed: 3
window: {rectangle: [0, 1, 0, 1]}
replicates: 6
simulate: {model: {name: thomas, kappa: 30, mu: 5, scale: 0.03}}
analyses:
  pl:   {fit: mpl, model: {name: poisson, trend: [x]}}
  ppm:  {fit: script, file: rivals.R, function: by_ppm, parameters: [intensity, "trend[x]"]}
  mc:   {fit: minimum_contrast, model: thomas, r: {max: 0.2}}
  kppm: {fit: script, file: rivals.R, function: by_kppm, parameters: [kappa, mu, scale], with: {rmax: 0.2}}
  draw: {summary: script, file: rivals.R, function: noise}
"""


def write_rivals(folder="."):
    write(Path(folder, "rivals.R"), """suppressMessages(library(spatstat))
by_ppm <- function(X) {
  fit <- ppm(X ~ x, nd = 128)
  list(estimate = c(intensity = exp(coef(fit)[1]), "trend[x]" = coef(fit)[[2]]),
       std_error = sqrt(diag(vcov(fit), names = FALSE)) * c(exp(coef(fit)[[1]]), 1))
}
by_kppm <- function(X, rmax) unlist(parameters(kppm(X ~ 1, "Thomas", rmax = rmax))[c("kappa", "mu", "scale")])
noise <- function(X) runif(1)
""")
    return write(Path(folder, "study.yaml"), RIVALS)


def script(language, py, r):
    """Writes the one of two texts that is in this language, and gives its name."""
    return write(f"mine.{language}", "import os, random, sys, time, warnings; import numpy as np\n" + py
                 if language == "py" else "# line 1\n" + r).name


def interpreters(folder="."):
    """The living processes that a run in this folder has started for its scripts, and theirs."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            is_here = os.readlink(process / "cwd") == os.path.abspath(folder)
            if is_here and b"stipple-script-" in (process / "environ").read_bytes():
                found.append(int(process.name))
        except OSError:
            continue
    return found
