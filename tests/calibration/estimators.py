"""Every estimator's truth and coverage. A model that no estimator fits is tried as the null of a test."""
import math
import re
from dataclasses import dataclass

import numpy as np
from helpers import csv_rows
from measures import LEVEL, SCRIPT, Rate, markdown, study_run

WINDOWS = {"none": "rectangle: [0, 1, 0, 1]",
           "hole": "rectangle: [0, 1.2, 0, 1.2], holes: [[[0.3, 0.3], [0.9, 0.3], [0.9, 0.9], [0.3, 0.9]]]",
           "sparse window": "wkt: 'MULTIPOLYGON(((0 0, 1 0, 1 0.6, 0 0.6)), ((0 30, 1 30, 1 30.6, 0 30.6)))'"}
EVERYWHERE = tuple(WINDOWS)


@dataclass
class Study:
    """`structure` is what the fit is told, and `values` what only the simulation is."""
    fit: str
    structure: str
    values: str
    truths: list
    note: str = ""
    fitted: str = ""  # in place of the structure
    simulate: str = ""
    windows: tuple = ("none",)
    draw: str = ""

    def model(self):
        return self.structure.split(",")[0]

    def row(self):
        estimator = self.fit.split(",")[0]
        return f"`{self.model()}`" + (f" by `{estimator}`" if estimator else " as a null") + self.note


STRAUSS = ("strauss, r: 0.05", "beta: 200, gamma: 0.5", [200, 0.5])
TWO_TYPES = ("beta: [110, 90], gamma: [[0.5, 0.7], [0.7, 0.6]]", [110, 90, 0.5, 0.7, 0.6])
CLUSTERS = "kappa: 80, mu: 2, scale: 0.02, trend: {x: 1}"
STEP = "displacement: {name: normal, scale: 0.02}"
BROOD = f"{{size: {{name: poisson, mean: 3}}, {STEP}}}"
NAN = math.nan

STUDIES = [
    Study("mpl", "poisson", "intensity: 100, trend: {x: 1, xx: -1}", [100 * math.exp(0.25), 0, 0, -1],
          ", about another origin and with a term too many", "poisson, trend: [x, y, xx], trend_origin: [0.5, 0]",
          windows=EVERYWHERE),
    Study("mpl", "poisson", "intensity: {A: 150, B: 8}", [150, 8], ", with a rare type"),
    Study("mpl", "poisson", "intensity: 150", [150, 1], ", as a saturation model", "saturation, r: 0.05, c: 2"),
    Study("mpl", "binomial", "trend: {x: 1}", [NAN, 1], fitted="poisson, trend: [x]", simulate="points: 100"),
    Study("mpl", *STRAUSS, windows=EVERYWHERE),
    Study("mcml, tolerance: 0.1", *STRAUSS, windows=EVERYWHERE),
    Study("mcml, tolerance: 0.1, points: fixed", *STRAUSS[:2], [0.5], ", with a fixed count", simulate="points: 120"),
    Study("mpl", "strauss, r: 0.05", "beta: 130, gamma: 0.5, trend: {x: 1}", [130, 1, 0.5], ", with a trend",
          "strauss, r: 0.05, trend: [x]"),
    Study("mpl", "strauss, r: 0.05", "beta: 100, gamma: 0.1", [100, 0.1], ", often with no close pair"),
    Study("mpl", "hard_core, r: 0.04", "beta: 200", [200]),
    Study("mpl", "saturation, r: 0.05, c: 2", "beta: 90, gamma: 1.3", [90, 1.3]),
    Study("mpl", "twin_clusters, r: 0.05, c: 3", "beta: 100, gamma: 1.2", [100, 1.2]),
    Study("mpl", "bipattern, r: 0.05, c: 3", "beta: 200, gamma: 0.85", [200, 0.85]),
    Study("mpl", "full_neighbourhood, r: 0.05, statistic: [0, 1, 1.5]", "beta: 110, gamma: 1.3", [110, 1.3]),
    Study("mpl", "triplets, r: 0.06", "beta: 200, gamma: 0.6", [200, 0.6]),
    Study("mpl", "random_cluster, r: 0.04", "beta: 180, gamma: 1.4", [180, 1.4]),
    Study("mpl", "strauss_disc, radii: {name: uniform, min: 0.015, max: 0.03}", "beta: 200, gamma: 0.5", [200, 0.5]),
    Study("mpl", "multitype_strauss, types: [A, B], r: 0.06", *TWO_TYPES),
    Study("mpl", "hierarchical_strauss, types: [A, B], r: 0.06", *TWO_TYPES),
    Study("mpl", "multitype_saturation, types: [A, B], r: 0.04, c: 2", "beta: [110, 90], gamma: [[1.2, 0.8], [0.8, 1]]",
          [110, 90, 1.2, 0.8, 1]),
    Study("mpl", "area_interaction, r: 0.03", "beta: 120, eta: 2", [120, 2]),
    Study("mpl", "step_potential, r: [0.04, 0.07]", "beta: 300, gamma: [0.5, 0.8]", [300, 0.5, 0.8]),
    *(Study(fit, "pair_potential, reach: 0.06, terms: {a: '1 - d / 0.06'}", "beta: 200, theta: {a: -2}", [200, -2],
            windows=windows) for fit, windows in [("mpl", EVERYWHERE), ("mcml, tolerance: 0.1", ("none",))]),
    Study("mpl", "pair_potential, reach: 0.1, terms: {a: '-(0.03 / d)^4'}", "beta: 200, theta: {a: 1}", [200, 1],
          ", a soft core"),
    Study("mpl", "strauss, r: 0.05", "beta: $b, gamma: $g", [NAN, NAN], ", with drawn parameters",
          draw="b: {name: log_uniform, min: 150, max: 300}, g: {name: uniform, min: 0.4, max: 0.7}"),
    Study(f"{SCRIPT}: intensity, parameters: [intensity]", f"{SCRIPT}: poisson", "with: {intensity: 150}", [150],
          windows=EVERYWHERE),
    Study("", f"{SCRIPT}: poisson", "with: {intensity: 100}", []),
    Study("logistic", *STRAUSS, windows=EVERYWHERE),
    Study("logistic, dummy: 0.5", *STRAUSS, ", with half as many dummy points as points"),
    Study("logistic", "poisson", "intensity: {A: 150, B: 8}, trend: {x: 1}", [150, 8, 1], ", with a rare type and a "
          "trend",
          "poisson, trend: [x]"),
    Study("logistic", "hard_core, r: 0.04", "beta: 200", [200]),
    Study("logistic", "saturation, r: 0.05, c: 2", "beta: 90, gamma: 1.3", [90, 1.3]),
    Study("logistic", "strauss_disc, radii: {name: uniform, min: 0.015, max: 0.03}", "beta: 200, gamma: 0.5",
          [200, 0.5]),
    Study("logistic", "hierarchical_strauss, types: [A, B], r: 0.06", *TWO_TYPES),
    Study("mpl, derive: {a: log(gamma), b: beta * gamma}", *STRAUSS[:2], [200, 0.5, math.log(0.5), 100],
          ", with derived parameters"),
    Study("mpl", "hybrid", "beta: 200, components: [{name: strauss, r: 0.03, gamma: 0.5}, "
          "{name: saturation, r: 0.06, c: 1, gamma: 1.2}]", [200, 0.5, 1.2],
          fitted="hybrid, components: [{name: strauss, r: 0.03}, {name: saturation, r: 0.06, c: 1}]"),
    *(Study(fit, "thomas", CLUSTERS, [80, 2, 0.02, 1, 160], fitted="thomas, trend: [x]", windows=EVERYWHERE)
      for fit in ("minimum_contrast", "composite_likelihood", "palm_likelihood")),
    Study("minimum_contrast", "determinantal", "intensity: 200, scale: 0.03, trend: {x: -1}", [200, -1, 0.03],
          fitted="determinantal, trend: [x]", windows=EVERYWHERE),
    Study("", "determinantal, kernel: matern, smoothness: 2", "intensity: 100, scale: 0.015", []),
    Study("minimum_contrast", "matern_cluster", CLUSTERS, [80, 2, 0.02, 1, 160], fitted="matern_cluster, trend: [x]"),
    Study("minimum_contrast", "neyman_scott", f"kappa: 80, {BROOD[1:-1]}, trend: {{x: 1}}", [80, 3, 0.02, 1, 240],
          ", as a Thomas model", "thomas, trend: [x]"),
    Study("minimum_contrast", "lgcp", "intensity: 200, variance: 1, scale: 0.02, trend: {x: 1}", [200, 1, 1, 0.02],
          fitted="lgcp, trend: [x]"),
    Study("", "multitype_cluster", f"kappa: 20, offspring: {{A: {BROOD}, B: {BROOD}}}", []),
    Study("", "gauss_poisson", f"kappa: 80, p: 0.5, {STEP}", []),
    Study("", "linked_poisson", f"kappa: 60, {STEP}", []),
    Study("", "linked_cox", "nu: 1, intensity: {name: uniform, min: 40, max: 80}", []),
    Study("", "balanced_cox", "nu: 120, intensity: {name: uniform, min: 40, max: 80}", []),
    Study("", "superposition", "components: {A: {model: binomial, points: 50}, B: {model: binomial, points: 50}}", []),
    Study("", "random_labelling", "of: {model: binomial, points: 100}, probabilities: {A: 0.5, B: 0.5}", []),
]


