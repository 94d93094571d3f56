"""Failed runs, which count against a configuration as far as it is shown to cause them."""

import numpy as np

from optuna_psoacs.swarm.axes import clip
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY
from optuna_psoacs.swarm.strategies.noisy.pooling import Pools
from optuna_psoacs.swarm.surrogate.gp import GaussianProcess

RATE_BOUNDS = 0.01, 0.99  # They keep one surprising run from deciding whether failures are caused.


def telling_failures(runs: np.ndarray) -> np.ndarray:
    """Marks the failed runs that their configurations may have caused.

    A failure does not count on an instance that no run has finished. Nor does it before the first
    run that finished, since the user may have mended its cause. Nor does it in an outage: a streak
    of failures that takes in a configuration that has worked.
    """
    has_cost, failed = np.isfinite(runs["cost"]), np.isinf(runs["cost"])
    if not failed.any():
        return failed
    solved = np.bincount(runs["instance"], has_cost)[runs["instance"]] > 0
    has_worked = np.bincount(runs["configuration"], has_cost)[runs["configuration"]] > 0
    streaks = np.cumsum(has_cost)  # Failures share a number if no run finished between them.
    is_long = np.bincount(streaks, failed) >= NOISY.outage_runs
    is_outage = is_long & (np.bincount(streaks, failed & has_worked) > 0)
    return failed & solved & (streaks > 0) & ~is_outage[streaks]


def may_be_outage(runs: np.ndarray) -> bool:
    """Whether the next run should be of a configuration that has worked, as a control."""
    return bool(np.isinf(runs["cost"][-(NOISY.outage_runs - 1) :]).all())


class FailureRates:
    """The share of failed runs near any point, from a model of 1 for a failure and 0 otherwise.

    Attributes:
        are_caused: Whether the failures have been shown to depend on the configuration.
    """

    def __init__(self, model: GaussianProcess, pools: Pools, failed: np.ndarray) -> None:
        self._model = model
        rates, runs = self._estimate(pools.points)
        # The rate that even the safest pool may have is put down to chance.
        self._chance = (rates + np.sqrt(np.maximum(rates * runs, 1.0)) / runs).min()
        evidence = _log_ratio(failed, rates[pools.members], runs[pools.members])
        self.are_caused = evidence > NOISY.evident

    def excess(self, points: np.ndarray, cautious: bool) -> np.ndarray:
        """The part of each point's rate that is clearly not chance.

        If `cautious`, no failure is put down to chance, which leads to runs that can tell the two
        apart.
        """
        if cautious:
            return _lower_bound(*self._estimate(points))
        if not self.are_caused:
            return np.zeros(len(points))
        rates, runs = self._estimate(points)
        is_evident = _lower_bound(rates, runs) > self._chance / 2
        return np.where(is_evident, np.maximum(rates - self._chance, 0.0), 0.0)

    def _estimate(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rate at each point, and the number of runs that the estimate is worth."""
        mean, std = self._model.predict(points)
        return clip(mean[:, 0]), self._model.noise_variance / std[:, 0] ** 2


def _lower_bound(rates: np.ndarray, runs: np.ndarray) -> np.ndarray:
    """One standard deviation of a Poisson count below the rates, which is 0 for one failure."""
    return np.maximum(rates - np.sqrt(rates / runs), 0.0)


def _log_ratio(failed: np.ndarray, rates: np.ndarray, runs: np.ndarray) -> float:
    """The log likelihood ratio of the runs, under the local rates against one common rate.

    Each run is judged by rates from which it is itself left out.
    """
    common = clip((failed.sum() - failed) / (len(failed) - 1), *RATE_BOUNDS)
    local = clip((rates * runs - failed) / np.maximum(runs - 1, 1.0), *RATE_BOUNDS)
    gains = failed * np.log(local / common) + (1 - failed) * np.log((1 - local) / (1 - common))
    return float(gains.sum())
