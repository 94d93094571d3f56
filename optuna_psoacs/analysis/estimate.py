"""Means and gains with their confidence intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from optuna_psoacs.text import number

# Costs, with a row for each instance and a column for each seed. A failed run costs infinity.
Table = Sequence[Sequence[float]]

_UPPER_QUANTILE = 0.975  # A two-sided 95% interval ends at this quantile.
_STRAY_SHARE = 0.1  # More failures than this share of the runs are never put down to chance.


@dataclass(frozen=True)
class Estimate:
    """A mean, and the ends of its 95% confidence interval."""

    mean: float
    low: float
    high: float

    @classmethod
    def of(cls, sample: Sequence[float] | np.ndarray) -> "Estimate":
        """Student's interval. It has no ends for one value, or if a value is not finite."""
        values, n = np.asarray(sample, float), len(sample)
        if n == 1 or not np.isfinite(values).all():
            return cls(sum(values.tolist()) / n, -math.inf, math.inf)
        mean = float(values.mean())
        half = float(stdtrit(n - 1, _UPPER_QUANTILE) * values.std(ddof=1) / math.sqrt(n))
        return cls(mean, mean - half, mean + half)

    def __str__(self) -> str:
        if math.isinf(self.low):
            return number(self.mean, 5)
        return f"{number(self.mean, 5)} ({number(self.low, 5)} to {number(self.high, 5)})"


def mean_cost(costs: Table) -> Estimate:
    """The mean over the instances. Stray failures are left out, and others make it infinite."""
    table = np.array(costs, float)
    failed = np.isinf(table)
    if failed.all() or not _by_chance(failed, np.zeros_like(failed)):
        return Estimate(math.inf, -math.inf, math.inf)
    return _mean_of(table)


def gain_of(tuned: Table, baseline: Table, reference: Table | None = None) -> Estimate:
    """How much lower the tuned costs are, in % of each instance's mean in `reference`.

    The reference is by default the baseline. A seed on which either side failed is left out. If
    one side failed more often than chance explains, the gain is infinite in favour of the other.
    """
    new, old = np.array(tuned, float), np.array(baseline, float)
    if not _by_chance(np.isinf(new), np.isinf(old)):
        fewer_failures = np.isinf(old).sum() - np.isinf(new).sum()
        return Estimate(math.copysign(math.inf, fewer_failures), -math.inf, math.inf)
    size = _sizes(old if reference is None else np.array(reference, float))
    size = np.where(size > 0, size, _sizes(new))  # Any change from a cost of 0 counts as 100%.
    size = np.where(size > 0, size, 1.0)
    with np.errstate(invalid="ignore"):
        return _mean_of((old - new) / size[:, None] * 100)


def _sizes(costs: np.ndarray) -> np.ndarray:
    return np.abs(np.ma.masked_invalid(costs)).mean(axis=1).filled(0)


def _by_chance(failed: np.ndarray, other_failed: np.ndarray) -> bool:
    """A sign test at two standard deviations, on the runs that only one side failed."""
    excess = abs(failed.sum() - other_failed.sum())
    deviation = math.sqrt((failed != other_failed).sum())
    # One failure is always put down to chance.
    return bool(excess <= max(1, min(2 * deviation, _STRAY_SHARE * failed.size)))


def _mean_of(table: np.ndarray) -> Estimate:
    """The interval is over the seeds or, with one run on each instance, over the instances."""
    values = np.ma.masked_invalid(table[np.isfinite(table).any(axis=1)])
    if not values.size:
        return Estimate(math.nan, -math.inf, math.inf)
    if table.shape[1] == 1:
        return Estimate.of(values.data[:, 0])
    # A missing value takes its instance's mean. The others then stand for more runs, so their
    # deviations are scaled up, which keeps the interval as wide as the fewer runs make it.
    means = values.mean(axis=1, keepdims=True)
    scaling = table.shape[1] / values.count(axis=1, keepdims=True)
    return Estimate.of((means.data + ((values - means) * scaling).filled(0)).mean(axis=0))
