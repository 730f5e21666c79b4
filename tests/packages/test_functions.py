"""Plain functions of a session, in the place of scripts."""
import os
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from helpers import ROOT, STIPPLE, blocks_on_page, needs_spatstat, write

SESSION = {**os.environ, "PYTHONPATH": str(ROOT / "python"), "STIPPLE": STIPPLE, "PYTHONDONTWRITEBYTECODE": "1"}
START = """import functools, threading, warnings, xml.dom.minidom
import numpy as np, stipple
def run(**keys):
    study = {"window": {"rectangle": [0, 1, 0, 1]}, "replicates": 3, "simulate": {"model": "binomial", "points": 9}}
    return stipple.run(study | keys, out="out")
"""


def in_python(code, status=0):
    result = subprocess.run([sys.executable, "-"], input=START + code, env=SESSION, text=True, capture_output=True)
    assert result.returncode == status, result.stderr
    return result.stdout + result.stderr


def test_a_function_takes_along_what_it_refers_to_and_resumes_in_another_session():
    write("local.py", "def seven(): return 7\n")
    code = """import local
WEIGHTS, WORDS = np.array([0.1, 0.2]), {"a", "b", "c"}
def factorial(n): return n * factorial(n - 1) if n else 1
def make(shift):
    def curve(pattern, r, g, power=2):
        rest = shift + len(WORDS) + local.seven() + g**power + bool(xml.dom.minidom)
        return [w * factorial(3) + rest for w in WEIGHTS]
    return curve
results = run(draw={"g": {"name": "uniform", "min": 0, "max": 1}},
              simulate={"model": lambda window, rng: rng.uniform(size=(5, 2))},
              analyses={"c": {"summary": functools.partial(make(10), power=1), "r": [1, 2], "with": {"g": "$g"}},
                        "n": {"fit": "script", "function": len, "parameters": ["n"]}})
np.testing.assert_allclose(results["c"].value - results["c"].g, [[[21.6, 22.2]] * 3])
assert (results["n"].estimate == 5).all()
"""
    in_python(code)
    assert "nothing is left" in in_python("\n\n" + code)
    assert "add --redo c" in in_python(code.replace("make(10)", "make(11)"), 1)
    write("local.py", "def seven(): return 8\n")
    assert "add --redo c" in in_python(code, 1)


def test_a_function_sees_what_it_would_see_in_the_session():
    write("conf.py", "R = 0.05\ndef twice(): return 2 * R\n")
    in_python("""import conf
conf.R, shared, NOTHING = 0.25, np.zeros(3), object()
def fill(given=NOTHING): shared[:] = 4 * (given is NOTHING)
def f(pattern, r):
    fill()
    return [conf.R, conf.twice(), shared.sum(), getattr(f, "k", 1)]
f.k = 7
assert (run(analyses={"a": {"summary": f, "r": [1, 2, 3, 4]}})["a"].value == [0.25, 0.5, 12, 7]).all()
""")


@pytest.mark.parametrize("code, said", [
    ("lock = threading.Lock()\ndef f(pattern): return lock", "`f` refers to `lock`, which cannot be carried"),
    ("rng = np.random.default_rng()\ndef f(pattern): return rng.normal()", "Use `pattern.rng`"),
    ("class A: pass\ndef f(pattern): return A()", "exists only in this session"),
    ("def f(pattern): return missing", "`missing`, which is not defined"),
    ("def f(pattern):\n    global n\n    n = 1", "assigns `n` outside itself")])
def test_what_cannot_be_carried_is_refused(code, said):
    printed = in_python(code + "\nrun(analyses={'a': {'summary': f}})", 1)
    assert "InputError: analyses.a.summary: " in printed and said in printed


def test_an_error_names_the_line_in_the_function():
    printed = in_python("def f(pattern):\n    1 / 0\nrun(analyses={'a': {'summary': f}})")
    assert "line 2 of f: ZeroDivisionError" in printed


def test_the_tutorials_call_runs_in_python():
    assert "mine" in in_python("".join(blocks_on_page("own-estimator.md", "python")))


