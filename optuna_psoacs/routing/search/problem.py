"""Cities, one-way distances and the ends of a path, as one round trip with symmetric costs."""

import math
from dataclasses import dataclass

import numpy as np

from optuna_psoacs.acs.geometry import as_points, on_unit_sphere
from optuna_psoacs.routing.search.costs import NEVER, Costs
from optuna_psoacs.tsp import Instance
from optuna_psoacs.tsp import distances as formulas

MOST_TABLED = 500  # Up to so many points, a table of costs is as quick as a k-d tree.
_COST_BITS = 59  # A tour's cost fits so many bits, which leaves room for the penalties.
_MOST_DISPROPORTION = 16  # The longest road may be so many times as long as the route.
_CURVE_BITS = 20  # The Hilbert curve runs through a grid with so many bits on each axis.


@dataclass(frozen=True)
class Ends:
    """The first and last city of a path. None leaves that end free."""

    start: int | None = None
    end: int | None = None

    @property
    def given(self) -> list[int]:
        return [city for city in (self.start, self.end) if city is not None]


def plain_route(cities: np.ndarray, ends: Ends | None) -> np.ndarray:
    """The cities in the order given, but for the ends."""
    if ends is None:
        return cities
    rank = np.select([cities == ends.start, cities == ends.end], [-1, 1])
    return cities[np.argsort(rank, kind="stable")]


class Problem:
    """A route through some cities of an instance, as the search sees it.

    A path is a round trip through a dummy city, which is at no distance from any other. With
    one-way distances each city is two nodes, by Jonker and Volgenant's transformation.

    Attributes:
        ends: Those of the path, or None for a round trip.
        cities: The instance's city at each node, or -1 for the dummy, which comes last.
        fixed: The edges that every tour has: between the two nodes of each city, and then from
            the dummy to the given ends.
        costs: What the kernels read. It shares `table` and `penalties`.
        points: Points whose straight distances order like the costs, or None if there is a table.
        longest: The longest road in the table, after longer ones were cut to `cap`.
        missing: The cost of a missing road, which is more than that of any tour without one.
    """

    def __init__(
        self, instance: Instance, cities: np.ndarray, ends: Ends | None, cap: float = math.inf
    ) -> None:
        self.instance, self.ends, self.n_cities = instance, ends, len(cities)
        self.cities = cities.copy() if ends is None else np.append(cities, -1)
        count = len(self.cities)
        arrivals = 0 if instance.symmetric else count  # City i is reached at node arrivals + i.
        dummy = -1 if ends is None else count - 1
        self.penalties = np.zeros(count + arrivals, np.int64)
        self.costs = Costs(arrivals=arrivals, dummy=dummy, penalties=self.penalties)
        self.points: np.ndarray | None = None
        self.longest, self.missing = 0.0, NEVER
        if instance.coordinates is None or count <= MOST_TABLED:
            self._set_table(cities, cap)
        else:
            self._set_points(cities, instance.coordinates[cities])
        fixed = [(node, node + arrivals) for node in range(arrivals)]
        if ends is not None:
            fixed += [
                (dummy, arrivals + i) for i in np.flatnonzero(self.cities == ends.start).tolist()
            ]
            fixed += [
                (i, arrivals + dummy) for i in np.flatnonzero(self.cities == ends.end).tolist()
            ]
        self.fixed = np.array(fixed, np.int64).reshape(-1, 2)

    def __len__(self) -> int:
        return len(self.penalties)

    def is_precise_for(self, length: float) -> bool:
        """Whether the costs, whose unit depends on the longest road, are fine for such a route."""
        return self.longest <= _MOST_DISPROPORTION * length

    def _scale(self, longest: float) -> float:
        """A power of two, so that whole distances stay exact, at which no tour's cost overflows."""
        bits = _COST_BITS - math.log2(len(self.cities)) - math.log2(longest)
        return 2.0 ** min(math.floor(bits), np.finfo(float).maxexp - 1)

    def _set_table(self, cities: np.ndarray, cap: float) -> None:
        lengths = self.instance.distances(cities[:, None], cities)
        gaps = np.isinf(lengths)
        lengths[gaps] = 0.0
        np.minimum(lengths, cap, out=lengths)
        self.longest = float(lengths.max())
        # No route is longer than all cities' longest roads. A missing road costs twice that.
        dearest = 2 * lengths.max(axis=1).sum() if gaps.any() else self.longest
        if dearest == 0:
            dearest = 1.0
        scale, count = self._scale(dearest), len(self.cities)
        self.table = np.zeros((count, count), np.int64)
        without_dummy = self.table[: len(cities), : len(cities)]
        np.multiply(lengths, scale, out=without_dummy, casting="unsafe")
        if gaps.any():
            without_dummy[gaps] = self.missing = int(dearest * scale)
        self.costs.update(table=self.table, width=count)

    def _set_points(self, cities: np.ndarray, coordinates: np.ndarray) -> None:
        formula = formulas.FORMULAS[self.instance.metric]
        points = prepared = formulas.prepare(formula, coordinates)
        if self.instance.metric in formulas.GEOGRAPHIC:
            points = on_unit_sphere(prepared)
            flat = _stereographic(points)
        else:  # The axis with the least extent is dropped.
            flat = np.delete(points, np.ptp(points, axis=0).argmin(), axis=1)
        if formula == formulas.GREAT_CIRCLE:
            prepared = points
        along = _hilbert_order(flat)  # Nodes that are near each other then are so in memory too.
        self.cities[: len(cities)] = cities[along]
        self.points, self.flat_points = points[along], flat[along]
        # By the triangle inequality no distance is over twice the longest from one city. Three
        # times leaves a margin, and rounding adds at most 1.
        longest = 3 * self.instance.distances(cities[0], cities).max()
        scale = self._scale(longest + 1 if self.instance.integral else longest)
        self.costs.update(points=as_points(prepared[along]), formula=formula, scale=scale)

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
            if order[order.argmin() - 1] != arrivals:  # City 0 must be reached before it is left.
                order = order[::-1]
            order = order[order < arrivals]
        cities = self.cities[order]
        if self.ends is None:
            return cities
        cities = np.roll(cities, -int(cities.argmin()))[1:]
        backwards = cities[-1] == self.ends.start or cities[0] == self.ends.end
        return cities[::-1] if backwards else cities


def _stereographic(points: np.ndarray) -> np.ndarray:
    """A flat map of points on the unit sphere, centred where most of them are."""
    turned = points @ np.linalg.svd(points.mean(axis=0)[None])[2].T
    height = turned[:, :1] * np.copysign(1, turned[:, 0].sum())
    return turned[:, 1:] / (1.001 + height)  # A little more than 1 keeps the antipode finite.


def _hilbert_order(flat: np.ndarray) -> np.ndarray:
    shares = (flat - flat.min(axis=0)) / max(np.ptp(flat, axis=0).max(), np.finfo(float).tiny)
    x, y = (shares.T * (2**_CURVE_BITS - 1)).astype(np.int32)
    along = np.zeros(len(flat), np.int64)
    for bit in reversed(range(_CURVE_BITS)):
        right, up = (x >> bit) & 1, (y >> bit) & 1
        along = 4 * along + ((3 * right) ^ up)  # The curve numbers the quadrants from 0 to 3.
        # In the lower quadrants the curve is transposed, and in the lower right one also mirrored.
        mirror, swap = -(right & (1 - up)), (x ^ y) & (up - 1)
        x, y = x ^ mirror ^ swap, y ^ mirror ^ swap
    return np.argsort(along, kind="stable")
