"""Reads an AnnData in a Zarr group as a table, with the columns that the command finds in an .h5ad."""
from collections.abc import Iterator
from functools import partial
from typing import Any

from ._batches import Batches, Table
from ._command import InputError, warn
from ._files import text_of
from ._usage import Usage, may_be_coordinate, words_of
from ._zarr import blocks, is_array, plain_column

SPARSE_STEP = 1 << 20  # rows, and stored entries, that are in memory at once


def vector(group: Any, name: str) -> Iterator[Any]:
    """In any of AnnData's encodings."""
    import pandas as pd

    member = group[name]
    encoding = member.attrs.get("encoding-type", "")
    if encoding == "categorical" or "categories" in member.attrs:  # the second is of AnnData 0.7
        place = (group, member.attrs["categories"]) if is_array(member) else (member, "categories")
        kind = pd.CategoricalDtype([level for batch in vector(*place) for level in batch])
        for codes in blocks(member if is_array(member) else member["codes"]):
            yield pd.Series(pd.Categorical.from_codes(codes, dtype=kind))
    elif is_array(member):
        yield from plain_column(member)
    elif encoding.startswith("nullable-"):
        start = 0
        for batch in plain_column(member["values"]):
            mask = member["mask"][start:start + len(batch)]
            yield batch.astype(object).mask(mask, None) if mask.any() else batch
            start += len(batch)
    else:
        raise InputError(f"the column `{name}` has the unknown encoding `{encoding}`.\nStore it as numbers or texts.")


def frame_columns(frame: Any) -> list[tuple[str, Batches]]:
    return [(name, partial(vector, frame, name)) for name in frame.attrs["column-order"]]


def rows_of(frame: Any) -> int:
    index = frame[frame.attrs["_index"]]
    return int((index if is_array(index) else index["codes" if "codes" in index else "values"]).shape[0])


def sparse_column(matrix: Any, gene: int) -> Iterator[Any]:
    import numpy as np
    import pandas as pd

    is_by_rows = matrix.attrs["encoding-type"] == "csr_matrix"
    rows, indices, data = matrix.attrs["shape"][0], matrix["indices"], matrix["data"]
    for start in range(0, rows, SPARSE_STEP):
        values = np.zeros(min(SPARSE_STEP, rows - start), data.dtype)
        ends = matrix["indptr"][start:start + len(values) + 1] if is_by_rows else matrix["indptr"][gene:gene + 2]
        for first in range(int(ends[0]), int(ends[-1]), SPARSE_STEP):
            span = slice(first, min(first + SPARSE_STEP, int(ends[-1])))
            own = indices[span]
            found = np.flatnonzero(own == gene if is_by_rows else (own >= start) & (own < start + len(values)))
            if found.size:
                places = np.searchsorted(ends, found + first, "right") - 1 if is_by_rows else own[found] - start
                np.add.at(values, places, data[span][found])
        yield pd.Series(values)


def gene_columns(group: Any, names: list[str], taken: list[str], label: str) -> list[tuple[str, Batches]]:
    """X[CD4] names the gene, and so does CD4 if obs has no such column."""
    if not names or "X" not in group or "var" not in group:
        return []
    genes = [text_of(gene) for batch in vector(group["var"], group["var"].attrs["_index"]) for gene in batch]
    columns: list[tuple[str, Batches]] = []
    for name in names:
        gene = name[2:-1] if name.startswith("X[") and name.endswith("]") else name
        if gene not in genes:
            continue
        if name in taken:
            warn(f"{label}: `{name}` is both a column of obs and a gene, and the column was taken. For the gene, write "
                 f'"X[{name}]"; to agree, rename the column.')
        elif genes.count(gene) > 1:
            raise InputError(f"several genes are called `{gene}`.\nCall var_names_make_unique(), and write it again.")
        elif is_array(group["X"]):
            columns.append((name, partial(plain_column, group["X"], genes.index(gene))))
        else:
            columns.append((name, partial(sparse_column, group["X"], genes.index(gene))))
    return columns


def array_columns(member: Any) -> list[tuple[str, Batches]]:
    """Of a member of obsm. Those of a plain array have no names."""
    if is_array(member):
        return [("", partial(plain_column, member, k)) for k in range(member.shape[1] if member.ndim == 2 else 0)]
    return frame_columns(member) if "column-order" in member.attrs else []


def axes_among(names: list[str]) -> list[int]:
    """The places of x and y, or nothing if the names leave a doubt."""
    if len(names) <= 3 and not any(map(may_be_coordinate, names)):
        return [0, 1]
    for spellings in ([[name.lower()] for name in names], [words_of(name) for name in names]):
        found = [[k for k, words in enumerate(spellings) if axis in words] for axis in "xy"]
        if len(found[0]) == len(found[1]) == 1:
            return [found[0][0], found[1][0]]
    return []


def read_anndata(group: Any, usage: Usage, label: str) -> Table:
    if is_array(group["obs"]):
        raise InputError("this is the layout of AnnData before 0.7.\nRead it with anndata, and write it again.")
    table = Table(rows_of(group["obs"]), frame_columns(group["obs"]))
    for key in sorted(group["obsm"]) if "obsm" in group else []:  # so spatial follows X_spatial, and replaces it
        own = array_columns(group["obsm"][key])
        names, is_spatial = [name for name, _ in own], key in ("spatial", "X_spatial")
        if len(own) < 2 or (len(own) > 3 and not (is_spatial and any(names))):
            continue
        if is_spatial and [name.lower() for name in names[:2]] == ["y", "x"]:
            own[:2], names[:2] = own[1::-1], names[1::-1]  # so that spatial[1] is x
        table.columns += [(f"{key}[{k}]", batches) for k, (_, batches) in enumerate(own, 1)]
        if is_spatial and not usage.names_coordinates():
            if not (axes := axes_among(names)):
                raise InputError(f"obsm/{key} has the columns {', '.join(names)}.\nSay which are the coordinates, as "
                                 f'in x: "{key}[1]" and y: "{key}[2]".')
            table.geometry = (own[axes[0]][1], own[axes[1]][1])
    table.columns += gene_columns(group, usage.measured(), [name for name, _ in table.columns], label)
    return table
