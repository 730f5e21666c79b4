"""Recognises the paths of points that the command cannot read itself, and converts what they hold."""
import glob
import os
from contextlib import ExitStack
from pathlib import Path

from ._batches import Table, write_batches
from ._command import InputError
from ._parquet import parts_of, read_parquet
from ._spatialdata import choose_element, element_of, read_element, read_table
from ._usage import Usage
from ._zarr import is_zarr, open_group, read_xenium


def is_store(path: Path) -> bool:
    try:
        return is_zarr(path) or bool(parts_of(path))
    except OSError:  # the command says why it cannot be read
        return False


def named_paths(file: object, base: Path) -> list[tuple[Path, str]]:
    """The paths under a `file`, with the names of their patterns, or nothing if it holds anything else.

    Texts start at `base`. The names are the command's, but one lone path is called like an object.
    """
    items = list(file) if isinstance(file, (list, tuple)) else [file]
    if not all(isinstance(item, (str, os.PathLike)) for item in items):
        return []
    given: list[str] = []
    for item in items:
        text = item if isinstance(item, str) else os.path.abspath(item)
        if len(items) == 1 and os.path.exists(base / text):
            return [(base / text, "data")]
        given += [text] if os.path.exists(base / text) else sorted(glob.glob(text, root_dir=base)) or [text]
    names = [Path(text.removesuffix(".zip")).stem for text in given]
    return [(base / text, name) for text, name in zip(given, names if len(set(names)) == len(names) else given)]


def read_store(path: Path, usage: Usage, cleanup: ExitStack) -> Table:
    if element := element_of(path):
        return read_element(element, usage, cleanup)
    if not is_zarr(path):
        return read_parquet(path, usage)
    group = open_group(path, cleanup)
    if "obs" in group:
        return read_table(group, None, usage, str(path), cleanup)
    if "cell_summary" in group:
        return read_xenium(group)
    return read_element(choose_element(path, usage), usage, cleanup)


def write_store(source: Path, name: str, usage: Usage, path: Path) -> None:
    try:
        with ExitStack() as cleanup:
            write_batches(read_store(source, usage, cleanup), name, usage, path)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except (OSError, ValueError, KeyError, RuntimeError) as error:  # as pyarrow, zarr and their codecs report damage
        raise InputError(f"{source} could not be converted ({type(error).__name__}: {error}).\nCheck that it is whole, "
                         f"and that there is room in {path.parent}.") from error
