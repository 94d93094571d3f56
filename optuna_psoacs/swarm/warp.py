"""Values on a scale that a Gaussian process can fit."""

import numpy as np

from optuna_psoacs.swarm.cube import clip


class Warp:
    """Linear near the best value and logarithmic above a knee, with mean 0 and deviation 1.

    The values are finite and not all equal. The knee is in units of their median gap to the best.
    """

    def __init__(self, values: np.ndarray, knee: float) -> None:
        self._best = values.min() / 2
        gaps = np.sort(values / 2 - self._best)
        typical = gaps[(gaps.searchsorted(0, "right") + len(gaps) - 1) // 2]
        self._unit = max(typical * knee, 1e-300) if typical < 1e300 else typical
        self._gaps = self._in_units(values)
        warped = np.log1p(self._gaps)
        self._mean = warped.sum() / len(warped)
        warped -= self._mean
        self._deviation = (warped @ warped / len(warped)) ** 0.5 or 1.0
        self.targets = warped / self._deviation

    def target(self, value: float) -> float:
        gap = self._in_units(np.array(value))
        return float((np.log1p(gap) if gap > 0 else gap) - self._mean) / self._deviation

    def values(self, targets: np.ndarray) -> np.ndarray:
        """The inverse, which goes on as a straight line below the best value."""
        warped = clip(targets * self._deviation + self._mean, -1e6, 70)
        gaps = np.where(warped > 0, np.expm1(warped), warped)
        with np.errstate(over="ignore"):
            return 2 * (self._best + self._unit * gaps)

    def derivatives(self, target: float, unit: float) -> tuple[float, float]:
        """The inverse's slope in some unit, and its curvature divided by its slope."""
        warped = min(max(target * self._deviation + self._mean, 0.0), 70.0)
        with np.errstate(over="ignore"):
            slope = 2 * self._unit / unit * self._deviation * np.exp(warped)
        return min(slope, 1e30), self._deviation

    def knee_slope(self, misfit: np.ndarray) -> float:
        """The log likelihood's slope for the knee, given minus its slope for each target.

        The warp changes the targets, and its Jacobian is part of the likelihood.
        """
        share = self._gaps / (self._gaps + 1)
        total = share.sum()
        return misfit @ (share - total / len(share)) / self._deviation - (len(share) - total)

    def _in_units(self, values: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            return clip((values / 2 - self._best) / self._unit, -1e30, 1e30)
