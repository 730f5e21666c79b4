"""Makes a function again in another Python. The script that stipple's package writes for a function starts with this."""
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
    functions: list[types.FunctionType] = []

    def persistent_load(self, reference: Any) -> Any:
        kind, value = reference
        if kind == "function":
            return self.functions[value]
        if kind == "module":
            return [importlib.import_module(name) for name in value][0]
        return {"set": set, "frozenset": frozenset}[kind](value)


def restore(magic: bytes, folders: list[str], packed: str) -> Any:
    """`packed` holds the functions' code, then what each refers to, and last the callable itself."""
    if magic != importlib.util.MAGIC_NUMBER:
        raise ImportError("another version of Python made this function; name that one in STIPPLE_PYTHON")
    sys.path[:0] = folders
    codes, *states, root = pickle.loads(base64.b64decode(packed))
    for code in map(marshal.loads, codes):
        cells = tuple(types.CellType() for _ in code.co_freevars)
        Restorer.functions.append(types.FunctionType(code, {"__builtins__": builtins}, None, None, cells))
    for function, state in zip(Restorer.functions, states):
        names, values, function.__defaults__, function.__kwdefaults__ = Restorer(io.BytesIO(state)).load()
        function.__globals__.update(names)
        for cell, value in zip(function.__closure__ or (), values):
            cell.cell_contents = value
    return Restorer(io.BytesIO(root)).load()
