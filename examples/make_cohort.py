#!/usr/bin/python3
"""Writes cells.csv and images.csv for a simulated cohort, in which the truth is known. It needs only Python.

Each image is 500 µm square. Tumour cells fill nests, stromal cells avoid them, B and Th cells share follicles, and
macrophages lie anywhere. A share of the Tc cells enters the nests. That share differs between patients, and is higher
in those who respond to treatment. Nothing else depends on the response.
"""
import argparse
import csv
import math
import random
from collections.abc import Callable, Iterator

SIDE = 500
Place = tuple[float, float]


def draw_image(rng: random.Random, entering: float, nest_radius: float) -> Iterator[tuple[float, float, str]]:
    def anywhere() -> Place:
        return rng.uniform(0, SIDE), rng.uniform(0, SIDE)

    def about(centres: list[Place], radius: float) -> Place:
        (x, y), angle, distance = rng.choice(centres), rng.uniform(0, 2 * math.pi), radius * math.sqrt(rng.random())
        return x + distance * math.cos(angle), y + distance * math.sin(angle)

    def between_nests() -> Place:
        while True:
            place = anywhere()
            if all(math.dist(place, nest) > nest_radius for nest in nests):
                return place

    nests = [anywhere() for _ in range(4)]
    follicles = [between_nests() for _ in range(rng.choice([0, 1, 2, 2, 3]))]
    recipes: dict[str, tuple[int, Callable[[], Place]]] = {
        "tumour": (300, lambda: about(nests, nest_radius)),
        "stroma": (200, between_nests),
        "macrophage": (60, anywhere),
        "Tc": (80, lambda: about(nests, nest_radius) if rng.random() < entering else between_nests()),
        "Th": (60, lambda: about(follicles, 45) if follicles and rng.random() < 0.5 else anywhere()),
        "B": (30 * len(follicles), lambda: about(follicles, 30)),
    }
    for name, (usual, draw) in recipes.items():
        for _ in range(round(usual * rng.uniform(0.7, 1.3))):
            x, y = draw()
            if 0 <= x <= SIDE and 0 <= y <= SIDE:
                yield round(x, 1), round(y, 1), name


def write_cohort(seed: int, patients: int, images: int, effect: float) -> None:
    rng = random.Random(seed)
    with open("cells.csv", "w", newline="") as cell_file, open("images.csv", "w", newline="") as image_file:
        cells, rows = csv.writer(cell_file), csv.writer(image_file)
        cells.writerow(["image", "x", "y", "phenotype"])
        rows.writerow(["image", "patient", "response"])
        for number in range(1, patients + 1):
            responds = number % 2 == 0
            entering, nest_radius = rng.uniform(0.05, 0.35) + effect * responds, rng.uniform(55, 80)
            for k in range(1, images + 1):
                image = f"P{number:02}-{k}"
                rows.writerow([image, f"P{number:02}", "yes" if responds else "no"])
                cells.writerows([image, *cell] for cell in draw_image(rng, entering, nest_radius))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--patients", type=int, default=20)
    parser.add_argument("--images", type=int, default=3, help="for each patient")
    parser.add_argument("--effect", type=float, default=0.35, help="the responders' further share of Tc cells in nests")
    write_cohort(**vars(parser.parse_args()))
