"""Runs a user's Python for stipple. interpreter.cpp gives the form of the messages, and request.cpp their parts."""
import ast
import builtins
import contextlib
import dis
import functools
import importlib.util
import inspect
import json
import linecache
import os
import random
import struct
import sys
import traceback
import types
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

try:
    import numpy as np
except ImportError:
    sys.exit("this Python has no NumPy")

DONE, ERROR, FAILURE = range(3)
NONE, NUMBERS, TEXTS, LIST, OTHER = range(5)
MOST_WARNINGS = 8
GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)


class Refusal(Exception):
    """A fault that the bridge has found in the script. Its text says where."""


class Window:
    def __init__(self, bounds: tuple[float, ...], area: float, rings: list[Any], torus: bool) -> None:
        self.bounds, self.area, self.rings, self.torus = bounds, area, tuple(rings), torus

    def contains(self, x: Any, y: Any) -> Any:
        x, y = np.broadcast_arrays(x, y)
        inside = np.zeros(x.shape, bool)
        for ring in self.rings:
            for (x0, y0), (x1, y1) in zip(ring, np.roll(ring, 1, axis=0)):
                if y0 != y1:
                    inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
        return inside


class Grid:
    """A covariate. `values` has a row for each `y` and a column for each `x`, which are its cells' centres."""

    def __init__(self, bounds: tuple[float, ...], values: Any, categories: list[str]) -> None:
        self.bounds, self.values, self.categories = bounds, values, tuple(categories)
        self.y, self.x = (low + (np.arange(count) + 0.5) * (high - low) / count
                          for count, (low, high) in zip(values.shape, (bounds[2:], bounds[:2])))

    def at(self, x: Any, y: Any) -> Any:
        def along(places: Any, low: float, high: float, count: int) -> Any:
            return np.clip((np.asarray(places) - low) / (high - low) * count + 1e-9, 0, count - 1).astype(int)

        (x0, x1, y0, y1), (rows, columns) = self.bounds, self.values.shape
        return self.values[along(y, y0, y1, rows), along(x, x0, x1, columns)]


class Pattern:
    def __init__(self, request: dict[str, Any], numbers: "Numbers", window: Window, seed: Any) -> None:
        count = request["count"]
        self.name, self.window, self.types = request["pattern"], window, request["types"]
        self.x, self.y = numbers.take(count).copy(), numbers.take(count).copy()
        self.type = np.array(self.types)[numbers.take(count).astype(int)] if self.types else None
        self.marks = {name: numbers.take(count).copy() for name in request["marks"]}
        self._seed = seed

    @functools.cached_property
    def rng(self) -> Any:
        return np.random.default_rng(self._seed)

    def __len__(self) -> int:
        return len(self.x)


class Numbers:
    """Those of a request, which cannot be written to."""

    def __init__(self, data: bytes) -> None:
        self.left = np.frombuffer(data)

    def take(self, count: int) -> Any:
        taken, self.left = self.left[:count], self.left[count:]
        return taken


def as_tree(value: Any, numbers: list[float], words: list[str], depth: int = 0) -> None:
    """Writes a value as Value::take() reads it."""
    def head(kind: int, size: int, names: Any = (), columns: int = 0) -> None:
        numbers.extend((kind, size, columns, len(names)))
        words.extend(map(str, names))

    if hasattr(value, "pvalue"):  # one of SciPy's tests
        value = {"p.value": value.pvalue}
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    labels = getattr(getattr(value, "columns", None), "values", getattr(value, "index", None))
    names = list(labels) if getattr(labels, "dtype", None) == object and labels is not None else []
    if value is None:
        return head(NONE, 0)
    if depth < 3 and (isinstance(value, Mapping) or (depth == 0 and hasattr(value, "columns"))):
        head(LIST, len(value.keys()), list(value.keys()))
        for name in value.keys():
            as_tree(value[name], numbers, words, depth + 1)
        return None
    try:
        array = np.where(value.mask, np.nan, value) if isinstance(value, np.ma.MaskedArray) else np.asarray(value)
        is_text = array.dtype.kind == "U" or (array.dtype == object and all(isinstance(v, str) for v in array.flat))
        if is_text and array.ndim < 2:
            head(TEXTS, array.size)
            return words.extend(array.flat)
        if array.dtype.kind in "fiubO" and array.ndim < 3:
            values = array.astype(float).ravel().tolist()
            head(NUMBERS, array.size, names, array.shape[1] if array.ndim == 2 else 0)
            return numbers.extend(values)
    except (TypeError, ValueError):
        pass
    head(OTHER, 1)
    return words.append(type(value).__name__)


