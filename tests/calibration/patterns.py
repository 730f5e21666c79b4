"""Patterns for which a null is true, drawn without stipple, each with one nuisance."""
import numpy as np
import pandas as pd

SIDE = 500
POINTS = 150
SLOPE = 0.004
SQUARE = f"rectangle: [0, {SIDE}, 0, {SIDE}]"
WINDOWS = {"hole": SQUARE + ", holes: [[[120, 150], [370, 150], [370, 380], [120, 380]]]",
           "sparse window": "wkt: 'MULTIPOLYGON(((0 0, 250 0, 250 500, 0 500)), "
                            "((9250 7000, 9500 7000, 9500 7500, 9250 7500)))'"}
NUISANCES = ["none", "ties", "duplicate", "hole", "trend", "rare type", "unequal sizes", "sparse window"]


def uniform(rng, mean):
    return rng.uniform(0, SIDE, (rng.poisson(mean), 2))


def thomas(rng, mean, size=5, scale=15):
    margin = 6 * scale
    parents = rng.uniform(-margin, SIDE + margin, (rng.poisson(mean / size * (1 + 2 * margin / SIDE)**2), 2))
    places = np.repeat(parents, rng.poisson(size, len(parents)), axis=0)
    places += rng.normal(0, scale, places.shape)
    return places[((places >= 0) & (places <= SIDE)).all(axis=1)]


def hill(rng, mean):
    places = rng.normal(SIDE / 2, 0.15 * SIDE, (rng.poisson(mean), 2))
    return places[((places >= 0) & (places <= SIDE)).all(axis=1)]


def labelled(draw):
    def world(rng, mean):
        places = draw(rng, mean)
        return places, rng.choice(list("ABC"), len(places))
    return world


def independent(rng, mean):
    """A is independent of B and C, which share their clusters."""
    first, others = thomas(rng, mean / 3), thomas(rng, 2 * mean / 3)
    return np.vstack([first, others]), np.concatenate([["A"] * len(first), rng.choice(list("BC"), len(others))])


def compartments(rng, mean):
    """The types are at random within each half of the square."""
    places = thomas(rng, mean)
    return places, np.where(places[:, 0] < SIDE / 2, *(rng.choice(list("ABC"), len(places), p=shares)
                                                       for shares in ([0.6, 0.15, 0.25], [0.15, 0.6, 0.25])))


WORLDS = {"uniform": labelled(uniform), "clustered": labelled(thomas), "hill": labelled(hill),
          "independent": independent, "compartments": compartments}


def draw(world, nuisance, rng):
    mean = POINTS * {"trend": 2.3, "unequal sizes": rng.choice([0.25, 1, 3])}.get(nuisance, 1)
    places, types = WORLDS[world](rng, mean)
    x, y = places.T
    kept = rng.random(len(x)) < {"trend": np.exp(SLOPE * (x - SIDE)),
                                 "hole": ~((120 < x) & (x < 370) & (150 < y) & (y < 380)),
                                 "rare type": np.where(types == "A", 0.12, 1),
                                 "unequal sizes": np.where(types == "B", 0.4, 1)}.get(nuisance, 1)
    points = pd.DataFrame({"x": x, "y": y, "type": types, "size": rng.gamma(2, size=len(x)),
                           "is_west": x < SIDE / 2})[kept]
    if nuisance == "ties":
        points[["x", "y"]] = np.floor(points[["x", "y"]] / 5) * 5 + 2.5
        points["size"] = np.ceil(points["size"])
    if nuisance == "duplicate":
        points = pd.concat([points, points.sample(1, random_state=rng)])
    if nuisance == "sparse window":
        points.loc[points["x"] > 250, ["x", "y"]] += [9000, 7000]
    return points


def table(world, nuisance, count):
    rng = np.random.default_rng([list(WORLDS).index(world), NUISANCES.index(nuisance)])
    return pd.concat([draw(world, nuisance, rng).assign(pattern=k) for k in range(count)])
