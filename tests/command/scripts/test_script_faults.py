"""What a script does wrong costs one replicate at most, and an edit is never mixed into stored results."""
import os
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from helpers import assert_same_bits, bits, csv_rows, run_study, stipple, write
from running import computed, run, status
from scripted import LANGUAGES, POISSON, interpreters, script

every_language = pytest.mark.parametrize("language", LANGUAGES)
COUNT = dict(py="def f(pattern): return len(pattern)\n", r="f <- function(X) X$n\n")


def study(file, keys="summary: script", replicates=4):
    return write("study.yaml", POISSON + f"replicates: {replicates}\nanalyses:\n  L: {{summary: L, r: [0.1]}}\n"
                 f"  a: {{{keys}, file: {file}, function: f}}\n")


def write_model(file):
    write("study.yaml", "window: {rectangle: [0, 2, 0, 1]}\n"
          f"simulate: {{model: {{name: script, file: {file}, function: f}}}}")


def stored(path):
    with h5py.File("out/results.h5") as results:
        return results[path].asstr()[0] if path.endswith("message") else results[path][0]


@every_language
@pytest.mark.parametrize("py, r, said", [
    ("def f(pattern):\n    return (1 +* 2)", "f <- function(X)\n  (1 +* 2)", ":3:"),
    ("\nimport no_such_thing", "\nlibrary(no_such_thing)", ":3: "),
    ("def f(pattern):\n    import no_such_thing", "f <- function(X) {\n  no_such_thing::g(X)\n}", ":3: "),
    ("def f(pattern): return g()\ndef g(): return no_such_thing()",
     "f <- function(X) g()\ng <- function() no_such_thing()", ":3: "),
    ("\nfrom os import no_such_thing", "f <- function(X)\n  stats::no_such_thing(X)", ":3: "),
    ("def g(pattern): pass", "g <- function(X) 1", " has no function `f`. It has: g."),
    ("def f(pattern, alpha): return alpha", "f <- function(X, alpha) alpha", ":2: f("),
    ("sys.exit(4)", "quit(status = 4)", ": while it loaded this script")],
    ids=["syntax", "package", "package in a function", "name", "export", "function", "argument", "quit"])
def test_a_fault_that_can_be_seen_is_found_before_any_work(language, py, r, said):
    file = script(language, py, r)
    assert file + said in stipple("run", study(file), "-o", "out", status=2).stderr
    assert not Path("out").exists() and interpreters() == []


@every_language
def test_a_missing_interpreter_or_file_is_named(language):
    variable = {"py": "STIPPLE_PYTHON", "R": "STIPPLE_RSCRIPT"}[language]
    study(script(language, **COUNT))
    for program in ("/no/such/program", "/bin/true"):
        assert variable in stipple("check", "study.yaml", status=2, env={variable: program}).stderr
    os.remove(f"mine.{language}")
    assert "study.yaml:6: " in stipple("check", "study.yaml", status=2).stderr


@pytest.mark.parametrize("keys, value, said", [
    ("summary: script, r: [1, 2]", "[1, 2, 3]", "returned 3 numbers, but must return a number for each of the 2"),
    ("summary: script", "'many'", "returned the text `many`"),
    ("summary: script", "None", "returned nothing"),
    ("fit: script, parameters: [a, b]", "[1, 2]", "must return numbers with the names a, b"),
    ("fit: script, parameters: [a, b]", "{'a': 1, 'B': 2}", "2 numbers called a, B"),
    ("fit: script, parameters: [a]", "{'estimate': 1, 'se': 2}", "`se` beside `estimate`"),
    ("fit: script, parameters: [a]", "{'estimate': 1, 'lower': 2, 'upper': 0}", "a `lower` above"),
    ("fit: script, parameters: [a]", "object()", "an object of the class object"),
    ("test: script, gives: p_value", "1.5", "returned 1.5, but must return a p-value")])
def test_a_wrong_return_value_is_explained_and_never_stored(keys, value, said):
    study(script("py", f"def f(*given): return {value}", ""), keys)
    assert said in stipple("check", "study.yaml", status=2).stderr and said in run(status=1).stderr
    assert not stored("analyses/a/done").any() and stored("analyses/L/done").all()


@pytest.mark.parametrize("value, said", [
    ("[[0.5, 1.5]]", "a point at (0.5, 1.5)"), ("np.ones((2, 3))", "a matrix of 2 by 3"),
    ("1 / 0", "mine.py:2: ZeroDivisionError"),
    ("{'x': [1], 'y': [1], 'type': ['A']}", "lists under `types`"), ("[[np.nan, 1]]", "a point at (nan, 1)")])
def test_a_model_that_gives_no_pattern_in_the_window_fails(value, said):
    file = script("py", f"def f(window, rng): return {value}", "")
    write_model(file)
    assert said in run(status=1).stderr


