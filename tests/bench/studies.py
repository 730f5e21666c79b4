"""The parts of studies that several benchmarks use."""
from harness import DATA

TORUS = "window: {rectangle: [0, 1, 0, 1], torus: true}\n"
SQUARE = "window: {rectangle: [0, 1, 0, 1]}\n"
BEI = f"window: {{rectangle: [0, 1000, 0, 500]}}\ndata: {{file: '{DATA}/bei.csv'}}\n"
STRAUSS = "{name: strauss, beta: 100, gamma: 0.2, r: 0.05}"
STRAUSS_ON_A_TREND = STRAUSS.replace("}", ", trend: {x: 1, y: -1}}")
SATURATION = "{name: saturation, log_gamma: 0.4, r: 0.08, c: 5}"
THOMAS = "analyses: {a: {fit: minimum_contrast, model: {name: thomas, trend: [elev, grad]}, r: {max: 100}}}\n"


def steps(model: str, points: object, count: int, replicates: int, window: str = TORUS) -> str:
    fixed = f"points: {points}, " if points else ""
    return (f"{window}replicates: {replicates}\nstore: {{patterns: false}}\n"
            f"simulate: {{model: {model}, {fixed}sampler: {{steps: {count}}}}}\n")


def binomial(points: int, replicates: int, analysis: str, window: str = SQUARE) -> str:
    return (window + f"replicates: {replicates}\nsimulate: {{model: binomial, points: {points}}}\n"
            f"store: {{patterns: false}}\nanalyses: {{a: {analysis}}}\n")


def rasters(elev: object = DATA / "bei_elev.asc", grad: object = DATA / "bei_grad.asc") -> str:
    return f"covariates: {{elev: {{file: '{elev}'}}, grad: {{file: '{grad}'}}}}\n"
