"""Which edges are likely to be in a short tour: Helsgaun's α-nearness, on a sparse graph.

A 1-tree is a spanning tree of all nodes but one, plus that node's two cheapest edges. Every tour
is one. Held and Karp's ascent puts penalties on the nodes until the cheapest 1-tree is nearly a
tour. An edge's α is how much dearer the cheapest 1-tree gets if it must contain that edge.
"""

from collections.abc import Callable

import numpy as np

from optuna_psoacs.acs import hints
from optuna_psoacs.acs.jit import inline, kernel
from optuna_psoacs.routing.search.graph import components

_FIRST_STEP, _LAST_STEP = 0.3, 0.01  # The step size falls geometrically between these.
_MOST_EXCESS = 4  # A node with more edges too many steps as for this many, and a cluster for half.
_LEVELS = 16  # Clusters are sought at so many scales.

# A crossing is an edge between two trees that are still growing, with its index in the graph.
_CROSSING = np.dtype([("a", "u4"), ("b", "u4"), ("edge", "u4"), ("cost", "f8")], align=True)


@inline
def _find(parents: np.ndarray, node: int) -> int:
    """The root of a node's set in a union-find, with path halving."""
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@kernel
def _span(
    edges: np.ndarray,
    lengths: np.ndarray,
    penalties: np.ndarray,
    crossings: np.ndarray,
    sets: np.ndarray,
    least: np.ndarray,
    degrees: np.ndarray,
    displaced: np.ndarray,
) -> None:
    """Borůvka's spanning tree: in each pass, every tree takes its cheapest edge to another.

    An edge that is forced into the tree displaces the dearest edge on the tree's path between its
    ends. That is the dearest edge that either end's tree took while the two were apart, and it is
    recorded if `displaced` is not empty.
    """
    # A tree is known by its root in `parents`. `least` is the cost of its `cheapest` crossing.
    parents, trees, cheapest = sets[0], sets[1], sets[2]
    count, n_trees = len(edges), len(penalties)
    for node in range(n_trees):
        parents[node], trees[node], degrees[node] = node, node, 0
    for i in range(count):
        crossing, a, b = crossings[i], edges[i, 0], edges[i, 1]
        crossing.a, crossing.b, crossing.edge = a, b, i
        crossing.cost = lengths[i] + penalties[a] + penalties[b]
    while count:
        for i in range(n_trees):
            least[trees[i]] = np.inf
        for i in range(count):
            a, b, cost = crossings[i].a, crossings[i].b, crossings[i].cost
            cheapest[a] = hints.either(cost < least[a], i, cheapest[a])
            cheapest[b] = hints.either(cost < least[b], i, cheapest[b])
            least[a], least[b] = min(least[a], cost), min(least[b], cost)
        for i in range(n_trees):
            if least[trees[i]] < np.inf:
                crossing = crossings[cheapest[trees[i]]]
                a, b = _find(parents, crossing.a), _find(parents, crossing.b)
                parents[a], added = b, hints.either(a != b, 1.0, 0.0)
                degrees[edges[crossing.edge, 0]] += added
                degrees[edges[crossing.edge, 1]] += added
        left = 0  # The trees and the crossings that remain move to the front of their lists.
        for i in range(n_trees):
            tree = trees[i]
            parents[tree] = _find(parents, tree)
            trees[np.uint32(left)] = tree
            left = hints.either(parents[tree] == tree, left + 1, left)
        n_trees, left = left, 0
        for i in range(count):
            a, b, edge = crossings[i].a, crossings[i].b, crossings[i].edge
            if len(displaced):
                displaced[edge] = max(displaced[edge], max(least[a], least[b]))
            kept = crossings[np.uint32(left)]
            kept.a, kept.b, kept.edge, kept.cost = parents[a], parents[b], edge, crossings[i].cost
            left = hints.either(parents[a] != parents[b], left + 1, left)
        count = left


