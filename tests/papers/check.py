#!/usr/bin/python3
"""Compare the full results of jobs/papers.sh with expected values, in standard errors.

The tables beside this file come from plain, slow programs written apart from stipple; docs/papers.md describes them.
Closed forms are worked out here, apart from the program's own `theory`.

Exit status: 0 if all agree; 1 if one is off; 2 if results are missing, unfinished or too small.
"""

import argparse
import csv
import math
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# With about 900 comparisons, correct results exceed this in fewer than one run in a hundred.
LIMIT = 4.5


class Unusable(Exception):
    """Results that cannot be checked."""


@dataclass(frozen=True)
class Comparison:
    """A result and its expected value. `error` is the standard error of their difference."""

    label: str
    value: float
    expected: float
    error: float
    rounding: float = 1e-9

    @property
    def z(self) -> float:
        gap = self.value - self.expected
        if math.isnan(gap) or math.isnan(self.error):
            return math.inf
        excess = max(abs(gap) - self.rounding, 0)
        return 0 if excess == 0 else math.copysign(excess / self.error if self.error > 0 else math.inf, gap)

    @property
    def holds(self) -> bool:
        return abs(self.z) <= LIMIT

    def __str__(self) -> str:
        return f"{self.label}: {self.value:.5g}, expected {self.expected:.5g} ± {self.error:.2g}, z = {self.z:.1f}"


@dataclass(frozen=True)
class Claim:
    """A conclusion, which has no standard error."""

    label: str
    holds: bool

    def __str__(self) -> str:
        return self.label


Findings = Iterator[Comparison | Claim]


class Study:
    """One finished results.h5."""

    def __init__(self, root: Path, name: str, replicates: int = 1) -> None:
        self.name = name
        path = root / name / "results.h5"
        if not path.is_file():
            raise Unusable(f"there is no {path}")
        self.file: Any = h5py.File(path, "r")
        if not self.file.attrs["complete"]:
            raise Unusable(f"{path} is not complete")
        if len(self.file["replicate"]) < replicates:
            raise Unusable(f"{path} has fewer than {replicates} replicates")

    def read(self, path: str, *index: int) -> Array:
        if path not in self.file:
            raise Unusable(f"{self.name} has no {path}")
        return np.asarray(self.file[path][index], dtype=np.float64)

    def texts(self, path: str) -> list[str]:
        return list(self.file[path].asstr()[:])

    def scenario(self, **values: float | str) -> int:
        matches = np.ones(len(self.file["scenario"]), dtype=bool)
        for variable, value in values.items():
            path = f"scenarios/{variable}"
            matches &= np.array(self.texts(path) if isinstance(value, str) else self.read(path)) == value
        if not matches.any():
            raise Unusable(f"{self.name} has no scenario {values}")
        return int(matches.argmax())

    def column(self, analysis: str, r: float) -> int:
        matches = np.isclose(self.read(f"analyses/{analysis}/r"), r)
        if not matches.any():
            raise Unusable(f"{analysis} of {self.name} has no r = {r}")
        return int(matches.argmax())


