"""Opens Zarr stores, with zarr 2 or 3, and reads their arrays in ranges of rows."""
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from ._batches import BATCH_ROWS, Batches, Table, library
from ._command import InputError

MARKERS = (".zgroup", "zarr.json")  # of a group, in the formats 2 and 3


def markers_in(path: Path) -> list[str]:
    if path.suffix == ".zip" and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            return [name for name in archive.namelist() if name in MARKERS]
    return [name for name in MARKERS if (path / name).is_file()]


def is_zarr(path: Path) -> bool:
    return (path.name.endswith((".zarr", ".zarr.zip")) and path.exists()) or bool(markers_in(path))


def open_group(path: Path, cleanup: ExitStack) -> Any:
    zarr = library("zarr", "Zarr")
    is_old = zarr.__version__.startswith("2.")
    markers = markers_in(path)
    if not markers:
        raise InputError("there is no Zarr group at its top.\nIf it is a packed folder, unpack it.")
    if is_old and ".zgroup" not in markers:
        raise InputError(f"the store has Zarr's format 3, which zarr {zarr.__version__} cannot read.\nInstall a newer "
                         "one with `pip install --upgrade zarr`.")
    store = str(path)
    if path.is_file():
        store = cleanup.enter_context(zarr.storage.ZipStore(store, mode="r"))
    return zarr.open_group(store, mode="r", **({} if is_old else {"use_consolidated": False}))


def is_array(member: Any) -> bool:
    return hasattr(member, "shape")


def blocks(array: Any, column: int | None = None) -> Iterator[Any]:
    """A vector, or a column of a matrix, in batches. Each chunk is unpacked once."""
    step = array.chunks[0] * max(1, BATCH_ROWS // array.chunks[0])
    for start in range(0, array.shape[0], step):
        whole = array[start:start + step] if column is None else array[start:start + step, column]
        yield from (whole[first:first + BATCH_ROWS] for first in range(0, len(whole), BATCH_ROWS))


def plain_column(array: Any, column: int | None = None) -> Iterator[Any]:
    import pandas as pd

    for block in blocks(array, column):
        yield pd.Series(block) if block.dtype.kind in "fiub" else pd.Series(block.astype(object), dtype=object)


def read_xenium(group: Any) -> Table:
    """The cells of a cells.zarr.zip."""
    summary = group["cell_summary"]
    names = summary.attrs.get("column_names", [])
    if summary.shape[1:] != (len(names),):
        raise InputError("cell_summary does not name its columns.\nGive cells.parquet.")
    columns: list[tuple[str, Batches]] = [(name, partial(plain_column, summary, k)) for k, name in enumerate(names)]
    return Table(summary.shape[0], columns)
