"""One function for each command that takes a study or a folder."""
import json
import os
import shutil
import sys
import tempfile
import weakref
from collections.abc import Mapping
from pathlib import Path

from ._command import InputError, call, flags
from ._results import Results
from ._study import Handover, Study

Folder = str | os.PathLike[str]
Overrides = Mapping[str, object] | None


def run(study: Study, data: object = None, out: Folder | None = None, *, overrides: Overrides = None,
        quiet: bool = False, **options: object) -> Results:
    """Runs a study, which is a dict or the path of a study file, or resumes it in `out`.

    `data` is a DataFrame, an array, an AnnData, a GeoDataFrame or a path, also of Parquet or Zarr, and takes the place
    of `file` under `data`. Without `out`, the files last as long as the Results. `overrides` changes keys, as in
    {"simulate.points": 50}. Other arguments are the flags of `stipple run`, as in threads=2, time_limit="15m" or
    redo=["L"].
    """
    folder = Path(os.path.abspath(tempfile.mkdtemp(prefix="stipple-") if out is None else out))
    try:
        handover = Handover(folder / "inputs", study, data, overrides)
        call(["run", *handover.arguments, f"--output={folder}", "--no-mpi", *flags(options)], quiet)
    except InputError:
        if out is None:
            shutil.rmtree(folder)
        raise
    except KeyboardInterrupt:
        print(f"The finished work is saved. To go on, call again with out={str(folder)!r}", file=sys.stderr)
        raise
    results = open(folder)
    if out is None and not (folder / "study.h5").exists():
        results._is_temporary = True
        weakref.finalize(results, remove_own, folder, os.getpid())
    return results


def remove_own(folder: Path, owner: int) -> None:
    if os.getpid() == owner:  # and not a fork of it
        shutil.rmtree(folder, ignore_errors=True)


def open(path: Folder) -> Results:
    """The results in a folder or a results.h5. Those of an unfinished run are as far as it has come."""
    whole = Path(os.path.abspath(path))
    if whole.is_file():
        return Results(whole)
    if (whole / "study.h5").exists() or not (whole / "results.h5").exists():
        call(["merge", str(whole)])
    return Results(whole / "results.h5")


def check(study: Study, data: object = None, out: Folder | None = None, *, overrides: Overrides = None,
          **options: object) -> str:
    """Validates a study and its data, and that it can go on in `out`. Gives the estimate of its time and size."""
    with tempfile.TemporaryDirectory(prefix="stipple-") as scratch:
        handover = Handover(Path(scratch), study, data, overrides)
        output = None if out is None else os.path.abspath(out)
        return call(["check", *handover.arguments, *flags({"output": output, **options})], False)


def submit(study: Study, data: object = None, *, out: Folder, overrides: Overrides = None, **options: object) -> str:
    """Submits a study to SLURM, with the flags of `stipple submit`. Gives the job's number, or with dry_run its script.

    The job reads its study and data from `out`, which the nodes must see.
    """
    folder = Path(os.path.abspath(out))
    handover = Handover(folder / "inputs", study, data, overrides)
    return call(["submit", *handover.arguments, f"--output={folder}", *flags(options)])


def status(out: Folder) -> dict[str, str]:
    """The lines of `stipple status`, by their first words: state, done, left, failed and so on."""
    return dict(json.loads(call(["status", os.path.abspath(out)])))
