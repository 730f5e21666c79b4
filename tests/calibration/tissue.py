"""Cohorts of 20 patients, drawn without stipple, whose groups differ in one nuisance and not in where cells sit."""
import numpy as np
import pandas as pd

SIDE = 500
NUISANCES = ["none", "rare type", "third type", "bare glass", "images", "hole", "ties", "duplicate", "trend",
             "sparse window", "confounder"]
OF_SCIENCE = NUISANCES[:5]


def about(rng, centres, radius, count):
    angle, distance = rng.uniform(0, 2 * np.pi, count), radius * np.sqrt(rng.random(count))
    return centres[rng.integers(len(centres), size=count)] + distance[:, None] * np.c_[np.cos(angle), np.sin(angle)]


def draw_image(rng, entering, nest_radius):
    """Tumour cells fill nests, stromal cells avoid them, and a share of the Tc cells enters them. B cells have
    follicles, and macrophages and NK cells lie anywhere. The nests' centres may lie beyond the image."""
    def count(usual):
        return rng.poisson(usual * rng.uniform(0.7, 1.3))

    def anywhere(number):
        return rng.uniform(-80, SIDE + 80, (number, 2))

    def between_nests(number):
        places = anywhere(number)
        return places[(np.linalg.norm(places[:, None] - nests, axis=2) > nest_radius).all(axis=1)]

    nests, follicles = anywhere(12), anywhere(10)
    return {"tumour": about(rng, nests, nest_radius, count(500)), "stroma": between_nests(count(550)),
            "Tc": np.vstack([about(rng, nests, nest_radius, count(130 * entering)),
                             between_nests(count(160 * (1 - entering)))]),
            "B": about(rng, follicles, 30, count(110)), "macrophage": anywhere(count(120)), "NK": anywhere(count(90))}


def spoil(rng, cells, nuisance, is_affected):
    x, y, kind = cells["x"], cells["y"], cells["type"]
    chance = {"rare type": np.where(kind == "NK", 0.25, 1), "third type": np.where(kind == "tumour", 0.5, 1),
              "bare glass": x < 0.6 * SIDE, "hole": np.hypot(x - 250, y - 250) > 110}.get(nuisance, 1)
    chance = np.exp((x - SIDE) / SIDE) if nuisance == "trend" else chance if is_affected else 1
    cells = cells[(rng.random(len(x)) < chance) & (x >= 0) & (x <= SIDE) & (y >= 0) & (y <= SIDE)].copy()
    if nuisance == "ties":
        cells[["x", "y"]] = np.minimum(np.floor(cells[["x", "y"]] / 4) * 4 + 2, SIDE - 2)
    if nuisance == "duplicate" and is_affected:
        cells = pd.concat([cells, cells.sample(1, random_state=rng)])
    if nuisance == "sparse window":
        cells.loc[cells["x"] > SIDE / 2, ["x", "y"]] += [9000, 7000]
    return cells


def draw_chart(rng, is_affected):
    """The affected patients are older, have higher doses, and so die sooner. Doses are skewed, and times have ties."""
    age = np.clip(rng.normal(50 + 15 * is_affected, 10), 25, 90)
    life, follow_up = rng.exponential(24 * np.exp((55 - age) / 25)), rng.uniform(24, 72)
    return {"age": age.round(), "sex": rng.choice(["f", "m"]), "dose": rng.gamma(2) * np.exp((age - 55) / 30),
            "months": np.ceil(min(life, follow_up)), "died": int(life < follow_up)}


def cohort(nuisance, seed, effect=0):
    """The cells and the images. The affected patients are one group of `two`, and one of `three`."""
    rng = np.random.default_rng([NUISANCES.index(nuisance), seed])
    charts = np.random.default_rng([NUISANCES.index(nuisance), seed, 1])
    cells, images = [], []
    for patient in range(20):
        is_affected = patient < (6 if nuisance == "images" else 10)
        entering, nest_radius = rng.uniform(0.05, 0.35) + effect * is_affected, rng.uniform(40, 60)
        chart = draw_chart(charts, is_affected)
        if nuisance == "confounder":
            entering = 0.6 * entering + 0.008 * (chart["age"] - 25)
        for _ in range(3 if nuisance != "images" else 1 if is_affected else 4):
            types = draw_image(rng, entering, nest_radius)
            own = pd.DataFrame(np.vstack(list(types.values())).round(2), columns=["x", "y"])
            own["type"] = np.repeat(list(types), list(map(len, types.values())))
            cells.append(spoil(rng, own, nuisance, is_affected).assign(image=len(images)))
            images.append({"image": len(images), "patient": patient, "two": "ba"[is_affected], "site": patient % 3,
                           "three": "a" if is_affected else "bc"[patient % 2], **chart})
    return {"cells": pd.concat(cells), "images": pd.DataFrame(images)}
