"""A statistic that stipple lacks, for power.yaml."""
from typing import Any

import numpy as np


def overlap(pattern: Any, radius: float) -> float:
    """The area that discs about the points have in common, summed over their pairs. Inhibition lowers it."""
    order = np.argsort(pattern.x)
    x, y = pattern.x[order], pattern.y[order]
    # Each point is paired with those that follow it within a diameter along x.
    counts = np.searchsorted(x, x + 2 * radius) - np.arange(1, len(x) + 1)
    first = np.repeat(np.arange(len(x)), counts)
    second = first + 1 + np.arange(len(first)) - np.repeat(np.cumsum(counts) - counts, counts)
    share = np.hypot(x[first] - x[second], y[first] - y[second]) / (2 * radius)
    share = share[share < 1]
    return float(2 * radius**2 * np.sum(np.arccos(share) - share * np.sqrt(1 - share**2)))