@every_language
def test_an_error_is_its_replicates_result_and_warnings_are_counted(language):
    study(script(language, """def f(pattern):
    if pattern.name == "s0r1": raise ValueError("no root")
    if pattern.name != "s0r0": warnings.warn("slow")
    return 1
""", """f <- function(X) {
  if (attr(X, "name") == "s0r1") stop("no root")
  if (attr(X, "name") != "s0r0") warning("slow")
  1
}"""), "fit: script, parameters: [a]")
    said = run().stderr
    assert "a: in 1 of 4 replicates `f` stopped at line 3: " in said and "no root" in said
    assert "a: in 2 of 4 replicates `f` warned: slow." in said
    assert stored("analyses/a/status").tolist() == [0, 2, 0, 0] and np.isnan(stored("analyses/a/estimate")[1, 0])
    assert [row["replicate"] for row in csv_rows("export", "out", "--what", "messages")] == ["1", "2", "3"]
    assert "in 4 of 6 replicates `f` warned" in run("--set", "replicates=6").stderr


@every_language
@pytest.mark.parametrize("py, r, said", [
    ("os.kill(os.getpid(), 9)", "tools::pskill(Sys.getpid(), 9)", "ended by the signal 9"),
    ("sys.exit(0)", "quit()", "quit with the status 0"),
    ("os.system('sleep 1000')", "system('sleep 1000')", "`timeout` of 1 s"),
    ("[print('x' * 9999) for _ in iter(int, 1)]", "repeat cat(strrep('x', 9999))", "`timeout` of 1 s")],
    ids=["crash", "quit", "hang", "flood"])
def test_a_lost_interpreter_costs_one_replicate_which_the_next_run_makes(language, py, r, said):
    study(script(language, f"""def f(pattern):
    if pattern.name == "s0r1" and not os.path.exists("mended"): {py}
    return pattern.rng.uniform()
""", f"""f <- function(X) {{
  if (attr(X, "name") == "s0r1" && !file.exists("mended")) {r}
  runif(1)
}}"""), "summary: script, timeout: 1")
    assert said in run("-j", 1, status=1).stderr and interpreters() == []
    assert stored("analyses/a/done").tolist() == [1, 0, 1, 1] and stored("analyses/L/done").all()
    assert sum(log.stat().st_size for log in Path("out/logs").glob("*")) < 70_000
    Path("mended").touch()
    assert computed(run("--set", "analyses.a.timeout=1h")) == 1
    stipple("run", "study.yaml", "-o", "whole")
    assert_same_bits("out", "whole")


@every_language
def test_what_is_printed_goes_to_the_log_and_the_launchers_variables_stay_behind(language):
    study(script(language, """def f(pattern):
    print("out"); print("err", file=sys.stderr); print("y" * 10**6)
    files = [os.path.realpath(f"/proc/self/fd/{own}") for own in os.listdir("/proc/self/fd")]
    return int(os.environ["OMP_NUM_THREADS"]) + sum("/out/" in own for own in files) + ("OMPI_MCA_pml" in os.environ)
""", """f <- function(X) {
  cat("out\\n"); message("err"); cat(strrep("y", 1e6))
  files <- Sys.readlink(list.files("/proc/self/fd", full.names = TRUE))
  as.numeric(Sys.getenv("OMP_NUM_THREADS")) + sum(grepl("/out/", files)) + nzchar(Sys.getenv("OMPI_MCA_pml"))
}"""))
    result = run()
    assert "running the study's own code" in result.stderr and "yyy" not in result.stdout + result.stderr
    [log] = Path("out/logs").iterdir()
    assert "scenario 0, replicate 2, a\nout\nerr\n" in log.read_text() and "bytes are left out" in log.read_text()
    assert (stored("analyses/a/value") == 1).all()


def test_an_edit_needs_redo_and_a_move_changes_nothing():
    write("helper.py", "SCALE = 1\n")
    file = script("py", "from helper import SCALE\ndef f(pattern): return SCALE * pattern.rng.uniform()\n", "")
    assert "List it under `depends`" in stipple("check", study(file)).stderr
    study(file, "summary: script, depends: [helper.py]")
    assert "warning" not in run().stderr
    first = stored("analyses/a/value")
    with h5py.File("out/results.h5") as results:
        assert Path(file).read_text() in results["study/scripts/text"].asstr()[()]
    for edited, old, new, factor in [(file, "return ", "return 2 * ", 2), ("helper.py", "1", "4", 8)]:
        write(edited, Path(edited).read_text().replace(old, new))
        assert "add --redo a" in run("--set", "replicates=5", status=2).stderr
        run("--redo", "a")
        assert (stored("analyses/a/value") == factor * first).all()
    os.rename(file, "moved.py")
    assert computed(run("--set", "analyses.a.file=moved.py")) == 0


