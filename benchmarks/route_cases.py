"""Generated instances, and a search by counted work, for the benchmarks of `route`."""

import threading

import numpy as np

from optuna_psoacs import Instance
from optuna_psoacs.acs.focused.colony import Colony
from optuna_psoacs.acs.focused.problem import problem_of
from optuna_psoacs.acs.focused.settings import Settings
from optuna_psoacs.routing.stopping import WorkLimit, use_up

ONE_WAY_KINDS = ("random", "detours", "towns", "hills", "deliveries")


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
    use_up(colony, WorkLimit(work, threading.Event()))
    return instance.tour_length(orders[-1])
