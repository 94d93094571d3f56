"""The unit cube, some of whose axes are cut into cells."""

import math
import zlib
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike


def axis_key(name: str) -> int:
    """A seed for one axis that is the same in every process, unlike `hash`."""
    return zlib.crc32(name.encode())


class Cube:
    """Named axes from 0 to 1.

    `cells` gives the number of cells of each axis, or 0 where it is continuous. The cells of an
    `unordered` axis are choices: none is nearer to another, and positions sit at their middles.
    Cells are equal, except on the axes in `logarithmic`. There they are consecutive whole numbers
    on a log scale, and the mapping gives the first.
    """

    def __init__(
        self,
        names: Sequence[str],
        cells: Sequence[int],
        unordered: Sequence[bool],
        logarithmic: Mapping[int, int] | None = None,
    ) -> None:
        self.names = tuple(names)
        self.size = len(names)
        self.cells = np.array(cells, dtype=float)
        self.unordered = np.flatnonzero(unordered)
        self.ordered = np.flatnonzero(np.logical_not(unordered))
        logarithmic = logarithmic or {}
        self._equal = np.array([i for i, n in enumerate(cells) if n and i not in logarithmic], int)
        self._log = np.array(list(logarithmic), dtype=int)
        self._first = np.array(list(logarithmic.values()), dtype=float)
        self._last = self._first + self.cells[self._log] - 1
        self._start = np.log(self._first - 0.5)
        self._span = np.maximum(np.log(self._last + 0.5) - self._start, 1e-300)

    def snap(self, points: np.ndarray) -> np.ndarray:
        """Points moved to the middles of their cells, so that equal parameters look equal."""
        snapped = points.copy()
        if (at := self._equal).size:
            snapped[..., at] = middle(points[..., at], self.cells[at])
        if (at := self._log).size:
            snapped[..., at] = self._on_log_scale(self._whole_numbers(points))
        return snapped

    def cell_widths(self, point: np.ndarray) -> np.ndarray:
        """The width of the point's cell on each axis."""
        widths = np.zeros(self.size)
        widths[self._equal] = 1 / self.cells[self._equal]
        if self._log.size:
            widths[self._log] = 1 / (self._whole_numbers(point) * self._span)
        return widths

    def count(self, free: np.ndarray) -> float:
        """How many points the `free` axes span."""
        return math.prod(n or math.inf for n in self.cells[free].tolist())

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
        whole = self._first + np.floor(shares[..., self._log] * self.cells[self._log])
        points[..., self._log] = self._on_log_scale(whole)
        return points

    def _whole_numbers(self, points: np.ndarray) -> np.ndarray:
        whole = np.rint(np.exp(self._start + points[..., self._log] * self._span))
        return clip(whole, self._first, self._last)

    def _on_log_scale(self, whole: np.ndarray) -> np.ndarray:
        return (np.log(whole) - self._start) / self._span


def middle(x: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """The middle of the cell that holds x. A cell owns its upper edge."""
    return (np.maximum(np.ceil(x * cells), 1) - 0.5) / cells


def pin(points: np.ndarray, pinned: np.ndarray) -> np.ndarray:
    """The points with the pinned coordinates put in. `pinned` is NaN on the free axes."""
    return np.where(np.isnan(pinned), points, pinned)


def agrees(points: np.ndarray, pinned: np.ndarray) -> np.ndarray:
    """Whether each point has the pinned coordinates, on those of their axes that it used."""
    return np.logical_not((np.abs(points - pinned) > 1e-9).any(-1))


def clip(x: np.ndarray, low: ArrayLike = 0.0, high: ArrayLike = 1.0) -> np.ndarray:
    """`np.clip`, which on small arrays takes several times as long."""
    return np.minimum(np.maximum(x, low), high)