def test_an_edit_during_a_run_is_not_mixed_in():
    write("scale.txt", "1")
    study(script("py", """def f(pattern):
    if pattern.name == "s0r1":
        open("mine.py", "w").write("def f(pattern): return -1")
        os._exit(1)
    if pattern.name == "s0r3": open("scale.txt", "w").write("22")
    return float(open("scale.txt").read())
""", ""), "summary: script, depends: [scale.txt]", 6)
    assert "scale.txt, on which mine.py depends, has changed" in run("-j", 1, status=1).stderr
    np.testing.assert_equal(stored("analyses/a/value")[:, 0], [1, np.nan, 1, np.nan, np.nan, np.nan])


def test_an_edit_of_a_model_needs_a_new_folder():
    file = script("py", "def f(window, rng): warnings.warn('few'); return rng.uniform(size=(5, 2))", "")
    write_model(file)
    assert "simulation: `f` warned: few" in run().stderr
    write(file, Path(file).read_text() + "\n# a comment")
    assert "the script mine.py has changed" in run(status=2).stderr
    stipple("run", "study.yaml", "-o", "new")
    assert_same_bits("out", "new")


def test_no_command_but_run_and_check_starts_a_script_or_needs_its_file():
    file = script("py", "open('started', 'w')\ndef f(pattern): return 1\ndef g(window, rng): return [[1, 1]]", "")
    write("study.yaml", f"""window: {{rectangle: [0, 2, 0, 1]}}
replicates: 4
draw: {{u: {{name: uniform, min: 0, max: 1}}}}
simulate: {{model: {{name: script, file: {file}, function: g}}}}
analyses: {{a: {{fit: script, file: {file}, function: f, parameters: [a]}}}}""")
    run("--shard", "0/2")
    os.remove("started")
    stipple("submit", "study.yaml", "-o", "out", "--dry-run")
    shutil.move(file, "elsewhere")
    for command in ("status", "table", "export", "report", "merge"):
        stipple(command, "out")
    assert not Path("started").exists() and status()["done"] == 2


@pytest.mark.parametrize("analyses, said", [
    ("a: {OWN, uses: [b]}, b: {OWN, uses: [a]}", "rests on itself"), ("a: {OWN, uses: [c]}", "no fit or summary"),
    ("a: {OWN}, b: {test: L, against: a}", "no model to simulate"), ("a: {OWN, timeout: soon}", "not a time"),
    ("a: {fit: mpl, model: {name: script, file: mine.py, function: f}}", "not a Gibbs model"),
    ("a: {fit: minimum_contrast, model: {name: script, file: mine.py, function: f}}", "a known K"),
    ("a: {test: L, gives: p_value}", "only `test: script`"),
    ("a: {summary: script, file: a.jl, function: f}", ".R or .py")])
def test_a_study_that_misuses_a_script_is_refused(analyses, said):
    own = f"fit: script, file: {script('py', **COUNT)}, function: f, parameters: [a]"
    write("study.yaml", POISSON + "analyses: {" + analyses.replace("OWN", own) + "}")
    assert said in run(status=2).stderr


def test_seconds_are_all_that_differs_when_they_are_stored():
    text = POISSON + f"""replicates: 3
analyses:
  t: {{test: script, file: {script("py", "def f(pattern): time.sleep(0.01); return pattern.x.mean()", "")}, function: f,
       simulations: 19}}
  L: {{summary: L}}
  pl: {{fit: mpl, model: poisson}}
"""
    results = run_study(text + "store: {seconds: true}")["analyses"]
    assert (results["t/seconds"][()] >= 0.2).all() and (results["L/seconds"][()] > 0).all()
    assert results["t/mean_seconds"][0] == pytest.approx(results["t/seconds"][0].mean())
    assert len(csv_rows("export", "out", "--what", "seconds")) == 9 and "Costs" in stipple("table", "out").stdout
    run_study(text, folder="plain")
    assert {path: own for path, own in bits("out").items() if "seconds" not in path} == bits("plain")
    assert "`store.seconds` has changed" in run(status=2).stderr


def test_every_kind_has_its_seconds_through_a_resume():
    rng = np.random.default_rng(1)
    write("cells.csv", "x,y,image,arm\n" + "".join(f"{x},{y},{k % 6},{k % 2}\n"
                                                   for k, (x, y) in enumerate(rng.uniform(size=(180, 2)))))
    text = """window: {rectangle: [0, 1, 0, 1]}
data: {file: cells.csv, by: image}
analyses:
  near: {local: nearest_distance}
  map: {map: intensity, bandwidth: 0.2, grid: 8}
  L: {summary: L, r: [0.1, 0.2]}
  arms: {compare: L, group: arm}
"""
    run_study(text, folder="plain")
    run_study(text + "store: {seconds: true}", "--set", "analyses.arms=").close()
    run()
    assert {path: own for path, own in bits("out").items() if "seconds" not in path} == bits("plain")
    assert len(csv_rows("export", "out", "--what", "seconds")) == 4 * 6
