"""Turns a study and the objects in it into files and arguments, and the command's messages back into its terms."""
import hashlib
import json
import os
import re
import uuid
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from . import _files
from ._command import InputError
from ._files import is_a

Study = Mapping[str, Any] | str | os.PathLike[str]
Keys = tuple[str, ...]


def as_json(value: object) -> str:
    """JSON is YAML too, if what YAML cannot hold as it is gets an escape."""
    text = json.dumps(value, ensure_ascii=False)
    return re.sub("[\x7f-\x9f\u2028\u2029\ufeff]", lambda found: f"\\u{ord(found[0]):04x}", text)


def words_in(value: object) -> list[str]:
    if isinstance(value, Mapping):
        return [*map(str, value), *words_in(list(value.values()))]
    if getattr(value, "ndim", None) == 1 and not hasattr(value, "geometry") and hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, (list, tuple)):
        return [word for item in value for word in words_in(item)]
    return [value] if isinstance(value, str) else []


def variables_of(sweep: Any) -> set[str]:
    if is_a(sweep, "pandas", "DataFrame") or isinstance(sweep, Mapping):
        return set(map(str, sweep))
    return variables_of(sweep[0]) if isinstance(sweep, (list, tuple)) and sweep else set()


def lines_of(value: object, keys: Keys = (), lead: str = "", tail: str = "") -> list[tuple[str, Keys]]:
    """JSON with each key on a line of its own, so that a line in a message tells the key."""
    if not isinstance(value, dict):
        return [(lead + as_json(value) + tail, keys)]
    inner = [line for k, (key, item) in enumerate(value.items(), 1)
             for line in lines_of(item, (*keys, key), as_json(key) + ": ", "," if k < len(value) else "")]
    return [(lead + "{", keys), *((" " + text, own) for text, own in inner), ("}" + tail, keys)]


class Handover:
    """Each file in `folder` is named after its content, so a later call never changes what an earlier one rests on."""

    def __init__(self, folder: Path, study: Study, data: object, overrides: Mapping[str, object] | None) -> None:
        self.folder = folder
        self.labels: dict[str, str] = {}
        self.places: dict[str, str] = {}
        changes = dict(overrides or {})
        if isinstance(data, (list, tuple)):
            if not all(isinstance(item, (str, os.PathLike)) for item in data):
                raise InputError("data: a list must hold paths.\nJoin tables into one, and name a column under `by`.")
            data = [Path(item) for item in data]
        if data is not None:
            changes["data.file"] = Path(data) if isinstance(data, str) else data
        self.mentions = "\n".join(words_in([study, changes]))
        self.variables = variables_of(changes.get("sweep"))
        self.variables |= {key.split(".")[1] for key in changes if key.startswith("sweep.")}
        if isinstance(study, Mapping):
            self.variables |= variables_of(study.get("sweep"))
            lines = lines_of(self.plain({"name": "study", **study}, ()))
            path, _ = self.store(".yaml", lambda path: path.write_text("\n".join(text for text, _ in lines), "utf-8"))
            self.places = {f"{path}:{k}": ".".join(keys) or "the study" for k, (_, keys) in enumerate(lines, 1)}
            self.labels[path] = "the study"
            self.arguments = [path, f"--paths-from={Path.cwd()}"]
        else:
            path = os.path.abspath(study)
            if not os.path.isfile(path):
                raise InputError(f"there is no study file {path}.\nGive its path, or a dict.")
            text = Path(path).read_text("utf-8", "replace")
            self.mentions += text
            self.variables |= set(re.findall(r"(\w+)[\"']?\s*:", text.partition("sweep")[2]))
            self.arguments = [path]
        for key, value in changes.items():
            self.override(key, value)

    def override(self, key: str, value: object) -> None:
        keys = tuple(key.split("."))
        for last, plain in self.plain({keys[-1]: value}, keys[:-1]).items():
            self.arguments.append(f"--set={'.'.join((*keys[:-1], last))}={as_json(plain)}")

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
        if is_a(value, "anndata", "AnnData"):
            ending, write = ".h5ad", lambda cells, path: _files.write_anndata(cells, self.mentions, path)
        elif keys[-1] in ("data", "given"):
            ending, write = ".h5", _files.write_table
        elif hasattr(value, "__geo_interface__"):
            ending, write = ".geojson", _files.write_shapes
        elif is_a(value, "xarray", "DataArray"):
            ending, write = ".txt", _files.write_raster
        elif is_a(value, "pandas", "DataFrame"):
            ending, write = ".csv", _files.write_csv
        else:
            raise InputError(f"{'.'.join(keys)}: a study cannot hold a {type(value).__name__}.\nGive numbers, texts, "
                             "lists, dicts, tables, shapes or a DataArray.")
        try:
            path, others = self.store(ending, lambda path: write(value, path))
        except InputError as error:
            raise InputError(f"{'.'.join(keys)}: {error}") from None
        self.labels[path] = ".".join(keys)
        return {"file": path, **(others or {})}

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
        if keys == ("sweep",) and is_a(value, "pandas", "DataFrame"):
            value = value.to_dict("records")
        if isinstance(value, Mapping):
            own = dict(value)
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

    def translate(self, message: str) -> str:
        if message.lstrip().startswith("stipple run "):  # a command to copy
            return message
        stored = re.escape(str(self.folder)) + r"/[0-9a-f]{24}\.\w+"
        message = re.sub(r'--set data\.file=.*?(\.\.\.|"|]): ', "data: ", message).replace(" with -o", " with `out`")
        return re.sub(f"({stored})(:\\d+)?", self.name_place, message)

    def name_place(self, found: re.Match[str]) -> str:
        return self.places.get(found[0]) or self.labels.get(found[1], found[1]) + (found[2] or "")
