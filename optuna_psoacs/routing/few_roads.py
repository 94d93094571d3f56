"""The proven shortest route where roads are few, by integer programming.

With two or three roads at a place, one route can differ from the next in a hundred roads, and no
local search gets from one to the other. But few roads also make a small programme.
"""

import math
import time
from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from optuna_psoacs.routing.search import graph
from optuna_psoacs.routing.search.budget import Incumbent
from optuna_psoacs.routing.search.greedy import greedy_order
from optuna_psoacs.routing.search.problem import Problem
from optuna_psoacs.tsp import Instance

_FEW = 6  # Roads are few if no more leave a place, on average.
_MOST_ROADS = 200_000  # A larger programme takes gigabytes.
# HiGHS takes differences below 1e-6 for rounding. With this as the cost of the longest road, it
# tells routes apart that differ by 1e-15 of that road.
_LONGEST = 1e9
_INFEASIBLE = 2  # This is a status of `scipy.optimize.milp`.


def are_few(instance: Instance) -> bool:
    n = len(instance)
    if instance.matrix is None:
        return False
    return int(np.isfinite(instance.matrix).sum()) - n <= _FEW * n


def fits(problem: Problem) -> bool:
    return int((problem.table < problem.missing).sum()) <= _MOST_ROADS


class IntegerProgramme:
    """Dantzig, Fulkerson and Johnson's method.

    It gives each node two edges at the least cost, forbids each subtour that this makes, and
    repeats until there is only one. Those constraints are kept from one `solve` to the next.
    """

    def __init__(self, problem: Problem) -> None:
        arrivals = problem.costs.arrivals
        roads = np.argwhere(problem.table < problem.missing) + np.array([0, arrivals])
        self._problem, self._edges = problem, graph.distinct(len(problem), roads, problem.fixed)
        costs = problem.table[self._edges[:, 0], self._edges[:, 1] - arrivals]
        self._costs = costs * (_LONGEST / max(costs.max(), 1))
        self._constraints = [(self._edges_out_of(np.arange(len(problem))), 2, 2.0)]

    def _edges_out_of(self, part: np.ndarray) -> csr_array:
        """Given the part that each node is in, a row for each part with a 1 for each edge out."""
        ends = part[self._edges]
        leaving = np.flatnonzero(ends[:, 0] != ends[:, 1])
        entries = np.ones(2 * len(leaving)), (ends[leaving].ravel(), leaving.repeat(2))
        return csr_array(entries, (part.max() + 1, len(ends)))

    def solve(self, incumbent: Incumbent, seconds: float, halted: Callable[[], bool]) -> None:
        """If the time suffices, give the incumbent the shortest route and the bound."""
        from scipy.optimize import Bounds, milp

        problem, deadline = self._problem, time.perf_counter() + seconds
        bounds = Bounds(graph.is_fixed(problem, self._edges), 1)
        while not halted() and (seconds := deadline - time.perf_counter()) > 0:
            solved = milp(
                self._costs,
                integrality=1,
                bounds=bounds,
                constraints=self._constraints,
                options={"time_limit": seconds, "mip_rel_gap": 0},
            )
            if solved.status == _INFEASIBLE:
                incumbent.bound = math.inf
            if not solved.success:
                return
            chosen = self._edges[solved.x.round() == 1]
            subtour = graph.components(len(problem), chosen)
            if not subtour.any():
                incumbent.offer(problem.cities_along(greedy_order(problem, chosen)))
                if problem.is_precise_for(incumbent.length):
                    incumbent.bound = incumbent.length
                return
            self._constraints.append((self._edges_out_of(subtour), 2, math.inf))
