"""stipple's side of the races with the peers in python_peers.py, on the patterns that have several types."""
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np
from harness import HERE, Numbers, Peer, Race, Report, gap, read
from sites import Inputs, Site
from survey import Stopwatch
from works import VALUE, Work

COUNTS = "summary: K, pairs: all, correction: none, r: {max: $R, count: 21}"
ENRICHMENT = "summary: enrichment, pairs: all, neighbours: [6]"


def type_sizes(site: Site) -> Numbers:
    return np.asarray(site.points.groupby(["image", "type"]).size().unstack())


def ordered_pairs(sizes: Numbers) -> Numbers:
    return np.asarray(sizes[:, :, None] * (sizes[:, None, :] - np.eye(sizes.shape[1])))


def scores(results: h5py.File, site: Site) -> Numbers:
    return VALUE(results)


def nearest_counts(results: h5py.File, site: Site) -> Numbers:
    """The pairs that the z-scores rest on. Their terms hold those less the mean, which leaves out a few ties."""
    sizes = type_sizes(site)
    excess = results["analyses/a/terms"][0, :, ::2].reshape(len(sizes), sizes.shape[1], -1)
    return np.asarray(excess + 6 * ordered_pairs(sizes) / (sizes.sum(axis=1) - 1)[:, None, None])


def counts(results: h5py.File, site: Site) -> Numbers:
    """The pairs within the last r, by image and by two types."""
    return np.asarray(VALUE(results)[0, ..., -1] * ordered_pairs(type_sizes(site)) / site.areas()[:, None, None])


def untyped_counts(results: h5py.File, site: Site) -> Numbers:
    sizes = type_sizes(site).sum(axis=1)
    return np.asarray(VALUE(results)[0, :, -1] * sizes * (sizes - 1) / site.areas())


def co_occurrence(results: h5py.File, site: Site) -> Numbers:
    """The share of one type among another's neighbours, over its share among all neighbours."""
    found = counts(results, site)
    totals = found.sum(axis=2, keepdims=True)
    return np.asarray(found * totals.sum(axis=1, keepdims=True) / (totals * totals.transpose(0, 2, 1)))


class Entry(NamedTuple):
    package: str
    function: str  # of python_peers.py
    title: str
    keys: str
    answer: Callable[[h5py.File, Site], Numbers]
    allowance: float
    target: float


# squidpy's z-scores rest on 1000 permutations. Both peers break ties for the sixth neighbour at will.
ENTRIES = [
    Entry("squidpy", "squidpy_enrichment", "`nhood_enrichment`", ENRICHMENT, scores, 0.15, 10),
    Entry("squidpy", "squidpy_co_occurrence", "`co_occurrence`", COUNTS, co_occurrence, 1e-3, 10),
    Entry("sm-rust", "rust_enrichment", "analytic enrichment", ENRICHMENT, nearest_counts, 0.01, 1),
    Entry("sm-rust", "rust_co_occurrence", "co-occurrence", COUNTS, co_occurrence, 1e-3, 1),
    Entry("Corrfunc", "corrfunc_pairs", "pair counts by `DD`", COUNTS, counts, 1e-9, 1),
    Entry("Corrfunc", "corrfunc_untyped", "`DD` without types", COUNTS.replace("pairs: all, ", ""), untyped_counts,
          1e-9, 1),
    Entry("scipy", "scipy_pairs", "pair counts by `count_neighbors`", COUNTS, counts, 1e-9, 1),
]


def race_all(report: Report, pythons: list[Path], inputs: Inputs) -> None:
    """The least ratio of each entry goes on the page."""
    processes = [Peer(python, "-B", "-W", "ignore", HERE / "python_peers.py") for python in pythons]
    peers = {entry.package: max(processes, key=lambda own: own.ask(f"version {entry.package}")) for entry in ENTRIES}
    versions = {package: peer.ask(f"version {package}") for package, peer in peers.items()}
    report.facts["python_peers"] = ", ".join(f"{name} {own or 'IS NOT INSTALLED'}" for name, own in versions.items())
    print("\n" + report.facts["python_peers"])
    stopwatches = [Stopwatch(inputs.sites[name]) for name in ("lansing", "big_woods", "islets") if name in inputs.sites]
    report.head()
    least = []
    for entry in ENTRIES:
        races = []
        for stopwatch in stopwatches:
            site = stopwatch.site
            name = f"{site.title()}: {entry.title}"
            if not versions[entry.package] or not report.wanted(name):
                continue
            theirs = peers[entry.package].timing(f"{entry.function} {site.name}.csv {site.r}")
            ours = stopwatch.time(Work(name, entry.keys))
            assert theirs.answer is not None
            apart = gap(read(lambda results: entry.answer(results, site)), theirs.answer)
            races.append(Race(name, entry.package, theirs, ours, entry.target, apart <= entry.allowance))
            report.race(races[-1])
        least += sorted(races, key=Race.fair_ratio)[:1]
    report.head(table="python")
    for race in least:
        report.race(race)
