"""The same problem from afar, with one city for each tight cluster.

Within a tight cluster, all of a city's likely edges stay in the cluster, and the ants seldom change
the order of the clusters. That order is found sooner on one city from each.
"""

from dataclasses import dataclass

import numpy as np

from optuna_psoacs.routing.search.graph import edges_along
from optuna_psoacs.routing.search.groups import connected
from optuna_psoacs.routing.search.problem import Problem, problem_of

_TIGHT = 0.4  # Edges up to this part of a route's mean leg hold a cluster together.
_FEWEST = 5


@dataclass(frozen=True, eq=False)
class Coarse:
    """`cities` are all of the finer problem's, and `stand_ins` the city that each is seen as."""

    problem: Problem
    cities: np.ndarray
    stand_ins: np.ndarray

    def in_full(self, order: np.ndarray) -> np.ndarray:
        """All cities, in the order of their stand-ins."""
        rank = np.empty(len(self.problem.instance), np.int64)
        rank[order] = np.arange(len(order))
        return self.cities[np.argsort(rank[self.stand_ins], kind="stable")]


def coarse_view(problem: Problem, short: np.ndarray, cities: np.ndarray) -> Coarse | None:
    """By the short edges between nodes and a fair route, unless it would keep most cities."""
    instance, count = problem.instance, len(problem.cities)
    longest = _TIGHT * instance.distances(cities[:-1], cities[1:]).mean()
    if not np.isfinite(longest):
        return None
    pairs = np.concatenate([problem.cities[short % count], edges_along(cities)])
    given = () if problem.ends is None else (problem.ends.start, problem.ends.end)
    apart = [-1, *(city for city in given if city is not None)]
    a, b = pairs[~np.isin(pairs, apart).any(axis=1)].T
    close = np.maximum(instance.distances(a, b), instance.distances(b, a)) <= longest
    stand_ins = connected(len(instance), a[close], b[close])[cities].astype(np.int64)
    kept = np.unique(stand_ins)
    if not _FEWEST <= len(kept) <= len(cities) / 2:
        return None
    return Coarse(problem_of(instance, kept, problem.ends), cities, stand_ins)
