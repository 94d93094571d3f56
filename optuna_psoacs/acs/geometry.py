"""An instance as the kernels see it: costs, and each city's neighbours by distance."""

import threading
import weakref
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from optuna_psoacs.acs.jit import inline, routine
from optuna_psoacs.tsp import Instance
from optuna_psoacs.tsp import distances as formulas

SMALL = 600  # Up to this many cities, all distances are tabled and sorted.
MAX_EDGES = 2**21  # The most cities × candidates that a run holds.
_MIN_DEPTH = 128  # Neighbours beyond the candidates spare the fallback most of its full scans.
_CHUNK = 2**17  # Table entries between two chances to stop.
_NORMS = {formulas.MANHATTAN: 1.0, formulas.MAXIMUM: np.inf}


class Geometry(NamedTuple):
    matrix: np.ndarray  # (n, n) costs, or empty where they come from the points.
    points: np.ndarray  # (n, 3) for the formula.
    places: np.ndarray  # (n, 3) whose straight distances order like the costs, or empty.
    formula: int
    symmetric: bool
    neighbors: np.ndarray  # (n, depth), nearest first.
    neighbor_costs: np.ndarray


_distance = routine(formulas.distance)


@inline
def cost(geometry: Any, a: int, b: int) -> float:
    if len(geometry.matrix):
        return geometry.matrix[a, b]
    p = geometry.points
    return _distance(geometry.formula, p[a, 0], p[a, 1], p[a, 2], p[b, 0], p[b, 1], p[b, 2])


@inline
def remoteness(geometry: Any, a: int, b: int) -> float:
    """Orders cities as `cost` does, without its roots and cosines."""
    if len(geometry.places) == 0:
        return cost(geometry, a, b)
    p = geometry.places
    return (p[a, 0] - p[b, 0]) ** 2 + (p[a, 1] - p[b, 1]) ** 2 + (p[a, 2] - p[b, 2]) ** 2


def max_candidates(n_cities: int) -> int:
    """The longest candidate list that an instance of this size gets."""
    return min(n_cities - 1, max(16, MAX_EDGES // n_cities))


_known: weakref.WeakKeyDictionary[Instance, dict[int, Geometry]] = weakref.WeakKeyDictionary()
_lock = threading.Lock()


def geometry_of(instance: Instance, n_candidates: int, checkpoint: Callable[[], None]) -> Geometry:
    """Built once and shared between runs. `checkpoint` is called often, and may raise."""
    n = len(instance)
    # The depth decides how ties are ordered, so it depends on the arguments alone.
    depth = n - 1 if n <= SMALL else max(_MIN_DEPTH, 1 << (n_candidates - 1).bit_length())
    depth = min(depth, max_candidates(n))
    with _lock:
        by_depth = _known.setdefault(instance, {})
        if depth not in by_depth:
            base = next(iter(by_depth.values())) if by_depth else _costs(instance)
            by_depth[depth] = _with_neighbors(instance, base, depth, checkpoint)
        return by_depth[depth]


def _costs(instance: Instance) -> Geometry:
    n, nothing = len(instance), np.empty((0, 0))
    matrix, points, places, formula = nothing, nothing, nothing, 0
    if instance.matrix is not None:
        matrix = np.array(instance.matrix, order="C")
        missing = np.isinf(matrix)
        if missing.any():  # Dearer than any whole tour without one.
            matrix[missing] = 0.0
            matrix[missing] = 2.0 * n * (matrix.max() or 1.0)
    elif n <= SMALL:
        matrix = np.array(instance.distances(np.arange(n)[:, None], np.arange(n)), order="C")
    else:
        assert instance.coordinates is not None
        formula = formulas.FORMULAS[instance.metric]
        points = formulas.prepare(formula, instance.coordinates)
        if formula in (formulas.GEO, formulas.GEOM, formulas.GREAT_CIRCLE):
            lat, lon = points[:, 0], points[:, 1]
            places = np.column_stack(
                [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
            )
        elif formula <= formulas.ATT:
            places = points
    return Geometry(matrix, points, places, formula, bool(instance.symmetric), nothing, nothing)


def _with_neighbors(
    instance: Instance, base: Geometry, depth: int, checkpoint: Callable[[], None]
) -> Geometry:
    n = len(instance)
    neighbors, costs = np.empty((n, depth), np.uint32), np.empty((n, depth))

    def between(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        if len(base.matrix):
            return base.matrix[rows[:, None], columns]
        return instance.distances(rows[:, None], columns)

    tree = None
    if len(base.places) or (len(base.points) and base.formula in _NORMS):
        from scipy.spatial import KDTree  # Slow to import, and small instances do without.

        tree = KDTree(base.places if len(base.places) else base.points)
    step = max(1, _CHUNK // (n if tree is None else depth))
    for start in range(0, n, step):
        checkpoint()
        rows = np.arange(start, min(start + step, n))
        if tree is None:
            found = np.argsort(between(rows, np.arange(n)), kind="stable")[:, : depth + 1]
        else:
            found = tree.query(tree.data[rows], depth + 1, p=_NORMS.get(base.formula, 2.0))[1]
        # Among cities on one spot, a city need not come first in its own list, or at all.
        drop = found == rows[:, None]
        drop[~drop.any(axis=1), -1] = True
        neighbors[rows] = found[~drop].reshape(len(rows), depth)
        costs[rows] = between(rows, neighbors[rows])
    return base._replace(neighbors=neighbors, neighbor_costs=costs)
