"""Turns a study and the objects in it into files and arguments."""
import hashlib
import json
import os
import re
import uuid
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from . import _files
from ._command import InputError, call
from ._files import is_a
from ._functions import write_function
from ._rasters import write_raster
from ._spatialdata import has_elements
from ._stores import is_store, named_paths, write_store
from ._usage import Usage, numbered_columns, values_in, words_in

Study = Mapping[str, Any] | str | os.PathLike[str]
Keys = tuple[str, ...]
ROLES = ("fit", "summary", "test", "name")


def as_json(value: object) -> str:
    """JSON is YAML too, if what YAML cannot hold as it is gets an escape."""
    text = json.dumps(value, ensure_ascii=False)
    return re.sub("[\x7f-\x9f\u2028\u2029\ufeff]", lambda found: f"\\u{ord(found[0]):04x}", text)


def value_at(keys: Keys, study: object, changes: Mapping[str, object]) -> Any:
    """What the study has at these keys once the changes are made."""
    def inside(value: object, path: Keys) -> Any:
        for key in path:
            value = value.get(key) if isinstance(value, Mapping) else None
        return value

    def changed(value: object, path: Keys, new: object) -> object:
        if not path:
            return new
        return {**(value if isinstance(value, Mapping) else {}),
                path[0]: changed(inside(value, path[:1]), path[1:], new)}

    for key, new in changes.items():
        study = changed(study, tuple(key.split(".")), new)
    return inside(study, keys)


def variables_of(sweep: Any) -> set[str]:
    if is_a(sweep, "pandas", "DataFrame") or isinstance(sweep, Mapping):
        return set(map(str, sweep))
    return variables_of(sweep[0]) if isinstance(sweep, (list, tuple)) and sweep else set()


def with_labels(value: Any, keys: Keys) -> Any:
    """In a model, the labels of a Series or a DataFrame name its types."""
    if not {"model", "against", "profile", "points"} & set(keys) or "given" in keys:
        return value
    if is_a(value, "xarray", "DataArray") and value.ndim in (1, 2) and set(value.dims) <= set(value.coords):
        value = value.to_pandas()
    if is_a(value, "pandas", "DataFrame"):
        axes = [axis for axis in value.axes if not is_a(axis, "pandas", "RangeIndex")]
        if not axes or (value.shape[0] != value.shape[1] and is_a(value.index, "pandas", "RangeIndex")):
            return value.to_numpy()
        return value.set_axis(axes[0], axis=0).set_axis(axes[-1], axis=1).to_dict("index")
    if is_a(value, "pandas", "Series") and value.index.dtype.kind not in "iuf":
        return value.to_dict()
    return value


