"""The candidate edges: the few at each node that a move may add."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from optuna_psoacs.routing.search import graph
from optuna_psoacs.routing.search.alpha_nearness import OneTrees, ascend
from optuna_psoacs.routing.search.costs import FIXED, NEVER, edge_costs
from optuna_psoacs.routing.search.lin_kernighan import Candidate
from optuna_psoacs.routing.search.problem import Problem
from optuna_psoacs.routing.search.settings import Settings

_SHORT_EDGES = 8  # Each node starts with edges to so many of its nearest.
_REACH_EDGES = 5  # A node's reach is the mean cost of so many of those.
_GREEDY_EDGES = 4  # The greedy tours choose among so many edges at each node.
_TRACE = 1e-3  # This share of a cost settles ties, and changes little else.


@dataclass(frozen=True, eq=False)
class Candidates:
    lists: np.ndarray  # There is a row for each node, as `Search.candidates` describes.
    edges: np.ndarray  # The edges for the greedy tours.
    alphas: np.ndarray  # Their α, in units of their nodes' reach.


def short_edges(problem: Problem, checkpoint: Callable[[], None]) -> np.ndarray:
    """The edges between near nodes, cheapest first."""
    n = len(problem)
    edges = graph.distinct(n, graph.nearest(problem, np.arange(n), _SHORT_EDGES, checkpoint))
    return graph.cheapest_first(problem, edges[_usable(problem, edges)])


def _plain_costs(problem: Problem, edges: np.ndarray) -> np.ndarray:
    """The costs without the penalties."""
    a, b = edges.T
    return edge_costs(problem.costs, edges) - problem.penalties[a] - problem.penalties[b]


def _usable(problem: Problem, edges: np.ndarray) -> np.ndarray:
    """Whether a move could add each edge."""
    full = np.bincount(problem.fixed.ravel(), minlength=len(problem)) == 2
    usable = ~(full[edges[:, 0]] | full[edges[:, 1]] | graph.is_fixed(problem, edges))
    return usable & (_plain_costs(problem, edges) < problem.missing)


def _reach(problem: Problem, short: np.ndarray) -> np.ndarray:
    """For each node, a local length scale: the usual cost of a short edge there."""
    is_city = np.resize(problem.cities >= 0, len(problem))
    short = short[is_city[short[:, 0]] & is_city[short[:, 1]]]
    lengths = edge_costs(problem.costs, short).astype(float)
    _, indices = graph.best_at_each_node(len(problem), short, _REACH_EDGES)
    # What every edge costs, such as the time for a stop, says nothing about near and far.
    above = np.append(lengths - lengths[:1], 0.0)[indices]
    reach = above.sum(axis=1) / np.maximum(np.count_nonzero(indices >= 0, axis=1), 1)
    usual = np.median(reach[reach > 0]) if reach.any() else 1.0
    return np.where(reach > 0, reach, usual)


def _tree_costs(problem: Problem, edges: np.ndarray) -> np.ndarray:
    """The costs at which every spanning tree takes the fixed edges."""
    costs = edge_costs(problem.costs, edges).astype(float)
    return np.where(graph.is_fixed(problem, edges), FIXED, costs)


def find_candidates(
    problem: Problem,
    short: np.ndarray,
    order: np.ndarray,
    settings: Settings,
    steps: int,
    checkpoint: Callable[[], None],
) -> Candidates:
    """Add to the problem's penalties by an ascent of so many steps, and rank edges by their α.

    The ascent runs on few edges. These include those of a tour, without which it might not end.
    """
    n, reach = len(problem), _reach(problem, short)
    edges = graph.distinct(n, short, graph.edges_along(order))
    if steps:
        around = graph.distinct(n, graph.all_around(problem, checkpoint))
        edges = graph.distinct(n, edges, around)
        change = ascend(edges, _tree_costs(problem, edges), reach, steps, checkpoint)
        problem.penalties += change.astype(np.int64)
        if not problem.costs.arrivals:
            edges = graph.distinct(n, edges, graph.two_steps(problem, around))
    checkpoint()
    costs, usable = _tree_costs(problem, edges), _usable(problem, edges)
    alphas = OneTrees(n, edges, costs).alphas() + _TRACE * costs
    by_alpha = np.flatnonzero(usable)[np.argsort(alphas[usable])]
    edges, alphas = edges[by_alpha], alphas[by_alpha] - alphas[by_alpha[:1]]
    # An edge is ranked by α against the reach of its nodes, and also by α against its own length.
    unit = (reach[edges[:, 0]] + reach[edges[:, 1]]) / 2
    for_length = (alphas + _TRACE * unit) / (_plain_costs(problem, edges) + _TRACE * unit)
    greedy = np.zeros(len(edges) + 1, bool)  # The last entry takes the index -1.
    greedy[graph.best_at_each_node(n, edges, _GREEDY_EDGES)[1]] = True
    lists = _lists(problem, edges, np.argsort(for_length), settings)
    return Candidates(lists, edges[greedy[:-1]], (alphas / unit)[greedy[:-1]])


def _lists(
    problem: Problem, edges: np.ndarray, second_order: np.ndarray, settings: Settings
) -> np.ndarray:
    """Each node's first few edges, and its first few others in the second order."""
    n, width = len(problem), settings.near_candidates + settings.far_candidates
    near, near_indices = graph.best_at_each_node(n, edges, settings.near_candidates)
    far, far_indices = graph.best_at_each_node(n, edges[second_order], width)
    far_indices = np.append(second_order, -1)[far_indices]
    for listed in near.T:
        far_indices[far == listed[:, None]] = -1
    new = np.argsort(far_indices < 0, axis=1, kind="stable")[:, : settings.far_candidates]
    end_mark = np.full(n, -1)
    others = np.column_stack([near, np.take_along_axis(far, new, 1), end_mark])
    indices = np.column_stack([near_indices, np.take_along_axis(far_indices, new, 1), end_mark])
    costs = np.append(edge_costs(problem.costs, edges), NEVER)[indices]
    cheapest, lists = np.argsort(costs, axis=1), np.zeros(costs.shape, Candidate.dtype)
    lists["node"] = np.take_along_axis(others.clip(0), cheapest, 1)
    lists["cost"] = np.take_along_axis(costs, cheapest, 1)
    return lists
