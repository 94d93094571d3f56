"""What the search minimises: whole, symmetric costs between nodes."""

import math

import numpy as np

from optuna_psoacs.acs import hints
from optuna_psoacs.acs.geometry import Point
from optuna_psoacs.acs.jit import inline, kernel, routine
from optuna_psoacs.acs.structs import Fixed, Struct, Table
from optuna_psoacs.tsp import distances as formulas

FIXED = -(2**62)  # A tour has this as the cost of an edge that no move may take out.
NEVER = 2**62  # No move gains this much.


class Costs(Struct):
    """Distances, scaled and rounded so that a gain is exact and a search cannot go in circles."""

    width: Fixed[int]  # The length of the table's rows, or 0 if the points give the costs.
    table: Table[int]
    # With one-way distances each city is two nodes: it is left at node i and reached at node
    # `arrivals + i`. With symmetric distances this is 0.
    arrivals: Fixed[int]
    points: Table[Point]  # By node. For great circles they lie on the unit sphere.
    formula: Fixed[int]  # One of those in `tsp.distances`.
    scale: Fixed[float]  # Cost units in one unit of distance.
    dummy: Fixed[int]  # The node through which a path closes at no cost, or -1.
    penalties: Table[int]  # By node. They add to its edges, so all tours grow by the same amount.


_distance = routine(formulas.distance)


@inline
def cost(costs: Costs, a: int, b: int) -> int:
    """The cost of the edge between two nodes, with their penalties."""
    penalty = costs.penalties[a] + costs.penalties[b]
    if costs.arrivals:
        return penalty + costs.table[min(a, b) * costs.width + max(a, b) - costs.arrivals]
    if costs.width:
        return penalty + costs.table[a * costs.width + b]
    if a == costs.dummy or b == costs.dummy:
        return penalty
    p, q, formula = costs.points[a], costs.points[b], costs.formula
    straight = math.sqrt((p.x - q.x) ** 2 + (p.y - q.y) ** 2 + (p.z - q.z) ** 2)
    if formula == formulas.ROUNDED:
        length = np.floor(straight + 0.5)
    elif formula == formulas.EUCLIDEAN:
        length = straight
    elif formula == formulas.CEILED:
        length = np.ceil(straight)
    elif formula == formulas.GREAT_CIRCLE:  # Starting from the chord saves four sines and cosines.
        length = 2 * formulas.EARTH_RADIUS_KM * math.asin(min(straight / 2, 1.0))
    else:
        length = _distance(formula, p.x, p.y, p.z, q.x, q.y, q.z)
    return penalty + int(length * costs.scale)


@routine
def cost_by_call(costs: Costs, a: int, b: int) -> int:
    """The same for code that is seldom run, so that the compiler need not repeat it there."""
    hints.keep_apart()
    return cost(costs, a, b)


@kernel
def _fill(costs: Costs, edges: np.ndarray, found: np.ndarray) -> None:
    for i in range(len(found)):
        found[i] = cost_by_call(costs, edges[i, 0], edges[i, 1])


def edge_costs(costs: Costs, edges: np.ndarray) -> np.ndarray:
    """The cost of each row of two nodes."""
    found = np.empty(len(edges), np.int64)
    _fill(costs, np.ascontiguousarray(edges, np.int64), found)
    return found
