"""Writes the session's objects as files that the command reads, with every bit of their numbers.

Here and in _results.py the large libraries are imported late, since the `stipple` on the PATH starts in this package.
"""
import json
from pathlib import Path
from typing import Any

from ._command import InputError

NO_DATA = -1e300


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


def write_table(data: Any, path: Path) -> None:
    """In the layout that docs/architecture.md gives."""
    import h5py
    import numpy as np
    import pandas as pd

    frame = as_frame(data)
    columns = columns_of(frame)
    description = {"name": "data"}
    if is_a(frame, "geopandas", "GeoDataFrame") and (system := system_of(frame)):
        description["crs"] = system
    values = np.empty((len(columns), len(frame)))
    with h5py.File(path, "w") as file:
        def add_texts(name: str, texts: list[str]) -> None:
            file.create_dataset(name, data=np.array(texts, dtype=object), dtype=h5py.string_dtype())

        add_texts("stipple_table", ["1", json.dumps(description), "", *(name for name, _ in columns)])
        for k, (_, column) in enumerate(columns):
            if column.dtype.kind == "f" or (column.dtype.kind in "iu" and not (column.abs() > 2**53).any()):
                values[k] = column.to_numpy(float, na_value=np.nan)
                continue
            try:
                codes, levels = pd.factorize(column)
            except TypeError:  # cells that hold lists or the like
                codes, levels = pd.factorize(column.astype(str))
            values[k] = np.where(codes < 0, np.nan, codes)
            add_texts(f"levels_{k}", [own.decode() if isinstance(own, bytes) else str(own) for own in levels])
        file["values"] = values


def write_anndata(cells: Any, mentions: str, path: Path) -> None:
    """Leaves out what the command cannot use: layers, graphs, wide arrays, and genes that the study never names."""
    import anndata
    import numpy as np

    genes = [k for k, gene in enumerate(cells.var_names) if str(gene) in mentions]
    narrow = {key: array for key, array in cells.obsm.items() if array.ndim == 2 and array.shape[1] <= 3}
    slim = anndata.AnnData(obs=cells.obs.copy(), var=cells.var.iloc[genes, :0], obsm=narrow)
    if genes and cells.X is not None:
        chosen = cells[:, genes].X
        slim.X = chosen.toarray() if hasattr(chosen, "toarray") else np.asarray(chosen)
    slim.write_h5ad(path)


def write_csv(frame: Any, path: Path) -> None:
    """Spells a whole number as the command does in a pattern's name."""
    as_frame(frame).to_csv(path, index=False, float_format=lambda number: repr(float(number)).removesuffix(".0"))


def write_shapes(shapes: Any, path: Path) -> None:
    """A shapely geometry, or those of a GeoSeries or a GeoDataFrame, as GeoJSON."""
    each = [shape for shape in shapes.geometry if shape is not None] if hasattr(shapes, "geometry") else [shapes]
    features = [{"type": "Feature", "properties": {}, "geometry": shape.__geo_interface__} for shape in each]
    collection: dict[str, object] = {"type": "FeatureCollection", "features": features}
    if system := system_of(shapes):
        collection["crs"] = {"type": "name", "properties": {"name": system}}
    path.write_text(json.dumps(collection))


def write_raster(array: Any, path: Path) -> dict[str, object]:
    """Numbers as an ESRI ASCII grid, and texts as a table. Gives the keys that belong beside its `file`."""
    import numpy as np

    array = array.squeeze()
    if set(array.dims) != {"x", "y"} or not {"x", "y"} <= set(array.coords):
        raise InputError(f"the array has the dimensions {array.dims}.\nGive it x and y, with the cells' centres as "
                         "their coordinates.")
    keys: dict[str, object] = {}
    if "spatial_ref" in array.coords and (system := array["spatial_ref"].attrs.get("crs_wkt")):
        keys["crs"] = system
    elif system := array.attrs.get("crs"):
        keys["crs"] = str(system)
    array = array.sortby("x").sortby("y", ascending=False).transpose("y", "x")
    is_text = array.dtype.kind not in "fiub"
    if (fill := array.attrs.get("_FillValue")) is not None:
        lacks = array == (array.dtype.type(fill) if array.dtype.kind == "f" else fill)
        array = array.astype(object if is_text else float).where(~lacks)
    if is_text:
        write_csv(array.rename("value").to_series().reset_index()[["x", "y", "value"]], path)
        return keys | {"categories": True}
    header = f"ncols {array.shape[1]}\nnrows {array.shape[0]}\n"
    for axis in "xy":
        centres = np.sort(array[axis].to_numpy().astype(float))
        step = float(centres[-1] - centres[0]) / (len(centres) - 1)
        if not np.abs(np.diff(centres) - step).max() < 0.01 * step:
            raise InputError(f"the array's {axis} is not evenly spaced.\nInterpolate it to a regular grid.")
        header += f"{axis}llcenter {float(centres[0])!r}\nd{axis} {step!r}\n"
    values = array.to_numpy().astype(float)
    values[np.isnan(values)] = NO_DATA
    np.savetxt(path, values, "%.17g", header=f"{header}nodata_value {NO_DATA!r}", comments="")
    return keys
