"""This build beside one for another processor, which STIPPLE_OTHER names; tests/other_targets.sh gives it."""
import os
import shlex
import subprocess

import h5py
import numpy as np
import pytest

from helpers import DATA, bits, stipple, write
from running import run, status

OTHER = shlex.split(os.environ.get("STIPPLE_OTHER", ""))
pytestmark = pytest.mark.skipif(not OTHER, reason="STIPPLE_OTHER names no other build")

SQUARE = "{rectangle: [0, 1, 0, 1]}"
TORUS = "{rectangle: [0, 2, 0, 1], torus: true}"
NOTCHED = "{polygon: [[0, 0], [1, 0], [1, 1], [0.5, 0.6], [0, 1]]}"
SUMMARIES = """
  L: {summary: L, r: {max: 0.1, count: 6}}
  g: {summary: pcf, r: {max: 0.1, count: 6}}
  J: {summary: J, r: {max: 0.03, count: 4}}
  csr: {test: L, against: csr, simulations: 19, r: {max: 0.1, count: 6}}
"""


def other(*arguments, status=0, **variables):
    result = subprocess.run([*OTHER, *arguments], env=os.environ | variables, capture_output=True, text=True)
    assert result.returncode == status, result.stderr
    return result.stdout


def assert_alike(first, second, tolerance):
    """The patterns have the same bits, and the other numbers differ by no more than a library's rounding."""
    ours, theirs = bits(first), bits(second)
    assert ours.keys() == theirs.keys()
    with h5py.File(f"{first}/results.h5") as a, h5py.File(f"{second}/results.h5") as b:
        for path in (path for path in ours if ours[path] != theirs[path]):
            assert path.startswith("analyses/") or np.isnan(a[path][()]).any(), path
            np.testing.assert_allclose(a[path][()], b[path][()], rtol=tolerance, atol=1e-300, err_msg=path)


@pytest.mark.parametrize("window, model", [
    (TORUS, "{name: strauss, beta: 60, gamma: 0.4, r: 0.06}"),
    (SQUARE, "{name: strauss, beta: 900, gamma: 0.4, r: 0.02}"),
    (NOTCHED, "{name: saturation, beta: 300, gamma: 1.2, r: 0.03, c: 3}"),
    (SQUARE, "{name: strauss, beta: 100, gamma: 0.5, r: 0.05, trend: {x: 1}}"),
    (SQUARE, "{name: area_interaction, beta: 80, eta: 1.5, r: 0.04}"),
    (SQUARE, "{name: random_cluster, beta: 80, gamma: 1.5, r: 0.04}"),
    (NOTCHED, "{name: thomas, kappa: 20, mu: 5, scale: 0.03}"),
    (SQUARE, "{name: matern_cluster, kappa: 20, mu: 5, scale: 0.03}"),
    (SQUARE, "{name: lgcp, intensity: 100, variance: 1, scale: 0.05}"),
    (SQUARE, "{name: determinantal, intensity: 60, scale: 0.04}")], ids=lambda text: text.split(",")[0])
def test_both_builds_draw_the_same_patterns_and_share_a_folder(window, model):
    write("study.yaml", f"window: {window}\nreplicates: 4\nsimulate: {{model: {model}}}\nanalyses:{SUMMARIES}")
    stipple("run", "study.yaml", "-o", "ours")
    other("run", "study.yaml", "-o", "theirs")
    other("run", "study.yaml", "-o", "plain", STIPPLE_SIMD="scalar")
    assert bits("plain") == bits("theirs")
    assert_alike("ours", "theirs", 1e-12)
    other("run", "study.yaml", "-o", "out", "--shard", "0/3")
    run("--shard", "1/3")
    other("run", "study.yaml", "-o", "out", "--shard", "2/3")
    assert status()["state"] == "complete"
    assert_alike("ours", "out", 1e-12)


def test_both_builds_read_data_alike_and_fit_alike():
    write("study.yaml", f"""\
window: {{rectangle: [-5, 5, -8, 2]}}
data: {{file: "{DATA / 'finpines.csv'}"}}
analyses:
  pl: {{fit: mpl, model: {{name: saturation, r: 0.65, c: 2}}}}
  logistic: {{fit: logistic, model: {{name: strauss, r: 0.3}}}}
  map: {{map: intensity, bandwidth: 1}}
  K: {{summary: K, intensity: {{bandwidth: 2}}, r: [0.5, 1]}}
""")
    stipple("run", "study.yaml", "-o", "ours")
    other("run", "study.yaml", "-o", "theirs")
    assert_alike("ours", "theirs", 1e-8)
    assert "nothing is left" in stipple("run", "study.yaml", "-o", "theirs").stderr


def test_a_failure_has_the_same_message_on_both():
    write("échoué.py", "import os\ndef draw(window, rng):\n    os._exit(3)\n")
    write("study.yaml", f"window: {SQUARE}\nreplicates: 2\n"
                        "simulate: {model: {name: script, file: échoué.py, function: draw}}\n")
    other("run", "study.yaml", "-o", "out", "--shard", "0/2", status=1, STIPPLE_PYTHON="/usr/bin/python3")
    assert "échoué" in stipple("status", "out").stdout
    run("--shard", "1/2", status=1)
    assert other("status", "out").count("échoué") == 2
