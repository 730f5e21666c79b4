"""Reads a results file, whose layout docs/results.md gives."""
from __future__ import annotations

import html
import io
import operator
import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._command import Error, call, flags
from ._hdf5 import open_hdf5

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

NEWEST_FORMAT = 3
NUMBER = re.compile(r"-?((0|[1-9]\d{0,14})(\.\d*[1-9])?(e[-+]\d+)?|inf)")
NAME_COLUMNS = ["analysis", "pattern", "from", "to", "type", "group", "contrast"]


def texts(dataset: Any) -> Any:
    return dataset.asstr()[()]


def unguarded(text: str) -> str:
    """The command shields a spreadsheet from names that look like formulas."""
    return re.sub(r"^'(?=[-=+@\t\r])", "", text)


def typed(column: Any) -> Any:
    """Numbers only if all are spelt as the command spells them, so that names such as 007 or 1.10 stay text."""
    cells = column.dropna().unique()
    if column.name not in NAME_COLUMNS and all(map(NUMBER.fullmatch, cells)):
        numbers = column.astype(float)
        return numbers.astype(int) if (numbers % 1 == 0).all() and numbers.abs().max() < 1e15 else numbers
    return column.map({cell: unguarded(cell) for cell in cells})


class Results(Mapping[str, "xr.Dataset"]):
    """A study's analyses by name, each as an xarray Dataset. Scenarios and replicates count from 0."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._is_temporary = False
        with self._file() as file:
            if "format_version" not in file.attrs:
                raise Error(f"{path} does not hold stipple's results.")
            if file.attrs["format_version"] > NEWEST_FORMAT:
                raise Error(f"{path} has the format {file.attrs['format_version']}, and this package reads up to "
                            f"{NEWEST_FORMAT}. Update it.")
            self._names: list[str] = list(texts(file["study/analyses"]))
            self.complete = bool(file.attrs["complete"])

    def _file(self) -> Any:
        return open_hdf5(self.path)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def _require(self, name: str) -> str:
        if name not in self:
            raise KeyError(f"there is no analysis {name!r}, only {self._names}")
        return f"analyses/{name}"

    def __getitem__(self, name: str) -> xr.Dataset:
        import xarray as xr

        with self.path.open("rb") as plain:  # which HDF5 does not try to lock
            dataset = xr.load_dataset(plain, group=self._require(name), engine="h5netcdf", phony_dims="sort")
        with self._file() as file:
            if "name" in file["patterns"]:
                names = texts(file["patterns/name"])
                is_alike = (names == names[0]).all()
                dataset.coords["pattern"] = ("replicate", names[0]) if is_alike else (("scenario", "replicate"), names)
            for variable, values in file["scenarios"].items():
                label = f"sweep_{variable}" if variable in dataset.variables or variable in dataset.dims else variable
                dataset.coords[label] = "scenario", texts(values) if values.dtype == object else values[()]
                if variable in file.get("scenario_names", {}) and f"{variable}_name" not in file["scenarios"]:
                    dataset.coords[f"{variable}_name"] = "scenario", texts(file["scenario_names"][variable])
            for variable, values in file.get("draws", {}).items():
                label = f"draw_{variable}" if variable in dataset.variables or variable in dataset.dims else variable
                if "replicate" in dataset.dims:
                    own = texts(values) if values.dtype == object else values[()]
                    dataset.coords[label] = ("scenario", "replicate"), own
        return dataset

    def table(self, what: str | None = None, **options: object) -> pd.DataFrame:
        """What `stipple export --what` gives, such as estimates, p_values or scores. It takes that command's flags."""
        import pandas as pd

        printed = call(["export", str(self.path), *flags({"what": what, **options})])
        table = pd.read_csv(io.StringIO(printed), dtype=str, keep_default_na=False, na_values=["NA"])
        return pd.DataFrame({unguarded(name): typed(column) for name, column in table.items()})

    @staticmethod
    def _place(file: Any, replicate: int | str, scenario: int) -> tuple[int, int]:
        patterns = file["patterns"]
        scenarios, replicates = patterns["count"].shape
        if not 0 <= scenario < scenarios:
            raise IndexError(f"there is no scenario {scenario}, only 0 to {scenarios - 1}")
        if isinstance(replicate, str):
            names = list(texts(patterns["name"])[scenario]) if "name" in patterns else []
            if replicate not in names:
                raise KeyError(f"no pattern is called {replicate!r}")
            return scenario, names.index(replicate)
        if not 0 <= replicate < replicates:
            raise IndexError(f"there is no replicate {replicate}, only 0 to {replicates - 1}")
        return scenario, operator.index(replicate)

    def pattern(self, replicate: int | str = 0, scenario: int = 0) -> pd.DataFrame:
        """The points of a replicate, or of the pattern of that name, with their types, radii and marks."""
        import pandas as pd

        with self._file() as file:
            stored, place = file["patterns"], self._place(file, replicate, scenario)
            if "x" not in stored or stored["count"][place] < 0:
                raise Error("this pattern is not made yet, or the study has `store: {patterns: false}`.")
            rows = slice(stored["offset"][place], stored["offset"][place] + stored["count"][place])
            columns = {name: stored[name][rows] for name in ("x", "y", "type", "radius") if name in stored}
            if "type" in columns:
                columns["type"] = pd.Categorical.from_codes(columns["type"], texts(stored["type_names"]))
            for k, mark in enumerate(texts(stored["mark"]) if "mark" in stored else []):
                columns[mark] = stored["marks"][rows, k]
        return pd.DataFrame(columns)

    def window(self, replicate: int | str = 0, scenario: int = 0) -> Any:
        """A pattern's window, as a shapely Polygon or MultiPolygon."""
        import numpy as np
        from shapely.geometry import LinearRing, MultiPolygon

        with self._file() as file:
            stored = file["windows"]
            own = stored["window"][()] == stored["index"][self._place(file, replicate, scenario)]
            vertices = np.column_stack([stored["x"][()], stored["y"][()]])[own]
            rings = np.split(vertices, np.flatnonzero(np.diff(stored["ring"][()][own])) + 1)
        parts: list[tuple[Any, list[Any]]] = []
        for ring in rings:
            if LinearRing(ring).is_ccw:
                parts.append((ring, []))
            else:
                parts[-1][1].append(ring)
        whole = MultiPolygon(parts)
        return whole if len(parts) > 1 else whole.geoms[0]

    def map(self, name: str, replicate: int | str = 0, scenario: int = 0) -> xr.DataArray:
        """A map over y and x, which is NaN outside the window."""
        import numpy as np
        import xarray as xr

        with self._file() as file:
            stored, place = file[self._require(name)], self._place(file, replicate, scenario)
            if "runs" not in stored or not stored["shape"][place].min() > 0:
                raise Error(f"`{name}` is not a map, or is not made yet for this pattern.")
            extent, shape, runs, values = (stored[key][place] for key in ("extent", "shape", "runs", "value"))
        grid = np.full(shape[::-1], np.nan)
        first = 0
        for row, column, length in runs[runs[:, 0] >= 0]:
            grid[row, column:column + length] = values[first:first + length]
            first += length
        x, y = (low + (np.arange(count) + 0.5) * (high - low) / count
                for (low, high), count in zip(extent.reshape(2, 2), shape))
        return xr.DataArray(grid, {"y": y, "x": x}, ("y", "x"), name)

    def measures(self, names: str | list[str], **options: object) -> str:
        """What `stipple table --measures` prints, such as LaTeX with format="latex". table("performance") has the
        numbers."""
        return call(["table", str(self.path), *flags({"measures": names, **options})])

    def figure(self, file: str | os.PathLike[str], **options: object) -> Path:
        """Writes the SVG of `stipple figure`, with that command's flags, as in measure="rmse" or panels=["n"]."""
        path = Path(os.path.abspath(file))
        call(["figure", str(self.path), *flags({"output": path, **options})])
        return path

    def report(self, folder: str | os.PathLike[str] | None = None, pair: str | list[str] | None = None) -> Path:
        """Writes report.html and its figures, beside the results unless a folder is given, and gives the page's path.
        `pair` chooses the curves that are drawn, as in ["Tc,tumour", "B,Th"]."""
        if folder is None and self._is_temporary:  # the page must outlast the results
            folder = tempfile.mkdtemp(prefix="stipple-report-")
        output = None if folder is None else os.path.abspath(folder)
        return Path(call(["report", str(self.path), *flags({"output": output, "pair": pair})]).removesuffix("\n"))

    def __str__(self) -> str:
        return call(["table", str(self.path)])

    def __repr__(self) -> str:
        return f"<stipple.Results {self._names} in {self.path}>"

    def _repr_html_(self) -> str:
        """The report, in a frame that keeps its styles from the notebook's."""
        with tempfile.TemporaryDirectory(prefix="stipple-") as scratch:
            page = html.escape(self.report(scratch).read_text("utf-8"))
        return f'<iframe title="stipple report" style="width: 100%; height: 40em; border: 0" srcdoc="{page}"></iframe>'
