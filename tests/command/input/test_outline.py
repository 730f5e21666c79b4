"""`window: {around: outline}`, against GEOS's buffers and a plain search for empty circles."""
import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import csv_rows, run_study, signed_area, stipple, write


def outline(points, radius, more=""):
    pd.DataFrame(points, columns=["x", "y"]).to_csv("points.csv", index=False)
    results = run_study(f"window: {{around: outline, radius: {radius}}}\ndata: {{file: points.csv}}\n{more}")
    vertices = np.c_[results["windows/x"][()], results["windows/y"][()]]
    rings = [vertices[results["windows/ring"][()] == k] for k in np.unique(results["windows/ring"])]
    return results, rings


def area_of(rings):
    return sum(map(signed_area, rings))


def touching(points, radius):
    """A point touches the outline if an empty disc passes through it and another point, or it has none in reach."""
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    found = ((distances > 0) & (distances <= 2 * radius)).sum(axis=1) == 0
    for i, j in itertools.permutations(range(len(points)), 2):
        if 0 < distances[i, j] <= 2 * radius:
            along = (points[j] - points[i]) / distances[i, j]
            centre = (points[i] + points[j]) / 2 + np.sqrt(radius**2 - distances[i, j]**2 / 4) * along[::-1] * [1, -1]
            found[[i, j]] |= np.linalg.norm(points - centre, axis=1).min() >= radius * (1 - 1e-9)
    return found


def tissue(seed, count=500):
    points = np.random.default_rng(seed).uniform(0, 100, (count, 2))
    x, y = points.T
    return points[(np.hypot(x - 40, y - 40) > 15) & ((x < 70) | (x > 88) | (y < 30))]


@pytest.mark.parametrize("seed, radius, pixel, origin", [(1, 8, 0, 0), (2, 4, 0, 0), (3, 5, 1, 0), (4, 7.3, 0.25, 5e6),
                                                         (5, 300, 0, 0), (6, 5, 5, -100)])
def test_the_outline_is_the_closing_and_the_points_that_touch_it_are_left_out(seed, radius, pixel, origin):
    shapes = pytest.importorskip("shapely.geometry")
    points = np.round(tissue(seed) / pixel) * pixel if pixel else tissue(seed)
    results, rings = outline(points + origin, radius)
    lost = touching(points, radius)
    assert results["patterns/dropped_outline"][0, 0] == lost.sum() and results["patterns/count"][0, 0] == (~lost).sum()
    np.testing.assert_array_equal(results["patterns/x"], points[~lost, 0] + origin)
    radius *= 1 - 1e-4  # GEOS's circles are polygons, and a disc that only just fits makes a hole
    union = pytest.importorskip("shapely.ops").unary_union([shapes.Point(own).buffer(radius, 128) for own in points])
    assert area_of(rings) == pytest.approx(union.buffer(-radius, 128).area, rel=0.012 if radius < 5 else 0.005)


def test_a_dense_pattern_has_the_outline_that_its_points_near_the_edges_give():
    """Only those are triangulated, which must leave no hole among the others."""
    points = tissue(7, 200_000)
    results, rings = outline(points, 2)
    assert len(rings) == 2 and area_of(rings) == pytest.approx(1e4 - np.pi * 15**2 - 18 * 70, rel=0.01)
    assert results["patterns/dropped_outline"][0, 0] < 2000


def test_the_order_of_the_rows_changes_no_bit_of_the_window():
    first = outline(tissue(8), 8)
    first[0].close()
    Path("out/results.h5").unlink()
    assert all(map(np.array_equal, first[1], outline(tissue(8)[::-1], 8)[1]))


def test_poisson_points_inside_their_outline_have_a_ratio_of_one():
    cells = pd.concat(pd.DataFrame(tissue(seed, 900), columns=["x", "y"]).assign(image=seed) for seed in range(200))
    cells.to_csv("cells.csv", index=False)
    ratio = run_study("window: {around: outline, radius: 7}\ndata: {file: cells.csv, by: image}\n"
                      "analyses: {K: {summary: K_ratio, r: [3, 6, 10]}}")["analyses/K"]
    assert (abs(ratio["mean"][0] - 1) < 3.5 * ratio["sd"][0] / 200**0.5).all() and (ratio["reference"][0] == 1).all()


def test_an_image_with_no_area_is_counted_and_stops_no_other():
    cells = pd.DataFrame(np.vstack([tissue(9), [[1, 1], [50, 50]], [[3, 3]]]), columns=["x", "y"])
    cells.assign(image=["full"] * (len(cells) - 3) + ["two", "two", "one"]).to_csv("cells.csv", index=False)
    said = stipple("run", write("study.yaml", "window: {around: outline, radius: 12}\nstore: {patterns: false}\n"
                                "data: {file: cells.csv, by: image}\nanalyses: {K: {summary: K_ratio, r: [5]}}"),
                   "-o", "out").stderr
    assert "over a fifth of the points of 2 patterns: 2 of the 2 of two" in said
    assert [row["value"] == "NA" for row in csv_rows("export", "out")] == [False, True, True]
    stipple("report", "out")
    assert Path("out/figures/pattern-0-0.svg").read_text().count(" ") > 500  # the outline, though no point is stored


@pytest.mark.parametrize("window, message", [
    ("outline", "needs a `radius`"), ("{around: outline, radius: 0.01}", "every point touches the outline"),
    ("{around: convex_hull, radius: 3}", "only an `outline` has a `radius`"),
    ("{around: outline, radius: -1}", "above 0"), ("{around: outline, radius: 9, torus: true}", "only a rectangle")])
def test_an_outline_that_cannot_be_made_is_refused(window, message):
    pd.DataFrame(tissue(1), columns=["x", "y"]).to_csv("points.csv", index=False)
    study = write("study.yaml", f"window: {window}\ndata: {{file: points.csv}}")
    assert message in stipple("check", study, status=2).stderr