@pytest.fixture(scope="module")
def in_r(tmp_path_factory):
    library = tmp_path_factory.mktemp("library")
    subprocess.run(["R", "CMD", "INSTALL", f"--library={library}", ROOT / "r"], check=True)
    session = {**os.environ, "R_LIBS": str(library), "PATH": f"{Path(STIPPLE).parent}:{os.environ['PATH']}"}

    def call(code):
        result = subprocess.run(["Rscript", write("session.R", code)], env=session, text=True, capture_output=True)
        assert result.returncode == 0, result.stderr
        return result.stdout + result.stderr

    return call


@needs_spatstat
def test_the_same_in_r(in_r):
    code = """suppressMessages(library(spatstat))
weights <- c(a = 0.1, b = 1 / 3)
slope <- as.im(function(x, y) x, square(1))
factorial <- function(n) if (n > 0) n * factorial(n - 1) else 1
make <- function(shift) function(X, r, g) weights * factorial(3) + shift + g + 0 * mean(density(X))
study <- list(window = list(rectangle = c(0, 1, 0, 1)), replicates = 3,
              draw = list(g = list(name = "uniform", min = 0, max = 1)),
              simulate = list(model = function(window) runifpoint(5, window)),
              analyses = list(c = list(summary = make(10), r = 1:2, with = list(g = "$g")), n = list(summary = npoints),
                              s = list(fit = function(X) coef(ppm(X ~ slope)), parameters = "slope")))
results <- stipple::run(study, out = "out", threads = 1)
own <- as.data.frame(results, what = "draws")
patterns <- stipple::as_ppp(results, NULL)
stopifnot(all.equal(own[["c[2]"]], 12 + own$g), own[["n[value]"]] == 5, length(patterns) == 3,
          identical(patterns[[3]], stipple::as_ppp(results, 2)),
          all.equal(own[["s[slope]"]], unname(sapply(patterns, function(X) coef(ppm(X ~ slope))[2]))))
refusal <- function(f) tryCatch(stipple::check(modifyList(study, list(analyses = list(n = list(summary = f))))),
                                stipple_input_error = conditionMessage)
state <- list(new.env())
log <- file(tempfile(), "w")
cat(refusal(function(X) state), refusal(function(X) cat(1, file = log)), refusal(function(X) no_such(X)))
"""
    printed = in_r(code)
    for said in ("`state`, which is or holds an environment", "`log`, which is or holds a pointer",
                 "no function `no_such`"):
        assert said in printed
    with h5py.File("out/results.h5") as results:
        assert np.isfinite(results["analyses/s/estimate"]).all()
    assert "nothing is left" in in_r("library(tools)\n" + code.partition("own <- ")[0])


@needs_spatstat
def test_an_r_function_sees_what_it_would_see_in_the_session(in_r):
    printed = in_r("""suppressMessages(library(spatstat))
sd <- function(x) 7
T <- 10
helpers <- list(inner = list(spread = function(x) sd(x) * T))
model <- y ~ I(x * T)
interaction <- Strauss(0.07)
trimmed <- (function(...) function() mean(c(1, 2, 3, 100), ...))(trim = 0.25)
bare <- (function(...) function() sum(1, ...))()
total <- new.env()
f <- function(X, r) {
  T <- T * 2
  total <- 0
  for (k in 1:2) sapply(1:2, function(i) total <<- total + i)
  c(helpers$inner$spread(1), coef(lm(model, data.frame(x = 1:3, y = 1:3)))[[2]], T, do.call("sd", list(1:3)),
    trimmed(), bare(), total, reach(interaction) + interaction$pot(0.01, interaction$par))
}
study <- function(f) list(window = list(rectangle = c(0, 1, 0, 1)), simulate = list(model = "binomial", points = 5),
                          analyses = list(a = list(summary = f, r = 1:8)))
for (k in 1:2) stopifnot(all.equal(as.data.frame(stipple::run(study(f), out = "out"))$value, replicate(3, f())[, 3]))
n <- 0
cat(tryCatch(stipple::check(study(function(X, r) n <<- n + r)), stipple_input_error = conditionMessage))
""")
    assert "nothing is left" in printed and "assigns `n` outside itself" in printed


@needs_spatstat
def test_the_tutorials_call_runs_in_r(in_r):
    assert "mine" in in_r("".join(blocks_on_page("own-estimator.md", "r")))
