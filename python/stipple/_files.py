"""Writes the session's objects as files that the command reads, with every bit of their numbers.

In this package the large libraries are imported late, since the `stipple` on the PATH starts here.
"""
import json
from pathlib import Path
from typing import Any

from ._command import InputError
from ._hdf5 import open_hdf5


def is_a(value: object, library: str, *names: str) -> bool:
    """isinstance, for a library that need not be installed."""
    return any(kind.__module__.split(".")[0] == library and kind.__name__ in names for kind in type(value).__mro__)


def system_of(value: Any) -> str | None:
    system = getattr(value, "crs", None)
    return None if system is None else str(system.to_string())


def as_frame(data: Any) -> Any:
    import numpy as np
    import pandas as pd

    if is_a(data, "geopandas", "GeoSeries"):
        data = data.to_frame("geometry").set_geometry("geometry")
    if isinstance(data, pd.DataFrame):
        named = [name for name in data.index.names if name is not None and name not in data.columns]
        own = list(range(len(named), len(named) + data.shape[1]))  # these keep their numbers
        return data.reset_index(named).iloc[:, [*own, *range(len(named))]] if named else data
    if not isinstance(data, np.ndarray):
        raise InputError(f"a {type(data).__name__} cannot be read as points.\nGive a DataFrame, an array, an AnnData "
                         "or a GeoDataFrame, with `by` under `data` if it has several patterns.")
    if data.dtype.names is None and (data.ndim != 2 or data.shape[1] != 2):
        raise InputError(f"the array has the shape {data.shape}.\nGive it a row for each point and two columns, or "
                         "give a DataFrame.")
    return pd.DataFrame(data, columns=data.dtype.names or ["x", "y"])


def columns_of(frame: Any) -> list[tuple[str, Any]]:
    columns = [(str(name), column) for name, column in frame.items()]
    if not is_a(frame, "geopandas", "GeoDataFrame"):
        return columns
    places = frame.geometry.where(~frame.geometry.is_empty)
    if others := sorted(set(places.geom_type.dropna()) - {"Point"}):
        raise InputError(f"the geometries include a {others[0]}.\nGive points, from centroid or explode() if need be.")
    blank = places.x * float("nan")
    return [*((name, blank if name == str(frame.geometry.name) else column) for name, column in columns),
            ("geometry[1]", places.x), ("geometry[2]", places.y)]


def as_pandas(value: Any) -> Any:
    """A table or a column of polars or Arrow as pandas has it. Any other value stays."""
    if is_a(value, "pyarrow", "Table", "RecordBatch"):
        return value.to_pandas(integer_object_nulls=True)
    if not is_a(value, "polars", "DataFrame", "LazyFrame", "Series"):
        return value
    import pandas as pd

    if is_a(value, "polars", "LazyFrame"):
        value = value.collect()
    if is_a(value, "polars", "DataFrame"):  # its own to_pandas() needs pyarrow
        return pd.DataFrame({column.name: as_pandas(column) for column in value.get_columns()})
    if is_a(value.dtype, "polars", "Enum"):
        return pd.Series(pd.Categorical(value.to_list(), value.dtype.categories.to_list()))
    if value.dtype.is_float() or (value.dtype.is_integer() and value.null_count() == 0):
        return pd.Series(value.to_numpy())
    return pd.Series(value.to_list(), dtype=object)


def text_of(value: object) -> str:
    """As HDF5 can hold it."""
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return text.encode(errors="replace").decode().replace("\0", " ")


def coded(column: Any) -> tuple[Any, list[str] | None]:
    """A column's numbers, or its codes and the texts that they index. NaN is a missing value."""
    import numpy as np
    import pandas as pd

    if column.dtype.kind == "f" or (column.dtype.kind in "iu" and not (column.abs() > 2**53).any()):
        return column.to_numpy(float, na_value=np.nan), None
    try:
        codes, levels = pd.factorize(column)
    except (TypeError, NotImplementedError):  # cells that hold lists or the like
        codes, levels = pd.factorize(np.array([str(cell) for cell in column.tolist()], dtype=object))
    return np.where(codes < 0, np.nan, codes), [text_of(level) for level in levels]


def has_order(name: str, categories: int) -> bool:
    return 1 < categories <= 1000 and 0 < len(name) < 64


def orders_of(frame: Any) -> dict[str, list[str]]:
    """The order of the categories, for each column that has a few."""
    return {str(name): list(dict.fromkeys(map(text_of, column.cat.categories))) for name, column in frame.items()
            if column.dtype.name == "category" and has_order(str(name), len(column.cat.categories))}


def add_texts(group: Any, name: str, texts: list[str]) -> None:
    import h5py
    import numpy as np

    group.create_dataset(name, data=np.array(texts, dtype=object), dtype=h5py.string_dtype())


