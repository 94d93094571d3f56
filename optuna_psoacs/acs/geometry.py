"""An instance as the kernels see it: costs, and each city's neighbours by distance."""

import threading
import weakref
from collections.abc import Callable

import numpy as np

from optuna_psoacs.acs import hints
from optuna_psoacs.acs.jit import inline, routine
from optuna_psoacs.acs.lanes import WIDTH
from optuna_psoacs.acs.structs import Fixed, Struct, Table, uint32
from optuna_psoacs.tsp import Instance
from optuna_psoacs.tsp import distances as formulas

SMALL = 600  # Up to this many cities, all distances are tabled and sorted.
MAX_EDGES = 2**21  # A run holds no more cities × candidates,
_FEWEST_CANDIDATES = 16  # unless that would leave a city fewer than this.
_MIN_DEPTH = 128  # Neighbours beyond the candidates spare the fallback most of its full scans.
_CHUNK = 2**17  # So many table entries are filled between two chances to stop.
_NORMS = {formulas.MANHATTAN: 1.0, formulas.MAXIMUM: np.inf}


class Point(Struct):
    x: float
    y: float
    z: float


class Geometry(Struct):
    n: Fixed[int]
    symmetric: Fixed[bool]
    has_matrix: Fixed[bool]  # If not, a formula gives the costs.
    matrix: Table[float]  # The cost from a to b is at a × n + b.
    formula: Fixed[int]
    points: Table[Point]  # By city, as the formula takes them.
    has_places: Fixed[bool]
    places: Table[Point]  # By city. Their straight distances order like the costs.
    depth: Fixed[int]  # So many neighbours are listed for each city.
    neighbors: Table[uint32]  # Those of a city start at city × depth, nearest first.
    neighbor_costs: Table[float]  # They are in the same order.


_distance = inline(formulas.distance)


@inline
def _cost_by_formula(geometry: Geometry, a: int, b: int) -> float:
    p, q = geometry.points[a], geometry.points[b]
    return _distance(geometry.formula, p.x, p.y, p.z, q.x, q.y, q.z)


@routine
def _cost_by_call(geometry: Geometry, a: int, b: int) -> float:
    hints.keep_apart()
    return _cost_by_formula(geometry, a, b)


@inline
def cost(geometry: Geometry, a: int, b: int) -> float:
    if geometry.has_matrix:
        return geometry.matrix[a * geometry.n + b]
    return _cost_by_call(geometry, a, b)


@inline
def quick_cost(geometry: Geometry, a: int, b: int) -> float:
    """The same for inner loops: straight distances need no call, which takes longer to compile."""
    if not geometry.has_matrix and geometry.formula <= formulas.ATT:
        return _cost_by_formula(geometry, a, b)
    return cost(geometry, a, b)


@inline
def remoteness(geometry: Geometry, a: int, b: int) -> float:
    """Orders cities as `cost` does, without its roots and cosines."""
    if not geometry.has_places:
        return cost(geometry, a, b)
    p, q = geometry.places[a], geometry.places[b]
    x, y, z = p.x - q.x, p.y - q.y, p.z - q.z
    return x * x + y * y + z * z


def max_candidates(n_cities: int) -> int:
    """The longest candidate list that an instance of this size gets."""
    return min(n_cities - 1, max(_FEWEST_CANDIDATES, MAX_EDGES // n_cities))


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
            geometry = next(iter(by_depth.values())).copy() if by_depth else _costs(instance)
            _add_neighbors(geometry, instance, depth, checkpoint)
            by_depth[depth] = geometry
        return by_depth[depth]


def as_points(rows: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(rows).view(Point.dtype)


def on_unit_sphere(radians: np.ndarray) -> np.ndarray:
    """The x, y and z of each row of latitude and longitude."""
    lat, lon = radians[:, 0], radians[:, 1]
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _costs(instance: Instance) -> Geometry:
    n = len(instance)
    common = {"n": n, "symmetric": instance.symmetric}
    if instance.matrix is not None:
        matrix = np.array(instance.matrix, float, order="C")
        missing = np.isinf(matrix)
        if missing.any():  # A missing edge costs twice as much as any tour without one can.
            longest = matrix.max(where=~missing, initial=0.0)
            matrix[missing] = 2.0 * n * (longest if longest > 0 else 1.0)
        return Geometry(**common, has_matrix=True, matrix=matrix)
    if n <= SMALL:
        matrix = np.array(instance.distances(np.arange(n)[:, None], np.arange(n)), order="C")
        return Geometry(**common, has_matrix=True, matrix=matrix)
    assert instance.coordinates is not None
    formula = formulas.FORMULAS[instance.metric]
    places = points = formulas.prepare(formula, instance.coordinates)
    on_a_sphere = instance.metric in formulas.GEOGRAPHIC
    if on_a_sphere:
        places = on_unit_sphere(points)
    return Geometry(
        **common,
        formula=formula,
        points=as_points(points),
        has_places=on_a_sphere or formula <= formulas.ATT,
        places=as_points(places),
    )


def _order(costs: np.ndarray) -> np.ndarray:
    """The columns of each row by cost. Ties keep their order, so that every machine agrees."""
    if costs.max() < 2**16 and (costs == (short := costs.astype(np.uint16))).all():
        costs = short  # NumPy sorts these by their digits, several times as fast.
    return np.argsort(costs, kind="stable")


def _add_neighbors(
    geometry: Geometry, instance: Instance, depth: int, checkpoint: Callable[[], None]
) -> None:
    n = len(instance)
    # The fallback reads WIDTH neighbours at a time, also past the end of the last city's.
    neighbors = np.zeros(n * depth + WIDTH, np.uint32)[: n * depth].reshape(n, depth)
    costs = np.empty((n, depth))

    def between(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        if geometry.has_matrix:
            return np.asarray(geometry.matrix)[rows[:, None], columns]
        return instance.distances(rows[:, None], columns)

    tree = None
    if geometry.has_places or geometry.formula in _NORMS:
        from scipy.spatial import KDTree  # It is slow to import, and small instances do without.

        tree = KDTree(np.asarray(geometry.places).view(float))
    step = max(1, _CHUNK // (n if tree is None else depth))
    for start in range(0, n, step):
        checkpoint()
        rows = np.arange(start, min(start + step, n))
        if tree is None:
            found = _order(between(rows, np.arange(n)))[:, : depth + 1]
        else:
            found = tree.query(tree.data[rows], depth + 1, p=_NORMS.get(geometry.formula, 2.0))[1]
        # Among cities on one spot, a city need not come first in its own list, or at all.
        drop = found == rows[:, None]
        drop[~drop.any(axis=1), -1] = True
        neighbors[rows] = found[~drop].reshape(len(rows), depth)
        costs[rows] = between(rows, neighbors[rows])
    geometry.update(depth=depth, neighbors=neighbors, neighbor_costs=costs)
