"""Writes a DataArray as a raster, with all that its attributes say of it under CF's and rioxarray's conventions."""
from pathlib import Path
from typing import Any

from ._command import InputError, warn
from ._files import write_csv

NO_DATA = -1e300
AXES = {"x": ("x", "lon", "longitude", "easting"), "y": ("y", "lat", "latitude", "northing")}


def system_of(array: Any) -> str | None:
    name = array.attrs.get("grid_mapping") or array.encoding.get("grid_mapping")
    if name and not {name, "spatial_ref"} & set(array.coords) and not array.attrs.get("crs"):
        warn(f"an array's grid_mapping is {name!r}, which is not among its coordinates, so its system is not known. "
             "Open the file with decode_coords=\"all\", or give `crs` beside `file`.")
    name = name if name in array.coords else "spatial_ref"
    facts = array[name].attrs if name in array.coords else {}
    if system := facts.get("crs_wkt") or facts.get("spatial_ref") or array.attrs.get("crs"):
        return str(system)
    if "grid_mapping_name" not in facts:
        return None
    try:
        import pyproj
    except ImportError:
        raise InputError(f"the array's {name!r} has no crs_wkt.\nInstall pyproj, which can read it.") from None
    return str(pyproj.CRS.from_cf(facts).to_wkt())


def is_invalid(array: Any, facts: dict[str, Any], encoding: dict[str, Any]) -> Any:
    """The valid range is of the values that the file stores, which xarray may have unpacked."""
    import numpy as np

    low, high = facts.get("valid_range", (facts.get("valid_min", -np.inf), facts.get("valid_max", np.inf)))
    stored = array.to_numpy()
    is_packed = any(np.asarray(end).dtype.kind in "iu" for end in (low, high))
    if is_packed and {"scale_factor", "add_offset"} & set(encoding):
        stored = np.round((stored - encoding.get("add_offset", 0)) / encoding.get("scale_factor", 1))
    return (stored < low) | (stored > high)


def decoded(array: Any) -> Any:
    """Its values with NaN for no data. xarray moves the attributes that it has applied into `encoding`."""
    import numpy as np

    facts, encoding = array.attrs, array.encoding
    is_text = array.dtype.kind not in "fiub"
    lacks = np.zeros(array.shape, bool)
    for key in ("_FillValue", "missing_value", "nodata", "nodatavals"):
        for mark in np.ravel(facts.get(key, [])):
            if mark is not None:
                lacks |= array.to_numpy() == (array.dtype.type(mark) if array.dtype.kind == "f" else mark)
    if is_text:
        return array.astype(object).where(~lacks)
    if array.dtype.kind == "i" and str(facts.get("_Unsigned")).lower() == "true":
        array = array.astype(f"u{array.dtype.itemsize}")
    lacks |= is_invalid(array, facts, encoding)
    scale = np.unique(facts.get("scale_factor", facts.get("scales", 1.0)))
    offset = np.unique(facts.get("add_offset", facts.get("offsets", 0.0)))
    if scale.size != 1 or offset.size != 1:
        raise InputError("the array has the scales or offsets of several bands.\nApply its own, and delete them.")
    values = array.astype(float).where(~lacks)
    return values if (scale[0], offset[0]) == (1, 0) else values * float(scale[0]) + float(offset[0])


def write_raster(array: Any, path: Path) -> dict[str, object]:
    """Numbers as an ESRI ASCII grid, and texts as a table. Gives the keys that belong beside its `file`."""
    import numpy as np

    array = array.squeeze()
    axes = {own: axis for own in array.dims for axis in AXES if str(own).lower() in AXES[axis]}
    if array.ndim != 2 or set(axes.values()) != {"x", "y"} or not set(axes) <= set(array.coords):
        raise InputError(f"the array has the dimensions {array.dims}.\nGive it x and y, with the cells' centres as "
                         "their coordinates.")
    keys: dict[str, object] = {"crs": system} if (system := system_of(array)) else {}
    array = decoded(array).reset_coords(drop=True).rename({own: axis for own, axis in axes.items() if own != axis})
    array = array.sortby("x").sortby("y", ascending=False).transpose("y", "x")
    if array.dtype.kind != "f":
        write_csv(array.rename("value").to_series().reset_index()[["x", "y", "value"]], path)
        return keys | {"categories": True}
    header = f"ncols {array.shape[1]}\nnrows {array.shape[0]}\n"
    for axis in "xy":
        centres = np.sort(array[axis].to_numpy().astype(float))
        step = float(centres[-1] - centres[0]) / (len(centres) - 1)
        rounding = float(np.spacing(np.abs(array[axis].to_numpy()).max()))  # in single precision, half a metre
        if not np.abs(np.diff(centres) - step).max() < min(0.01 * step + 2 * rounding, 0.5 * step):
            raise InputError(f"the array's {axis} is not evenly spaced.\nInterpolate it to a regular grid.")
        header += f"{axis}llcenter {float(centres[0])!r}\nd{axis} {step!r}\n"
    values = np.nan_to_num(array.to_numpy(), nan=NO_DATA, posinf=NO_DATA, neginf=NO_DATA)
    np.savetxt(path, values, "%.17g", header=f"{header}nodata_value {NO_DATA!r}", comments="")
    return keys
