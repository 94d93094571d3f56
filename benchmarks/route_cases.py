"""Generated instances, and a search by counted work, for the benchmarks of `route`."""

import threading

import numpy as np

from optuna_psoacs import Instance
from optuna_psoacs.routing.search.colony import Colony
from optuna_psoacs.routing.search.problem import problem_of
from optuna_psoacs.routing.search.settings import Settings
from optuna_psoacs.routing.stopping import WorkLimit

ONE_WAY_KINDS = ("random", "detours", "towns", "hills", "deliveries")
PLACE_KINDS = ("uniform", "clustered", "same spots", "degrees")


def places(kind: str, n: int, seed: int) -> Instance:
    """Clusters have about 100 places. With "same spots", half of all places are on 20 spots."""
    random = np.random.default_rng(seed)
    points = random.random((n, 2))
    if kind == "clustered":
        points = points[random.integers(0, n // 100, n)] + random.normal(0, n**-0.5, (n, 2))
    elif kind == "same spots":
        points[n // 2 :] = points[random.integers(0, 20, n - n // 2)]
    elif kind == "degrees":  # Evenly over the whole globe.
        latitudes = np.degrees(np.arcsin(2 * points[:, 0] - 1))
        points = np.column_stack([latitudes, 360 * points[:, 1] - 180])
    return Instance.from_coordinates(points, "great_circle" if kind == "degrees" else "euclidean")


def one_way(kind: str, n: int, seed: int) -> Instance:
    """Random numbers, or the distances between points with one of four kinds of asymmetry."""
    random = np.random.default_rng(seed)
    points = random.random((n, 2)) * 1e4
    if kind == "towns":
        points = points[random.integers(0, 10, n)] + random.normal(0, 200, (n, 2))
    # A delivery ends some way from where it begins.
    exits = points + random.normal(0, 700, (n, 2)) * (kind == "deliveries")
    matrix = np.linalg.norm(exits[:, None] - points, axis=2)
    if kind == "random":
        matrix = random.integers(1, 1000, (n, n))
    elif kind == "hills":
        heights = random.random(n) * 300
        matrix = matrix * random.uniform(1, 1.03, (n, n)) + (heights - heights[:, None]).clip(0)
    elif kind != "deliveries":
        matrix *= random.uniform(1, 1.3, (n, n))
    return Instance.from_matrix(np.round(matrix), name=f"{kind}:{n}:{seed}")


def length_after(instance: Instance, settings: Settings, work: float, seed: int) -> float:
    """On one thread. Work, unlike time, does not depend on what else the machine does."""
    orders: list[np.ndarray] = []
    problem = problem_of(instance, np.arange(len(instance)), None)
    colony = Colony(problem, settings, seed, None, 1, orders.append)
    colony.use_up(WorkLimit(work, threading.Event()))
    return instance.tour_length(orders[-1])
