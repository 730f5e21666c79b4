"""An estimator that stipple lacks, for determinantal.yaml: the approximate likelihood of Poinas and Lavancier (2023).

With q = intensity * pi * scale^2, the log likelihood in a large window W is about
log det L(x_i - x_j) - |W| intensity sum(q^(k-1) / k^2),
where L(r) = intensity sum(q^(k-1) exp(-r^2 / (k scale^2)) / k).
Distances wrap round the rectangle, which is their correction for its edges.
"""
from typing import Any

import numpy as np

GOLDEN = (np.sqrt(5) - 1) / 2


def log_likelihood(distances: Any, intensity: float, alpha: float) -> float:
    q = intensity * np.pi * alpha**2
    k = np.arange(1, 2 + min(int(-16 / np.log(q)), 2000))
    weights = q**(k - 1) / k
    knots = np.linspace(0, np.sqrt(distances.max()), 400)**2
    kernel = np.exp(-np.outer((knots / alpha)**2, 1 / k)) @ weights
    sign, log_determinant = np.linalg.slogdet(np.interp(distances, knots, kernel))
    return float(log_determinant - len(distances) * np.sum(weights / k)) if sign > 0 else -np.inf


def scale(pattern: Any) -> dict[str, float]:
    left, right, bottom, top = pattern.window.bounds
    across, up = (np.abs(values[:, None] - values) for values in (pattern.x, pattern.y))
    distances = np.hypot(np.minimum(across, right - left - across), np.minimum(up, top - bottom - up))
    intensity = len(pattern.x) / pattern.window.area
    largest = 1 / np.sqrt(np.pi * intensity)

    def height(share: float) -> float:
        return log_likelihood(distances, intensity, share * largest)

    # A grid finds the right hill, and golden sections climb it.
    best = max(np.linspace(0.05, 0.95, 7), key=height)
    low, high = max(best - 0.15, 0.001), min(best + 0.15, 0.995)
    inner = [high - GOLDEN * (high - low), low + GOLDEN * (high - low)]
    heights = [height(share) for share in inner]
    while high - low > 0.002:
        if heights[0] > heights[1]:
            high = inner[1]
            inner = [high - GOLDEN * (high - low), inner[0]]
            heights = [height(inner[0]), heights[0]]
        else:
            low = inner[0]
            inner = [inner[1], low + GOLDEN * (high - low)]
            heights = [heights[1], height(inner[1])]
    return {"scale": largest * (low + high) / 2}
