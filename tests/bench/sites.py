"""The real patterns of the benchmarks, as files that stipple and spatstat both read, and larger ones made from them."""
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from harness import Numbers, Spatstat
from shapely.geometry import Polygon
from shapely.vectorized import contains

COPIES = 10


@dataclass
class Site:
    """`points` has image, x, y, type and size; `rings` has ring, x and y, or no rows for each image's bounding box."""
    name: str
    points: pd.DataFrame
    rings: pd.DataFrame
    r: float  # where the summaries end; no pair lies at exactly one of their distances
    reach: float  # of the interactions
    clumped: str = ""  # the type for cluster models, if the commonest has no clusters within r
    window: str = ""  # the end of its file's name

    def write(self) -> "Site":
        self.points = self.points.sort_values("image", kind="stable")[["image", "x", "y", "type", "size"]]
        self.points.to_csv(f"{self.name}.csv", index=False)
        self.rings.to_csv(f"{self.name}-window.csv", index=False)
        return self

    def copies(self) -> "Site":
        """Each has a window of its own, so that none gains from what was worked out for another."""
        parts = [self.points.assign(image=self.points["image"] + f"-{copy}") for copy in range(COPIES)]
        site = replace(self, name=f"{self.name}_copies", points=pd.concat(parts), window="-{name}").write()
        for image in set(site.points["image"]):
            self.rings.to_csv(f"{site.name}-window-{image}.csv", index=False)
        return site

    def thinned(self, count: int) -> "Site":
        """A sample of the points of the first image, in the same window, with every type in its share."""
        first = self.points[self.points["image"] == self.points["image"].iloc[0]]
        points = first.groupby("type").sample(frac=min(1, count / len(first)), random_state=1)
        return replace(self, name=f"{self.name}_thinned", points=points).write()

    def title(self) -> str:
        return {"big_woods": "Big Woods", "islets": "islets"}.get(self.name, f"`{self.name}`")

    def is_rectangle(self) -> bool:
        return len(self.rings) <= 4

    def areas(self) -> Numbers:
        """By image. Only for a window of one ring."""
        if len(self.rings):
            return np.array([Polygon(self.rings[["x", "y"]].values).area])
        return np.asarray(self.points.groupby("image")[["x", "y"]].agg(np.ptp).prod(axis=1))

    def values(self) -> dict[str, object]:
        """What a study or a call may name. The types are the two commonest."""
        one, two = (list(self.points["type"].value_counts().index) + [""])[:2]
        middle = self.points[["x", "y"]].mean()
        return {"R": self.r, "reach": self.reach, "one": one, "two": two, "clumped": self.clumped or one,
                "step": self.r / 128, "bw": self.r / 20, "sigma": 2 * self.r,
                "x0": middle["x"], "y0": middle["y"]}

    def study(self, analyses: str) -> str:
        window = f"{{file: '{self.name}-window{self.window}.csv'}}" if len(self.rings) else "bounding_box"
        analyses = re.sub(r"\$(\w+)", lambda name: str(self.values()[name[1]]), analyses)
        return (f"window: {window}\ndata: {{file: {self.name}.csv, by: image, marks: size}}\n"
                f"store: {{patterns: false}}\nanalyses: {{{analyses}}}\n")

    def send(self, spatstat: Spatstat) -> None:
        values = ", ".join(f"{name} = {value!r}" for name, value in self.values().items())
        spatstat.ask(f"load_site('{self.name}', list({values}, r = seq(0, {self.r}, length.out = 129)))")


def from_spatstat(spatstat: Spatstat, name: str, types: str, sizes: str, r: float, reach: float) -> Site:
    spatstat.ask(f"export_pattern('{name}', {name}, {types}, {sizes})")
    rings = [(number, *map(float, vertex.split()))
             for number, ring in enumerate(re.findall(r"\(\((.[^()]*)\)\)", Path(f"{name}.wkt").read_text()))
             for vertex in ring.lstrip("(").split(",")]
    points = pd.read_csv(f"{name}.csv").assign(image="all")
    return Site(name, points, pd.DataFrame(rings, columns=["ring", "x", "y"]), r, reach).write()


