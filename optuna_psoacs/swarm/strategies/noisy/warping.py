"""Input warping: the coordinates in which the Gaussian processes see the points.

One length scale for a whole axis cannot suit both a narrow ridge and the plain around it. The
search puts its points where the detail is, so each axis is stretched where its values lie densely.
"""

import numpy as np

from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY

UNUSED_NUMBER, UNUSED_CHOICE = 0.5, -1.0  # The middle of the axis, and a choice of its own.


class Warp:
    """Moves each ordered coordinate towards its rank among the distinct ones of some points."""

    def __init__(self, cube: Cube, points: np.ndarray) -> None:
        self._gaps = np.where(cube.is_choice, UNUSED_CHOICE, UNUSED_NUMBER)
        self._knots = {}
        for axis in cube.ordered.tolist():
            x = np.unique(np.append(points[~np.isnan(points[:, axis]), axis], [0.0, 1.0]))
            share = NOISY.warp_share
            if NOISY.warp_gate:
                share = 1.0 if np.abs(np.linspace(0, 1, len(x)) - x).max() > NOISY.warp_gate else share
            self._knots[axis] = x, x + share * (np.linspace(0, 1, len(x)) - x)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """The warped points, with a fixed coordinate on each unused axis."""
        warped = points.copy()
        for axis, knots in self._knots.items():
            warped[:, axis] = np.interp(points[:, axis], *knots)
        return np.where(np.isnan(points), self._gaps, warped)
