"""The level of every summary as a test, and of every null and method."""
import re
from dataclasses import dataclass

import numpy as np
import patterns
from measures import LEVEL, SCRIPT, Rate, markdown, study_run
from patterns import NUISANCES

R = "r: {max: 50, count: 11}"
OWN = f"{SCRIPT}: close_unlike_pairs, r: [10, 20, 30, 40]"
KERNEL = "against: inhomogeneous, intensity: {bandwidth: cvl}"
FITS = {"slope": "fit: mpl, model: {name: poisson, trend: [x], trend_origin: [5000, 0]}",
        "clusters": "fit: minimum_contrast, model: thomas, r: {max: 100}"}


@dataclass
class Test:
    row: str
    world: str
    keys: str
    false_under: tuple = ()  # the nuisances that make its null false, or that it refuses

    def covers(self):
        def value(key, default):
            found = re.search(rf"\b{key}: (\{{|\w+)", self.keys)
            return found[1] if found else default

        if "map:" in self.keys:
            return {"maps: " + value("map", "")}
        null = value("against", "csr")
        null = "MODEL" if null == "{" else "FIT" if null in FITS else "TEST" if null == "leader" else null
        return {"summaries: " + value("test", ""), "nulls: " + null, "test methods: " + value("method", "rank")}


def against_csr(keys, note=""):
    return Test(f"`{keys.split(',')[0]}` against `csr`{note}", "uniform", f"test: {keys}, against: csr")


def relabelled(keys, note=""):
    return Test(f"`{keys.split(',')[0]}` against `random_labelling`{note}", "clustered",
                f"test: {keys}, against: random_labelling")


def shifted(keys, note=""):
    return Test(f"`{keys.split(',')[0]}` against `torus_shift`{note}", "independent",
                f"test: {keys}, against: torus_shift", ("hole", "sparse window"))


TESTS = [
    against_csr(f"K, from: A, to: A, {R}"), against_csr("K_ratio, from: A, to: B, r: {min: 10, max: 50, count: 5}"),
    against_csr(f"L, {R}"), against_csr(f"L_star, from: A, to: B, {R}"), against_csr(f"pcf, {R}"),
    against_csr(f"F, to: A, grid: 40, {R}"), against_csr(f"G, {R}"), against_csr(f"J, from: A, to: B, grid: 40, {R}"),
    against_csr(f"I, grid: 30, {R}"), against_csr(f"T, grid: 30, {R}"), against_csr("neighbour_counts, r: 30, max: 6"),
    against_csr("nearest_distance, from: A, to: B"), against_csr("clark_evans"), against_csr("quadrat"),
    against_csr(f"L, method: maximum, {R}", ", `maximum`"),
    against_csr(f"L, method: integrated, {R}", ", `integrated`"),
    against_csr("L, method: pointwise, r: [32]", ", `pointwise`"),
    against_csr(f"L, alternative: less, {R}", ", `less`"),
    against_csr(f"G, alternative: greater, method: integrated, {R}", ", `greater`, `integrated`"),
    against_csr(f"combined, of: [{{summary: L, {R}}}, {{summary: G, {R}}}, {{summary: clark_evans}}]"),
    Test("`G` against another test", "uniform", f"test: G, from: A, {R}, against: leader"),
    relabelled(f"L, from: A, to: A, {R}"), relabelled(f"G, from: A, to: B, {R}"),
    relabelled(f"L, pairs: all, within: [A, B], {R}", ", all pairs `within` two types"),
    relabelled("enrichment, pairs: all, r: [10, 30]", ", all pairs"), relabelled(f"mark_correlation, {R}"),
    relabelled(f"mark_variogram, {R}"), relabelled(f"mark_K, from: A, {R}"),
    relabelled(f"combined, of: [{{summary: L, from: A, to: B, {R}}}, {{summary: G, from: A, to: A, {R}}}]"),
    relabelled("density_profile, type: B, edge_of: strip, r: [-100, -40, 0, 60]"),
    against_csr(f"L, region: west, {R}", ", in a `region`"),
    Test("`L` within the `strata` of a column", "compartments",
         f"test: L, from: A, to: B, {R}, against: random_labelling, strata: is_west"),
    Test("`enrichment` within the `strata` of regions, all pairs", "compartments",
         "test: enrichment, pairs: all, r: [10, 30], against: random_labelling, strata: [west]"),
    Test("`relative_risk`", "clustered", "map: relative_risk, from: A, to: B, bandwidth: 50, grid: 20"),
    shifted(f"L, from: A, to: B, {R}"), shifted(f"L, from: A, to: [B, C], {R}", ", to a list"),
    shifted(f"G, from: A, to: [B, C], {R}", ", to a list"),
    against_csr(OWN), relabelled(OWN),
    Test("`L` against a Thomas model", "clustered",
         f"test: L, {R}, against: {{name: thomas, kappa: 1.2e-4, mu: 5, scale: 15}}",
         ("trend", "rare type", "unequal sizes")),
    Test("the same, with a shared sample of 4999", "clustered",
         f"test: L, {R}, against: {{name: thomas, kappa: 1.2e-4, mu: 5, scale: 15}}, null_sample: shared, "
         "simulations: 4999", ("trend", "rare type", "unequal sizes")),
    Test("`G` against a Thomas fit", "clustered", f"test: G, {R}, against: clusters", ("trend",)),
    Test("`L` against a fitted trend", "uniform", f"test: L, {R}, against: slope"),
    Test("the same, adjusted", "uniform", f"test: L, {R}, against: slope, adjust: true, refits: 19"),
    Test("`L` against `inhomogeneous`, `cvl`", "uniform", f"test: L, {R}, {KERNEL}"),
    Test("the same, `weighting: global`", "uniform", f"test: L, weighting: global, {R}, {KERNEL}"),
    Test("`quadrat` against `inhomogeneous`, `cvl`", "uniform", f"test: quadrat, {KERNEL}"),
    Test("`clark_evans` against `inhomogeneous`, `cvl`", "uniform", f"test: clark_evans, {KERNEL}"),
    Test("`J` against `inhomogeneous`, `cvl`", "uniform", f"test: J, grid: 30, {R}, {KERNEL}"),
    Test("`pcf` against `inhomogeneous`, `cvl`", "uniform", f"test: pcf, {R}, {KERNEL}"),
    Test("`L` against `inhomogeneous`, a fitted trend", "uniform",
         f"test: L, {R}, against: inhomogeneous, intensity: slope"),
    *(Test(f"`L` against `inhomogeneous` on a steep hill, `{rule}`", "hill",
           f"test: L, {R}, against: inhomogeneous, intensity: {{bandwidth: {rule}}}",
           tuple(own for own in NUISANCES if own != "trend")) for rule in ("cvl", "scott", "likelihood")),
]


