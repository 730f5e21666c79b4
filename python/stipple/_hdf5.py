"""Opens HDF5 files, also on a network file system that has no locks."""
from pathlib import Path
from typing import Any


def open_hdf5(path: Path, mode: str = "r") -> Any:
    """The usual way comes first, since HDF5 refuses to have one file open in both ways in a process."""
    import h5py

    try:
        return h5py.File(path, mode)
    except OSError as error:
        if "lock" not in str(error):
            raise
    return h5py.File(path, mode, locking=False)
