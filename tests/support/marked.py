"""Small data sets for the tests of marks, quick tests and interactions, and spatstat's values for them."""

import numpy as np
import pandas as pd
from helpers import DATA, FIXTURES

LONGLEAF = f"window: {{rectangle: [0, 200, 0, 200]}}\ndata: {{file: '{DATA}/longleaf.csv', marks: [dbh]}}\n"
SWEDISH = f"window: {{rectangle: [0, 96, 0, 100]}}\ndata: {{file: '{DATA}/swedishpines.csv'}}\n"
RAGGED = "window: {polygon: [[0, 0], [1, 0], [0.6, 0.5], [1, 1], [0, 0.9]]}\n"


def spatstat(name):
    table = pd.read_csv(FIXTURES.joinpath("mark_values.csv"))
    return table["value"][table["name"] == name].to_numpy()


def analyses(**blocks):
    return "analyses:\n" + "".join(f"  {name}: {{{keys}}}\n" for name, keys in blocks.items())


def write_cells(count=150, seed=1):
    """Three types in the ragged window, whose `size` differs by type, in two images."""
    random = np.random.default_rng(seed)
    kinds = random.choice(["A", "B", "C"], count, p=[0.5, 0.3, 0.2])
    cells = pd.DataFrame({"x": 0.55 * random.random(count), "y": 0.9 * random.random(count), "type": kinds,
                          "size": random.gamma(3, 1, count) * np.where(kinds == "B", 10, 1),
                          "score": random.normal(size=count), "image": random.choice(["one", "two"], count)})
    cells.to_csv("cells.csv", index=False, float_format="%.17g")
    return cells


def distances(cells):
    """With infinity between a point and itself."""
    places = cells[["x", "y"]].to_numpy()
    return np.linalg.norm(places[:, None] - places[None], axis=2) + np.diag(np.full(len(cells), np.inf))
