"""Candidates for a space in which few combinations of whole numbers are allowed.

Such rules are mostly arithmetic: sizes must divide, be multiples or add up. The allowed points then
lie far apart, and a smooth model of feasibility trusts none but those that it has seen. These
candidates go from allowed points to others by arithmetic on the parameters' values.
"""

import numpy as np

from optuna_psoacs.swarm.cube import Cube, keys_of
from optuna_psoacs.swarm.runs import RunTable
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY


def counted_axes(cube: Cube) -> np.ndarray:
    """The axes of whole numbers, or of numbers in steps."""
    return np.flatnonzero((cube.cells > 0) & ~cube.is_choice)


def is_sparse(n_forbidden: int, n_allowed: int) -> bool:
    return n_forbidden > NOISY.sparse_ratio * n_allowed


def small_numbers(cube: Cube, point: np.ndarray) -> np.ndarray:
    """A uniform point with its cells drawn on a log scale, since small numbers divide most."""
    axes, shares = counted_axes(cube), point.copy()
    cells = cube.cells[axes]
    shares[axes] = (np.floor((cells + 1) ** point[axes]) - 0.5) / cells
    return cube.by_cell(shares)


class Combinations:
    """The combinations of discrete values that have been tried, or the points if there are none.

    Attributes:
        allowed: A point for each combination that gave a cost.
        are_sparse: Whether so many were forbidden that the search must look further.
    """

    def __init__(self, cube: Cube, table: RunTable) -> None:
        self._cube, self._axes = cube, counted_axes(cube)
        keys = self._keys(table.points)
        rows = table.rows[np.isfinite(table.rows["cost"])]
        allowed = {keys[index]: index for index in np.unique(rows["configuration"]).tolist()}
        self._tried, self.allowed = set(keys), table.points[list(allowed.values())]
        self.are_sparse = is_sparse(len(self._tried) - len(allowed), len(allowed))

    def are_new(self, points: np.ndarray) -> np.ndarray:
        """The points are snapped, with NaN on the axes that they would not use."""
        return np.array([key not in self._tried for key in self._keys(points)])

    def near(self, starts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """One kind of arithmetic, applied to some of the counted values of each start."""
        others = self.allowed[rng.integers(len(self.allowed), size=(2, len(starts)))]
        x, y, z = map(self._values, [starts, *np.where(np.isnan(others), starts, others)])
        signs = rng.choice([-1.0, 1.0], x.shape)
        steps = np.array([getattr(self._cube.axes[i], "step", 1) for i in self._axes])
        # A start takes one length on all its axes, so that some steps keep a sum as it is.
        lengths = np.floor(NOISY.longest_count ** rng.random((len(x), 1)))
        kinds = [
            y,
            x + y - z,
            x * y / np.where(z == 0, 1, z),
            x * rng.choice(NOISY.factors, (len(x), 1)) ** signs,
            x + signs * lengths * steps,
        ]
        changes = rng.random(x.shape) < 0.5
        changes[np.arange(len(x)), rng.integers(len(self._axes), size=len(x))] = True
        values, ends = np.where(changes, kinds[rng.integers(len(kinds))], x), starts.copy()
        for i, column in zip(self._axes, values.T.tolist(), strict=True):
            ends[:, i] = list(map(self._cube.axes[i].coordinate, column))
        return ends

    def _values(self, points: np.ndarray) -> np.ndarray:
        columns = [list(map(self._cube.axes[i].value, points[:, i].tolist())) for i in self._axes]
        return np.array(columns, float).T

    def _keys(self, points: np.ndarray) -> list[bytes]:
        discrete = self._cube.cells > 0
        return [key.tobytes() for key in keys_of(points[:, discrete] if discrete.any() else points)]
