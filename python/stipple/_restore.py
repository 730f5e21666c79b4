"""Makes a function again in another Python. Each script that the package writes starts with this."""
import base64
import builtins
import importlib
import importlib.util
import io
import marshal
import pickle
import sys
import types
from typing import Any


class Restorer(pickle.Unpickler):
    def __init__(self, packed: bytes, functions: list[types.FunctionType]) -> None:
        super().__init__(io.BytesIO(packed))
        self.functions = functions
        self.modules: dict[str, types.ModuleType] = {}

    def persistent_load(self, reference: Any) -> Any:
        kind, value = reference
        if kind == "function":
            return self.functions[value]
        if kind == "module":
            return [importlib.import_module(name) for name in value][0]
        if kind == "contents":
            module = self.modules.setdefault(value[0], types.ModuleType(value[0]))
            vars(module).update(value[1])
            return module
        return {"set": set, "frozenset": frozenset}[kind](value)


def with_slices(constant: Any) -> Any:
    """A slice was written as a tuple that starts with StopIteration."""
    if isinstance(constant, types.CodeType):
        return constant.replace(co_consts=with_slices(constant.co_consts))
    if not isinstance(constant, tuple):
        return constant
    return slice(*constant[1:]) if constant[:1] == (StopIteration,) else tuple(map(with_slices, constant))


def restore(magic: bytes, folders: list[str], codes: bytes, packed: bytes) -> Any:
    """`packed` holds what each of the functions refers to, and then the callable itself."""
    if magic != importlib.util.MAGIC_NUMBER:
        raise ImportError("another version of Python made this function; name that one in STIPPLE_PYTHON")
    sys.path[:0] = folders
    functions = [types.FunctionType(code, {"__builtins__": builtins}, None, None,
                                    tuple(types.CellType() for _ in code.co_freevars))
                 for code in map(with_slices, marshal.loads(base64.b64decode(codes)))]
    states, root = Restorer(base64.b64decode(packed), functions).load()
    for function, (names, values, defaults, keyword_defaults, attributes) in zip(functions, states):
        function.__defaults__, function.__kwdefaults__ = defaults, keyword_defaults
        function.__globals__.update(names)
        vars(function).update(attributes)
        for cell, value in zip(function.__closure__ or (), values):
            cell.cell_contents = value
    return root
