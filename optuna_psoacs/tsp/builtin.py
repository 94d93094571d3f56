"""Instances that need no file: seeded random ones, and the capitals of Europe."""

import hashlib
import math
import re

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.limits import check_cities

GENERATORS = ("uniform", "clustered", "grid")
_SIDE = 1_000_000
_CITIES_PER_CLUSTER = 20
_GRID_PLACES = 1.5  # A grid has about so many places for each city, like a drilled board.

# These are the city centres to a hundredth of a degree, which is about a kilometre.
_CAPITALS = {
    "Amsterdam": (52.37, 4.90),
    "Andorra la Vella": (42.51, 1.52),
    "Athens": (37.98, 23.73),
    "Belgrade": (44.82, 20.46),
    "Berlin": (52.52, 13.40),
    "Bern": (46.95, 7.45),
    "Bratislava": (48.15, 17.11),
    "Brussels": (50.85, 4.35),
    "Bucharest": (44.43, 26.10),
    "Budapest": (47.50, 19.04),
    "Chișinău": (47.02, 28.84),
    "Copenhagen": (55.68, 12.57),
    "Dublin": (53.35, -6.26),
    "Helsinki": (60.17, 24.94),
    "Kyiv": (50.45, 30.52),
    "Lisbon": (38.72, -9.14),
    "Ljubljana": (46.06, 14.51),
    "London": (51.51, -0.13),
    "Luxembourg": (49.61, 6.13),
    "Madrid": (40.42, -3.70),
    "Minsk": (53.90, 27.56),
    "Monaco": (43.73, 7.42),
    "Moscow": (55.76, 37.62),
    "Nicosia": (35.17, 33.37),
    "Oslo": (59.91, 10.75),
    "Paris": (48.86, 2.35),
    "Podgorica": (42.44, 19.26),
    "Prague": (50.08, 14.44),
    "Pristina": (42.66, 21.17),
    "Reykjavík": (64.15, -21.94),
    "Riga": (56.95, 24.11),
    "Rome": (41.90, 12.50),
    "San Marino": (43.94, 12.45),
    "Sarajevo": (43.86, 18.41),
    "Skopje": (42.00, 21.43),
    "Sofia": (42.70, 23.32),
    "Stockholm": (59.33, 18.07),
    "Tallinn": (59.44, 24.75),
    "Tirana": (41.33, 19.82),
    "Vaduz": (47.14, 9.52),
    "Valletta": (35.90, 14.51),
    "Vienna": (48.21, 16.37),
    "Vilnius": (54.69, 25.28),
    "Warsaw": (52.23, 21.01),
    "Zagreb": (45.81, 15.98),
}


def capitals() -> Instance:
    places = list(_CAPITALS.values())
    return Instance.from_coordinates(places, "great_circle", name="capitals", names=_CAPITALS)


def generate(recipe: str) -> Instance:
    """`uniform:100`, `clustered:200` or `grid:150`, with an optional seed after a second colon."""
    match = re.fullmatch(
        r"(uniform|clustered|grid):([0-9]{1,18})(?::([0-9]{1,30}))?", recipe.lower()
    )
    if not match:
        raise InputError(f"{recipe}: give a number of cities and perhaps a seed: uniform:100:7")
    kind, count, seed = match[1], int(match[2]), int(match[3] or 0)
    try:
        check_cities(count)
    except InputError as error:
        raise InputError(f"{recipe}: {error}") from None
    key = f"{kind}:{count}:{seed}"
    if kind == "uniform":
        points = _integers(key, count, _SIDE)
    elif kind == "grid":
        side = math.ceil(math.sqrt(_GRID_PLACES * count))
        places = np.argsort(_integers(key, side**2, _SIDE)[:, 0], kind="stable")[:count]
        points = np.column_stack(np.divmod(places, side)) * (_SIDE // side)
    else:
        clusters = math.ceil(count / _CITIES_PER_CLUSTER)
        centres = _integers(f"{key} centres", clusters, _SIDE)
        # A sum of four uniform draws is bell-shaped, and needs no platform's logarithm.
        # Each draw spans an eighth of the clusters' spacing. Stored fingerprints depend on it.
        width = math.isqrt(_SIDE**2 // clusters) // 8
        offsets = _integers(key, 4 * count, width).reshape(count, 4, 2).sum(axis=1) - 2 * width
        points = centres[_integers(f"{key} members", count, clusters)[:, 0]] + offsets
    return Instance.from_coordinates(points, "EUC_2D", name=key if seed else f"{kind}:{count}")


def _integers(key: str, count: int, bound: int) -> np.ndarray:
    """Pairs below `bound`. SHAKE's stream is fixed by a standard, while NumPy's may change."""
    stream = hashlib.shake_256(key.encode()).digest(16 * count)
    return (np.frombuffer(stream, "<u8") % np.uint64(bound)).astype(np.int64).reshape(count, 2)
