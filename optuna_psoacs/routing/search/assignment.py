"""The assignment problem, for one-way distances: give each city a successor at the least cost.

Every route is an assignment, so the cheapest one is a lower bound. Its cycles are patched into a
first tour, as Karp did. With many equal distances, that tour often reaches the bound.
"""

import math
from collections.abc import Callable

import numpy as np

from optuna_psoacs.routing.search import graph
from optuna_psoacs.routing.search.costs import NEVER
from optuna_psoacs.routing.search.greedy import greedy_order
from optuna_psoacs.routing.search.problem import Problem

_ROUNDING = 1e-12  # A change by a smaller share of the costs may be rounding, and go on for ever.


class Assignment:
    """`bound` is a length that no route can beat. It is infinite if there is no route."""

    def __init__(self, problem: Problem) -> None:
        from scipy.optimize import linear_sum_assignment

        self._problem, self._costs = problem, problem.table.astype(float)
        np.fill_diagonal(self._costs, np.inf)
        for city, arrival in problem.fixed[problem.costs.arrivals :].tolist():  # A path's ends.
            self._costs[city] = np.inf
            self._costs[city, arrival - problem.costs.arrivals] = 0.0
        self._successors = linear_sum_assignment(self._costs)[1]
        legs = np.column_stack([problem.cities, problem.cities[self._successors]])
        legs = legs[(legs >= 0).all(axis=1)]  # The dummy city's legs cost nothing.
        self.bound = math.fsum(problem.instance.distances(*legs.T))

    def patched_order(self, checkpoint: Callable[[], None]) -> np.ndarray:
        """The nodes in order, after merging the smallest cycle into another until one is left."""
        costs, successors = self._costs, self._successors.copy()
        cities = np.arange(len(costs))
        cycle = graph.components(len(costs), np.column_stack([cities, successors]))
        for _ in range(cycle.max()):
            checkpoint()
            inside = np.flatnonzero(cycle == cycle[np.bincount(cycle)[cycle].argmin()])
            present = costs[cities, successors]
            # Two cities of different cycles merge those by swapping their successors.
            losses = costs[inside][:, successors] + costs[:, successors[inside]].T
            losses -= present[inside, None] + present
            losses[:, inside] = np.inf
            row, other = np.unravel_index(losses.argmin(), losses.shape)
            successors[[inside[row], other]] = successors[[other, inside[row]]]
            cycle[inside] = cycle[other]
        edges = np.column_stack([cities, successors + len(costs)])
        return greedy_order(self._problem, edges)

    def penalties(self, checkpoint: Callable[[], None]) -> np.ndarray:
        """The penalties that turn costs into reduced costs, which are 0 along the assignment.

        They are the negated dual variables. SciPy does not return those, so Bellman and Ford's
        shortest paths recover them.
        """
        costs, successors = self._costs, self._successors
        changed = cities = np.arange(len(costs))
        present, reaching = costs[cities, successors], np.zeros(len(costs))
        noise = _ROUNDING * present.max()
        for _ in cities:
            checkpoint()
            leaving = present - reaching[successors]
            least = (costs[changed] - leaving[changed, None]).min(axis=0, initial=np.inf)
            changed = np.flatnonzero((least < reaching - noise)[successors])
            reaching = np.minimum(reaching, least)
            if not len(changed):
                break
        return -np.concatenate([leaving, reaching]).astype(np.int64)


def reduce_rows_and_columns(problem: Problem) -> None:
    """Set penalties that take off what it costs at least to leave each city, and then to reach it.

    A city that is slow to enter from anywhere would otherwise be nobody's near neighbour.
    """
    count = problem.n_cities
    table = problem.table[:count, :count]
    roads = (table < problem.missing) & ~np.eye(count, dtype=bool)
    leaving = table.min(axis=1, where=roads, initial=NEVER)
    leaving[leaving == NEVER] = 0
    reaching = (table - leaving[:, None]).min(axis=0, where=roads, initial=NEVER)
    reaching[reaching == NEVER] = 0
    departures, arrivals = problem.penalties.reshape(2, -1)
    departures[:count], arrivals[:count] = -leaving, -reaching
    departures[count:], arrivals[count:] = reaching.max(), leaving.max()  # These are the dummy's.
