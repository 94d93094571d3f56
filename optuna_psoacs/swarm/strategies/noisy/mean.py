"""What the models need in order to rank configurations by the plain mean of their costs.

Running times have such heavy tails that a model of the costs themselves would learn little. So the
mean is modelled in two factors. The model of the score sees logarithms, and learns from every run
what is typical. A second model sees each run's ratio to the typical cost, and learns where the mean
exceeds that: through rare long runs, or on the instances that count most. Where the runs show no
such thing, the second model is flat.

Notation:
    reach   The distance from an instance's median cost down to its floor, which is near 0 for
            running times. Subtracting a floor does not change which mean is the least.
    size    A cost's height above the floor, in reaches. The median run has size 1.
"""

import numpy as np

from optuna_psoacs.swarm.axes import clip
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY
from optuna_psoacs.swarm.strategies.noisy.scores import SMALLEST_COST, SortedRuns
from optuna_psoacs.swarm.surrogate.gp import GaussianProcess

_LEAST_WEIGHT = 1e-6  # A run of no weight still has a place in its pool.


class LogCosts:
    """Finite costs as logarithms. A capped run's score is a lower bound, as its cost is.

    Attributes:
        scores: The logarithms of the sizes, in units of their standard deviation.
        unit: That standard deviation.
        weights: How much each run counts in the model of the score.
    """

    def __init__(self, instances: np.ndarray, costs: np.ndarray, capped: np.ndarray) -> None:
        self._instances, self._capped = instances, capped
        runs = SortedRuns(instances, costs, capped)
        reach = _reaches(runs).repeat(runs.counts)
        excess = np.minimum(runs.excess, NOISY.max_size * reach)
        self._sizes = runs.unsorted(1 + excess / reach)
        logs = np.log(np.minimum(self._sizes, NOISY.max_scored_size))
        self.unit = float(logs.std()) or 1.0
        self.scores = logs / self.unit
        # An instance on which all runs tie says nothing of any configuration.
        differ = runs.costs[runs.starts] < runs.costs[runs.starts + runs.counts - 1]
        reach = np.where(differ.repeat(runs.counts), reach, 0.0)
        self._reach = runs.unsorted(np.maximum(reach / (reach.max() or 1.0), SMALLEST_COST))
        self._met = np.bincount(instances)[instances]
        self.weights = _tempered((self._reach / self._met) ** NOISY.weight_exponent)

    def ratios(self, expected: np.ndarray) -> np.ndarray:
        """Each run's size over the one that its expected score stands for.

        A capped run gets the mean ratio of the runs that went on beyond its own.
        """
        ratios = np.minimum(self._sizes * np.exp(-self.unit * expected), NOISY.max_ratio)
        whole, bounds = np.sort(ratios[~self._capped]), ratios[self._capped]
        totals = np.append(np.cumsum(whole[::-1])[::-1], 0.0)
        first = np.searchsorted(whole, bounds)
        beyond = len(whole) - first
        guess = NOISY.unseen_tail * bounds
        ratios[self._capped] = np.where(beyond > 0, totals[first] / np.maximum(beyond, 1), guess)
        return ratios

    def shares(self, offsets: np.ndarray) -> np.ndarray:
        """How much each run's ratio counts in the mean cost over the instances."""
        return _tempered(
            (self._reach * np.exp(self.unit * offsets) / self._met) ** NOISY.share_exponent
        )

    def own_scores(
        self, configurations: np.ndarray, offsets: np.ndarray, ratios: np.ndarray, fits: np.ndarray
    ) -> np.ndarray:
        """For each run, its configuration's total cost against that of the instances that it met.

        Among configurations that have met every instance, these are in the order of the means.
        """
        pairs = configurations * (self._instances.max() + 1) + self._instances
        _, pair, repeats = np.unique(pairs, return_inverse=True, return_counts=True)
        levels = self._reach * np.exp(self.unit * offsets) / repeats[pair]
        costs = levels * ratios * np.exp(self.unit * fits)
        totals, usual = (np.bincount(configurations, x)[configurations] for x in (costs, levels))
        return np.log(totals / usual) / self.unit


class RatioModel:
    """What to add to a score, from a model of how far the runs' ratios lie from the `usual` one."""

    def __init__(self, model: GaussianProcess, usual: float, unit: float) -> None:
        self._model, self._usual, self._unit = model, usual, unit

    def fitted(self) -> np.ndarray:
        return self._as_score(self._model.fitted()[:, 0])

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The posterior mean and standard deviation."""
        mean, std = self._model.predict(points)
        return self._as_score(mean[:, 0]), std[:, 0] / (self._usual * self._unit)

    def covariance(self, points: np.ndarray) -> np.ndarray:
        return self._model.covariance(points) / (self._usual * self._unit) ** 2

    def _as_score(self, deviations: np.ndarray) -> np.ndarray:
        least = NOISY.min_ratio * min(self._usual, 1.0)
        return (
            np.log(self._usual)
            + NOISY.ratio_gain * np.log(np.maximum(self._usual + deviations, least) / self._usual)
        ) / self._unit


def _reaches(runs: SortedRuns) -> np.ndarray:
    """Costs that vary little get a floor near them, so that the logarithm draws in the worst."""
    deviations = np.add.reduceat(np.abs(runs.excess), runs.starts) / runs.counts
    units = runs.units(np.where(runs.spread > 0, runs.spread, deviations))
    heights = np.where(runs.costs[runs.starts] > 0, runs.medians, np.inf)
    reach = np.minimum(NOISY.floor_units * units, heights)
    reach = np.maximum(reach, -runs.excess[runs.starts])
    return clip(NOISY.floor_margin * reach, SMALLEST_COST, np.inf)


def _tempered(weights: np.ndarray) -> np.ndarray:
    """Scaled so that their sum is the number of equal runs that they are worth (Kish, 1965)."""
    weights = np.maximum(weights / weights.max(), _LEAST_WEIGHT)
    return weights * weights.sum() / (weights @ weights)
