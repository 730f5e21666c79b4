import json
import platform
import re
import shlex
import subprocess
from pathlib import Path

import pytest
from helpers import ROOT, STIPPLE, VERSIONS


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


def test_the_version_names_the_kernels_and_the_libraries():
    lines = r"stipple .* (scalar|neon|avx2|avx512) kernels\)\nMPI: \w.*\nHDF5: [\d.]+\nGDAL: (none|\d.*)\n"
    assert re.fullmatch(lines, VERSIONS)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="these processors are of x86-64")
@pytest.mark.parametrize("processor", ["icelake-server", "sapphirerapids", "haswell"])
def test_a_build_for_a_recent_processor_keeps_every_vector_kernel(processor):
    listing = Path(STIPPLE).with_name("compile_commands.json")
    if not listing.exists():
        pytest.skip("STIPPLE is not in a build folder")
    wanted = {"kernels_vector.cpp": "table", "vector_chain.cpp": "start_steps"}
    for entry in json.loads(listing.read_text()):
        if name := wanted.pop(Path(entry["file"]).name, None):
            words = shlex.split(entry["command"])
            text = run(*words[:words.index("-o")], f"-march={processor}", "-E", entry["file"])
            assert f"N_AVX2::{name}" in text and f"N_AVX3::{name}" in text
    assert not wanted
