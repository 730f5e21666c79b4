"""What a released stipple stored must open in every later one. format_1.h5 never changes."""
import shutil
from pathlib import Path

import h5py
import numpy as np
from helpers import assert_same_bits, stipple, write

STORED = Path(__file__).with_name("format_1.h5")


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
        assert_same_bits("before", "out")
        assert "2 of 8 replicates to compute" in stipple("run", study, "-o", "out", "--set", "replicates=4").stderr
        with h5py.File("out/results.h5") as extended:
            for path in ("analyses/L/value", "analyses/pl/estimate", "analyses/csr/upper", "patterns/statistic"):
                np.testing.assert_array_equal(extended[path][:, :3], stored[path])
