"""What the models need in order to rank configurations by the plain mean of their costs.

Running times have such heavy tails that a model of the costs themselves would learn little. So the
mean is modelled in two factors. The model of the score sees logarithms, and learns from every run
what is typical. The second factor is a run's expected ratio to the typical cost. It is greater
where a configuration has long runs now and then, or does badly on the instances that count most.
Where the runs show no such thing, it is the same everywhere.

Notation:
    reach   The distance from an instance's median cost down to its floor, which is near 0 for
            running times. Subtracting a floor does not change which mean is the least.
    size    A cost's height above the floor, in reaches. The median run has size 1.
"""

from typing import NamedTuple

import numpy as np

from optuna_psoacs.swarm.axes import clip
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY
from optuna_psoacs.swarm.strategies.noisy.disasters import DisasterRates
from optuna_psoacs.swarm.strategies.noisy.scores import LARGEST_COST, SMALLEST_COST, SortedRuns
from optuna_psoacs.swarm.surrogate.gp import GaussianProcess

_NORMAL_MAD = 0.6745  # The median absolute deviation of a standard normal variable.


class Ratios(NamedTuple):
    """The runs' ratios in two parts. A disaster is a long run that ordinary scatter cannot explain.

    Disasters are too rare for a model of their costs, so only their rate is modelled.
    """

    usual: float  # This is the weighted mean of the ordinary ratios.
    deviations: np.ndarray  # Each run's weighted distance from that.
    disasters: np.ndarray  # It marks those runs.
    disaster_size: float  # This is the mean weighted ratio of a disaster.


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
        runs = SortedRuns(instances, costs, capped)
        reach = _reaches(runs).repeat(runs.counts)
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

    def ratios(self, scores: np.ndarray, fits: np.ndarray, offsets: np.ndarray) -> Ratios:
        """Each run's size over the one that its configuration's score and its offset stand for.

        A run is weighted by its instance's share of the mean, over that instance's share of runs.
        """
        typical = np.exp(self.unit * (fits + offsets))
        weights = self._levels(offsets) / np.bincount(self._instances)[self._instances]
        weights /= weights.mean()
        ratios = self._sizes / typical
        ratios[self._capped] = np.maximum(np.exp(self.unit * scores) / typical, ratios)[self._capped]
        # A timeout is no disaster on an instance whose runs end near the cutoff anyway.
        residuals = np.log(np.minimum(self._sizes, self._cutoffs) / typical)
        residuals -= np.median(residuals)
        scatter = np.median(np.abs(residuals)) / _NORMAL_MAD
        is_far = residuals > NOISY.disaster_deviations * scatter
        is_disaster = is_far & (ratios > NOISY.disaster_ratio) & ~self._capped
        disaster_size = (weights * ratios)[is_disaster].sum() / max(is_disaster.sum(), 1)
        ordinary = np.where(is_disaster, 1.0, ratios)
        usual = float(np.mean(weights * ordinary))
        return Ratios(usual, weights * (ordinary - usual), is_disaster, float(disaster_size))

    def total_scores(self, configurations: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        """For each run, its configuration's total cost against that of the instances that it met.

        Among configurations that have met every instance once, these are in the order of the means.
        """
        totals = np.bincount(configurations, self._reach * self._sizes)[configurations]
        levels = np.bincount(configurations, self._levels(offsets))[configurations]
        return np.log(totals / levels) / self.unit

    def _levels(self, offsets: np.ndarray) -> np.ndarray:
        return self._reach * np.exp(self.unit * offsets)


class RatioModel:
    """The second factor, from a model of the deviations and one of the rate of disasters."""

    def __init__(
        self, ratios: Ratios, deviations: GaussianProcess, rates: DisasterRates | None, unit: float
    ) -> None:
        self._ratios, self._deviations, self._rates, self._unit = ratios, deviations, rates, unit

    def scores(self, points: np.ndarray, cautious: bool = False) -> np.ndarray:
        """What to add to the score of each point."""
        usual = self._ratios.usual
        deviations = self._deviations.predict(points)[0][:, 0] * NOISY.ratio_gain
        ratios = np.maximum(usual + deviations, NOISY.min_ratio * min(usual, 1.0))
        if self._rates:
            ratios += self._ratios.disaster_size * self._rates.at(points, cautious)
        return np.log(ratios) / self._unit

    def covariance(self, points: np.ndarray) -> np.ndarray:
        """The posterior covariance of those scores, without that of the disasters."""
        return NOISY.ratio_cov * self._deviations.covariance(points) / (self._ratios.usual * self._unit) ** 2


def _reaches(runs: SortedRuns) -> np.ndarray:
    """Costs that vary little get a floor near them, so that the logarithm draws in the worst."""
    deviations = np.add.reduceat(np.abs(runs.excess), runs.starts) / runs.counts
    units = runs.units(np.where(runs.spread > 0, runs.spread, deviations))
    reach = NOISY.floor_units * np.maximum(units, -runs.excess[runs.starts])
    are_times = (runs.costs[runs.starts] >= 0) & (runs.medians > 0)
    reach = np.where(are_times, np.minimum(reach, runs.medians), reach)
    return np.maximum(NOISY.floor_margin * reach, SMALLEST_COST)
