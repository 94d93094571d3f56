"""Cities that are on one spot or in one tight cluster, for which a single city can stand.

All candidates of such a city stay in its cluster, so the search seldom changes the order of the
clusters. That order is found sooner on one city from each.
"""

import numpy as np

from optuna_psoacs.routing.search.graph import components, edges_along
from optuna_psoacs.routing.search.problem import Ends, Problem
from optuna_psoacs.tsp import Instance

_TIGHT = 0.4  # Edges up to this share of a route's mean leg hold a cluster together.


def _first_of_each(labels: np.ndarray, ends: Ends | None) -> np.ndarray:
    """For each city, the first that has its label. A path's ends stand only for themselves."""
    if ends is not None:
        labels[ends.given] = -1 - np.arange(len(ends.given))
    _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    return first[inverse]


def spot_representatives(instance: Instance, ends: Ends | None) -> np.ndarray:
    """For each city, the one that stands for all with the same coordinates."""
    if instance.coordinates is None:  # In a matrix, it can pay to come back to a spot.
        return np.arange(len(instance))
    along, spot = np.lexsort(instance.coordinates.T), np.empty(len(instance), np.int64)
    spot[along] = np.diff(instance.coordinates[along], axis=0, prepend=np.inf).any(axis=1).cumsum()
    return _first_of_each(spot, ends)


def cluster_representatives(problem: Problem, short: np.ndarray, route: np.ndarray) -> np.ndarray:
    """For each city, the one that stands for its cluster, by the short edges and a fair route."""
    instance = problem.instance
    longest = _TIGHT * instance.distances(route[:-1], route[1:]).mean()
    if np.isinf(longest):
        return np.arange(len(instance))
    pairs = np.concatenate([problem.cities[short % len(problem.cities)], edges_along(route)])
    pairs = pairs[(pairs[:, 0] >= 0) & (pairs[:, 1] >= 0)]  # The dummy city is in no cluster.
    close = np.maximum(instance.distances(*pairs.T), instance.distances(*pairs.T[::-1])) <= longest
    return _first_of_each(components(len(instance), pairs[close]), problem.ends)


def expand_route(route: np.ndarray, cities: np.ndarray, representatives: np.ndarray) -> np.ndarray:
    """The cities, in the order in which their representatives come in the route."""
    rank = np.empty_like(representatives)
    rank[route] = np.arange(len(route))
    return cities[np.argsort(rank[representatives[cities]], kind="stable")]
