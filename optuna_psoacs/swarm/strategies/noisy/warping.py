"""The coordinates in which the Gaussian processes see the points.

In a sparse space the allowed whole numbers crowd together, as the divisors of a number do near 1.
One length scale cannot suit both them and the rest, so their axes are stretched where they lie
densely. In any other space, that makes the search worse.
"""

import numpy as np

from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY

UNUSED_NUMBER, UNUSED_CHOICE = 0.5, -1.0  # The middle of the axis, and a choice of its own.


class Warp:
    """Moves each coordinate on some axes towards its rank among the distinct ones of `points`."""

    def __init__(self, cube: Cube, points: np.ndarray, axes: list[int]) -> None:
        self._gaps = np.where(cube.is_choice, UNUSED_CHOICE, UNUSED_NUMBER)
        self._knots = {}
        for axis in axes:
            x = np.unique(np.append(points[~np.isnan(points[:, axis]), axis], [0.0, 1.0]))
            self._knots[axis] = x, x + NOISY.warp_share * (np.linspace(0, 1, len(x)) - x)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """The warped points, with a fixed coordinate on each unused axis."""
        warped = np.where(np.isnan(points), self._gaps, points)
        for axis, knots in self._knots.items():
            is_used = ~np.isnan(points[:, axis])
            warped[is_used, axis] = np.interp(points[is_used, axis], *knots)
        return warped