class OneTrees:
    """The cheapest 1-trees of a graph that contains a tour. The last node is the one set apart."""

    def __init__(self, n: int, edges: np.ndarray, lengths: np.ndarray) -> None:
        self._n, self._apart = n, edges[:, 1] == n - 1
        self._edges, self._lengths = edges[~self._apart].astype(np.uint32), lengths[~self._apart]
        self._own, self._own_lengths = edges[self._apart, 0], lengths[self._apart]
        self._space = np.empty(len(edges), _CROSSING), np.zeros((3, n), np.uint32), np.empty(n)

    def excess(self, penalties: np.ndarray, displaced: np.ndarray | None = None) -> np.ndarray:
        """How many edges more than two each node has."""
        degrees = np.empty(len(penalties))
        displaced = np.empty(0) if displaced is None else displaced
        _span(self._edges, self._lengths, penalties, *self._space, degrees, displaced)
        degrees[self._own[np.argpartition(self._own_lengths + penalties[self._own], 1)[:2]]] += 1
        degrees[-1] = 2
        return degrees - 2

    def alphas(self) -> np.ndarray:
        displaced, alphas = np.full(len(self._edges), -np.inf), np.empty(len(self._apart))
        self.excess(np.zeros(self._n), displaced)
        alphas[~self._apart] = self._lengths - displaced
        alphas[self._apart] = self._own_lengths - np.partition(self._own_lengths, 1)[1]
        return np.maximum(alphas, 0.0)


def _clusters(n: int, edges: np.ndarray, lengths: np.ndarray, gap: float) -> list[np.ndarray]:
    """The members of the clusters that edges up to gap, 2 × gap, 4 × gap and so on connect.

    Return each member's node, its cluster, and the width of the empty moat around that cluster.
    """
    found, cluster = [(np.empty(0, int), np.empty(0, int), np.empty(0))], np.arange(n)
    for level in range(_LEVELS):
        cluster = components(n, cluster[edges[lengths <= gap]])[cluster]
        crossing = cluster[edges[:, 0]] != cluster[edges[:, 1]]
        edges, lengths = edges[crossing], lengths[crossing]
        if not len(edges):
            break
        way_out, sizes = np.full(n, np.inf), np.bincount(cluster)[cluster]
        np.minimum.at(way_out, cluster[edges].ravel(), lengths.repeat(2))
        nodes = np.flatnonzero((sizes > 1) & (sizes <= n // 2))
        moats = np.minimum(way_out[cluster[nodes]] - gap, gap)
        found.append((nodes, cluster[nodes] + np.int64(level * n), moats))
        gap *= 2
    nodes, clusters, moats = map(np.concatenate, zip(*found, strict=True))
    return [nodes, np.unique(clusters, return_inverse=True)[1], moats]


def ascend(
    edges: np.ndarray,
    lengths: np.ndarray,
    reach: np.ndarray,
    steps: int,
    checkpoint: Callable[[], None],
) -> np.ndarray:
    """Penalties that bring the cheapest 1-tree near to a tour, by subgradient steps.

    A node's steps are in units of its `reach`, so that crowded and empty regions settle alike.
    A cluster with other than two edges to the rest also moves as one, in units of half its moat.
    Its nodes would need thousands of steps to get as far on their own.
    """
    n = len(reach)
    trees, penalties = OneTrees(n, edges, lengths), np.zeros(n)
    nodes, clusters, moats = _clusters(n, edges, lengths, float(np.median(reach)))
    for size in np.geomspace(_FIRST_STEP, _LAST_STEP, steps):
        checkpoint()
        direction = trees.excess(penalties)
        alone = reach * np.minimum(direction, _MOST_EXCESS)
        excess = np.bincount(clusters, direction[nodes]).clip(-_MOST_EXCESS / 2, _MOST_EXCESS / 2)
        together = np.bincount(nodes, moats / 2 * excess[clusters], n)
        penalties += size * (alone + together)
    return penalties
