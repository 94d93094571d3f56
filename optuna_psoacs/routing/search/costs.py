"""What the search minimises: whole, symmetric costs between nodes."""

import math
from typing import NamedTuple

import numpy as np

from optuna_psoacs.acs.jit import inline, kernel, routine
from optuna_psoacs.tsp import distances as formulas

FIXED = -(2**62)  # Stands in a tour for the cost of an edge that no move may take out.
NEVER = 2**62  # Dearer than any move gains.


class Costs(NamedTuple):
    """Distances, scaled and rounded so that a gain is exact and a search cannot go in circles.

    Attributes:
        table: The costs, or empty where they come from the points.
        arrivals: With one-way distances each city is two nodes: it is left at node i and reached
            at node `arrivals + i`. With symmetric distances this is 0.
        points: (nodes, 3) for the formula. For great circles they lie on the unit sphere.
        formula: One of those in `tsp.distances`.
        scale: Cost units in one unit of distance.
        free: The node at no distance from any point, through which a path closes, or -1.
        penalties: Added to each edge of a node. Every tour grows by the same amount.
    """

    table: np.ndarray
    arrivals: int
    points: np.ndarray
    formula: int
    scale: float
    free: int
    penalties: np.ndarray


_distance = routine(formulas.distance)


@inline
def cost(costs: Costs, a: int, b: int) -> int:
    """Of the edge between two nodes, with their penalties."""
    penalty = costs.penalties[a] + costs.penalties[b]
    if costs.arrivals:
        return penalty + costs.table[np.uint32(min(a, b)), np.uint32(max(a, b) - costs.arrivals)]
    if len(costs.table):
        return penalty + costs.table[a, b]
    if a == costs.free or b == costs.free:
        return penalty
    p, formula = costs.points, costs.formula
    straight = math.sqrt(
        (p[a, 0] - p[b, 0]) ** 2 + (p[a, 1] - p[b, 1]) ** 2 + (p[a, 2] - p[b, 2]) ** 2
    )
    if formula == formulas.ROUNDED:
        length = np.floor(straight + 0.5)
    elif formula == formulas.EUCLIDEAN:
        length = straight
    elif formula == formulas.CEILED:
        length = np.ceil(straight)
    elif formula == formulas.GREAT_CIRCLE:  # From the chord, which saves four sines and cosines.
        length = 2 * formulas.EARTH_RADIUS_KM * math.asin(min(straight / 2, 1.0))
    else:
        length = _distance(formula, p[a, 0], p[a, 1], p[a, 2], p[b, 0], p[b, 1], p[b, 2])
    return penalty + np.int64(length * costs.scale)


@routine
def cost_by_call(costs: Costs, a: int, b: int) -> int:
    """The same for code that is seldom run, so that the compiler need not repeat it there."""
    return cost(costs, a, b)


@kernel
def _fill(costs: Costs, a: np.ndarray, b: np.ndarray, found: np.ndarray) -> None:
    for i in range(len(found)):
        found[i] = cost_by_call(costs, a[i], b[i])


def between(costs: Costs, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The costs from nodes a to nodes b, which broadcast against each other."""
    a, b = np.broadcast_arrays(a, b)
    found = np.empty(a.shape, np.int64)
    _fill(costs, a.astype(np.uint32).ravel(), b.astype(np.uint32).ravel(), found.ravel())
    return found
