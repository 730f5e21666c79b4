"""Writes a table that is on the disk in the layout of docs/architecture.md, with one batch of one column in memory."""
import importlib
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ._command import InputError
from ._files import add_texts, coded, has_order, text_of
from ._hdf5 import open_hdf5
from ._usage import Usage

BATCH_ROWS = 1 << 16
Batches = Callable[[], Iterable[Any]]  # each call goes through a column from its start, and gives pandas Series


@dataclass
class Table:
    rows: int
    columns: list[tuple[str, Batches]]
    geometry: tuple[Batches, Batches] | None = None  # x and y, if the format says which they are
    system: str | None = None


def library(module: str, purpose: str) -> Any:
    """Imports an optional dependency."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        name = module.split(".")[0]
        raise InputError(f"reading {purpose} needs the library {name} ({error}).\nInstall it with "
                         f"`pip install {name}`.") from None


class Column:
    """One row of `values`. Like a DataFrame's column, it holds texts throughout if any of its cells must be one."""

    def __init__(self, values: Any, index: int) -> None:
        self.values, self.index = values, index
        self.levels: dict[str, int] | None = None
        self.categories: dict[str, None] = {}

    def fill(self, batches: Batches) -> None:
        start = 0
        for batch in batches():
            if batch.dtype.name == "category" and len(self.categories) <= 1000:
                self.categories |= dict.fromkeys(map(text_of, batch.cat.categories[:1001]))
            numbers, texts = coded(batch)
            if texts is not None and self.levels is None:
                self.levels = {}
                if start > 0:
                    return self.fill(batches)
            if texts is None and self.levels is not None:
                numbers, texts = coded(batch.astype(object))
            if start + len(numbers) > self.values.shape[1]:
                raise ValueError("a column is longer than the table")
            self.values[self.index, start:start + len(numbers)] = self.recoded(numbers, texts)
            start += len(numbers)
        if start < self.values.shape[1]:
            raise ValueError("a column is shorter than the table")

    def recoded(self, numbers: Any, texts: list[str] | None) -> Any:
        import numpy as np

        if texts is None or self.levels is None:
            return numbers
        codes = np.array([*(self.levels.setdefault(text, len(self.levels)) for text in texts), np.nan])
        return codes[np.nan_to_num(numbers, nan=-1).astype(int)]


def write_batches(table: Table, name: str, usage: Usage, path: Path) -> None:
    """A column that the study cannot use keeps its name and its place, but has no chunks, and so reads as NaN."""
    columns = [*table.columns, *zip(("geometry[1]", "geometry[2]"), table.geometry or ())]
    header = [text_of(own) for own, _ in columns]
    used = [*usage.columns(header[:len(table.columns)]), *range(len(table.columns), len(columns))]
    orders = {}
    with open_hdf5(path, "w") as file:
        if table.rows > 0 and columns:
            values = file.create_dataset("values", (len(columns), table.rows), float, fillvalue=float("nan"),
                                         chunks=(1, min(table.rows, BATCH_ROWS)))
            for k in used:
                column = Column(values, k)
                column.fill(columns[k][1])
                if column.levels is not None:
                    add_texts(file, f"levels_{k}", list(column.levels))
                if has_order(header[k], len(column.categories)):
                    orders[header[k]] = list(column.categories)
        description = {"name": name, "levels": orders, **({"crs": table.system} if table.system else {})}
        add_texts(file, "stipple_table", ["1", json.dumps(description), "", *header])
