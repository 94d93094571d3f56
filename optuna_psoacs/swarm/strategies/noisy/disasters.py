"""The rate of disasters, as a Bayesian average over decision stumps.

A handful of events cannot pin down a smooth surface in many dimensions. They can point to one
parameter, beyond some value of which they occur. Each stump splits one axis in two, and gives each
side a Poisson rate with a gamma prior. One more model has the same rate everywhere.

The prior's mean is the common rate, or on one side a high rate. A search soon leaves a region where
disasters are frequent, and without the second prior its few runs there would count for little.
"""

import numpy as np

from optuna_psoacs.swarm.cube import Cube

_BINS = 12  # An ordered axis is split between so many bins.
_SHAPE = 0.5  # With this shape, the prior allows for a side with hardly any events.
_HIGH_RATE = 0.2


class DisasterRates:
    """`points` are those of the runs, without NaN, and `events` marks at least one of them."""

    def __init__(self, cube: Cube, points: np.ndarray, events: np.ndarray) -> None:
        self._cube, self._common = cube, float(events.mean())
        self._log_gammas = np.append(0.0, np.cumsum(np.log(_SHAPE + np.arange(events.sum()))))
        stumps = [self._stumps(axis, bins, events) for axis, bins in enumerate(self._bins(points))]
        most = max(log_weights.max() for log_weights, _ in stumps)
        weights = [np.exp(log_weights - most) for log_weights, _ in stumps]
        total = sum(one.sum() for one in weights)
        # The average over the stumps is a sum with a term for each axis.
        self._terms = [w @ rates / total for w, (_, rates) in zip(weights, stumps, strict=True)]
        without_cause = self._evidence(events.sum(), len(events), self._common)
        log_odds = most + np.log(total / cube.size) - without_cause
        self._chance_of_a_cause = float(np.exp(-np.logaddexp(0, -log_odds)))

    def at(self, points: np.ndarray, cautious: bool) -> np.ndarray:
        """If `cautious`, disasters are taken to have a cause, which leads to runs that can tell."""
        terms = zip(self._terms, self._bins(points), strict=True)
        rates = np.sum([term[bins] for term, bins in terms], axis=0)
        share = 1.0 if cautious else self._chance_of_a_cause
        return self._common + share * (rates - self._common)

    def _bins(self, points: np.ndarray) -> np.ndarray:
        """A row for each axis. A choice's last bin is for the points that do not use it."""
        counts = np.where(self._cube.is_choice, self._cube.cells, _BINS)
        bins = np.minimum(points * counts, counts - 1)
        return np.where(points < 0, counts, bins).astype(int).T

    def _stumps(
        self, axis: int, bins: np.ndarray, events: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each stump of an axis, its log posterior weight and its rate in each bin."""
        if self._cube.is_choice[axis]:
            inside = np.eye(int(self._cube.cells[axis]) + 1, dtype=int)
        else:
            inside = np.tri(_BINS - 1, _BINS, dtype=int)
        # Each stump comes three times: without a high rate, with one inside, and with one outside.
        means = np.full((2, 3, len(inside)), self._common)
        means[0, 1] = means[1, 2] = max(_HIGH_RATE, self._common)
        inside = np.tile(inside, (3, 1))
        runs = np.bincount(bins, minlength=inside.shape[1])
        hits = np.bincount(bins[events], minlength=inside.shape[1])
        log_weights, rates = np.full(len(inside), -np.log(len(inside))), np.zeros(inside.shape)
        for side, mean in zip([inside, 1 - inside], means.reshape(2, -1), strict=True):
            log_weights += self._evidence(side @ hits, side @ runs, mean)
            rates += side * ((_SHAPE + side @ hits) / (_SHAPE / mean + side @ runs))[:, None]
        return log_weights, rates

    def _evidence(
        self, hits: np.ndarray | int, runs: np.ndarray | int, mean: np.ndarray | float
    ) -> np.ndarray:
        """The log marginal likelihood of so many events in so many runs, given the prior's mean."""
        prior_runs = _SHAPE / mean
        posterior = self._log_gammas[hits] - (_SHAPE + hits) * np.log(prior_runs + runs)
        return _SHAPE * np.log(prior_runs) + posterior
