"""The greedy tour: take the best edges first, unless they give a node three or close a loop."""

from collections.abc import Callable

import numpy as np

from optuna_psoacs.acs.jit import kernel
from optuna_psoacs.routing.search import graph
from optuna_psoacs.routing.search.problem import Problem

_NEIGHBORS = 5  # When the edges run out, each loose end tries so many other loose ends.


@kernel
def _link(edges: np.ndarray, links: np.ndarray, far_end: np.ndarray) -> None:
    """`far_end` holds, for each end of a path, the path's other end. A missing link is -1."""
    for i in range(len(edges)):
        a, b = edges[i, 0], edges[i, 1]
        if links[a, 1] < 0 and links[b, 1] < 0 and far_end[a] != b:
            links[a, 0 if links[a, 0] < 0 else 1] = b
            links[b, 0 if links[b, 0] < 0 else 1] = a
            one, other = far_end[a], far_end[b]
            far_end[one], far_end[other] = other, one


@kernel
def _walk(links: np.ndarray, node: int, order: np.ndarray) -> None:
    behind = -1
    for i in range(len(order)):
        order[i] = node
        behind, node = node, links[node, 1 if links[node, 0] == behind else 0]


def greedy_order(
    problem: Problem, best_first: np.ndarray, checkpoint: Callable[[], None] = lambda: None
) -> np.ndarray:
    """The order of the nodes in a tour of the fixed edges, these edges, and then short ones."""
    n, edges = len(problem), np.concatenate([problem.fixed, best_first])
    links, far_end, order = np.full((n, 2), -1), np.arange(n), np.empty(n, np.int64)
    while True:
        _link(np.ascontiguousarray(edges, np.int64), links, far_end)
        loose = np.flatnonzero(links[:, 1] < 0)
        if len(loose) == 2 and far_end[loose[0]] == loose[1]:
            _walk(links, int(loose[0]), order)
            return order
        edges = graph.cheapest_first(problem, graph.nearest(problem, loose, _NEIGHBORS, checkpoint))