def write_table(data: Any, path: Path) -> None:
    """In the layout that docs/architecture.md gives."""
    import numpy as np

    frame = as_frame(data)
    columns = columns_of(frame)
    description: dict[str, object] = {"name": "data", "levels": orders_of(frame)}
    if is_a(frame, "geopandas", "GeoDataFrame") and (system := system_of(frame)):
        description["crs"] = system
    values = np.empty((len(columns), len(frame)))
    with open_hdf5(path, "w") as file:
        add_texts(file, "stipple_table", ["1", json.dumps(description), "", *(name for name, _ in columns)])
        for k, (_, column) in enumerate(columns):
            values[k], levels = coded(column)
            if levels is not None:
                add_texts(file, f"levels_{k}", levels)
        file["values"] = values


def add_frame(group: Any, frame: Any, labels: list[str] | None = None) -> None:
    """In the layout of AnnData 0.14, whose columns may have any names."""
    import numpy as np

    group.attrs["df:index"] = 0
    add_texts(group, "columns", ["", *map(text_of, frame.columns)])
    if labels is None:
        group["column_0"] = np.zeros(len(frame), "i1")
    else:
        add_texts(group, "column_0", labels)
    for k, (_, column) in enumerate(frame.items(), 1):
        values, levels = coded(column)
        if levels is None:
            group[f"column_{k}"] = values
        else:
            group[f"column_{k}/codes"] = np.nan_to_num(values, nan=-1).astype("i4")
            add_texts(group, f"column_{k}/categories", levels)


def write_anndata(cells: Any, mentions: set[str], path: Path) -> None:
    """Leaves out what the command cannot use: layers, graphs, wide arrays, and genes that the study never names."""
    import numpy as np

    def dense(array: Any) -> Any:
        return np.asarray(array.toarray() if hasattr(array, "toarray") else array)

    genes = [k for k, gene in enumerate(cells.var_names) if {str(gene), f"X[{gene}]"} & mentions]
    narrow = {key: array for key, array in cells.obsm.items() if getattr(array, "ndim", 0) == 2
              and (array.shape[1] <= 3 or (key in ("spatial", "X_spatial") and hasattr(array, "columns")))
              and (hasattr(array, "columns") or getattr(getattr(array, "dtype", None), "kind", "O") in "fiu")}
    with open_hdf5(path, "w") as file:
        file.attrs["stipple_name"] = "data"
        if orders := orders_of(cells.obs):
            add_texts(file, "stipple_levels", [json.dumps(orders)])
        add_frame(file.create_group("obs"), cells.obs)
        arrays = file.create_group("obsm")
        arrays.attrs["encoding-version"] = "0.2.0"
        add_texts(arrays, "keys", sorted(narrow))
        for k, key in enumerate(sorted(narrow)):
            if hasattr(narrow[key], "columns"):
                add_frame(arrays.create_group(f"item_{k}"), narrow[key])
            else:
                arrays[f"item_{k}"] = dense(narrow[key])
        if genes and cells.X is not None:
            add_frame(file.create_group("var"), cells.var.iloc[genes, :0], [str(cells.var_names[k]) for k in genes])
            file["X"] = dense(cells[:, genes].X)


def write_csv(frame: Any, path: Path) -> None:
    """Spells a whole number as the command does in a pattern's name."""
    as_frame(frame).to_csv(path, index=False, float_format=lambda number: repr(float(number)).removesuffix(".0"))


def write_samples(frame: Any, path: Path) -> dict[str, object]:
    """Gives the keys that belong beside its `file`."""
    write_csv(frame, path)
    orders = orders_of(as_frame(frame))
    return {"levels": orders} if orders else {}


def write_shapes(shapes: Any, path: Path) -> None:
    """A shapely geometry, or those of a GeoSeries or a GeoDataFrame with their columns and index, as GeoJSON."""
    each: list[tuple[Any, dict[str, str]]] = [(shapes, {})]
    if hasattr(shapes, "geometry"):
        frame = as_frame(shapes)
        columns = {str(name): coded(column) for name, column in frame.items() if name != frame.geometry.name}
        each = [(shape, {name: repr(float(values[k])) if levels is None else levels[int(values[k])]
                         for name, (values, levels) in columns.items() if values[k] == values[k]})
                for k, shape in enumerate(shapes.geometry) if shape is not None]
    features = [{"type": "Feature", "properties": own, "geometry": shape.__geo_interface__} for shape, own in each]
    collection: dict[str, object] = {"type": "FeatureCollection", "features": features}
    if system := system_of(shapes):
        collection["crs"] = {"type": "name", "properties": {"name": system}}
    path.write_text(json.dumps(collection))