def big_woods(stems: Path, outline: Path) -> Site:
    """The main stems of the 15 commonest species, inside the outline."""
    rings = pd.read_csv(outline).assign(ring=0)[["ring", "x", "y"]]
    rings = rings.drop_duplicates()[::1 if Polygon(rings[["x", "y"]].values).exterior.is_ccw else -1]
    trees = pd.read_csv(stems).rename(columns={"gx": "x", "gy": "y", "sp": "type", "dbh": "size"}).assign(image="all")
    trees = trees[contains(Polygon(rings[["x", "y"]].values), trees["x"], trees["y"]) & (trees["codes"] == "M")]
    trees = trees[trees["type"].isin(trees["type"].value_counts().index[:15])]
    return Site("big_woods", trees, rings, 10.007, 1.503, "witch_hazel").write()


def islets(cells: Path) -> Site:
    """Every tenth image, with the types that have five cells or more in each."""
    table = pd.read_csv(cells).rename(columns={"imageID": "image", "cellType": "type"})
    table = table[table["image"].isin(sorted(set(table["image"]))[::10])]
    counts = pd.crosstab(table["image"], table["type"]).min()
    table["type"] = table["type"].where(table["type"].map(counts) >= 5, "other")
    table["size"] = np.random.default_rng(1).gamma(4, size=len(table))
    return Site("islets", table, pd.DataFrame(columns=["ring", "x", "y"]), 50.5, 10.03, "other").write()


@dataclass
class Inputs:
    sites: dict[str, Site]
    islets: Path | None  # all their images


def real_inputs(spatstat: Spatstat, woods: list[Path] | None, cells: Path | None) -> Inputs:
    """Where the data have no numeric mark, they get a made-up one."""
    made_up = "1 + sin(seq_len(npoints({0})))^2"
    sites = [from_spatstat(spatstat, "bei", "'tree'", "bei.extra$grad[bei]", 50.03, 5.003),
             from_spatstat(spatstat, "lansing", "marks(lansing)", made_up.format("lansing"), 0.10007, 0.02003),
             from_spatstat(spatstat, "clmfires", "marks(clmfires)$cause", "log(2 + marks(clmfires)$burnt.area)", 20.03,
                           2.003),
             from_spatstat(spatstat, "nbfires", "marks(nbfires)$fire.type", made_up.format("nbfires"), 40.03, 5.003)]
    sites += ([big_woods(*woods)] if woods else []) + ([islets(cells)] if cells else [])
    return Inputs({site.name: site for site in sites}, cells)


def more_points(site: Site) -> Site:
    """Ten copies side by side: one rectangle, or ten times the polygons."""
    width, height = np.ptp(site.rings[["x", "y"]].values, axis=0) * (1 if site.is_rectangle() else 1.01)
    shifts = [(k, width * (k % 5), height * (k // 5)) for k in range(10)]
    points = pd.concat([site.points.assign(x=site.points["x"] + dx, y=site.points["y"] + dy) for _, dx, dy in shifts])
    rings = pd.concat([site.rings + [100 * k, dx, dy] for k, dx, dy in shifts])
    if site.is_rectangle():
        rings = site.rings * [1, 5, 2]
    return replace(site, name=f"{site.name}_points", points=points, rings=rings).write()


def more_vertices(site: Site) -> Site:
    """Each edge becomes ten, which bulge outwards by a thousandth of its length."""
    rows = []
    for number, ring in site.rings.groupby("ring"):
        starts = ring[["x", "y"]].values
        for start, (dx, dy) in zip(starts, np.roll(starts, -1, axis=0) - starts):
            rows += [(number, *(start + np.array([dx, dy]) * t + np.array([dy, -dx]) * 0.004 * t * (1 - t)))
                     for t in np.arange(10) / 10]
    return replace(site, name=f"{site.name}_vertices", rings=pd.DataFrame(rows, columns=["ring", "x", "y"])).write()


def more_types(site: Site) -> Site:
    parts = np.random.default_rng(1).integers(10, size=len(site.points)).astype(str)
    return replace(site, name=f"{site.name}_types", points=site.points.assign(type=site.points["type"] + parts)).write()
