"""The few edges at each node that the search looks at: short ones, and some in every direction.

Edges are arrays of (count, 2) nodes.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from optuna_psoacs.routing.search.costs import NEVER, edge_costs
from optuna_psoacs.routing.search.problem import Problem

_CHUNK = 2**16  # So many table entries are read between two looks at the clock.
_DIRECTIONS = 6  # A point of a triangulation has so many neighbours on average.
_MOST_AROUND = 10  # Few points have more.
_JITTER = 1e-7  # This share of the map's width is far above rounding, and too small to matter.


def components(n: int, edges: np.ndarray) -> np.ndarray:
    """For each node, the number of its connected component, counted from 0."""
    graph = csr_array((np.ones(len(edges)), edges.T.astype(np.int32)), (n, n))
    return connected_components(graph, directed=False)[1].astype(np.int64)


def distinct(n: int, *edge_lists: np.ndarray) -> np.ndarray:
    """Each edge once, with its lower node first, sorted."""
    keys = np.sort(np.concatenate([_keys(n, edges) for edges in edge_lists]))
    low, high = np.divmod(keys[np.diff(keys, prepend=-1) > 0], n)
    return np.column_stack([low, high])[low != high]


def _keys(n: int, edges: np.ndarray) -> np.ndarray:
    a, b = edges.T.astype(np.int64)
    return np.minimum(a, b) * n + np.maximum(a, b)


def is_fixed(problem: Problem, edges: np.ndarray) -> np.ndarray:
    return np.isin(_keys(len(problem), edges), _keys(len(problem), problem.fixed))


def edges_along(order: np.ndarray) -> np.ndarray:
    return np.column_stack([order, np.roll(order, -1)])


def _pairs(nodes: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.column_stack([np.repeat(nodes, others.shape[1]), others.ravel()])


def _rows(problem: Problem, nodes: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
    """A few of the nodes at a time, those that they can be linked to, and the table's costs."""
    table, arrivals, penalties = problem.table, problem.costs.arrivals, problem.penalties
    leaving, arriving = nodes[nodes < arrivals], nodes[nodes >= arrivals]
    sides = [(leaving, arriving, table), (arriving, leaving, table.T)]
    for all_rows, columns, side in sides if arrivals else [(nodes, nodes, table)]:
        column_cities, step = columns % len(table), max(1, _CHUNK // len(columns))
        for start in range(0, len(all_rows), step):
            rows = all_rows[start : start + step]
            found = side[rows % len(table)].take(column_cities, axis=1) + penalties[columns]
            found[(rows % len(table))[:, None] == column_cities] = NEVER
            yield rows, columns, found


def nearest(
    problem: Problem, nodes: np.ndarray, count: int, checkpoint: Callable[[], None]
) -> np.ndarray:
    """From each of these nodes to the nearest others among them."""
    source = _nearest_in_table if problem.points is None else _nearest_in_space
    parts = []
    for part in source(problem, nodes, count):
        checkpoint()
        parts.append(part[part[:, 0] != part[:, 1]])
    return np.concatenate(parts)


def _nearest_in_table(problem: Problem, nodes: np.ndarray, count: int) -> Iterator[np.ndarray]:
    for rows, columns, found in _rows(problem, nodes):
        # Equal costs would send every node to the same few others, and a greedy tour would take
        # many rounds. So the lowest 4 bits get a hash of the two nodes, by arbitrary odd factors.
        found += (rows[:, None] * 40503 ^ columns * 30011) & 15
        yield _pairs(rows, columns[np.argpartition(found, min(count, len(columns)) - 1)[:, :count]])


def _nearest_in_space(problem: Problem, nodes: np.ndarray, count: int) -> Iterator[np.ndarray]:
    from scipy.spatial import KDTree  # It is slow to import, and small instances do without.

    assert problem.points is not None
    placed = nodes[nodes != problem.costs.dummy]
    tree = KDTree(problem.points[placed], balanced_tree=False)
    for start in range(0, len(placed), _CHUNK // count):
        rows = slice(start, start + _CHUNK // count)
        ranks = tree.query(tree.data[rows], range(1, min(count + 1, len(placed)) + 1))[1]
        yield _pairs(placed[rows], placed[ranks])
    if len(placed) < len(nodes):
        yield _pairs(placed, np.full((len(placed), 1), problem.costs.dummy))


def all_around(problem: Problem, checkpoint: Callable[[], None]) -> np.ndarray:
    """Delaunay edges, or the like for a table. Unlike the nearest, they connect clusters."""
    if problem.points is not None:
        return _triangulation(problem.flat_points)
    table, dummy, edges = problem.table, problem.costs.dummy, []
    for rows, columns, found in _rows(problem, np.arange(len(problem))):
        checkpoint()
        here = np.arange(len(rows))
        side = table.T if rows[0] >= len(table) else table  # An arrival's costs are a column.
        direct = side[rows % len(table)]
        found = np.where(found == NEVER, NEVER, direct)
        if dummy >= 0:
            found[:, dummy] = NEVER
        # Take the nearest node, strike out all that lie beyond it, and repeat.
        for _ in range(_DIRECTIONS):
            best = found.argmin(axis=1)
            edges.append(np.column_stack([rows, columns[best]])[found[here, best] < NEVER])
            found[here, best] = NEVER
            np.putmask(found, table[best] < direct, NEVER)
    return np.concatenate(edges)


def _triangulation(points: np.ndarray) -> np.ndarray:
    from scipy.spatial import Delaunay

    extent = max(np.ptp(points, axis=0).max(), np.finfo(float).tiny)
    points = (points - points.mean(axis=0)) / extent
    # A slight shake spares Qhull the points on one line or circle, which it refuses or is slow on.
    points += np.random.default_rng(0).uniform(-_JITTER, _JITTER, points.shape)
    # The options are SciPy's defaults, and Q5, which skips a last correction that is not needed.
    corners = Delaunay(points, qhull_options="Qbb Qc Qz Q12 Q5").simplices
    return np.concatenate([corners[:, :2], corners[:, 1:], corners[:, ::2]])


def two_steps(problem: Problem, edges: np.ndarray) -> np.ndarray:
    """The edges between each node's neighbours. Points in rows need them to change rows."""
    around, _ = best_at_each_node(len(problem), cheapest_first(problem, edges), _MOST_AROUND)
    pairs = around.astype(np.int32)[:, np.column_stack(np.triu_indices(_MOST_AROUND, 1))]
    return pairs[pairs[..., 1] >= 0]


def cheapest_first(problem: Problem, edges: np.ndarray) -> np.ndarray:
    return edges[np.argsort(edge_costs(problem.costs, edges))]


def best_at_each_node(n: int, edges: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray]:
    """For the first `width` edges at each node, their other nodes and their indices, or else -1."""
    size = edges.size  # The ends of all edges are sorted by their node, and then by their index.
    node, link = np.divmod(np.sort(edges.ravel() * size + np.arange(size)), size)
    rank = np.arange(size) - np.searchsorted(node, np.arange(n))[node]
    node, link, rank = node[rank < width], link[rank < width], rank[rank < width]
    others, indices = np.full((2, n, width), -1)
    others[node, rank], indices[node, rank] = edges.ravel()[link ^ 1], link >> 1
    return others, indices
