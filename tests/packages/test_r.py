"""The R package. Most of its tests are in r/tests, where R CMD check runs them."""
import os
import shutil
import subprocess
import tarfile
from pathlib import Path

import pytest
from helpers import ROOT, STIPPLE, code_on_page, stipple, write
from running import interrupt_when
from stand_ins import without_flock

LIBRARIES = "for (name in c('spatstat', 'hdf5r', 'processx', 'jsonlite')) find.package(name)"
pytestmark = pytest.mark.skipif(
    not shutil.which("Rscript") or subprocess.run(["Rscript", "-e", LIBRARIES], capture_output=True).returncode != 0,
    reason="R with spatstat, hdf5r, processx and jsonlite is not installed")


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    """An environment with the package installed, and the command on the PATH."""
    library = tmp_path_factory.mktemp("library")
    subprocess.run(["R", "CMD", "INSTALL", f"--library={library}", ROOT / "r"], check=True)
    return {**os.environ, "R_LIBS": str(library), "PATH": f"{Path(STIPPLE).parent}:{os.environ['PATH']}",
            "LC_ALL": "C.UTF-8"}


def test_r_cmd_check_is_clean(session):
    subprocess.run(["R", "CMD", "build", ROOT / "r"], env=session, check=True)
    Path("src/contrib").mkdir(parents=True)  # an empty repository, so that the check asks no server
    write("src/contrib/PACKAGES", "")
    write("profile.R", f"options(repos = c(CRAN = 'file://{Path.cwd()}'))\n")
    checked = subprocess.run(["R", "CMD", "check", "--no-manual", *Path().glob("stipple_*.tar.gz")], text=True,
                             env={**session, "R_PROFILE_USER": str(Path("profile.R").resolve())}, capture_output=True)
    assert "Status: OK" in checked.stdout, checked.stdout + checked.stderr
    assert "> band <- " in Path("stipple.Rcheck/tests/studies.Rout").read_text()  # the tests did not skip


def test_the_manuals_examples_run(session):
    printed = subprocess.run(["Rscript", write("example.R", code_on_page("r.md", "r"))], env=session, text=True,
                             stdout=subprocess.PIPE, check=True).stdout
    assert "trend[grad]" in printed and Path("Rplots.pdf").stat().st_size > 10_000


def test_the_released_script_runs_and_the_functions_keep_their_arguments(session):
    with tarfile.open(ROOT / "tests/fixtures/released/0.3.0/examples.tar.gz") as archive:
        archive.extractall()
    assert "trend[grad]" in subprocess.check_output(["Rscript", "example.R"], env=session, text=True)
    subprocess.run(["Rscript", write("arguments.R", """for (words in strsplit(readLines("r-arguments.txt"), " ")) {
      now <- names(formals(getFromNamespace(words[1], "stipple")))
      stopifnot(identical(now[now %in% words[-1]], words[-1]))
    }""")], env=session, check=True)


def test_an_interrupt_keeps_the_work(session):
    script = write("slow.R", """stipple::run(list(
      window = list(rectangle = c(0, 1, 0, 1)), replicates = 1e5, store = list(patterns = FALSE),
      simulate = list(model = list(name = "strauss", gamma = 0.5, r = 0.05), points = 100)
    ), out = "out", checkpoint = 0.1)""")
    said = interrupt_when(["Rscript", script], lambda: any(Path("out/parts").glob("*.h5")), session)
    assert "call again with out" in said
    state = stipple("status", "out").stdout
    assert "state: stopped" in state and "done: 0 " not in state


@pytest.mark.parametrize("before, place", [("", "/"), ("hdf5r::H5File$new(tempfile(), 'w')$close()", "/out/")],
                         ids=["a new session", "after HDF5 has taken locks"])
def test_data_cross_and_results_open_where_flock_fails(session, before, place):
    script = write("unlocked.R", before + """
points <- data.frame(x = c(0.2, 0.3, 0.7), y = 0.5)
study <- list(window = list(rectangle = c(0, 1, 0, 1), torus = TRUE),
              analyses = list(K = list(summary = "K", r = c(0, 0.15))))
invisible(stipple::run(study, data = points, out = "out"))
cat(stipple::as_fv(stipple::open_results("out"), "K")$est[2])
""")
    printed = subprocess.run(["Rscript", script], env=session | without_flock() | {"FAULT_PATH": place}, text=True,
                             stdout=subprocess.PIPE, check=True).stdout
    assert float(printed.split()[-1]) == pytest.approx(1 / 3)  # two of the six ordered pairs
