"""Cities, one-way distances and the ends of a path, as one round trip with symmetric costs."""

import math
from dataclasses import dataclass

import numpy as np

from optuna_psoacs.routing.search.costs import NEVER, Costs
from optuna_psoacs.tsp import Instance
from optuna_psoacs.tsp import distances as formulas

MOST_TABLED = 500  # Points. Up to here a table is as quick as a k-d tree, and SciPy is not loaded.
_SPHERICAL = (formulas.GEO, formulas.GEOM, formulas.GREAT_CIRCLE)


@dataclass(frozen=True)
class Ends:
    """The first and last city of a path. None leaves that end free."""

    start: int | None = None
    end: int | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    """A path is a round trip through one more city, which is at no distance from any other.

    Attributes:
        instance: Whose cities these are. The problem may have only some of them.
        costs: Between the nodes.
        cities: The instance's city at each node, or -1 for the extra one, which comes last.
        fixed: (count, 2) edges that every tour has: from the extra city to the given ends, and
            between the two nodes of a city with one-way distances (Jonker and Volgenant).
        places: (cities, 3) whose straight distances are in about the order of the costs, or None
            where the costs are in a table.
        missing: The cost of a missing edge, which is more than that of any tour without one.
        ends: Of the path, or None for a round trip.
    """

    instance: Instance
    costs: Costs
    cities: np.ndarray
    fixed: np.ndarray
    places: np.ndarray | None
    missing: int
    ends: Ends | None

    def __len__(self) -> int:
        return len(self.costs.penalties)

    @property
    def n_cities(self) -> int:
        """Without the extra one."""
        return len(self.cities) - (self.ends is not None)

    @property
    def extra_nodes(self) -> np.ndarray:
        return np.arange(len(self)).reshape(-1, len(self.cities))[:, self.n_cities :].ravel()

    @property
    def has_gaps(self) -> bool:
        return self.missing < NEVER

    def plain_route(self) -> np.ndarray:
        """The cities with no search. Points are numbered along a curve, so it is not absurd."""
        cities = self.cities[: self.n_cities]
        if self.ends is None:
            return cities
        rank = (cities == self.ends.end).astype(int) - (cities == self.ends.start)
        return cities[np.argsort(rank, kind="stable")]

    def nodes_along(self, route: np.ndarray) -> np.ndarray:
        """The round trip of the nodes, for the instance's cities from the start to the end."""
        node = np.empty(len(self.instance) + 1, np.int64)
        node[self.cities] = np.arange(len(self.cities))
        order = node[route if self.ends is None else np.append(route, -1)]
        if self.costs.arrivals:
            return np.column_stack([order + self.costs.arrivals, order]).ravel()
        return order

    def cities_along(self, order: np.ndarray) -> np.ndarray:
        """The instance's cities, from the start to the end, for a round trip of the nodes."""
        if arrivals := self.costs.arrivals:
            at = int(order.argmin())
            order = order if order[at - 1] == arrivals else order[::-1]
            order = order[order < arrivals]
        cities = self.cities[order]
        if self.ends is None:
            return cities
        cities = np.roll(cities, -int(cities.argmin()))[1:]
        backwards = cities[-1] == self.ends.start or cities[0] == self.ends.end
        return cities[::-1] if backwards else cities


def problem_of(instance: Instance, cities: np.ndarray, ends: Ends | None) -> Problem:
    """For a route through these of the instance's cities."""
    count, places = len(cities) + (ends is not None), None
    arrivals = 0 if instance.symmetric else count
    table, points, formula = np.empty((0, 0), np.int64), np.empty((0, 3)), 0
    if instance.coordinates is None or count <= MOST_TABLED:
        table, missing = _table(instance, cities, count)
        scale = 0.0
    else:
        formula = formulas.FORMULAS[instance.metric]
        points = formulas.prepare(formula, instance.coordinates[cities])
        places = _on_sphere(points) if formula in _SPHERICAL else points
        along = _curve_order(_flat(places) if formula in _SPHERICAL else places)
        cities, points, places = cities[along], points[along], places[along]
        points = places if formula == formulas.GREAT_CIRCLE else points
        points = np.pad(points, ((0, count - len(cities)), (0, 0)))
        # By the triangle inequality, no distance is much over twice the longest from one city.
        longest = 3 * instance.distances(cities[0], cities).max() + instance.integral
        scale, missing = _scale(longest, count), NEVER
    fixed = [(node, node + arrivals) for node in range(arrivals)]
    if ends is not None:
        cities, extra = np.append(cities, -1), count - 1
        fixed += [
            (extra, arrivals + node) for node in np.flatnonzero(cities == ends.start).tolist()
        ]
        fixed += [(node, arrivals + extra) for node in np.flatnonzero(cities == ends.end).tolist()]
    free, penalties = -1 if ends is None else count - 1, np.zeros(count + arrivals, np.int64)
    costs = Costs(table, arrivals, points, formula, scale, free, penalties)
    kept = np.array(fixed, np.int64).reshape(-1, 2)
    return Problem(instance, costs, cities, kept, places, missing, ends)


def _scale(longest: float, count: int) -> float:
    """A power of two, so that whole distances stay exact, at which no tour's cost overflows."""
    return 2.0 ** min(1000, math.floor(59 - math.log2(count) - math.log2(longest or 1.0)))


def _table(instance: Instance, cities: np.ndarray, count: int) -> tuple[np.ndarray, int]:
    lengths = instance.distances(cities[:, None], cities)
    gaps = np.isinf(lengths)
    lengths[gaps] = 0.0
    dearest = (lengths.max() or 1.0) * (count + 1 if gaps.any() else 1)
    scale = _scale(dearest, count)
    missing = int(dearest * scale) if gaps.any() else NEVER
    table = np.zeros((count, count), np.int64)
    inner = table[: len(cities), : len(cities)]
    np.multiply(lengths, scale, out=inner, casting="unsafe")
    inner[gaps] = missing
    return table, missing


def _on_sphere(radians: np.ndarray) -> np.ndarray:
    lat, lon = radians[:, 0], radians[:, 1]
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _flat(places: np.ndarray) -> np.ndarray:
    """The stereographic map of points on the unit sphere, centred where most of them are."""
    axes = np.linalg.svd(places.mean(axis=0)[None])[2]
    turned = places @ axes.T
    return turned[:, 1:] / (1.001 + turned[:, :1] * np.copysign(1, turned[:, 0].sum()))


def flat_places(problem: Problem) -> np.ndarray:
    """(cities, 2) in which near cities are near."""
    assert problem.places is not None
    if problem.costs.formula in _SPHERICAL:
        return _flat(problem.places)
    return problem.places[:, np.argsort(np.ptp(problem.places, axis=0))[1:]]


def _curve_order(places: np.ndarray) -> np.ndarray:
    """Along Hilbert's curve. Nodes that are near each other then are so in memory too."""
    bits = 20
    cells = (places[:, :2] - places[:, :2].min(axis=0)) / (np.ptp(places, axis=0).max() or 1.0)
    x, y = (cells.T * (2**bits - 1)).astype(np.int32)
    along = np.zeros(len(places), np.int64)
    for bit in reversed(range(bits)):
        right, up = (x >> bit) & 1, (y >> bit) & 1
        along = 4 * along + ((3 * right) ^ up)
        mirror, swap = -(right & (1 - up)), (x ^ y) & (up - 1)
        x, y = x ^ mirror ^ swap, y ^ mirror ^ swap
    return np.argsort(along, kind="stable")
