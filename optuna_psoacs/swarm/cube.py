"""The search space: one axis from 0 to 1 for each parameter."""

import math
import zlib
from collections.abc import Mapping

import numpy as np

from optuna_psoacs.swarm.axes import Axis, Grid, LogIntegers, cell_middle

TOLERANCE = 1e-9  # Coordinates that differ by less than this differ only by rounding.
RESOLUTION = 2.0**42  # In a key, coordinates that agree to about 12 digits are the same.
UNUSED = -1  # It stands for NaN in a key.


class Cube:
    """Named axes. A point is an array with a coordinate for each, and NaN on those it did not use.

    Attributes:
        cells: The number of cells of each axis, or 0 where it is continuous.
        unordered: The indices of the axes whose cells are choices: none is nearer to another.
        ordered: The indices of the other axes.
    """

    def __init__(self, axes: Mapping[str, Axis]) -> None:
        self.names, self.axes, self.size = tuple(axes), tuple(axes.values()), len(axes)
        self.cells = np.array([axis.cells for axis in self.axes], dtype=float)
        choices = [isinstance(axis, Grid) and axis.unordered for axis in self.axes]
        self.is_choice = np.array(choices, dtype=bool)
        self.unordered, self.ordered = np.flatnonzero(choices), np.flatnonzero(~self.is_choice)
        self._grids = np.flatnonzero([isinstance(axis, Grid) for axis in self.axes])
        self._log_integers = {
            i: axis for i, axis in enumerate(self.axes) if isinstance(axis, LogIntegers)
        }

    def snap(self, points: np.ndarray) -> np.ndarray:
        """Points moved to the middles of their cells, so that equal parameters look equal."""
        snapped, grids = points.copy(), self._grids
        if grids.size:
            snapped[..., grids] = cell_middle(points[..., grids], self.cells[grids])
        for i, axis in self._log_integers.items():
            snapped[..., i] = axis.coordinates(axis.values(points[..., i]))
        return snapped

    def cell_widths(self, point: np.ndarray) -> np.ndarray:
        """The width of the point's cell on each axis."""
        widths = np.zeros(self.size)
        widths[self._grids] = 1 / self.cells[self._grids]
        for i, axis in self._log_integers.items():
            widths[i] = 1 / (axis.value(point[i]) * axis.span)
        return widths

    def count(self, free: np.ndarray) -> float:
        """How many points the `free` axes span."""
        cells = self.cells[free].tolist()
        return math.inf if 0 in cells else math.prod(cells)

    def grid(self, free: np.ndarray) -> np.ndarray:
        """Every point that the `free` axes span. None of them may be continuous."""
        shape = np.where(free, self.cells, 1).astype(int)
        rest, columns = np.arange(shape.prod()), []
        for n in shape:
            rest, cell = np.divmod(rest, n)
            columns.append((cell + 0.5) / n)
        return self.by_cell(np.column_stack(columns))

    def by_cell(self, shares: np.ndarray) -> np.ndarray:
        """The points at these shares of each axis, where every cell counts the same."""
        points = shares.copy()
        for i, axis in self._log_integers.items():
            points[..., i] = axis.coordinates(axis.low + np.floor(shares[..., i] * axis.cells))
        return points


def axis_key(name: str) -> int:
    """A seed for one axis that is the same in every process, unlike `hash`."""
    return zlib.crc32(name.encode())


def keys_of(points: np.ndarray) -> np.ndarray:
    """Snapped points as whole numbers, whose bytes are equal where the points are."""
    return np.fmax(np.rint(points * RESOLUTION), UNUSED).astype(np.int64)


def pin(points: np.ndarray, pinned: np.ndarray) -> np.ndarray:
    """The points with the pinned coordinates put in. `pinned` is NaN on the free axes."""
    return np.where(np.isnan(pinned), points, pinned)


def agrees(points: np.ndarray, pinned: np.ndarray) -> np.ndarray:
    """Whether each point has the pinned coordinates, on those of their axes that it used."""
    axes = ~np.isnan(pinned)
    return np.logical_not((np.abs(points[..., axes] - pinned[axes]) > TOLERANCE).any(-1))
