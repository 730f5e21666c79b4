"""Checks that each folder of src includes only those above it, and that the big libraries stay in their own."""
import re
import sys
from pathlib import Path

LAYERS = ["core", "models", "samplers", "summaries", "library", "inference", "study", "input", "store", "dispatch",
          "report", "cli"]
HOMES = {"yaml-cpp/": "input", "hdf5": "store", "mpi.h": "dispatch", "Eigen/": "inference", "boost/geometry": "core"}


def faults(path: Path) -> list[str]:
    layer = path.parent.name
    found = []
    for bracket, header in re.findall(r'^#include ([<"])(.+)[>"]', path.read_text(), re.MULTILINE):
        used = header.split("/")[0]
        if bracket == '"' and used != "stipple" and LAYERS.index(used) > LAYERS.index(layer):
            found.append(f"{path}: {layer} may not include {header}")
        for library, home in HOMES.items():
            if bracket == "<" and header.startswith(library) and (layer != home or path.suffix != ".cpp"):
                found.append(f"{path}: {header} belongs in the .cpp files of {home}")
    return found


if __name__ == "__main__":
    sources = sorted((Path(__file__).resolve().parents[1] / "src").glob("*/*.[ch]pp"))
    sys.exit("\n".join(fault for source in sources for fault in faults(source)) or 0)
