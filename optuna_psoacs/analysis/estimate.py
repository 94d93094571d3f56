"""Means and gains with their confidence intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from optuna_psoacs.errors import InputError
from optuna_psoacs.swarm.runs import AGGREGATES, MEAN, RELATIVE
from optuna_psoacs.text import number

# Costs, with a row for each instance and a column for each seed. A failed run costs infinity.
Table = Sequence[Sequence[float]]

_UPPER_QUANTILE = 0.975  # A two-sided 95% interval ends at this quantile.
# Where Student's interval for positive costs reaches further than this share of their mean, the
# sample is too skewed for it, and the interval is made on the logarithmic scale.
_WIDE = 0.5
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

    def as_percent(self) -> str:
        """A gain for a table."""
        if not math.isfinite(self.mean):
            return "too many failed runs"
        interval = f" ({self.low:z.2f} to {self.high:z.2f})" if math.isfinite(self.low) else ""
        return f"{self.mean:z.2f}{interval}"

    def as_json(self, key: str) -> dict[str, float | list[float]]:
        return {key: self.mean, f"{key}_interval": [self.low, self.high]}

    def __str__(self) -> str:
        if math.isinf(self.low):
            return number(self.mean, 5)
        return f"{number(self.mean, 5)} ({number(self.low, 5)} to {number(self.high, 5)})"


def mean_cost(costs: Table) -> Estimate:
    """The mean over the instances. Stray failures are left out, and others make it infinite."""
    table = np.array(costs, float)
    if np.isnan(table).all():  # This stands for runs that were never made.
        return Estimate(math.nan, -math.inf, math.inf)
    failed = np.isinf(table)
    if failed.all() or not _by_chance(failed, np.zeros_like(failed)):
        return Estimate(math.inf, -math.inf, math.inf)
    estimate = Estimate.of(_sample(table))
    if not _is_skewed(estimate.high - estimate.mean, table):
        return estimate
    factor = math.exp(estimate.high / estimate.mean - 1)
    return Estimate(estimate.mean, estimate.mean / factor, estimate.mean * factor)


def gain_of(
    tuned: Table, baseline: Table, reference: Table | None = None, aggregate: str = RELATIVE
) -> Estimate:
    """How much lower the tuned costs are, in % of the mean in `reference`.

    That mean is each instance's own under RELATIVE, and that of all instances under MEAN. The
    reference is by default the baseline. A seed on which either side failed is left out. If one
    side failed more often than chance explains, the gain is infinite in favour of the other.
    """
    if aggregate not in AGGREGATES:
        raise InputError(f"aggregate must be 'relative' or 'mean', not {aggregate!r:.80}")
    new, old = np.array(tuned, float), np.array(baseline, float)
    if not _by_chance(np.isinf(new), np.isinf(old)):
        fewer_failures = np.isinf(old).sum() - np.isinf(new).sum()
        return Estimate(math.copysign(math.inf, fewer_failures), -math.inf, math.inf)
    base = old if reference is None else np.array(reference, float)
    base_size = _sizes(base, aggregate)
    size = np.where(base_size > 0, base_size, _sizes(new, aggregate))  # A change from 0 is 100%.
    size = np.where(size > 0, size, 1.0)
    is_paired = np.isfinite(new) & np.isfinite(old)
    if not is_paired.any():
        return Estimate(math.nan, -math.inf, math.inf)
    new, old = (np.where(is_paired, costs / size[:, None] * 100, np.inf) for costs in (new, old))
    after, before = _sample(new), _sample(old)
    gain = Estimate.of(before - after)
    if not (_is_skewed(gain.high - gain.mean, new) and old.min() >= 0 and before.mean() > 0):
        has_size = (base_size > 0) & np.isfinite(base).any(axis=1)
        divisors = np.where(has_size[:, None], np.abs(base) / size[:, None], 1.0)
        return _as_ratio(gain, before - after, _sample(divisors[is_paired.any(axis=1)]))
    # This is the delta method for the logarithm of the ratio of the two means.
    factor = math.exp(Estimate.of(after / after.mean() - before / before.mean()).high)
    ends = (float(before.mean() - after.mean() * x) for x in (factor, 1 / factor))
    return Estimate(gain.mean, *ends)


def _as_ratio(gain: Estimate, differences: np.ndarray, divisors: np.ndarray) -> Estimate:
    """Fieller's interval (1954), which also counts the error of the mean that a gain is a share of.

    It holds 0 just when Student's interval does. That one stays where the divisor is too uncertain
    for Fieller's to have useful ends.
    """
    if math.isinf(gain.low) or not divisors.mean():
        return gain
    n = len(differences)
    covariance = np.cov(differences, divisors / divisors.mean())
    (above, shared), (_, below) = covariance * stdtrit(n - 1, _UPPER_QUANTILE) ** 2 / n
    if not below < _WIDE**2:
        return gain
    # The ends are the roots of a·x² - 2b·x + c.
    a, b, c = 1 - below, gain.mean - shared, gain.mean * gain.mean - above
    root = math.sqrt(max(b * b - a * c, 0.0))
    low, high = float((b - root) / a), float((b + root) / a)
    return Estimate(gain.mean, min(low, gain.mean), max(high, gain.mean))


def _is_skewed(half_width: float, costs: np.ndarray) -> bool:
    mean = _sample(costs).mean()
    return bool(costs.min() >= 0 and 0 < _WIDE * mean < half_width < math.inf)


def _sizes(costs: np.ndarray, aggregate: str) -> np.ndarray:
    sizes = np.abs(np.ma.masked_invalid(costs)).mean(axis=1)
    if aggregate == MEAN and sizes.count():
        return np.full(len(sizes), sizes.mean())
    return sizes.filled(0)


def _by_chance(failed: np.ndarray, other_failed: np.ndarray) -> bool:
    """A sign test at two standard deviations, on the runs that only one side failed."""
    excess = abs(failed.sum() - other_failed.sum())
    deviation = math.sqrt((failed != other_failed).sum())
    # One failure is always put down to chance.
    return bool(excess <= max(1, min(2 * deviation, _STRAY_SHARE * failed.size)))


def _sample(table: np.ndarray) -> np.ndarray:
    """The mean over the instances for each seed or, with one run on each, the runs themselves."""
    values = np.ma.masked_invalid(table[np.isfinite(table).any(axis=1)])
    if table.shape[1] == 1:
        return values.data[:, 0]
    # A missing value takes its instance's mean. The others then stand for more runs, so their
    # deviations are scaled up, which keeps the interval as wide as the fewer runs make it.
    means = values.mean(axis=1, keepdims=True)
    scaling = table.shape[1] / values.count(axis=1, keepdims=True)
    return (means.data + ((values - means) * scaling).filled(0)).mean(axis=0)
