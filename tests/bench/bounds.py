"""The targets that hold stipple to itself: a hard case over an easy one, and its memory."""
import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from harness import ROOT, Report, dataset, duration, gap, least, megabytes, read, run
from packages import through_the_packages
from shapely.geometry import Polygon
from sites import Inputs, Site
from studies import BEI, SATURATION, THOMAS, binomial, rasters, steps
from targets import cluster_answers, geotiff

PLOTS = ", ".join(f"(({x} {y}, {x + 20} {y}, {x + 20} {y + 20}, {x} {y + 20}))"
                  for x, y in [(0, 0), (20000, 600), (8000, 19800), (15400, 12000)])


def compare(report: Report, work: str, hard: str, easy: str, most: float) -> None:
    """`work` has a place for the hard study's time."""
    easy_time, hard_time = least(easy, hard)
    report.bound(work.format(duration(hard_time)), hard_time / easy_time, most)


def large_chains(report: Report) -> None:
    for points in (600, 10_000):
        model = SATURATION.replace("0.08", str(0.8 / points**0.5))
        small, large = least(steps(SATURATION, 100, 10**7, 2), steps(model, points, 10**7, 2))
        report.bound(f"a saturation step among {points:,} points ({duration(large / 2e7)}), over one among 100",
                     large / small, 2)
    plots = [steps("{name: strauss, beta: 0.5, gamma: 0.3, r: 1}", None, 5_000_000, 2, f"window: {window}\n")
             for window in (f"{{wkt: 'MULTIPOLYGON({PLOTS})'}}", "{rectangle: [0, 40, 0, 40]}")]
    compare(report, "a chain in four plots 20 km apart, over one in a single plot", plots[0], plots[1], 2)


def fits(report: Report) -> None:
    fit = BEI + "analyses: {a: {fit: mpl, model: {name: saturation, r: 10, c: 3}}}"
    trended = fit.replace("c: 3", "c: 3, trend: [x, y]")
    compare(report, "`bei`: saturation `mpl` with a trend ({}), over one without", trended, fit, 3)
    report.bound("its MB", megabytes(trended), 100)
    one, two = (min(run(fit.replace("mpl", "mcml"), threads).wall for _ in range(2)) for threads in (1, 2))
    report.bound("`bei`: seconds for saturation `mcml` on two cores", two, 2.7)
    report.bound("the same over its time on one", two / one, 0.6)


def shared_null(report: Report) -> None:
    one = BEI + ("analyses:\n  a: {test: L, against: {name: saturation, r: 10, c: 3, gamma: 1.3}, r: {max: 50}, "
                 "simulations: 19}\n")
    compare(report, "`bei`: L and G tests that share a Gibbs null, over the L test alone",
            one + "  b: {test: G, against: a, r: {max: 20}}", one, 1.2)


def power_design(report: Report) -> None:
    lines = (ROOT / "configs" / "designs" / "power.yaml").read_text().splitlines(keepends=True)
    design = "".join(line for line in lines if "script" not in line)
    report.bound("seconds for the power design with L and the pcf, on two cores", run(design, 2).wall, 180)
    summaries = design.partition("analyses:")[0] + "analyses: {L: {summary: L, r: [5]}, g: {summary: pcf, r: [5]}}"
    compare(report, "the same on one core ({}), over its patterns and summaries", design, summaries, 1.2)


def large_raster(report: Report) -> None:
    run(BEI + rasters() + THOMAS)
    exact = read(cluster_answers)
    peak = megabytes(BEI + rasters(geotiff("elev", "large.tif", "-outsize", "10050", "10100")) + THOMAS)
    report.bound("MB for a fit on a raster of 10⁸ cells", peak, 2000, gap(read(cluster_answers), exact) < 1e-3)


def slide(cells: int) -> str:
    side = (cells / 0.01)**0.5
    random = np.random.default_rng(1)
    table = pd.DataFrame({"x": random.uniform(0, side, cells), "y": random.uniform(0, side, cells),
                          "type": random.integers(30, size=cells)})
    table.to_csv(f"slide-{cells}.csv", index=False, float_format="%.2f")
    return (f"window: bounding_box\ndata: {{file: slide-{cells}.csv}}\n"
            "analyses: {a: {summary: L, pairs: all, r: {max: 50, count: 21}}}\n")


def a_million_points(report: Report) -> None:
    whole = slide(10**6)
    compare(report, "L of all pairs of 30 types among a million cells ({}), over a tenth of them", whole,
            slide(10**5), 12)
    report.bound("its bytes a cell", megabytes(whole, 2) * 2**20 / 10**6, 300)
    notched = "window: {polygon: [[0, 0], [1, 0], [0.6, 0.5], [1, 1], [0, 1]]}\n"
    for bandwidth in ("0.0005", "0.3", "likelihood"):
        many, few = (binomial(points, 1, f"{{summary: K, r: [{points**-0.5}], intensity: {{bandwidth: {bandwidth}}}}}",
                              notched) for points in (10**6, 10**5))
        compare(report, f"a kernel estimate for a million points, bandwidth {bandwidth} ({{}}), over a tenth of them",
                many, few, 15)


