"""Cost normalisation: the runs of unlike instances as scores on one scale. Less is better."""

from typing import NamedTuple

import numpy as np

from optuna_psoacs.swarm.axes import clip
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY

NORMAL_IQR = 1.35  # The interquartile range of a standard normal variable.
SMALLEST_COST, LARGEST_COST = 1e-290, 1e290  # Arithmetic on such costs stays finite.


class SortedRuns:
    """Finite costs, sorted by instance and then by cost.

    Attributes:
        costs, capped, excess: For each run. The excess is that over its instance's median.
        starts, counts, medians, spread: For each instance. The spread is the interquartile range.
    """

    def __init__(self, instances: np.ndarray, costs: np.ndarray, capped: np.ndarray) -> None:
        # A capped run comes after the others of its cost. Small whole numbers sort in linear time.
        order = np.argsort(np.where(capped, np.nextafter(costs, LARGEST_COST), costs))
        small = instances.astype(np.min_scalar_type(instances.max()))
        self._order = order[np.argsort(small[order], kind="stable")]
        self.costs = costs = clip(costs[self._order], -LARGEST_COST, LARGEST_COST)
        self.capped = capped[self._order]
        counts = np.bincount(instances)
        self.counts = counts = counts[counts > 0]
        self.starts = starts = np.cumsum(counts) - counts
        self.medians = costs[starts + (counts - 1) // 2]
        self.excess = costs - self.medians.repeat(counts)
        self.spread = costs[starts + counts - 1 - counts // 4] - costs[starts + counts // 4]

    def unsorted(self, values: np.ndarray) -> np.ndarray:
        """A value for each sorted run, in the order in which the runs were given."""
        given = np.empty(len(values))
        given[self._order] = values
        return given

    def units(self, spread: np.ndarray) -> np.ndarray:
        """For each instance, a usual distance between costs, or 0 if no instance has a spread.

        The unit is the same share of the median on every instance. That would mislead for a median
        near 0 or with a large constant in it, so a unit is kept near its instance's spread.
        """
        log_size, known = np.log(np.maximum(np.abs(self.medians), SMALLEST_COST)), spread > 0
        if not known.any():
            return np.zeros(len(spread))
        log_share = np.median((np.log(spread[known]) - log_size[known]).repeat(self.counts[known]))
        unit = np.exp(clip(log_size + log_share, np.log(SMALLEST_COST), np.log(LARGEST_COST)))
        near_spread = clip(unit, spread / NOISY.unit_slack, spread * NOISY.unit_slack)
        return np.where(known, near_spread, unit)


class Scores(NamedTuple):
    score: np.ndarray  # Near a standard normal variable over the runs on each instance.
    severity: np.ndarray  # From 0 for an ordinary run to 1 for a disaster, which ranks hide.


def scores_of(instances: np.ndarray, costs: np.ndarray, capped: np.ndarray) -> Scores:
    """The costs are finite. The score of a capped run is a lower bound, as its cost is."""
    runs = SortedRuns(instances, costs, capped)
    starts, counts = runs.starts, runs.counts
    quantiles = _quantiles(runs.costs, runs.capped, starts.repeat(counts), counts.repeat(counts))
    by_rank = normal_quantile(quantiles)
    scores = by_rank + NOISY.size_share * (_relative_sizes(runs) - by_rank)
    cheap = runs.costs[starts + (NOISY.cheap_quantile * counts).astype(int)]
    units = np.maximum(runs.medians - cheap, NOISY.min_spread * np.abs(runs.medians))
    severities = _severities(runs.excess, units.repeat(counts))
    return Scores(runs.unsorted(scores), runs.unsorted(severities))


def log_ratios(instances: np.ndarray, costs: np.ndarray, capped: np.ndarray) -> np.ndarray:
    """The logarithm of each cost's ratio to its instance's median, extended to any signs.

    Unlike scores, they draw no large loss in.
    """
    runs = SortedRuns(instances, costs, capped)
    medians = np.abs(runs.medians.repeat(runs.counts))
    units = runs.units(runs.spread).repeat(runs.counts)
    # A cost of 0 would be an infinite gain, and any other cost an infinite loss beside it.
    least = np.maximum(NOISY.least_cost_share * np.maximum(medians, units), SMALLEST_COST)
    smaller = np.maximum(np.minimum(np.abs(runs.costs), medians), least)
    logs = np.sign(runs.excess) * (np.log(smaller + np.abs(runs.excess)) - np.log(smaller))
    return runs.unsorted(logs)


def _quantiles(
    costs: np.ndarray, capped: np.ndarray, starts: np.ndarray, counts: np.ndarray
) -> np.ndarray:
    """Kaplan and Meier's estimate for sorted runs. With none capped it is rank / (count + 1)."""
    at_risk = starts + counts - np.arange(len(costs))
    steps = np.where(capped, 0.0, np.log(at_risk / (at_risk + 1)))
    totals = np.cumsum(steps)
    quantiles = -np.expm1(totals - (totals - steps)[starts])
    # Equal costs share the mean of their quantiles.
    differs = (np.diff(costs) != 0) | (np.diff(starts) != 0) | np.diff(capped)
    ties = np.concatenate([[0], np.cumsum(differs)])
    shared = np.bincount(ties, quantiles) / np.bincount(ties)
    return np.maximum(shared[ties], 1 / (counts + 1))


def _relative_sizes(runs: SortedRuns) -> np.ndarray:
    """Each sorted run's excess over its instance's median, with large distances drawn in."""
    unit = runs.units(runs.spread).repeat(runs.counts)
    if not unit.any():
        return unit
    distances = clip(runs.excess, -NOISY.max_units * unit, NOISY.max_units * unit) / unit
    return np.arcsinh(NORMAL_IQR * distances)


def _severities(excess: np.ndarray, unit: np.ndarray) -> np.ndarray:
    first, full = NOISY.disaster
    beyond = clip(excess, first * unit, full * unit) - first * unit
    return np.divide(beyond, (full - first) * unit, out=np.zeros(len(excess)), where=unit > 0)


def normal_quantile(p: np.ndarray) -> np.ndarray:
    """Tukey's lambda approximation (Joiner and Rosenblatt, 1971). NumPy has no exact one."""
    return 4.91 * (p**0.14 - (1 - p) ** 0.14)


def mean_above(bound: np.ndarray) -> np.ndarray:
    """The mean of a standard normal variable above a bound, by Sampford's (1953) inequality."""
    return np.maximum((3 * bound + np.sqrt(bound**2 + 8)) / 4, 0.0)
