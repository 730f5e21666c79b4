"""The Python peers' side of the benchmarks, on one core. It runs in their virtual environment.

Each line of its input has a function's name, a CSV file of points and a distance. It answers with the least CPU time of
a few runs and then the answers, or with nothing if the peer is missing.
"""
import os
import sys
import time
from collections.abc import Callable
from contextlib import nullcontext
from importlib import metadata
from typing import Any

for variable in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ[variable] = "1"
import numpy as np  # noqa: E402
import pandas as pd  # noqa: E402

STEPS = 20  # of r
Call = Callable[[], Any]


def radii(r: float) -> Any:
    return np.linspace(0, r, STEPS + 1)


def annotated(cells: pd.DataFrame) -> Any:
    from anndata import AnnData
    types = pd.DataFrame({"type": pd.Categorical(cells["type"])}, index=np.arange(len(cells)).astype(str))
    return AnnData(obs=types, obsm={"spatial": cells[["x", "y"]].values})


def squidpy_enrichment(cells: pd.DataFrame, r: float) -> Call:
    import squidpy
    data = annotated(cells)

    def call() -> Any:
        squidpy.gr.spatial_neighbors_knn(data, n_neighs=6)
        return squidpy.gr.nhood_enrichment(data, "type", copy=True, seed=1, n_jobs=1, show_progress_bar=False)[0]
    return call


def squidpy_co_occurrence(cells: pd.DataFrame, r: float) -> Call:
    import squidpy
    data = annotated(cells)
    return lambda: squidpy.gr.co_occurrence(data, "type", interval=radii(r), copy=True)[0][..., -1]


def rust(cells: pd.DataFrame, function: str, neighbours: Callable[[Any], Any], *more: int) -> Call:
    """Through its native functions, which spare it AnnData's matrices."""
    from sm_rust import _native
    x, y = (np.ascontiguousarray(cells[axis], dtype=float) for axis in "xy")
    types = pd.Categorical(cells["type"])
    return lambda: getattr(_native, function)(_native.cells_from_coords_py(x, y), types.codes.astype(np.uint8),
                                              neighbours(_native.Neighbors), len(types.categories), *more)


def rust_enrichment(cells: pd.DataFrame, r: float) -> Call:
    """Its z-scores are an approximation, and far out within a type, so the answer is its counts."""
    call = rust(cells, "compute_analytical_nhood_enrichment_py", lambda graphs: graphs.knn(6))
    return lambda: call().count


def rust_co_occurrence(cells: pd.DataFrame, r: float) -> Call:
    call = rust(cells, "compute_co_occurrence_curve_py", lambda graphs: graphs.radius(r), STEPS + 1)
    return lambda: call().occ[STEPS - 1::STEPS]


def by_type(cells: pd.DataFrame) -> list[Any]:
    return [np.ascontiguousarray(own[["x", "y"]].values) for _, own in cells.groupby("type")]


def for_all_pairs(groups: list[Any], sizes: list[int], count: Callable[[Any, Any], float]) -> Any:
    """Counts each two types once, and takes away each point's pair with itself."""
    counts = np.zeros((len(groups), len(groups)))
    for a, b in zip(*np.triu_indices(len(groups))):
        counts[a, b] = counts[b, a] = count(groups[a], groups[b])
    return counts - np.diag(sizes)


def scipy_pairs(cells: pd.DataFrame, r: float) -> Call:
    from scipy.spatial import KDTree
    groups = by_type(cells)
    return lambda: for_all_pairs(list(map(KDTree, groups)), list(map(len, groups)),
                                 lambda a, b: float(a.count_neighbors(b, radii(r), cumulative=False).sum()))


def corrfunc_pairs(cells: pd.DataFrame, r: float) -> Call:
    from Corrfunc import utils
    from Corrfunc.theory import DD
    utils.sys_pipes = nullcontext  # which would start a thread for each call's messages
    groups = [np.vstack([own.T, np.zeros(len(own))]) for own in by_type(cells)]

    def count(a: Any, b: Any) -> float:
        other = {} if a is b else dict(zip(["X2", "Y2", "Z2"], b))
        return float(DD(a is b, 1, radii(r), *a, periodic=False, **other)["npairs"].sum())
    return lambda: for_all_pairs(groups, [own.shape[1] for own in groups], count)


def corrfunc_untyped(cells: pd.DataFrame, r: float) -> Call:
    return corrfunc_pairs(cells.assign(type=0), r)


def answer(name: str, file: str, r: str) -> list[float]:
    calls = [globals()[name](cells, float(r)) for _, cells in pd.read_csv(file).groupby("image")]
    times: list[float] = []
    while len(times) < 2 or (len(times) < 6 and sum(times[1:]) < 3):  # the first run may compile
        start = time.process_time()
        results = [np.ravel(call()) for call in calls]
        times.append(time.process_time() - start)
    return [min(times), *np.concatenate(results)]


if __name__ == "__main__":
    replies, sys.stderr = (os.fdopen(os.dup(stream), "w") for stream in (1, 2))
    for stream in (1, 2):  # the peers chatter, also from C
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    for line in sys.stdin:
        words = line.split()
        try:
            reply = [metadata.version(words[1])] if words[0] == "version" else list(map(str, answer(*words)))
        except metadata.PackageNotFoundError:
            reply = []
        print(*reply, file=replies, flush=True)