def covered():
    return ({"models: " + study.model() for study in STUDIES}
            | {"estimators: " + study.fit.split(",")[0] for study in STUDIES if study.fit})


def jobs(quick):
    return [(measure, k, window, 20 if quick else 400) for k, study in enumerate(STUDIES)
            for window in (study.windows[:1] if quick else study.windows)]


def measure(number, window, count):
    study = STUDIES[number]
    model = f"{{name: {study.structure}, {study.values}}}"
    fitted = "" if study.fit.startswith(SCRIPT) else f"model: {{name: {study.fitted or study.structure}}}"
    analysis = (f"fit: {study.fit}, {fitted}" if study.fit else
                f"test: L, r: {{max: 0.1, count: 11}}, simulations: 39, against: {model}")
    text = (f"seed: 1\nreplicates: {count}\nwindow: {{{WINDOWS[window]}}}\n"
            f"simulate: {{model: {model}, {study.simulate}}}\nanalyses: {{a: {{{analysis}}}}}"
            + f"\ndraw: {{{study.draw}}}" * bool(study.draw))
    with study_run(text) as (analyses, warnings, folder):
        if not study.fit:
            rejected = np.mean(analyses["a/p_value"][0] <= LEVEL)
            return [Rate(study.row(), window, count, rejected, rejected)]
        np.testing.assert_allclose(analyses["a/truth"][0], study.truths, rtol=1e-9, atol=1e-12, err_msg=study.row())
        missed = [1 - float(row["coverage"]) for row in csv_rows("table", folder, "--format", "csv")
                  if row["coverage"] not in ("", "NA")]
        at_boundary = np.mean(analyses["a/status"][0] == 1)
        assert at_boundary == 0 or any(re.search("boundary|edge of the search|no points", line) for line in warnings)
    return [Rate(study.row(), window, count, max(missed), max(max(missed) - at_boundary, 0))]


def show(rates):
    return markdown("model and estimator", rates, list(WINDOWS))
