"""From a problem to its penalties, and to the few edges at each node that are worth trying."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from optuna_psoacs.routing.search import graph
from optuna_psoacs.routing.search.costs import FIXED, NEVER, between
from optuna_psoacs.routing.search.first_tour import greedy_tour
from optuna_psoacs.routing.search.lin_kernighan import CANDIDATE
from optuna_psoacs.routing.search.nearness import OneTrees, ascend
from optuna_psoacs.routing.search.problem import Problem
from optuna_psoacs.routing.search.settings import Settings

Checkpoint = Callable[[], None]


@dataclass(frozen=True, eq=False)
class Candidates:
    """What the ants, the local search and the greedy tours choose from.

    Attributes:
        lists: (nodes, width + 1) as `Search` takes them.
        appeal: (nodes, width + 1) the heuristic weight of each, for the ants.
        edges: (count, 2) the few likeliest at each node.
        doubts: The α of those, in units of their nodes' reach or, if more, half their length.
        reach: For each node, the usual cost of a short edge there.
    """

    lists: np.ndarray
    appeal: np.ndarray
    edges: np.ndarray
    doubts: np.ndarray
    reach: np.ndarray


def greedy_order(problem: Problem, best_first: np.ndarray, checkpoint: Checkpoint) -> np.ndarray:
    def among(nodes: np.ndarray) -> np.ndarray:
        return graph.cheapest_first(problem, graph.nearest(problem, nodes, 5, checkpoint))

    return greedy_tour(len(problem), np.concatenate([problem.fixed, best_first]), among)


def varied_order(
    problem: Problem, candidates: Candidates, noise: float, random: np.random.Generator
) -> np.ndarray:
    """A greedy tour by α with noise, so that each is different."""
    edges = candidates.edges
    doubts = candidates.doubts + noise * random.random(len(edges))
    return greedy_order(problem, edges[np.argsort(doubts)], lambda: None)


def short_edges(problem: Problem, checkpoint: Checkpoint) -> np.ndarray:
    """Between near nodes, cheapest first. One-way distances get their first penalties here."""
    n, costs = len(problem), problem.costs
    if costs.arrivals:
        _level_out(problem)
    edges = graph.distinct(n, graph.nearest(problem, np.arange(n), 8, checkpoint))
    return graph.cheapest_first(problem, edges[_usable(problem, edges)])


def _level_out(problem: Problem) -> None:
    """Take off what it costs at least to leave each city, and then to reach it.

    A city that is slow to enter from anywhere would otherwise be nobody's near neighbour.
    """
    count, penalties = problem.n_cities, problem.costs.penalties
    table = problem.costs.table[:count, :count]
    roads = (table < problem.missing) & ~np.eye(count, dtype=bool)
    leaving = table.min(axis=1, where=roads, initial=NEVER) % NEVER
    reaching = (table - leaving[:, None]).min(axis=0, where=roads, initial=NEVER) % NEVER
    penalties.reshape(2, -1)[:, :count] = -leaving, -reaching
    penalties.reshape(2, -1)[:, count:] = [[reaching.max()], [leaving.max()]]


def _plain_costs(problem: Problem, edges: np.ndarray) -> np.ndarray:
    a, b = edges.T
    return between(problem.costs, a, b) - problem.costs.penalties[a] - problem.costs.penalties[b]


def _is_fixed(problem: Problem, edges: np.ndarray) -> np.ndarray:
    n = len(problem)
    return np.isin(graph.key_of(n, edges), graph.key_of(n, problem.fixed))


def _usable(problem: Problem, edges: np.ndarray) -> np.ndarray:
    """Whether a move could add each edge."""
    full = np.bincount(problem.fixed.ravel(), minlength=len(problem)) == 2
    usable = ~(full[edges[:, 0]] | full[edges[:, 1]] | _is_fixed(problem, edges))
    return usable & (_plain_costs(problem, edges) < problem.missing)


def _reach(problem: Problem, short: np.ndarray) -> np.ndarray:
    short = short[~np.isin(short, problem.extra_nodes).any(axis=1)]
    lengths = between(problem.costs, *short.T).astype(float)
    _, indices = graph.best_at_each_node(len(problem), short, 5)
    # What every edge costs, such as the time for a stop, says nothing about near and far.
    above = np.append(lengths - lengths[:1], 0.0)[indices]
    reach = above.sum(axis=1) / np.maximum((indices >= 0).sum(axis=1), 1)
    usual = np.median(reach[reach > 0]) if reach.any() else 1.0
    return np.where(reach > 0, reach, usual)


def _lengths(problem: Problem, edges: np.ndarray) -> np.ndarray:
    return np.where(_is_fixed(problem, edges), FIXED, between(problem.costs, *edges.T)) * 1.0


def _alphas(problem: Problem, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The usable edges, likeliest first, and their α. A trace of the cost settles ties."""
    lengths = _lengths(problem, edges)
    alphas = OneTrees(len(problem), edges, lengths).alphas() + 1e-3 * lengths
    usable = np.flatnonzero(_usable(problem, edges))
    usable = usable[np.argsort(alphas[usable])]
    return edges[usable], alphas[usable] - alphas[usable[:1]]


