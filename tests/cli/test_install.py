import subprocess
from pathlib import Path

import pytest
from helpers import ROOT, STIPPLE


def run(*words, **options):
    result = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def test_an_installed_stipple_runs_its_examples_and_links_into_another_project():
    build = Path(STIPPLE).parent
    if not (build / "cmake_install.cmake").exists():
        pytest.skip("STIPPLE is not in a build folder")
    prefix = Path("prefix").resolve()
    run("cmake", "--install", build, "--prefix", prefix)
    shared = prefix / "share" / "stipple"
    assert "converged" in run(prefix / "bin" / "stipple", "run", shared / "configs" / "pines.yaml")
    run("cmake", "-S", shared / "examples" / "neighbour_process", "-B", "outside", f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", "outside")
    words = run("outside/neighbour_process").split()
    assert words[0] == "100" and float(words[4]) > 1.5  # the chains are clustered


def test_every_paper_runs_at_a_small_size():
    run("env", f"STIPPLE={STIPPLE}", ROOT / "jobs" / "papers.sh", "--small", "-o", Path("papers").resolve())
    studies = [study for study in (ROOT / "configs" / "papers").glob("*/*.yaml") if "myrtle" not in study.name]
    assert len(list(Path("papers").glob("*/*/report.html"))) == len(studies) > 0
