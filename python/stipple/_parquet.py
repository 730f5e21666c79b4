"""Reads a Parquet or GeoParquet file, or a folder of its parts, as a table."""
import json
import os
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from ._batches import BATCH_ROWS, Batches, Table, library
from ._command import InputError, warn
from ._usage import Usage

PART_NAME = re.compile(r"(part|data|chunk)[-._]?\d.*|[-_\d]+|[-\da-f_]{32,}", re.IGNORECASE)


def is_parquet(path: Path) -> bool:
    if not path.is_file():
        return False
    if path.suffix.lower() in (".parquet", ".geoparquet", ".parq", ".pq"):
        return True
    with path.open("rb") as file:
        return file.read(5) == b"PAR1\x15"  # the mark, and the start of a page's header


def parts_of(path: Path) -> list[Path]:
    """In the order in which they were numbered, so part.2 precedes part.10. Folders such as image=a hold parts too."""
    if not path.is_dir():
        return [path] if is_parquet(path) else []
    members = [own for own in path.iterdir() if own.name[0] not in "._" and (own.is_file() or "=" in own.name)]
    members.sort(key=lambda own: (re.sub(r"\d+", lambda digits: digits[0].zfill(40), own.name), own.name))
    return [part for member in members for part in parts_of(member)]


def opened(part: Path) -> Any:
    # With these, a column is read page by page, however large its row group is.
    return library("pyarrow.parquet", "Parquet").ParquetFile(part, buffer_size=1 << 20, pre_buffer=False)


def arrays(parts: list[Path], name: str) -> Iterator[Any]:
    for part in parts:
        with opened(part) as file:
            if file.schema_arrow.names.count(name) > 1:
                raise InputError(f"several columns are called `{name}`.\nRename them.")
            for group in range(file.num_row_groups):  # one reader for all of them would keep their buffers
                for batch in file.iter_batches(BATCH_ROWS, [group], [name], use_threads=False):
                    yield batch.column(name)


def stored_column(parts: list[Path], name: str) -> Iterator[Any]:
    return (array.to_pandas(integer_object_nulls=True) for array in arrays(parts, name))


def repeated(texts: list[str | None], counts: list[int]) -> Iterator[Any]:
    import numpy as np
    import pandas as pd

    for text, count in zip(texts, counts):
        for start in range(0, count, BATCH_ROWS):
            yield pd.Series(pd.Categorical([text])).take(np.zeros(min(BATCH_ROWS, count - start), int))


def folder_keys(path: Path, part: Path) -> dict[str, str | None]:
    """The columns that a partitioned table keeps in the names of its folders."""
    pairs = [folder.split("=", 1) for folder in part.relative_to(path).parts[:-1]]
    return {unquote(key): None if text == "__HIVE_DEFAULT_PARTITION__" else unquote(text) for key, text in pairs}


def coordinate(parts: list[Path], name: str, encoding: str, axis: str) -> Iterator[Any]:
    """Of each point, or of each polygon's centroid."""
    import numpy as np
    import pandas as pd

    for array in arrays(parts, name):
        array = getattr(array, "storage", array)
        if encoding == "point":
            yield array.flatten()[array.type.get_field_index(axis)].to_pandas()
            continue
        shapely = library("shapely", "GeoParquet")
        if not hasattr(shapely, "from_wkb"):
            raise InputError("reading GeoParquet needs shapely 2.\nInstall it with `pip install --upgrade shapely`.")
        shapes = shapely.from_wkb(array.to_numpy(zero_copy_only=False))
        shapes[shapely.is_empty(shapes)] = None
        kinds = shapely.get_type_id(shapes)
        if (others := shapes[~np.isin(kinds, (-1, 0, 3, 6))]).size:  # nothing, Point, Polygon and MultiPolygon
            raise InputError(f"the geometries include a {others[0].geom_type}.\nGive points, or a polygon for each.")
        shapes[kinds > 0] = shapely.centroid(shapes[kinds > 0])
        yield pd.Series(shapely.get_x(shapes) if axis == "x" else shapely.get_y(shapes))


def add_geometry(table: Table, parts: list[Path], geo: Any) -> None:
    name = geo["primary_column"]
    encoding = geo["columns"][name]["encoding"]
    if encoding not in ("WKB", "point"):
        raise InputError(f"the geometries have the encoding {encoding}.\nWrite them as WKB.")
    table.geometry = (partial(coordinate, parts, name, encoding, "x"), partial(coordinate, parts, name, encoding, "y"))
    blank: Batches = partial(repeated, [None], [table.rows])
    table.columns = [(own, blank if own in geo["columns"] else batches) for own, batches in table.columns]
    system = geo["columns"][name].get("crs", "OGC:CRS84")  # GeoParquet's default; a null says that there is none
    if isinstance(system, dict):
        system = "{authority}:{code}".format(**system["id"]) if "id" in system else json.dumps(system)
    table.system = system


def layout_of(part: Path) -> tuple[int, list[str], Any]:
    """Its number of rows, the names of its columns, and what it says of its geometries."""
    with opened(part) as file:
        schema, rows = file.schema_arrow, file.metadata.num_rows
    geo = json.loads((schema.metadata or {}).get(b"geo", "null"))
    if geo:  # the rest, such as the bounding box, differs between parts
        geo = {"primary_column": geo["primary_column"],
               "columns": {name: {key: own[key] for key in ("encoding", "crs") if key in own}
                           for name, own in geo["columns"].items()}}
    return rows, schema.names, geo


def read_parquet(path: Path, usage: Usage) -> Table:
    parts = parts_of(path)
    _, names, geo = layout_of(parts[0])
    keys = [folder_keys(path, part) for part in parts]
    counts = []
    for part, own_keys in zip(parts, keys):
        rows, own_names, own_geo = layout_of(part)
        if (set(own_names), own_geo, own_keys.keys()) != (set(names), geo, keys[0].keys()):
            raise InputError(f"{parts[0].relative_to(path)} and {part.relative_to(path)} differ in their columns or "
                             "coordinate system, so they are not parts of one table.\nGive the path of one file.")
        counts.append(rows)
    if len(parts) > 1 and "by" not in usage.block and not all(PART_NAME.fullmatch(part.stem) for part in parts):
        warn(f"{path}: its {len(parts)} files are pooled, as parts of one table. If each is a pattern, give "
             f"{os.path.join(path, '*' + parts[0].suffix)}. If they share one plane, `by: none` says so.")
    columns: list[tuple[str, Batches]] = [(name, partial(stored_column, parts, name)) for name in names]
    columns += [(key, partial(repeated, [own[key] for own in keys], counts)) for key in keys[0] if key not in names]
    table = Table(sum(counts), columns)
    if geo:
        add_geometry(table, parts, geo)
    return table
