"""The unit cube, some of whose axes are cut into cells."""

import zlib
from collections.abc import Sequence

import numpy as np


def axis_key(name: str) -> int:
    """A seed for one axis that is the same in every process, unlike `hash`."""
    return zlib.crc32(name.encode())


class Cube:
    """Named axes from 0 to 1.

    `cells` gives the number of equal cells of each axis, or 0 where it is continuous. The cells of
    an `unordered` axis are choices: none is nearer to another, and positions sit at their middles.
    """

    def __init__(
        self, names: Sequence[str], cells: Sequence[int], unordered: Sequence[bool]
    ) -> None:
        self.names = tuple(names)
        self.size = len(names)
        self.cells = np.array(cells, dtype=float)
        self.unordered = np.flatnonzero(unordered)
        self.ordered = np.flatnonzero(np.logical_not(unordered))
        self.cell_widths = np.array([1 / n if n else 0.0 for n in cells])
        self._discrete = np.flatnonzero(self.cells)

    def snap(self, points: np.ndarray) -> np.ndarray:
        """Points moved to the middles of their cells, so that equal parameters look equal."""
        if not self._discrete.size:
            return points
        snapped = points.copy()
        snapped[..., self._discrete] = middle(
            points[..., self._discrete], self.cells[self._discrete]
        )
        return snapped


def middle(x: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """The middle of the cell that holds x. A cell owns its upper edge."""
    return (np.maximum(np.ceil(x * cells), 1) - 0.5) / cells
