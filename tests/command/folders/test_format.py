"""What a released stipple stored must open in every later one. format_1.h5 never changes."""
import shutil
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
from helpers import FIXTURES, bits, run_study, stipple, write

STORED = FIXTURES.joinpath("format_1.h5")


def test_format_1_gives_its_tables_exports_and_report():
    assert "rejection rate" in stipple("table", STORED).stdout
    assert stipple("export", STORED, "--what", "patterns").stdout.count("\n") == 1 + 2 * 3 * 30
    stipple("report", STORED, "-o", "report")


def test_format_1_is_resumed_and_extended_without_a_change_to_what_it_holds():
    for folder in ("before", "out"):
        Path(folder).mkdir()
        shutil.copy(STORED, f"{folder}/results.h5")
    with h5py.File(STORED) as stored:
        study = write("study.yaml", stored.attrs["config"])
        assert "nothing is left" in stipple("run", study, "-o", "out").stderr
        assert len(bits("before")) > 20 and bits("before").items() <= bits("out").items()
        assert "2 of 8 replicates to compute" in stipple("run", study, "-o", "out", "--set", "replicates=4").stderr
        with h5py.File("out/results.h5") as extended:
            for path in ("analyses/L/value", "analyses/pl/estimate", "analyses/csr/upper", "patterns/statistic"):
                np.testing.assert_array_equal(extended[path][:, :3], stored[path])


WINDOWS = ["{rectangle: [0, 1, 0, 1], torus: true}", "{polygon: [[0, 0], [1.1, 0], [1.2, 0.8], [0.5, 0.7], [0, 0.9]]}"]
# The CRC-32 of the x coordinates that version 0.1.0 draws in each window. These never change either.
DRAWN = {
    "{name: strauss, gamma: 0.2, r: 0.05}, points: 100": [0xc0cd9da5, 0x4de1c533],
    "{name: strauss, beta: 3000, gamma: 0.5, r: 0.01}, sampler: {steps: 30000}": [0xd6e0b441, 0xd49a818e],
    "{name: strauss, beta: 100, gamma: 0.2, r: 0.05}, sampler: perfect": [0x6182c4b8, 0xf441e633],
    "{name: saturation, beta: 30, gamma: 1.2, r: 0.08, c: 5}, sampler: {move: 0.3}": [0x3b5d5524, 0xc8028eea],
    "{name: hierarchical_strauss, types: [A, B], beta: 60, gamma: 0.5, r: 0.07, hard_core: 0.01}":
        [0x8a366064, 0x4b1f2518],
    "{name: strauss_disc, gamma: 0.4, radii: {name: gamma, mean: 0.03, shape: 4}}, points: 60":
        [0x27a19b25, 0x8e47b7ab],
    "{name: random_cluster, gamma: 3, r: 0.04}, points: 60, sampler: {shift: 0.5}": [0x2fa57e97, 0xa63640e0],
}


@pytest.mark.parametrize("simulation", DRAWN)
def test_a_seed_draws_the_same_patterns_in_every_release(simulation):
    """An analysis that is added to a study without stored patterns draws them again."""
    for number, (window, expected) in enumerate(zip(WINDOWS, DRAWN[simulation], strict=True)):
        results = run_study(f"window: {window}\nreplicates: 2\nsimulate: {{model: {simulation}}}", folder=f"w{number}")
        assert zlib.crc32(results["patterns/x"][()].tobytes()) == expected
