"""What the models need in order to rank configurations by the plain mean of their costs.

Running times have such heavy tails that a model of the costs themselves would learn little. So the
mean is modelled in two factors. The model of the score sees logarithms, and learns from every run
what is typical. The second factor is a run's expected ratio to the typical cost. It is greater
where a configuration has long runs now and then, or does badly on the instances that count most.
Where the runs show no such thing, it is the same everywhere.

Notation:
    reach   The distance from an instance's median cost down to its floor, which is near 0 for
            running times. Subtracting a floor does not change which mean is the least.
    heavy   An instance is heavy if its part of the mean is not small beside the largest parts.
            The others are light.
    size    A cost's height above the floor, in reaches. The median run has size 1.
"""

from typing import NamedTuple

import numpy as np

from optuna_psoacs.swarm.axes import clip
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY
from optuna_psoacs.swarm.strategies.noisy.scores import LARGEST_COST, SMALLEST_COST, SortedRuns

_NORMAL_MAD = 0.6745  # The median absolute deviation of a standard normal variable.


class Ratios(NamedTuple):
    """The runs' ratios in two parts. A disaster is a long run that ordinary scatter cannot explain.

    Disasters are too rare for a model of their costs, so only their rate is modelled.
    """

    unit: float  # This is the unit of the scores.
    usual: float  # This is the weighted mean of the ordinary ratios.
    heavy: np.ndarray  # It marks the runs on heavy instances.
    deviations: np.ndarray  # Each of those runs has its weighted distance from the usual ratio.
    imbalance: float  # The heavy instances' share of the mean exceeds that of the list by this.
    disasters: np.ndarray  # It marks those runs.
    disaster_size: float  # This is the mean weighted ratio of a disaster.
    disaster_score: float  # The configurations that had them have this mean score.


class LogCosts:
    """Finite costs as logarithms. A capped run's score is a lower bound, as its cost is.

    Attributes:
        scores: The logarithms of the sizes, in units of their standard deviation.
        unit: That standard deviation.
    """

    def __init__(
        self, instances: np.ndarray, costs: np.ndarray, capped: np.ndarray, cutoff: float | None
    ) -> None:
        self._instances, self._capped = instances, capped
        self._timed_out = costs >= (cutoff or np.inf)
        runs = SortedRuns(instances, costs, capped)
        reach = _reaches(runs).repeat(runs.counts)
        self._floors = runs.unsorted(runs.medians.repeat(runs.counts) - reach)
        self._full_reach = runs.unsorted(reach)
        self._sizes = runs.unsorted(1 + np.minimum(runs.excess, NOISY.max_size * reach) / reach)
        logs = np.log(np.minimum(self._sizes, NOISY.max_scored_size))
        self.unit = float(logs.std()) or 1.0
        self.scores = logs / self.unit
        to_cutoff = (cutoff or LARGEST_COST) - runs.medians.repeat(runs.counts)
        self._cutoffs = runs.unsorted(1 + clip(to_cutoff, 0, NOISY.max_size * reach) / reach)
        # An instance on which all runs tie says nothing of any configuration.
        differ = runs.costs[runs.starts] < runs.costs[runs.starts + runs.counts - 1]
        reach = np.where(differ.repeat(runs.counts), reach, 0.0)
        self._reach = runs.unsorted(np.maximum(reach / (reach.max() or 1.0), SMALLEST_COST))

    def ratios(
        self, scores: np.ndarray, fits: np.ndarray, by_others: np.ndarray, offsets: np.ndarray
    ) -> Ratios:
        """Each run's size over the one that its configuration's score and its offset stand for.

        `by_others` holds the fits as they would be without the run itself. A run is weighted by
        its instance's share of the mean, over that instance's share of the runs.
        """
        instances, counts = self._instances, np.bincount(self._instances)
        weights = self.levels(offsets) / counts[instances]
        weights /= weights.mean()
        imputed = np.maximum(np.exp(self.unit * scores), self._sizes)
        sizes = np.where(self._capped, imputed, self._sizes)
        ratios = sizes / np.exp(self.unit * (fits + offsets))
        by_others = np.minimum(by_others, fits)
        # Timeouts may stand side by side and explain each other, so they go by the median run.
        by_others = np.where(self._timed_out, np.minimum(by_others, -offsets), by_others)
        expected = np.exp(self.unit * (by_others + offsets))
        is_disaster = self._are_disasters(expected)
        each = is_disaster / max(is_disaster.sum(), 1)
        size, score = float(each @ (weights * sizes / expected)), float(each @ by_others)
        ordinary = np.where(is_disaster, 1.0, ratios)
        usual = float(np.mean(weights * ordinary))
        parts = np.bincount(instances, weights * ordinary)  # Each instance's part of the mean.
        is_heavy = parts >= NOISY.heavy_share * (parts @ parts) / parts.sum()
        heavy = is_heavy[instances]
        deviations = heavy.mean() * (weights * (ordinary - usual))[heavy]
        imbalance = parts[is_heavy].sum() / parts.sum() - is_heavy.sum() / np.count_nonzero(counts)
        return Ratios(self.unit, usual, heavy, deviations, imbalance, is_disaster, size, score)

    def total_scores(self, configurations: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        """For each run, its configuration's total cost against that of the instances that it met.

        Among configurations that have met every instance once, these are in the order of the means.
        """
        totals = np.bincount(configurations, self._reach * self._sizes)[configurations]
        levels = np.bincount(configurations, self.levels(offsets))[configurations]
        return np.log(totals / levels) / self.unit

    def scales(self, offsets: np.ndarray) -> np.ndarray:
        """For each run, how far above its floor a score of 0 lies."""
        return self._full_reach * np.exp(self.unit * offsets)

    def costs(self, score: float, offsets: np.ndarray) -> np.ndarray:
        """What a score with its ratio stands for, in the place of each run."""
        return self._floors + self.scales(offsets) * np.exp(self.unit * score)

    def _are_disasters(self, expected: np.ndarray) -> np.ndarray:
        # A timeout is no disaster on an instance whose runs end near the cutoff anyway.
        residuals = np.log(np.minimum(self._sizes, self._cutoffs) / expected)
        residuals -= np.median(residuals)
        scatter = np.median(np.abs(residuals)) / _NORMAL_MAD
        is_far = residuals > NOISY.disaster_deviations * scatter
        return is_far & (self._sizes > NOISY.disaster_ratio * expected) & ~self._capped

    def levels(self, offsets: np.ndarray) -> np.ndarray:
        return self._reach * np.exp(self.unit * offsets)


def _reaches(runs: SortedRuns) -> np.ndarray:
    """Costs that vary little get a floor near them, so that the logarithm draws in the worst."""
    deviations = np.add.reduceat(np.abs(runs.excess), runs.starts) / runs.counts
    units = runs.units(np.where(runs.spread > 0, runs.spread, deviations))
    reach = NOISY.floor_units * np.maximum(units, -runs.excess[runs.starts])
    are_times = (runs.costs[runs.starts] >= 0) & (runs.medians > 0)
    reach = np.where(are_times, np.minimum(reach, runs.medians), reach)
    return np.maximum(NOISY.floor_margin * reach, SMALLEST_COST)