def codes_within(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from codes_within(constant)


class Bridge:
    def __init__(self) -> None:
        self.module = types.ModuleType("stipple_script")
        self.file = self.path = ""
        self.tree = ast.Module([], [])
        self.window = Window((), 0, [], False)
        self.grids: dict[str, Grid] = {}

    def load(self, request: dict[str, Any], _: Numbers) -> list[str]:
        self.file = request["file"]
        os.chdir(request["directory"])
        self.path = self.module.__file__ = os.path.abspath(self.file)
        folders = [os.path.dirname(self.path), os.getcwd()]
        sys.path[:1], sys.argv = folders, [self.path]
        sys.modules[self.module.__name__] = self.module
        with open(request["source"], encoding="utf-8") as file:
            text = file.read()
        linecache.cache[self.path] = (len(text), None, text.splitlines(True), self.path)
        self.tree = ast.parse(text, self.path)
        random.seed(0)
        np.random.seed(0)
        exec(compile(self.tree, self.path, "exec"), vars(self.module))
        return [*self.unlisted_modules(folders, request["depends"]),
                *(f"{self.file}: `{name}` is a random generator that stipple does not seed, so results may differ from "
                  "run to run, or repeat between replicates. Use `pattern.rng`, or a model's `rng`."
                  for name, value in vars(self.module).items() if isinstance(value, GENERATORS))]

    def unlisted_modules(self, folders: list[str], depends: list[str]) -> Iterator[str]:
        listed = {os.path.realpath(path) for path in (self.path, *depends)}
        paths = {name: getattr(module, "__dict__", {}).get("__file__") for name, module in list(sys.modules.items())}
        for node in ast.walk(self.tree):  # those that a function imports are not loaded yet
            for name in imported_by(node):
                paths.update({name: own for folder in folders if os.path.exists(own := f"{folder}/{name}.py")})
        for name, path in paths.items():
            homes = tuple(os.path.join(folder, name.split(".")[0]) for folder in folders)
            if isinstance(path, str) and path.startswith(homes) and os.path.realpath(path) not in listed:
                yield (f"{self.file} imports {os.path.relpath(path)}, an edit of which would not be noticed. List it "
                       "under `depends`.")

    def examine(self, request: dict[str, Any], _: Numbers) -> bool:
        name, leading = request["name"], request["leading"]
        function = vars(self.module).get(name)
        if not callable(function):
            own = [key for key, value in vars(self.module).items()
                   if inspect.isfunction(value) and value.__module__ == self.module.__name__]
            raise Refusal(f"{self.file} has no function `{name}`. It has: {', '.join(own) or 'none'}.")
        self.examine_names(function, set())
        try:
            signature = inspect.signature(function)
        except ValueError:  # it is built in
            return False
        takes_covariates = request["has_covariates"] and "covariates" in signature.parameters
        named = request["named"] + ["covariates"] * takes_covariates
        try:
            signature.bind(*leading, **dict.fromkeys(named))
        except TypeError as error:
            code = getattr(function, "__code__", None)
            line = f":{code.co_firstlineno}" if code and code.co_filename == self.path else ""
            given = ", ".join([*leading, *(f"{key}=..." for key in named)])
            raise Refusal(f"{self.file}{line}: {name}{signature} cannot be called as {name}({given}): {error}.")
        return bool(takes_covariates)

    def examine_names(self, function: Any, seen: set[str]) -> None:
        """Refuses a name or a module that a function lacks, if no branch or handler could allow for that."""
        known = vars(self.module)
        if not inspect.isfunction(function) or function.__code__.co_filename != self.path:
            return
        assigned = {name for node in ast.walk(self.tree) if isinstance(node, ast.Global) for name in node.names}
        for node in ast.walk(self.tree):
            if not isinstance(node, ast.FunctionDef) or node.name != function.__name__:
                continue
            for statement in node.body:
                for module in imported_by(statement):
                    if "sys" not in function.__code__.co_names and importlib.util.find_spec(module) is None:
                        raise Refusal(f"{self.file}:{statement.lineno}: there is no module named `{module}`.")
            if any(isinstance(inner, ast.Try) for inner in ast.walk(node)):
                return
            lines = {inner.id: inner.lineno for inner in ast.walk(node) if isinstance(inner, ast.Name)}
            for code in codes_within(function.__code__):
                for name in (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"):
                    if name in lines and name not in {*known, *assigned} and not hasattr(builtins, name):
                        raise Refusal(f"{self.file}:{lines[name]}: `{name}` is not defined.")
                    if name not in seen:
                        seen.add(name)
                        self.examine_names(known.get(name), seen)

    def call(self, request: dict[str, Any], numbers: Numbers) -> Any:
        seeds = numbers.take(12).astype(np.uint32)
        np.random.seed(seeds[:4])
        random.seed(int.from_bytes(seeds[4:8].tobytes(), "little"))
        if window := request.get("window"):
            *bounds, area = numbers.take(5).tolist()
            rings = [numbers.take(2 * size).reshape(-1, 2) for size in window["rings"]]
            self.window = Window(tuple(bounds), area, rings, window["torus"])
        named = request["with"]
        for name, grid in request.get("covariates", {}).items():
            if grid:
                shape = grid["rows"], grid["columns"]
                self.grids[name] = Grid(tuple(numbers.take(4).tolist()),
                                        numbers.take(shape[0] * shape[1]).reshape(shape), grid["categories"])
        if "covariates" in request:
            named["covariates"] = {name: self.grids[name] for name in request["covariates"]}
        function = vars(self.module)[request["name"]]
        if "count" not in request:
            return function(self.window, np.random.default_rng(seeds[8:]), **named)
        leading = [Pattern(request, numbers, self.window, seeds[8:])]
        if request["r"]:
            leading.append(numbers.take(request["r"]).copy())
        for name, use in request["uses"].items():
            values, labels = numbers.take(use["size"]).copy(), use["labels"]
            named[name] = (dict(zip(labels, values.tolist())) if use["by_name"]
                           else values.reshape(len(labels), len(labels), -1) if labels else values)
        return function(*leading, **named)

    def explain(self, error: BaseException) -> str:
        if isinstance(error, Refusal):
            return str(error)
        if isinstance(error, SyntaxError) and error.filename == self.path:
            return f"{self.file}:{error.lineno}: {type(error).__name__}: {error.msg}"
        frames = list(traceback.walk_tb(error.__traceback__))
        places = [f"{self.file}:{line}" for frame, line in frames if frame.f_code.co_filename == self.path]
        places += [f"line {line} of {frame.f_code.co_filename[9:]}" for frame, line in frames
                   if frame.f_code.co_filename.startswith("function ")]  # one that the package has carried here
        return f"{places[-1] if places else 'its return'}: {type(error).__name__}: {error}"

    def answer(self, request: dict[str, Any], given: Numbers) -> bytes:
        numbers: list[float] = []
        words: list[str] = []
        status, message = DONE, ""
        # The filters that the script sets as it loads must last.
        hearing: Any = warnings.catch_warnings(record=True) if request["do"] == "call" else contextlib.nullcontext()
        with hearing as caught:
            try:
                as_tree(getattr(self, request["do"])(request, given), numbers, words)
            except Exception as error:
                status = FAILURE if isinstance(error, (ImportError, MemoryError, OSError)) else ERROR
                message, numbers, words = self.explain(error), [NONE, 0, 0, 0], []
        warned = list(dict.fromkeys(str(warning.message) for warning in caught or []))[:MOST_WARNINGS]
        text = "".join(word.replace("\0", " ") + "\0" for word in (message, *warned, *words)).encode(errors="replace")
        return struct.pack(f"{len(numbers) + 4}d", len(numbers) + 2, len(text), status, len(warned), *numbers) + text


def imported_by(node: ast.AST) -> list[str]:
    if isinstance(node, ast.Import):
        return [alias.name.split(".")[0] for alias in node.names]
    return [node.module.split(".")[0]] if isinstance(node, ast.ImportFrom) and node.module and not node.level else []


def main() -> None:
    for descriptor in (3, 4):
        os.set_inheritable(descriptor, False)
    bridge = Bridge()
    with open(3, "rb") as requests, open(4, "wb") as replies:
        while len(head := requests.read(16)) == 16:
            count, size = map(int, struct.unpack("2d", head))
            numbers = Numbers(requests.read(8 * count))
            replies.write(bridge.answer(json.loads(requests.read(size).decode(errors="replace")), numbers))
            replies.flush()


if __name__ == "__main__":
    main()