def _leading(n: int, edges: np.ndarray, width: int) -> np.ndarray:
    """Whether each edge is among the first few at one of its nodes."""
    leading = np.zeros(len(edges) + 1, bool)
    leading[graph.best_at_each_node(n, edges, width)[1]] = True
    return leading[:-1]


def find_candidates(
    problem: Problem,
    short: np.ndarray,
    order: np.ndarray,
    settings: Settings,
    steps: int,
    checkpoint: Checkpoint,
) -> Candidates:
    """Set the problem's penalties, by two ascents of so many steps. With none, look no further.

    The ascents run on few edges. These include those of a tour, without which they might not end.
    """
    n, reach = len(problem), _reach(problem, short)
    backbone = [graph.edges_along(order)]
    wide = graph.distinct(n, short, *backbone)
    if steps:
        around = graph.distinct(n, graph.all_around(problem, checkpoint))
        backbone.append(around)
        narrow = graph.distinct(n, wide, around)
        more = [] if problem.costs.arrivals else [graph.two_steps(problem, around)]
        wide = graph.distinct(n, narrow, *more)
        for first_size in (0.3, 0.1):
            sizes = np.geomspace(first_size, 0.01, steps)
            change = ascend(narrow, _lengths(problem, narrow), reach, sizes, checkpoint)
            problem.costs.penalties[:] += change.astype(np.int64)
            if problem.places is None:
                wide = graph.distinct(n, wide, graph.nearest(problem, np.arange(n), 12, checkpoint))
            if first_size == 0.3:
                likely, _ = _alphas(problem, wide)
                narrow = graph.distinct(n, likely[_leading(n, likely, 5)], *backbone)
    checkpoint()
    return _lists(problem, *_alphas(problem, wide), reach, settings)


def _lists(
    problem: Problem, edges: np.ndarray, alphas: np.ndarray, reach: np.ndarray, settings: Settings
) -> Candidates:
    n, width = len(problem), settings.likely + settings.far
    unit = (reach[edges[:, 0]] + reach[edges[:, 1]]) / 2
    others, indices = graph.best_at_each_node(n, edges, settings.likely)
    by_length = np.argsort((alphas + 1e-3 * unit) / (_plain_costs(problem, edges) + 1e-3 * unit))
    far, far_indices = graph.best_at_each_node(n, edges[by_length], width)
    far_indices = np.append(by_length, -1)[far_indices]
    for likely in others.T:
        far_indices[far == likely[:, None]] = -1
    new = np.argsort(far_indices < 0, axis=1, kind="stable")[:, : settings.far]
    others = np.column_stack([others, np.take_along_axis(far, new, 1), np.full(n, -1)])
    indices = np.column_stack([indices, np.take_along_axis(far_indices, new, 1), np.full(n, -1)])
    costs = np.append(between(problem.costs, *edges.T), NEVER)[indices]
    cheapest, lists = np.argsort(costs, axis=1), np.zeros(costs.shape, CANDIDATE)
    lists["node"] = np.take_along_axis(others.clip(0), cheapest, 1)
    lists["cost"] = np.take_along_axis(costs, cheapest, 1)
    # By the reach alone, noise and ants would never touch the long edges between clusters.
    unit = np.maximum(unit, _plain_costs(problem, edges) / 2)
    doubts, leading = alphas / unit, _leading(n, edges, 4)
    appeal = np.append((0.1 + doubts) ** -settings.heuristic_exponent, 0.0).astype(np.float32)
    appeal = appeal[np.take_along_axis(indices, cheapest, 1)]
    return Candidates(lists, appeal, edges[leading], doubts[leading], reach)