def regions_of_a_slide(report: Report) -> None:
    """Nests of some hundred micrometres take two fifths of the slide."""
    def study(cells: int) -> str:
        random = np.random.default_rng(1)
        places = random.uniform(0, (cells / 0.01)**0.5, (cells, 2))
        field = sum(np.cos(places @ random.normal(0, 1 / 180, 2) + random.uniform(0, 7)) for _ in range(30))
        pd.DataFrame({"x": places[:, 0], "y": places[:, 1], "type": random.integers(10, size=cells),
                      "tissue": np.where(field > 1, "Tumor", "Stroma")}).to_csv(f"nests-{cells}.csv",
                                                                                float_format="%.2f")
        return (f"window: {{around: outline, radius: 30}}\ndata: {{file: nests-{cells}.csv}}\n"
                "regions: {tumour: {around: {tissue: Tumor}, radius: 30}, stroma: {outside: tumour}, "
                "margin: {edge_of: tumour, from: -50, to: 50}}\n"
                "analyses: {n: {summary: density, types: all, region: margin}, "
                "a: {summary: density_profile, types: all, edge_of: tumour, r: [-100, -50, 0, 50, 100]}}")

    tenth, whole = least(study(10**5), study(10**6))
    report.bound("seconds for three regions and a profile among a million cells", whole, 10)
    report.bound("the same over a tenth of them", whole / tenth, 13)


def adjusted_islets(report: Report, cells: Path) -> None:
    """The donors' stages and ages are made up, since only the time counts."""
    images = pd.read_csv(cells)["imageID"].unique()
    donors = np.arange(len(images)) % 12
    pd.DataFrame({"imageID": images, "case": donors, "stage": donors % 3, "age": donors**2 % 17}).to_csv("donors.csv")
    plain = (f"window: bounding_box\ndata: {{file: '{cells}', by: imageID, type: cellType, samples: {{file: "
             "donors.csv}}\n"
             "analyses:\n  K: {summary: K_ratio, pairs: all, r: {min: 10, max: 50, count: 9}}\n")
    compare(report, "islets: outlines, all pairs and an adjusted comparison ({}), over all pairs in bounding boxes",
            plain.replace("bounding_box", "{around: outline, radius: 30}")
            + "  c: {compare: K, group: stage, subject: case, adjust_for: age}", plain, 10)


def exact_overlaps(report: Report, fires: Site) -> None:
    """spatstat takes the overlaps from pixels. These are the polygon's own, which are too slow for all the fires."""
    few = replace(fires, name="few", points=fires.points.sample(400, random_state=1)).write()
    points, ring = few.points[["x", "y"]].values, few.rings[["x", "y"]].values
    outline = Polygon(ring)
    shifts = [a - b for a, b in itertools.combinations(points, 2) if np.hypot(*(a - b)) <= 20]
    weights = sum(outline.area / outline.intersection(Polygon(ring + shift)).area for shift in shifts)
    exact = 2 * weights * outline.area / (len(points) * (len(points) - 1))
    run(few.study("a: {summary: K, correction: translation, r: [20]}"))
    report.bound("`clmfires`: per cent by which the translation K of 400 fires misses the exact one",
                 100 * abs(read(dataset("value"))[0] / exact - 1), 0.1)


def one_pair(report: Report, fires: Site) -> None:
    test = "a: {{test: K, {}, against: random_labelling, r: {{max: $R}}}}"
    compare(report, "`clmfires`: relabelling the K of one pair ({}), over that of all pairs",
            fires.study(test.format("from: $one, to: $two")), fires.study(test.format("pairs: all")), 1)


def many_species(report: Report, woods: Site) -> None:
    typed = woods.study("a: {fit: mpl, model: {name: multitype_saturation, r: 3, c: 2}}")
    compare(report, "Big Woods: `multitype_saturation` of 15 species ({}), over the unmarked fit", typed,
            typed.replace("multitype_", ""), 50)
    report.bound("its MB", megabytes(typed), 2000)


def check_all(report: Report, inputs: Inputs) -> None:
    report.head("measure", "found", "at most", table="bounds")
    for part in (large_chains, fits, shared_null, power_design, large_raster,
                 a_million_points, regions_of_a_slide,
                 through_the_packages):
        if report.wanted(part.__name__):
            part(report)
    for site, on_site in (("clmfires", exact_overlaps), ("clmfires", one_pair), ("big_woods", many_species)):
        if site in inputs.sites and report.wanted(on_site.__name__):
            on_site(report, inputs.sites[site])
    if inputs.islets and report.wanted("adjusted_islets"):
        adjusted_islets(report, inputs.islets)
