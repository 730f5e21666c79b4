import os
import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).with_name("support")))
os.environ["PROJ_NETWORK"] = "OFF"  # a conda environment lets GDAL's tools download grids
pytest.register_assert_rewrite("helpers")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    """Each test works in an empty folder of its own."""
    monkeypatch.chdir(tmp_path)
