"""Estimates a Strauss process from the rates of points with no neighbour and with one; see docs/own-estimator.md."""
from typing import Any

import numpy as np


def by_counts(pattern: Any, r: float) -> dict[str, float]:
    x0, x1, y0, y1 = pattern.window.bounds
    steps = (np.arange(60) + 0.5) / 60
    nodes = [axis.ravel() for axis in np.meshgrid(x0 + steps * (x1 - x0), y0 + steps * (y1 - y0))]

    def with_neighbours(x: Any, y: Any, k: int) -> Any:
        count = (np.hypot(x[:, None] - pattern.x, y[:, None] - pattern.y) <= r).sum(axis=1)
        return (count == k) & (np.min([x - x0, x1 - x, y - y0, y1 - y], axis=0) > r)

    rates = [with_neighbours(pattern.x, pattern.y, k + 1).sum() / with_neighbours(nodes[0], nodes[1], k).mean()
             for k in (0, 1)]
    return {"beta": rates[0] / pattern.window.area, "gamma": rates[1] / rates[0]}
