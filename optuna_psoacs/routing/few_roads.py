"""The proven shortest route where roads are few, by integer programming.

With two or three roads at a place, one route can differ from the next in a hundred roads, and no
ant gets from one to the other. But few roads also make a small programme.
"""

import time
from collections.abc import Callable

import numpy as np

from optuna_psoacs.routing.roads import REVISIT, NoRouteError
from optuna_psoacs.routing.search.candidates import greedy_order
from optuna_psoacs.routing.search.graph import distinct, key_of
from optuna_psoacs.routing.search.groups import connected
from optuna_psoacs.routing.search.problem import Problem
from optuna_psoacs.tsp import Instance

_FEW = 6  # Roads that leave a place, on average.
_MOST_ROADS = 200_000  # A larger programme takes gigabytes.


def are_few(instance: Instance) -> bool:
    n = len(instance)
    return instance.matrix is not None and int(np.isfinite(instance.matrix).sum()) - n <= _FEW * n


def shortest_order(
    problem: Problem, seconds: float, halted: Callable[[], bool]
) -> np.ndarray | None:
    """The instance's cities in order, or None if that takes too long.

    As Dantzig, Fulkerson and Johnson did, give each node two edges at the least cost, forbid each
    loop that this makes, and repeat until there is only one.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array

    n, table, deadline = len(problem), problem.costs.table, time.perf_counter() + seconds
    if np.count_nonzero(table < problem.missing) > _MOST_ROADS:
        return None
    roads = np.argwhere(table < problem.missing)
    edges = distinct(n, roads + np.array([0, problem.costs.arrivals]), problem.fixed)
    (a, b), each = edges.T, np.arange(len(edges))
    lengths = table[a, b - problem.costs.arrivals].astype(float)
    lengths *= 1e6 / (lengths.max() or 1.0)
    bounds = Bounds(np.isin(key_of(n, edges), key_of(n, problem.fixed)), 1)
    rules = [
        LinearConstraint(csr_array((np.ones(edges.size), (edges.ravel(), each.repeat(2)))), 2, 2)
    ]
    while not halted() and (seconds := deadline - time.perf_counter()) > 0:
        options = {"time_limit": seconds, "mip_rel_gap": 1e-9}
        solved = milp(lengths, integrality=1, bounds=bounds, constraints=rules, options=options)
        if solved.status == 2:
            raise NoRouteError(f"no route passes each place only once; {REVISIT}")
        if not solved.success:
            break
        chosen = edges[solved.x > 0.5]
        loop = np.unique(connected(n, *chosen.T), return_inverse=True)[1]
        if not loop.any():
            return problem.cities_along(greedy_order(problem, chosen, lambda: None))
        leaves = each[loop[a] != loop[b]]
        ways_out = csr_array(
            (np.ones(2 * len(leaves)), (loop[edges[leaves]].ravel(), leaves.repeat(2))),
            (loop.max() + 1, len(edges)),
        )
        rules.append(LinearConstraint(ways_out, 2, np.inf))
    return None
