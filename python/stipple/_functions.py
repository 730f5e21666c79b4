"""Writes a function of the session as a script. The same function gives the same text, so that a study can resume."""
import base64
import builtins
import dis
import importlib.util
import inspect
import io
import keyword
import marshal
import pickle
import sys
import sysconfig
import textwrap
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ._command import PACKAGE, InputError
from ._files import is_a

MOST_BYTES = 6 << 20
PROTOCOL = 4


def codes_within(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from codes_within(constant)


def placeless(constant: Any, name: str, first_line: int) -> Any:
    """Code without the file and the line at which it was written, and with its slices as tuples."""
    if isinstance(constant, types.CodeType):
        return constant.replace(co_filename=f"function {name}", co_firstlineno=constant.co_firstlineno - first_line + 1,
                                co_consts=placeless(constant.co_consts, name, first_line))
    if isinstance(constant, slice):  # Version 2 of marshal has none. It has StopIteration, which is in no constant.
        return StopIteration, constant.start, constant.stop, constant.step
    return tuple(placeless(own, name, first_line) for own in constant) if isinstance(constant, tuple) else constant


def is_installed(module: str | None) -> bool:
    """Whether another Python finds the same one by its name."""
    found = sys.modules.get(module or "")
    if found is None or module == "__main__":
        return False
    path = Path(getattr(found, "__file__", None) or sysconfig.get_path("stdlib"))
    is_among_packages = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return is_among_packages or path.is_relative_to(sysconfig.get_path("stdlib"))


class Packer(pickle.Pickler):
    """The session's functions go by their numbers in the Carrier, and the user's modules as the names that are used."""

    def __init__(self, carrier: "Carrier") -> None:
        self.bytes = io.BytesIO()
        super().__init__(self.bytes, PROTOCOL)
        self.carrier = carrier
        self.contents: dict[str, dict[str, Any]] = {}

    def persistent_id(self, value: Any) -> Any:
        if isinstance(value, types.FunctionType):
            owner = sys.modules.get(value.__module__)
            if not is_installed(value.__module__) or (value.__closure__ and getattr(owner, value.__name__, 0) != value):
                return "function", self.carrier.number_of(value)
        elif isinstance(value, types.ModuleType):
            if is_installed(value.__name__):
                return "module", list(self.names_within(value))
            used = {word: vars(value)[word] for word in sorted(self.carrier.words & vars(value).keys())}
            return "contents", (value.__name__, self.contents.setdefault(value.__name__, used))
        elif type(value) in (set, frozenset):  # whose order differs from session to session
            return type(value).__name__, sorted(value, key=repr)
        elif is_a(value, "numpy", "Generator", "RandomState") or is_a(value, "random", "Random"):
            raise pickle.PicklingError("it is a random generator, which would repeat its numbers in each process. Use "
                                       "`pattern.rng`, a model's `rng`, or `np.random` and `random` as modules")
        elif callable(value) and isinstance(getattr(value, "__qualname__", None), str):
            if getattr(value, "__module__", None):
                self.carrier.require(value.__module__, value.__qualname__)
        return None

    def names_within(self, module: types.ModuleType) -> Iterator[str]:
        """After `import a.b`, a function names only `a`."""
        yield module.__name__
        for word in sorted(self.carrier.words):
            if inner := sys.modules.get(name := f"{module.__name__}.{word}"):
                yield from self.names_within(inner) if inner.__name__ == name else [name]


class Carrier:
    def __init__(self) -> None:
        self.functions: list[types.FunctionType] = []
        self.words: set[str] = set()  # the globals and the attributes that they name
        self.depends: set[str] = set()
        self.folders: set[str] = set()

    def number_of(self, function: types.FunctionType) -> int:
        if function not in self.functions:
            self.functions.append(function)
            self.words |= {word for own in codes_within(function.__code__) for word in own.co_names}
        return self.functions.index(function)

    def require(self, module: str, name: str) -> None:
        """A class that is not installed is imported from its file, on which the script then depends."""
        if is_installed(module):
            return
        path = getattr(sys.modules.get(module), "__file__", None)
        if module == "__main__" or path is None:
            raise pickle.PicklingError(f"{name} is no plain function, and exists only in this session")
        self.depends.add(str(Path(path).resolve()))
        self.folders.add(str(Path(path).resolve().parents[module.count(".") + (Path(path).stem == "__init__")]))

    def pack(self, value: Any, what: str) -> bytes:
        packer = Packer(self)
        try:
            packer.dump(value)
        except Exception as error:
            raise InputError(f"{what} cannot be carried to another process: {error}.\nA function may refer to modules, "
                             "plain functions, and data that can be pickled.") from None
        return packer.bytes.getvalue()

    def state_of(self, function: types.FunctionType) -> tuple[Any, ...]:
        code, name = function.__code__, function.__name__
        steps = [step for own in codes_within(code) for step in dis.get_instructions(own)]
        changed = [step.argval for step in steps if step.opname == "STORE_GLOBAL"]
        changed += [step.argval for step in dis.get_instructions(code)
                    if step.opname == "STORE_DEREF" and step.argval in code.co_freevars]
        if changed:
            raise InputError(f"`{name}` assigns `{changed[0]}` outside itself, which this session would never see.\n"
                             "Return what it finds.")
        names = {}
        for word in sorted({step.argval for step in steps if step.opname == "LOAD_GLOBAL"}):
            if word in function.__globals__:
                names[word] = function.__globals__[word]
            elif not hasattr(builtins, word):
                raise InputError(f"`{name}` refers to `{word}`, which is not defined.\nDefine or import it first.")
        values = [cell.cell_contents for cell in function.__closure__ or ()]
        for word, value in [*names.items(), *zip(code.co_freevars, values)]:
            self.pack(value, f"`{name}` refers to `{word}`, which")
        return names, values, function.__defaults__, function.__kwdefaults__, vars(function)

    def pack_all(self, root: Any) -> bytes:
        """In one pickle, so that what the functions share stays shared. Packing may find further functions."""
        while True:
            known = self.functions[:]
            packed = self.pack(([self.state_of(own) for own in known], root), "the function, or a default of it,")
            if self.functions == known:
                return packed


def source_of(function: types.FunctionType) -> str:
    try:
        return textwrap.dedent(inspect.getsource(function.__code__)) if function.__name__ != "<lambda>" else ""
    except OSError:
        return ""


def write_function(function: Any, path: Path) -> dict[str, object]:
    """Gives the keys that belong beside the script's `file`."""
    carrier = Carrier()
    packed = carrier.pack_all(function)
    if len(packed) > MOST_BYTES:
        raise InputError(f"the function refers to {len(packed) >> 20} MB of data.\nSave them in a file, read that in a "
                         "script, and list it under `depends`.")
    codes = marshal.dumps([placeless(own.__code__, own.__name__, own.__code__.co_firstlineno)
                           for own in carrier.functions], 2)  # later versions mark the objects that happen to be shared
    name = getattr(getattr(function, "func", function), "__name__", "")
    name = name if name.isidentifier() and not keyword.iskeyword(name) else "function"
    shown = [source_of(own) or f"{own.__name__}({', '.join(own.__code__.co_varnames)})" for own in carrier.functions]
    path.write_text("".join(f"# {line}\n" for text in ["Made from:", "", *shown] for line in text.splitlines())
                    + (PACKAGE / "_restore.py").read_text()
                    + f"\n\n{name} = restore({importlib.util.MAGIC_NUMBER!r}, {sorted(carrier.folders)!r}, "
                    + f"{base64.b64encode(codes)!r}, {base64.b64encode(packed)!r})\n", "utf-8")
    return {"function": name} | ({"depends": sorted(carrier.depends)} if carrier.depends else {})
