"""Checks that each folder of src includes just the folders that src/CMakeLists.txt links it to, that those come before
it there, and that the big libraries stay in their own folders."""
import re
import sys
from collections.abc import Iterator
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[1] / "src"
HOMES = {"yaml-cpp/": "formats", "hdf5": "formats", "mpi.h": "dispatch", "Eigen/": "fits", "boost/geometry": "geometry",
         "muParser": "process", "gdal": "gis", "ogr": "gis", "cpl_": "gis"}
# What must stay possible to build without the other, even through a third folder.
APART = {"report": "dispatch", "summaries": "chain", "library": "study", "cli": "gis",
         "formats": "study", "plot": "store"}


def declared_layers() -> dict[str, set[str]]:
    """The folders in their order, each with those that it uses."""
    calls = re.findall(r"^ *add_layer\((\w+)([^)]*)\)", (SOURCE / "CMakeLists.txt").read_text(), re.MULTILINE)
    return {name: set(re.split(r"LINKS|\$", words.partition("USES")[2])[0].split()) for name, words in calls}


def include_faults(layer: str, uses: set[str]) -> Iterator[str]:
    unused = set(uses)
    for path in sorted((SOURCE / layer).glob("*.[ch]pp")):
        for bracket, header in re.findall(r'^#include ([<"])(.+)[>"]', path.read_text(), re.MULTILINE):
            folder = header.split("/")[0]
            unused.discard(folder)
            if bracket == '"' and folder not in {"stipple", layer, *uses}:
                yield f"{path}: {layer} is not linked to {folder}, so it may not include {header}"
            for library, home in HOMES.items():
                if bracket == "<" and header.startswith(library) and (layer != home or path.suffix != ".cpp"):
                    yield f"{path}: {header} belongs in the .cpp files of {home}"
    for folder in sorted(unused):
        yield f"{layer} is linked to {folder}, but includes nothing of it"


def faults() -> Iterator[str]:
    layers = declared_layers()
    for folder in sorted({path.name for path in SOURCE.iterdir() if path.is_dir()} - layers.keys()):
        yield f"src/{folder} has no add_layer()"
    below: dict[str, set[str]] = {}
    for layer, uses in layers.items():
        for folder in sorted(uses - below.keys()):
            yield f"{layer} uses {folder}, which does not come before it"
        below[layer] = uses.union(*(below.get(folder, set()) for folder in uses))
        if APART.get(layer) in below[layer]:
            yield f"{layer} must not need {APART[layer]}"
        yield from include_faults(layer, uses)


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or 0)
