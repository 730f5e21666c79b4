"""The functions of the calibration suite's rows for scripts."""
import math

import numpy as np


def close_unlike_pairs(pattern, r):
    """It reads the places, the types and the marks, so a null that spoils any of them shows."""
    distances = np.hypot(pattern.x[:, None] - pattern.x, pattern.y[:, None] - pattern.y)
    weights = (pattern.type[:, None] != pattern.type) * pattern.marks["size"]
    return np.cumsum(np.histogram(distances, np.r_[0, r], weights=weights)[0])


def intensity(pattern):
    area = pattern.window.area
    return {"estimate": len(pattern) / area, "std_error": math.sqrt(len(pattern)) / area}


def poisson(window, rng, intensity):
    x0, x1, y0, y1 = window.bounds
    points = rng.uniform((x0, y0), (x1, y1), (rng.poisson(intensity * (x1 - x0) * (y1 - y0)), 2))
    return points[window.contains(*points.T)]
