#!/usr/bin/python3
"""Loads stipple's results into xarray and pandas, with no code of stipple's.

As a program, it prints the mean of every estimate and curve as CSV: load_results.py results.h5
"""
import sys
from pathlib import Path

import pandas as pd
import xarray as xr

FORMAT_VERSION = 3  # the newest that this script reads
HAS_ESTIMATE = [0, 1, 4]  # the statuses converged, boundary and no_density


def load_group(path: Path, group: str = "/") -> xr.Dataset:
    """One HDF5 group, read into memory."""
    return xr.load_dataset(path, group=group, engine="h5netcdf", phony_dims="sort")


def analysis_names(path: Path) -> list[str]:
    """In the study's order."""
    if load_group(path).attrs.get("format_version") not in range(1, FORMAT_VERSION + 1):
        raise ValueError(f"{path} does not hold stipple's results in a format up to {FORMAT_VERSION}")
    return [str(name) for name in load_group(path, "study")["analyses"].values]


def load_analysis(path: Path, name: str) -> xr.Dataset:
    """An analysis, with the sweep's variables as coordinates along `scenario`."""
    analysis = load_group(path, f"analyses/{name}")
    for variable, values in load_group(path, "scenarios").variables.items():
        taken = variable in analysis.variables or variable in analysis.dims  # a sweep over `r`, for one
        analysis.coords[f"sweep_{variable}" if taken else variable] = values
    return analysis


def load_pattern(path: Path, scenario: int = 0, replicate: int = 0) -> pd.DataFrame:
    """One pattern's x and y, with type, radius and marks where it has them. Reads no other pattern."""
    with xr.open_dataset(path, group="patterns", engine="h5netcdf", phony_dims="sort") as patterns:
        count = int(patterns["count"][scenario, replicate])
        if count < 0 or "x" not in patterns:
            raise ValueError(f"{path} has no points stored for scenario {scenario}, replicate {replicate}")
        first = int(patterns["offset"][scenario, replicate])
        columns = [name for name in ("x", "y", "type", "radius") if name in patterns]
        points = pd.DataFrame({name: patterns[name][first:first + count].values for name in columns})
        if "marks" in patterns:
            points[list(patterns["mark"].values)] = patterns["marks"][first:first + count].values
        if "type" in points:
            points["type"] = pd.Categorical.from_codes(points["type"], patterns["type_names"].values)
    return points


def means(path: Path) -> pd.DataFrame:
    """The mean over the replicates of each estimate, and of each curve at each r."""
    tables = []
    for name in analysis_names(path):
        analysis = load_analysis(path, name)
        if analysis.attrs["kind"] == "fit":
            values = analysis["estimate"].where(analysis["status"].isin(HAS_ESTIMATE))
        elif analysis.attrs["kind"] == "summary":
            values = analysis["value"]
        else:
            continue
        tables.append(values.mean("replicate").to_series().reset_index(name="mean").assign(analysis=name))
    columns = ["analysis", "scenario", "parameter", "r", "mean"]
    table = pd.concat(tables) if tables else pd.DataFrame()
    return table.reindex(columns=columns + [name for name in ("from", "to", "statistic") if name in table])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: load_results.py results.h5")
    means(Path(sys.argv[1])).to_csv(sys.stdout, index=False, na_rep="NA")
