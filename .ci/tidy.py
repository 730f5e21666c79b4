"""Runs clang-tidy on every source file. Nearly all of its time goes on the standard headers, so each folder is checked
as one unit that includes the folder's files."""
import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ALONE = {"kernels_vector.cpp", "vector_chain.cpp"}  # they include themselves


def check(unit: Path, flags: list[str]) -> str:
    flags = [*flags, "-Wno-enum-constexpr-conversion"]  # in Boost.MPL, which a unit reads before the file that says so
    result = subprocess.run(["clang-tidy-19", "--quiet", "--config-file=.clang-tidy", str(unit), "--", *flags],
                            capture_output=True, text=True)
    return result.stdout + result.stderr if result.returncode else ""


def main(build: Path) -> int:
    groups: dict[str, tuple[list[str], set[str]]] = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        source = Path(entry["file"])
        words = shlex.split(entry["command"])
        if "_headers.dir" in entry["command"].rpartition(" -o ")[2]:
            continue
        flags = [word for word in words[1:words.index("-o")]
                 if not word.startswith(("-W", "-f", "-include")) and not word.endswith("cmake_pch.hxx")]
        target = words[words.index("-o") + 1].split(".dir/")[0].split("/")[-1]
        groups.setdefault(source.stem if source.name in ALONE else target, (flags, set()))[1].add(str(source))
    (build / "tidy").mkdir(exist_ok=True)
    units = []
    for name, (flags, sources) in sorted(groups.items(), key=lambda group: -len(group[1][1])):
        unit = build / "tidy" / f"{name}.cpp"
        unit.write_text("".join(f'#include "{source}"  // NOLINT\n' for source in sorted(sources)))
        units.append((unit, flags))
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        faults = "".join(pool.map(lambda unit: check(*unit), units))
    print(faults or f"clang-tidy: {len(units)} units are clean")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