def covered():
    return set().union(*(test.covers() for test in TESTS))


def jobs(quick):
    """In the quick run each world meets the nuisances that once broke a test."""
    nuisances = ["none", "ties", "duplicate", "trend"] if quick else NUISANCES
    return [(measure, world, nuisance, 40 if quick else 400) for world in patterns.WORLDS for nuisance in nuisances
            if any(test.world == world and nuisance not in test.false_under for test in TESTS)]


def rejections(group):
    """Whether each test rejects, by pattern and pair; NaN where none was made."""
    if group.attrs.get("method") == "pointwise":
        observed, lower, upper = (group[name][0] for name in ("observed", "lower", "upper"))
        return 1.0 * ((observed < lower) | (observed > upper))
    p = group["p_value"][0].reshape(group["p_value"].shape[1], -1)
    return np.where(np.isnan(p), np.nan, p <= LEVEL + 1e-12)


def measure(world, nuisance, count):
    """Among hundreds of cells, chance puts one over the limit. Ten times the patterns, with a tighter limit, decide."""
    tests = [test for test in TESTS if test.world == world and nuisance not in test.false_under]
    return [measure_tests([test], world, nuisance, 10 * count)[0] if any(rate.faults()) else rate
            for test, rate in zip(tests, measure_tests(tests, world, nuisance, count))]


def measure_tests(tests, world, nuisance, count):
    blocks = {f"t{k}": test.keys + ("" if re.search("leader|shared", test.keys) else ", simulations: 39")
              for k, test in enumerate(tests)}
    blocks["leader"] = f"test: L, {R}, against: csr, simulations: 39"
    if nuisance == "trend":  # uniform points are then no true null, but independent points with that trend are
        model = f"against: {{name: poisson, types: [A, B, C], trend: {{x: {patterns.SLOPE}}}}}"
        blocks = {name: keys.replace("against: csr", model) for name, keys in blocks.items()}
    blocks |= {name: keys if nuisance == "sparse window" else keys.replace("5000", "250")
               for name, keys in FITS.items() if any(name in test.keys for test in tests)}
    study = (f"seed: 1\nwindow: {{{patterns.WINDOWS.get(nuisance, patterns.SQUARE)}}}\n"
             "regions: {west: {rectangle: [0, 250, 0, 500]}, strip: {rectangle: [0, 110, 0, 500]}}\n"
             "data: {file: points.csv, by: pattern, marks: [size]}\nanalyses:\n"
             + "".join(f"  {name}: {{{keys}}}\n" for name, keys in blocks.items()))
    rates = []
    with study_run(study, points=patterns.table(world, nuisance, count)) as (analyses, warnings, _):
        for k, test in enumerate(tests):
            group = analyses[f"t{k}"]
            rejected = rejections(group)
            warned = group["caution"][0] > 0 if "caution" in group else np.zeros(count, bool)
            if "misfit" in group:
                warned |= group["misfit"][0].max(axis=1) >= np.where((rejected == 1).any(axis=1), 1, 2)
            assert not warned.any() or any(line.startswith(f"t{k}: ") for line in warnings)
            made = int(np.isfinite(rejected).any(axis=1).sum())
            assert made > count / 2, f"{test.row}, {nuisance}: only {made} tests were made"
            rates.append(Rate(test.row, nuisance, made, np.nanmean(rejected),
                              np.nanmean(rejected * ~warned[:, None]), warned.mean()))
    return rates


def show(rates):
    order = [test.row for test in TESTS]
    return markdown("test", sorted(rates, key=lambda rate: order.index(rate.row)), NUISANCES)
