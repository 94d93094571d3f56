"""Generated instances, and a search by counted work, for the benchmarks of `route`."""

import numpy as np

from optuna_psoacs import Instance
from optuna_psoacs.routing.search.budget import Incumbent, SearchBudget
from optuna_psoacs.routing.search.population import Population
from optuna_psoacs.routing.search.problem import Problem
from optuna_psoacs.routing.search.settings import Settings

ONE_WAY_KINDS = ("random", "detours", "towns", "hills", "deliveries")
TIED_KINDS = ("crane", "flow shop", "changeovers", "overlaps")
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


def tied(kind: str, n: int, seed: int) -> Instance:
    """Sequencing problems, whose one-way distances are small whole numbers with many ties."""
    random = np.random.default_rng(seed)
    if kind == "crane":  # A stacker crane moves loads between a few bays and the cells of a rack.
        cells = random.integers(0, (30, 12), (n, 2))
        bays = np.array([[0, 0], [0, 6], [29, 0], [15, 11]])[random.integers(0, 4, n)]
        stores = random.random((n, 1)) < 0.5
        sources, targets = np.where(stores, bays, cells), np.where(stores, cells, bays)
        matrix = np.abs(targets[:, None] - sources).max(axis=2)
    elif kind == "flow shop":  # No job may wait between its five machines.
        times = random.integers(1, 20, (n, 5))
        ends = times.cumsum(axis=1)
        matrix = (ends[:, None] - (ends - times)).max(axis=2)
    elif kind == "changeovers":  # A job finds a machine in one of 40 states, and leaves another.
        before, after = random.integers(0, 40, (2, n))
        matrix = (random.integers(1, 30, (40, 40)) * (1 - np.eye(40)))[after[:, None], before]
    else:  # The shortest common superstring of words of eight bits.
        words, matrix = random.integers(0, 2**8, n), np.full((n, n), 8)
        for shared in range(1, 8):
            matrix[words[:, None] % 2**shared == words >> (8 - shared)] = 8 - shared
    return Instance.from_matrix(matrix, name=f"{kind}:{n}:{seed}")


def length_after(instance: Instance, settings: Settings, work: float, seed: int) -> float:
    """On one thread. Work, unlike time, does not depend on what else the machine does."""
    problem, best = Problem(instance, np.arange(len(instance)), None), Incumbent(instance, True)
    budget = SearchBudget(lambda: False, jobs=1, work=work)
    Population(problem, settings, seed, None, best).solve(budget)
    return best.length
