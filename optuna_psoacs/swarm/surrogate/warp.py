"""Output warping: values on a scale that a Gaussian process can fit."""

import numpy as np

from optuna_psoacs.swarm.axes import clip

# Objectives may return anything up to 1e308. These bounds keep every step finite.
HUGE = 1e300
MAX_GAP = 1e30  # In units of the knee.
MAX_LOG_GAP = 70.0  # About the logarithm of MAX_GAP.
MIN_SIZE = 1e-100


def typical_sizes(constraints: np.ndarray) -> np.ndarray:
    """The median size of each column's finite numbers other than 0. It is never 0."""
    telling = np.isfinite(constraints) & (constraints != 0)
    sizes = np.sort(np.where(telling, np.abs(constraints), np.nan), axis=0)  # NaN is sorted last.
    return np.fmax(sizes[telling.sum(0) // 2, np.arange(sizes.shape[1])], MIN_SIZE)


class Warp:
    """Linear near the best value and logarithmic above a knee, with mean 0 and deviation 1.

    The knee is the gap to the best value at which the warp bends, in units of the median gap.
    The values are finite and not all equal. They are halved, so that no difference overflows.
    """

    def __init__(self, values: np.ndarray, knee: float) -> None:
        self._best = values.min() / 2
        gaps = np.sort(values / 2 - self._best)
        ties = gaps.searchsorted(0, "right")
        median = gaps[(ties + len(gaps) - 1) // 2]
        self._unit = max(median * knee, 1 / HUGE) if median < HUGE else median
        self._gaps = self._in_units(values)
        warped = np.log1p(self._gaps)
        self._mean = warped.sum() / len(warped)
        warped -= self._mean
        variance = warped @ warped / len(warped)
        self._std = variance**0.5 if variance else 1.0
        self.targets = warped / self._std

    def target(self, value: float) -> float:
        gap = self._in_units(np.array(value))
        return float((np.log1p(gap) if gap > 0 else gap) - self._mean) / self._std

    def values(self, targets: np.ndarray) -> np.ndarray:
        """The inverse, which goes on as a straight line below the best value."""
        warped = clip(targets * self._std + self._mean, -MAX_GAP, MAX_LOG_GAP)
        gaps = np.where(warped > 0, np.expm1(warped), warped)
        with np.errstate(over="ignore"):
            return 2 * (self._best + self._unit * gaps)

    def derivatives(self, target: float, unit: float) -> tuple[float, float]:
        """The inverse's slope in some unit, and its curvature divided by its slope."""
        warped = min(max(target * self._std + self._mean, 0.0), MAX_LOG_GAP)
        with np.errstate(over="ignore"):
            slope = 2 * self._unit / unit * self._std * np.exp(warped)
        return min(slope, MAX_GAP), self._std

    def knee_gradient(self, target_gradient: np.ndarray) -> float:
        """The log likelihood's derivative for the knee, given minus its derivative for each target.

        The warp changes the targets, and its Jacobian is part of the likelihood.
        """
        share = self._gaps / (self._gaps + 1)
        total = share.sum()
        through_targets = target_gradient @ (share - total / len(share)) / self._std
        return through_targets - (len(share) - total)

    def _in_units(self, values: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            return clip((values / 2 - self._best) / self._unit, -MAX_GAP, MAX_GAP)
