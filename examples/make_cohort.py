#!/usr/bin/python3
"""Writes cells.csv and images.csv for a simulated cohort, in which the truth is known. It needs only Python.

Each image is 500 µm square. Tumour cells fill nests, stromal cells avoid them, B and Th cells share follicles, and
macrophages lie anywhere. A share of the Tc cells enters the nests. That share differs between patients, and is higher
in those who respond to treatment. Nothing else in the images depends on the response. Patients in whom it is higher
also live longer, as do younger ones.
"""
import argparse
import csv
import math
import random
from collections.abc import Callable, Iterator

SIDE = 500
Place = tuple[float, float]


def draw_image(rng: random.Random, entering: float, nest_radius: float) -> Iterator[tuple[float, float, str, str]]:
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
                tissue = "nest" if any(math.dist((x, y), nest) <= nest_radius for nest in nests) else "stroma"
                yield round(x, 1), round(y, 1), name, tissue


def write_cohort(seed: int, patients: int, images: int, effect: float) -> None:
    rng, charts = random.Random(seed), random.Random(-seed - 1)
    with open("cells.csv", "w", newline="") as cell_file, open("images.csv", "w", newline="") as image_file:
        cells, rows = csv.writer(cell_file), csv.writer(image_file)
        cells.writerow(["image", "x", "y", "phenotype", "tissue"])
        rows.writerow(["image", "patient", "response", "age", "months", "died"])
        for number in range(1, patients + 1):
            responds = number % 2 == 0
            entering, nest_radius = rng.uniform(0.05, 0.35) + effect * responds, rng.uniform(55, 80)
            age = charts.randint(40, 80)
            life = charts.expovariate(math.exp((age - 60) / 40 - 6 * (entering - 0.35)) / 18)
            chart = [age, math.ceil(min(life, 60)), int(life < 60)]
            for k in range(1, images + 1):
                image = f"P{number:02}-{k}"
                rows.writerow([image, f"P{number:02}", "yes" if responds else "no", *chart])
                cells.writerows([image, *cell] for cell in draw_image(rng, entering, nest_radius))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--patients", type=int, default=20)
    parser.add_argument("--images", type=int, default=3, help="for each patient")
    parser.add_argument("--effect", type=float, default=0.35, help="the responders' further share of Tc cells in nests")
    write_cohort(**vars(parser.parse_args()))
