"""Finds the points in a SpatialData store, and says what the store knows of them that the study would miss."""
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ._anndata_store import read_anndata, vector
from ._batches import Table
from ._command import InputError, warn
from ._parquet import parts_of, read_parquet
from ._usage import Usage, folded, items_of, may_be_coordinate
from ._zarr import is_zarr, open_group

TABLES = ("tables", "table")  # the second is of the first stores
GEOMETRIES = ("points", "shapes")


def elements(store: Path, kinds: tuple[str, ...]) -> list[Path]:
    return [own for kind in kinds for own in sorted((store / kind).glob("*")) if own.is_dir() and is_zarr(own)]


def has_elements(store: Path) -> bool:
    return bool(elements(store, (*TABLES, *GEOMETRIES)))


def element_of(path: Path) -> Path | None:
    """The element that the path names, by its folder or by its Parquet file."""
    if path.name in ("points.parquet", "shapes.parquet"):
        path = path.parent
    return path if path.parent.name in (*TABLES, *GEOMETRIES) and path.is_dir() and is_zarr(path) else None


def choose_element(store: Path, usage: Usage) -> Path:
    every = elements(store, (*TABLES, *GEOMETRIES))
    names = [f"{own.parent.name}/{own.name}" for own in every]
    if not every:
        raise InputError("this is not an AnnData, Xenium's cells.zarr.zip, or a SpatialData folder with a table, "
                         "points or shapes.\nGive one of those, and unpack a SpatialData store that is packed.")
    if "layer" in usage.block:
        found = [own for own, name in zip(every, names) if str(usage.block["layer"]) in (name, own.name)]
    else:
        found = elements(store, TABLES) or every
    if len(found) != 1:
        raise InputError(f"the store holds {', '.join(names)}.\nChoose one with `layer` beside `file`, as in "
                         f"`layer: {names[0]}`.")
    return found[0]


def effects(transformation: Any) -> set[str]:
    """The kinds of its steps that move a point."""
    kind = transformation["type"]
    if kind == "sequence":
        return {effect for step in transformation["transformations"] for effect in effects(step)}
    own = transformation.get(kind)
    if kind == "scale":
        return set() if set(own) == {1} else {"scale" if len(set(own)) == 1 else "uneven scale"}
    is_idle = (kind == "identity" or (kind == "translation" and not any(own))
               or (kind == "affine" and all(v == (i == j) for i, row in enumerate(own) for j, v in enumerate(row))))
    return set() if is_idle else {kind}


def transformations_of(element: Path, cleanup: ExitStack) -> list[Any]:
    attributes = dict(open_group(element, cleanup).attrs)
    described = attributes.get("ome", attributes).get("multiscales", [attributes])[0]  # as labels are
    return [own for own in described.get("coordinateTransformations", []) if effects(own)]


def warn_of_transformations(sources: list[Path], usage: Usage, label: str, cleanup: ExitStack) -> None:
    moves = [(element, own) for element in sources for own in transformations_of(element, cleanup)]
    if not moves:
        return
    # A study's `scale` stands for them only if every element has the same factors.
    factors = {frozenset(own.get("scale", [None])[0] for source, own in moves if source == element)
               for element in sources}
    is_scaling = len(factors) == 1 and all(own["type"] == "scale" and effects(own) == {"scale"} for _, own in moves)
    if is_scaling and "scale" in usage.block:
        return
    element, first = moves[0]
    remedy = "To work in that system, give a DataFrame of spatialdata.get_centroids() in it."
    if is_scaling:
        remedy = f"Beside `file`, `scale: {first['scale'][0]!r}` applies it, and `scale: 1` keeps the stored units."
    warn(f"{label}: the coordinates are taken as they are stored, without the transformation "
         f"({', '.join(sorted(effects(first)))}) of {element.parent.name}/{element.name} to the coordinate system "
         f"`{first.get('output', {}).get('name', 'global')}`. {remedy}")


def kept_regions(found: list[str], key: str, usage: Usage) -> list[str]:
    """Leaves out those that a filter does not ask for by name."""
    conditions = usage.block.get("filter")
    for column, wanted in conditions.items() if isinstance(conditions, Mapping) else ():
        if folded(str(column)) == folded(key) and not isinstance(wanted, Mapping):
            return [name for name in found if name in map(str, items_of(wanted))]
    return found


def check_pooling(regions: list[str], key: str, usage: Usage, label: str) -> None:
    by = [str(name) for name in items_of(usage.block.get("by"))]
    if len(regions) < 2 or by == ["none"] or folded(key) in map(folded, by):
        return
    listed = ", ".join(regions[:3]) + (" and others" if len(regions) > 3 else "")
    problem = f"the table describes {len(regions)} elements, each with coordinates of its own: {listed}."
    if not by:
        raise InputError(f"{problem}\nWrite `by: {key}` for a pattern from each, choose one with `filter`, or write "
                         "`by: none` if they share one plane.")
    warn(f"{label}: {problem} Any that share their values of `by` are pooled. To keep them apart, write "
         f"`by: [{', '.join((*by, key))}]`.")


def read_table(group: Any, store: Path | None, usage: Usage, label: str, cleanup: ExitStack) -> Table:
    """An AnnData, which may describe elements of a store."""
    table = read_anndata(group, usage, label)
    key = group.attrs.get("region_key")
    if not key and "uns/spatialdata_attrs/region_key" in group:  # as in a table that was written by itself
        key = str(group["uns/spatialdata_attrs/region_key"][()])
    if not key:
        return table
    found = list(dict.fromkeys(str(name) for batch in vector(group["obs"], key) for name in batch.dropna().unique()))
    regions = kept_regions(found, key, usage)
    if not (table.geometry or usage.names_coordinates() or any(may_be_coordinate(name) for name, _ in table.columns)):
        raise InputError("the table has no obsm/spatial, and no coordinates in obs.\nStore spatialdata.get_centroids() "
                         "of its elements in obsm['spatial'], or choose their shapes with `layer`.")
    check_pooling(regions, key, usage, label)
    sources = elements(store, (*GEOMETRIES, "labels")) if store else []
    warn_of_transformations([own for own in sources if own.name in (regions or found)], usage, label, cleanup)
    return table


def read_element(element: Path, usage: Usage, cleanup: ExitStack) -> Table:
    kind = element.parent.name
    if kind in TABLES:
        return read_table(open_group(element, cleanup), element.parents[1], usage, str(element), cleanup)
    if not parts_of(element / f"{kind}.parquet"):
        raise InputError(f"{kind}/{element.name} has no {kind}.parquet.\nWrite the store again with a newer "
                         "spatialdata.")
    warn_of_transformations([element], usage, str(element), cleanup)
    return read_parquet(element / f"{kind}.parquet", usage)
