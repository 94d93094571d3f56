"""The rate of disasters, as a Bayesian average over decision stumps.

A handful of events cannot pin down a smooth surface in many dimensions. They can point to one
parameter, beyond some value of which they occur. Each stump splits one axis in two, and gives each
side a Poisson rate with a gamma prior. One more model has the same rate everywhere.
"""

import numpy as np

from optuna_psoacs.swarm.cube import Cube

_BINS = 12  # An ordered axis is split between so many bins.
_SHAPE = 0.5  # With this shape, the prior allows for a side with hardly any events.


class DisasterRates:
    """`points` are those of the runs, without NaN, and `events` marks at least one of them."""

    def __init__(self, cube: Cube, points: np.ndarray, events: np.ndarray) -> None:
        self._cube, self._common = cube, float(events.mean())
        self._prior_runs = _SHAPE / self._common
        self._log_gammas = np.append(0.0, np.cumsum(np.log(_SHAPE + np.arange(events.sum()))))
        stumps = [self._stumps(axis, bins, events) for axis, bins in enumerate(self._bins(points))]
        most = max(log_weights.max() for log_weights, _ in stumps)
        weights = [np.exp(log_weights - most) for log_weights, _ in stumps]
        total = sum(one.sum() for one in weights)
        # The average over the stumps is a sum with a term for each axis.
        self._terms = [w @ rates / total for w, (_, rates) in zip(weights, stumps, strict=True)]
        log_odds = most + np.log(total / cube.size) - self._evidence(events.sum(), len(events))
        self._chance_of_a_cause = float(np.exp(-np.logaddexp(0, -log_odds)))

    def at(self, points: np.ndarray, cautious: bool) -> np.ndarray:
        """If `cautious`, disasters are taken to have a cause, which leads to runs that can tell."""
        rates = sum(term[bins] for term, bins in zip(self._terms, self._bins(points), strict=True))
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
        runs = np.bincount(bins, minlength=inside.shape[1])
        hits = np.bincount(bins[events], minlength=inside.shape[1])
        log_weights, rates = np.full(len(inside), -np.log(len(inside))), np.zeros(inside.shape)
        for side in inside, 1 - inside:
            log_weights += self._evidence(side @ hits, side @ runs)
            rates += side * ((_SHAPE + side @ hits) / (self._prior_runs + side @ runs))[:, None]
        return log_weights, rates

    def _evidence(self, hits: np.ndarray | int, runs: np.ndarray | int) -> np.ndarray:
        """The log marginal likelihood of so many events in so many runs."""
        prior = _SHAPE * np.log(self._prior_runs)
        return prior + self._log_gammas[hits] - (_SHAPE + hits) * np.log(self._prior_runs + runs)