class Handover:
    """Each file in `folder` is named after its content, so a later call never changes what an earlier one rests on."""

    def __init__(self, folder: Path, study: Study, data: object, overrides: Mapping[str, object] | None) -> None:
        self.folder = folder
        self.labels = {" with -o": " with `out`"}
        changes = dict(overrides or {})
        if isinstance(data, (list, tuple)):
            if not all(isinstance(item, (str, os.PathLike)) for item in data):
                raise InputError("data: a list must hold paths.\nJoin tables into one, and name a column under `by`.")
            data = [Path(item) for item in data]
        if data is not None:
            changes["data.file"] = Path(data) if isinstance(data, str) else data
        self.mentions = set(words_in([study, changes, [key.split(".") for key in changes]]))
        self.variables = variables_of(changes.get("sweep"))
        self.variables |= variables_of(changes.get("draw"))
        self.variables |= {key.split(".")[1] for key in changes if key.startswith(("sweep.", "draw."))}
        self.written: object = study
        self.arguments = self.take_dict(study) if isinstance(study, Mapping) else self.take_file(study)
        base = Path.cwd() if isinstance(study, Mapping) else Path(self.arguments[0]).parent
        for keys in (("data",), ("simulate", "given")):
            self.convert_stores(keys, base, changes)
        handed = {"wrote_study": isinstance(study, Mapping), "labels": self.labels,
                  "set": [pair for key, value in changes.items() for pair in self.override(key, value)]}
        self.arguments.append("--handover=" + self.store_json(".json", handed))

    def take_dict(self, study: Mapping[str, Any]) -> list[str]:
        self.variables |= variables_of(_files.as_pandas(study.get("sweep"))) | variables_of(study.get("draw"))
        path = self.store_json(".yaml", self.plain({"name": "study", **study}, ()))
        self.labels[path] = "the study"
        return [path, f"--paths-from={Path.cwd()}"]

    def take_file(self, study: str | os.PathLike[str]) -> list[str]:
        path = os.path.abspath(study)
        if not os.path.isfile(path):
            raise InputError(f"there is no study file {path}.\nGive its path, or a dict.")
        known = json.loads(call(["check", path, "--keys"]))
        self.written = known["study"]
        self.mentions |= set(words_in(known["study"]))
        self.variables |= set(known["variables"])
        return [path]

    def convert_stores(self, keys: Keys, base: Path, changes: dict[str, object]) -> None:
        """If the points at these keys are in Parquet or Zarr, adds a change that puts their tables in their place."""
        block, place = value_at(keys, self.written, changes), ".".join(keys)
        paths = named_paths(block.get("file") if isinstance(block, Mapping) else block, base)
        if not any(is_store(path) for path, _ in paths):
            return
        beside = {key: own for key, own in block.items() if own is not None} if isinstance(block, Mapping) else {}
        swept = values_in(value_at(("sweep",), self.written, changes))
        usage = Usage(beside, self.mentions, numbered_columns([self.written, changes]), swept)
        files = []
        for path, name in paths:
            if is_store(path):
                try:
                    table = self.store(".h5", partial(write_store, path, name, usage))[0]
                except InputError as error:
                    raise InputError(f"{place}: {error}") from error.__cause__
                self.labels[table], path = str(path), Path(table)
            files.append(path)
        file = files if len(files) > 1 else files[0]
        own: dict[str, object] = {f"{place}.file": file} if beside else {place: {"file": file}}
        if "layer" in beside and any(has_elements(path) for path, _ in paths):
            own[f"{place}.layer"] = None  # it has served, and the command's table has no layers
        for key in own:
            changes.pop(key, None)  # so that the new one comes last
        changes |= own

    def override(self, key: str, value: object) -> list[tuple[str, object]]:
        *outer, last = key.split(".")
        return [(".".join((*outer, own)), plain) for own, plain in self.plain({last: value}, tuple(outer)).items()]

    def store_json(self, ending: str, value: object) -> str:
        return self.store(ending, lambda path: path.write_text(as_json(value), "utf-8"))[0]

    def store(self, ending: str, write: Callable[[Path], Any]) -> tuple[str, Any]:
        """Gives the file's path, and what `write` returned."""
        self.folder.mkdir(parents=True, exist_ok=True)
        draft = self.folder / f"draft-{uuid.uuid4().hex}{ending}"
        try:
            returned = write(draft)
            digest = hashlib.sha256()
            with draft.open("rb") as file:
                while block := file.read(1 << 20):
                    digest.update(block)
            return str(draft.replace(self.folder / (digest.hexdigest()[:24] + ending))), returned
        finally:
            draft.unlink(missing_ok=True)

    def file_keys(self, value: object, keys: Keys) -> dict[str, object]:
        """Writes an object that stands at these keys. Gives its `file`, and what else belongs beside that."""
        write: Callable[[Any, Path], Any]
        if "with" in keys[2:]:
            raise InputError(f"{'.'.join(keys)}: `with` cannot hold a {type(value).__name__}.\nGive numbers, texts, "
                             "lists and dicts, or let the function refer to it by its name.")
        if is_a(value, "anndata", "AnnData"):
            ending, write = ".h5ad", lambda cells, path: _files.write_anndata(cells, self.mentions, path)
        elif keys[-1] in ("data", "given"):
            ending, write = ".h5", _files.write_table
        elif hasattr(value, "__geo_interface__"):
            ending, write = ".geojson", _files.write_shapes
        elif is_a(value, "xarray", "DataArray"):
            ending, write = ".txt", write_raster
        elif is_a(value, "pandas", "DataFrame"):
            ending, write = ".csv", _files.write_samples if keys[-1] == "samples" else _files.write_csv
        else:
            raise InputError(f"{'.'.join(keys)}: a study cannot hold a {type(value).__name__}.\nGive numbers, texts, "
                             "lists, dicts, tables, shapes or a DataArray.")
        try:
            path, others = self.store(ending, lambda path: write(value, path))
        except InputError as error:
            raise InputError(f"{'.'.join(keys)}: {error}") from None
        self.labels[path] = ".".join(keys)
        return {"file": path, **(others or {})}

    def with_script(self, block: dict[str, Any], keys: Keys) -> dict[str, Any]:
        """The block with a script in the place of its function, if it has one."""
        key = next((key for key in (*ROLES, "function", "file") if callable(block.get(key))), "")
        if not key or "with" in keys:
            return block
        try:
            path, others = self.store(".py", lambda path: write_function(block[key], path))
        except InputError as error:
            raise InputError(f"{'.'.join((*keys, key))}: {error}") from None
        self.labels[path] = ".".join(keys)
        if "depends" in others and "depends" in block:
            others["depends"] += block["depends"] if isinstance(block["depends"], (list, tuple)) else [block["depends"]]
        return {**block, key: "script", "file": path, **others}

    def is_object(self, value: object, keys: Keys) -> bool:
        """Whether it must go into a file."""
        if is_a(value, "numpy", "ndarray"):
            return keys[-1] in ("data", "given")
        if is_a(value, "geopandas", "GeoSeries") or (is_a(value, "xarray", "DataArray") and "covariates" in keys):
            return True
        is_plain = value is None or isinstance(value, (str, int, float, os.PathLike, Mapping, list, tuple, range))
        return not is_plain and not hasattr(value, "tolist")

    def plain(self, value: Any, keys: Keys) -> Any:
        """The value as JSON can hold it."""
        value = with_labels(_files.as_pandas(value), keys)
        if keys == ("sweep",) and is_a(value, "pandas", "DataFrame"):
            value = value.to_dict("records")
        if callable(value) and keys[-1] in ("model", "against", "minus"):
            value = {"summary" if keys[-1] == "minus" else "name": value}
        if isinstance(value, Mapping):
            own = self.with_script({key: _files.as_pandas(item) for key, item in value.items()}, keys)
            written = self.file_keys(own.pop("file"), keys) if keys and self.is_object(own.get("file"), keys) else {}
            return written | {str(key): self.plain(item, (*keys, str(key))) for key, item in own.items()}
        if self.is_object(value, keys):
            return self.file_keys(value, keys)
        if hasattr(value, "tolist"):
            value = value.tolist()
        if isinstance(value, (list, tuple, range)):
            return [self.plain(item, keys) for item in value]
        if isinstance(value, os.PathLike):
            return os.path.abspath(value)
        takes_variables = len(keys) > 1 and keys[0] not in ("sweep", "slurm")
        if takes_variables and isinstance(value, str) and value.startswith("$") and value[1:] not in self.variables:
            return "$" + value
        return value