def table(name: str) -> list[dict[str, str]]:
    with open(Path(__file__).with_name(name), newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def against_figure(label: str, value: float, figure: str, error: float) -> Comparison:
    """Compare with a printed figure, allowing for its rounding."""
    return Comparison(label, value, float(figure), error, 0.5 * 10.0 ** -len(figure.partition(".")[2]))


def against_mean(label: str, values: Array, figure: str, size: str, sd: str | None) -> Comparison:
    """Compare two means of independent values. Where the reference has no sd, ours stands in for it."""
    own = float(values.var(ddof=1))
    error = math.sqrt(own / len(values) + (float(sd) ** 2 if sd else own) / int(size))
    return against_figure(label, float(values.mean()), figure, error)


def jackknife(terms: Array, formula: Callable[[Array], Array], blocks: int = 100) -> tuple[Array, Array]:
    """A function of the means of [replicate, term], and its standard error. Blocks allow for a chain's correlation."""
    parts = np.array_split(terms, blocks)
    total = terms.sum(axis=0)
    without = np.array([formula((total - part.sum(axis=0)) / (len(terms) - len(part))) for part in parts])
    return formula(total / len(terms)), np.sqrt((blocks - 1) * without.var(axis=0))


def quotient(terms: Array) -> Array:
    """An analysis stores each ratio in `terms` as its numerators, then their denominator."""
    return np.asarray(terms[:-1] / terms[-1])


def check_cluster_models(root: Path) -> Findings:
    for row in table("cluster_models.csv"):
        name = row["model"].replace("_", "-") if row["steps"] == "20000" else "long-chains"
        study = Study(root, "grabarnik-sarkka/" + name, int(row["patterns"]))
        scenario = study.scenario(log_gamma=float(row["log_gamma"]))
        shares = study.read("analyses/neighbours/value", scenario)
        l_star = study.read("analyses/L/value", scenario)
        measured = {
            # The random cluster model's statistic is minus the number of components that the table lists.
            "statistic": np.abs(study.read("patterns/statistic", scenario)[:, 1]),
            "neighbours_0.08": shares @ study.read("analyses/neighbours/r"),
            "isolated_0.08": shares[:, 0],
            "acceptance": study.read("patterns/acceptance", scenario),
            **{f"Lstar_{r}": l_star[:, study.column("L", r)] for r in (0.04, 0.08, 0.16)},
        }
        for key, values in measured.items():
            label = f"{row['model']}, ln gamma = {row['log_gamma']}, {row['steps']} steps, {key}"
            yield against_mean(label, values, row[key], row["patterns"], row.get(key + "_sd"))


def check_estimates(root: Path, name: str) -> Findings:
    study = Study(root, name)
    for row in table("estimates.csv"):
        if row["study"] != name:
            continue
        group = "analyses/" + row["analysis"]
        index = study.texts(group + "/parameter").index(row["parameter"])
        estimate = study.read(group + "/estimate", 0, 0)[index] if study.read(group + "/status", 0, 0) == 0 else np.nan
        # The reference's own Monte Carlo error is not recorded, and is taken to equal ours.
        monte_carlo = math.sqrt(2) * np.nan_to_num(study.read(group + "/mc_error", 0, 0)[index])
        yield against_figure(f"{row['analysis']}, {row['parameter']}", estimate, row["estimate"],
                             math.hypot(monte_carlo, float(row["quadrature_error"])))


def check_pines(root: Path) -> Findings:
    yield from check_estimates(root, "grabarnik-sarkka/pines")
    study = Study(root, "grabarnik-sarkka/pines")
    capped = np.minimum(study.read("analyses/neighbours/r"), 8)
    statistic = 126 * float(study.read("analyses/neighbours/value", 0, 0) @ capped)
    yield Comparison("u at r = 0.65, c = 8", statistic, 362, 0)


def check_ants(root: Path) -> Findings:
    yield from check_estimates(root, "hogmander-sarkka/ants")


def check_hierarchical_tables(root: Path) -> Findings:
    for row in table("hierarchical_tables.csv"):
        study = Study(root, "hogmander-sarkka/" + {"0.1": "table1", "0.05": "table2"}[row["r"]], 200)
        scenario = study.scenario(within=float(row["true_A"]), between=float(row["true_AB"]))
        group = "analyses/" + row["estimator"]
        label = f"R = {row['r']}, truth ({row['true_A']}, {row['true_B']}, {row['true_AB']}), {row['estimator']}"
        usable = study.read(group + "/status", scenario) <= 1  # converged, or on the boundary gamma = 0
        yield Claim(f"{label}: {usable.sum()} of {len(usable)} fits have an estimate", bool(usable.mean() >= 0.99))
        estimates = study.read(group + "/estimate", scenario)[usable]
        for key, parameter in {"A": "gamma[A,A]", "B": "gamma[B,B]", "AB": "gamma[A,B]"}.items():
            values = estimates[:, study.texts(group + "/parameter").index(parameter)]
            yield against_mean(f"{label}, {key}", values, row[key], row["replicates"], row[key + "_sd"])


def radii_label(law: str, mean: float) -> str:
    """A law of radii as /scenarios/radii spells it."""
    if law == "constant":
        return f"{{mean: {mean:g}, name: constant}}"
    if law == "gamma":
        return f"{{mean: {mean:g}, name: gamma, shape: 12}}"
    half = mean / {"uniform_narrow": 3, "uniform_wide": 2}[law]
    return f"{{max: {round(mean + half, 6):g}, min: {round(mean - half, 6):g}, name: uniform}}"


def disc_scenarios(study: Study) -> Iterator[tuple[dict[str, str], int]]:
    for row in table("strauss_discs.csv"):
        yield row, study.scenario(radii=radii_label(row["radii"], float(row["mean_radius"])), gamma=float(row["gamma"]))


def torus_k(study: Study, analysis: str, scenario: int) -> tuple[Array, Array]:
    """K on the unit torus: the mean number of close pairs over the squared mean count, where `pooled` has n(n - 1)."""
    pairs = study.read(f"analyses/{analysis}/terms", scenario)[:, :-1]
    terms = np.column_stack([pairs, study.read("patterns/count", scenario)])
    return jackknife(terms, lambda means: np.asarray(means[:-1] / means[-1] ** 2))


def check_strauss_discs(root: Path) -> Findings:
    study = Study(root, "borghi-yandell/approximations", 2000)
    radius = study.read("patterns/radius")
    for row, scenario in disc_scenarios(study):
        counts = study.read("patterns/count", scenario)
        starts = study.read("patterns/offset", scenario)
        sums = [radius[int(start):int(start + count)].sum() for start, count in zip(starts, counts)]
        means, errors = jackknife(np.column_stack([counts, sums]), lambda m: np.array([m[0], m[1] / m[0]]))
        measured = {"points": (means[0], errors[0]), "observed_radius": (means[1], errors[1])}
        k, k_error = torus_k(study, "first_order", scenario)
        for key in row:
            if key.startswith("K_"):
                column = study.column("first_order", float(key[2:]))
                measured[key] = (k[column], k_error[column])
        both = math.sqrt(1 + len(counts) / 40000)  # the reference is the same chain, with 40000 patterns
        for key, (value, error) in measured.items():
            label = f"{row['radii']} {row['mean_radius']}, gamma = {row['gamma']}, {key}"
            yield against_figure(label, value, row[key], both * error)


def approximation_errors(root: Path) -> Iterator[str]:
    study = Study(root, "borghi-yandell/approximations", 2000)
    names = ("printed", "first_order", "printed_second_order", "second_order")
    yield "Largest error of each approximation of K up to 0.24, and the largest standard error of the simulated K"
    yield f"{'radii':15} mean gamma" + "".join(f"{name:>22}" for name in (*names, "standard error"))
    for row, scenario in disc_scenarios(study):
        k, error = torus_k(study, "first_order", scenario)
        gaps = [np.abs(study.read(f"analyses/{name}/theory", scenario) - k).max() for name in names]
        yield (f"{row['radii']:15} {row['mean_radius']} {row['gamma']:>5}"
               + "".join(f"{gap:22.4f}" for gap in (*gaps, error.max())))


def band_widths(root: Path) -> Iterator[str]:
    yield "Table 1: the greatest width of the 95% band; then mean (sd) of that from the 2nd to the 99th of 100 patterns"
    for beta in (25, 100):
        study = Study(root, f"borghi-yandell/table1-beta{beta}", 1000)
        for scenario, (radius, gamma) in enumerate(zip(study.read("scenarios/radius"), study.read("scenarios/gamma"))):
            whole = np.max(study.read("analyses/K/upper", scenario) - study.read("analyses/K/lower", scenario))
            runs = np.sort(study.read("analyses/K/value", scenario)[:1000].reshape(10, 100, -1), axis=1)
            widths = (runs[:, -2] - runs[:, 1]).max(axis=1)
            yield (f"beta = {beta}, r = {radius:g}, gamma = {gamma:.1f}: "
                   f"{whole:.3f}; {widths.mean():.3f} ({widths.std(ddof=1):.3f})")


def with_mixtures(j: dict[str, float], share: float) -> dict[str, float]:
    """Add J of all points by equation (8) and I by Definition 2. `share` is that of type 1."""
    whole = share * j["J1_any"] + (1 - share) * j["J2_any"]
    return {**j, "J": whole, "I": share * j["J11"] + (1 - share) * j["J22"] - whole}


def lemma_10(p: float, within: float) -> dict[str, float]:
    first, second = 1 - p * within, 1 - within
    return with_mixtures({"J11": 1, "J22": 1, "J12": first, "J1_any": first, "J21": second, "J2_any": second},
                         1 / (1 + p))


def mixed_cox(first: Array, second: Array, weight: Array, t: float) -> dict[str, float]:
    """Lemmas 11 and 12 by quadrature over A: J[i, j] = E[rate i | no point of type j within t] / E[rate i]."""
    j = {}
    for i, own in (("1", first), ("2", second)):
        for k, other in (("1", first), ("2", second), ("_any", first + second)):
            empty = weight * np.exp(-other * math.pi * t * t)
            j[f"J{i}{k}"] = float(np.average(own, weights=empty) / np.average(own, weights=weight))
    return with_mixtures(j, float(first @ weight / ((first + second) @ weight)))


def lemma_9(t: float) -> dict[str, float]:
    """With Poisson broods, J[i, j] is the chance that a point's parent has no further offspring of type j near it."""
    parent, step = midpoints(0, 7)[:, None], midpoints(0, t / 0.03)  # distances, in units of the scale
    near = (step * np.exp(-(step**2 + parent**2) / 2) * np.i0(step * parent)).mean(axis=1) * t / 0.03
    rayleigh = (parent * np.exp(-parent**2 / 2)).ravel()
    return with_mixtures({f"J{i}{k}": float(np.average(np.exp(-mean * near), weights=rayleigh))
                          for i in "12" for k, mean in (("1", 2), ("2", 1.5), ("_any", 3.5))}, 2 / 3.5)


def midpoints(low: float, high: float) -> Array:
    return low + (high - low) * (np.arange(600, dtype=np.float64) + 0.5) / 600


def closed_forms(t: float) -> dict[str, dict[str, float]]:
    """Van Lieshout and Baddeley's section 4, at the parameters of the study files."""
    linked, balanced = midpoints(0, 250), midpoints(10, 90)
    return {
        "cluster": lemma_9(t),
        "gauss-poisson": lemma_10(0.6, 1 - math.exp(-((t / 0.03) ** 2) / 2)),
        "linked-poisson": lemma_10(1, (t / 0.1) ** 2),
        "linked-cox": mixed_cox(2 * linked, linked, linked**3 * np.exp(-linked / 7.5), t),
        "balanced-cox": mixed_cox(100 - balanced, balanced, np.ones_like(balanced), t),
    }


def pooled_j(terms: Array) -> Array:
    """J from its terms: those of 1 - G, then those of 1 - F."""
    g, f = np.split(terms, 2)
    return quotient(g) / quotient(f)


def pooled_i(terms: Array) -> Array:
    """I from its terms: those of J, then for each of two types those of its share and of its own J."""
    size = (len(terms) - 4) // 3
    first, second = (quotient(part[:2]) * pooled_j(part[2:]) for part in np.split(terms[size:], 2))
    return np.asarray(first + second - pooled_j(terms[:size]))


def check_closed_forms(root: Path) -> Findings:
    for t in (0.02, 0.04, 0.06, 0.08):
        for name, forms in closed_forms(t).items():
            study = Study(root, "vanlieshout-baddeley/" + name, 4000)
            for analysis, expected in forms.items():
                group, column = "analyses/" + analysis, study.column(analysis, t)
                _, error = jackknife(study.read(group + "/terms", 0), pooled_i if analysis == "I" else pooled_j)
                label = f"{name}, {analysis}({t})"
                yield Comparison(label, study.read(group + "/pooled", 0)[column], expected, error[column])
                theory = study.read(group + "/theory", 0)[column]
                yield Claim(f"{label}: `theory` is {theory:.4f}, and should be {expected:.4f}",
                            bool(abs(theory - expected) < 1e-4))
    yield from check_lemma_13(root)


def check_lemma_13(root: Path) -> Findings:
    """Beyond the range, J from type i to any type, times the intensity of i, is beta[i]."""
    study = Study(root, "vanlieshout-baddeley/pairwise", 4000)
    types = study.read("patterns/type")
    spans = list(zip(study.read("patterns/offset", 0), study.read("patterns/count", 0)))
    for analysis, chosen, beta in (("J1_any", [0], 60), ("J2_any", [1], 40), ("J", [0, 1], 100)):
        counts = [np.isin(types[int(start):int(start + count)], chosen).sum() for start, count in spans]
        terms = np.column_stack([study.read(f"analyses/{analysis}/terms", 0), counts])
        _, error = jackknife(terms, lambda m: np.asarray(pooled_j(m[:-1]) * m[-1]))
        value = study.read(f"analyses/{analysis}/pooled", 0) * np.mean(counts)
        for t in (0.05, 0.065, 0.08):
            column = study.column(analysis, t)
            yield Comparison(f"pairwise, intensity times {analysis}({t})", value[column], beta, error[column])


def check_conclusions(root: Path) -> Findings:
    for row in table("conclusions.csv"):
        p = float(Study(root, row["study"]).read(f"analyses/{row['analysis']}/p_value", 0, 0))
        yield Claim(f"{row['study']}, {row['analysis']}: p = {p:.3f}, expected {row['conclusion']}",
                    float(row["lowest_p"]) <= p <= float(row["highest_p"]))


def check_overview(root: Path) -> Findings:
    poisson = Study(root, "guttorp-overview/poisson", 400)
    clusters = Study(root, "guttorp-overview/neyman-scott", 1000)
    for r in (0.02, 0.05, 0.1, 0.2):
        k, error = jackknife(poisson.read("analyses/K/terms", 0), quotient)
        column = poisson.column("K", r)
        yield Comparison(f"Poisson, K({r})", k[column], math.pi * r * r, error[column])
        for size, ratio in (("constant", 0.75), ("poisson", 1), ("geometric", 2)):  # E[S(S - 1)] / E[S]^2
            k, error = torus_k(clusters, "K", clusters.scenario(size=size))
            column = clusters.column("K", r)
            expected = math.pi * r * r + ratio * (1 - math.exp(-((r / 0.02) ** 2) / 4)) / 50
            yield Comparison(f"Neyman-Scott, {size} sizes, K({r})", k[column], expected, error[column])
    p = poisson.read("analyses/csr_test/p_value", 0)
    yield Comparison("Poisson, rejection rate", float(np.mean(p <= 0.05)), 0.05, math.sqrt(0.05 * 0.95 / len(p)))
    counts = Study(root, "guttorp-overview/poisson-trend", 400).read("patterns/count", 0)
    mean = 50 * math.expm1(1.5) / 1.5
    yield Comparison("Poisson with a trend, count", float(counts.mean()), mean, math.sqrt(mean / len(counts)))


CHECKS: dict[str, dict[str, Callable[[Path], Findings]]] = {
    "grabarnik-sarkka": {"cluster models": check_cluster_models, "pines": check_pines},
    "hogmander-sarkka": {"Tables 1 and 2": check_hierarchical_tables, "ants": check_ants},
    "borghi-yandell": {"Strauss discs": check_strauss_discs},
    "vanlieshout-baddeley": {"closed forms": check_closed_forms, "beta cells and hamster": check_conclusions},
    "guttorp-overview": {"closed forms": check_overview},
}


def report(title: str, findings: list[Comparison | Claim], verbose: bool) -> bool:
    off = [finding for finding in findings if not finding.holds]
    scores = [abs(finding.z) for finding in findings if isinstance(finding, Comparison)]
    parts = [f"{len(scores)} comparisons, largest |z| {max(scores):.2f}"] if scores else []
    if len(findings) > len(scores):
        parts.append(f"{len(findings) - len(scores)} claims")
    print(f"{'OFF' if off else 'ok':3}  {title}: {'; '.join(parts)}")
    for finding in findings if verbose else off:
        print(f"  {'' if finding.holds else 'OFF':3}  {finding}")
    return not off


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("results", type=Path, nargs="?", default=Path("results/papers"),
                        help="the folder that jobs/papers.sh wrote; results/papers by default")
    parser.add_argument("--paper", action="append", choices=list(CHECKS), help="only this paper; may be repeated")
    parser.add_argument("-v", "--verbose", action="store_true",
                        help="print every comparison, and the two tables derived for Borghi and Yandell")
    arguments = parser.parse_args()
    agree = True
    try:
        for paper in arguments.paper or CHECKS:
            for title, check in CHECKS[paper].items():
                agree &= report(f"{paper}, {title}", list(check(arguments.results)), arguments.verbose)
            if paper == "borghi-yandell" and arguments.verbose:
                print("", *approximation_errors(arguments.results), "", *band_widths(arguments.results), "", sep="\n")
    except Unusable as error:
        print(f"check.py: {error}. Run jobs/papers.sh at full size first.", file=sys.stderr)
        return 2
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main())
