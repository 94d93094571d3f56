"""What a run owes to its instance and to the time at which it was made, not to its configuration.

Both are found by generalised least squares with normal priors. The drift of the machine's speed is
a random walk over the runs, and its variance is the one under which the runs are most likely.
"""

import numpy as np

from optuna_psoacs.swarm.axes import clip
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY
from optuna_psoacs.swarm.strategies.noisy.pooling import Pools
from optuna_psoacs.swarm.surrogate.gp import GaussianProcess


class Offsets:
    """The normal equations for runs on these instances, which are in the order of the runs.

    The unknowns are an offset for each instance, and then the steps of the drift.
    """

    def __init__(self, model: GaussianProcess, pools: Pools, instances: np.ndarray) -> None:
        self._model, self._pools = model, pools
        self._instances = (np.cumsum(np.bincount(instances) > 0) - 1)[instances]
        self._n_instances = n = int(self._instances.max()) + 1
        self._ramps = _ramps(len(instances))
        weighted = self._ramps * pools.weights[:, None]
        cells = pools.members * n + self._instances
        counts = np.bincount(cells, pools.weights, len(pools.counts) * n).reshape(-1, n)
        totals = np.hstack([counts, _sums(pools.members, weighted)])
        shares = totals / pools.counts[:, None]
        # The pools' means tell of the unknowns through the kernel, and the runs in a pool directly.
        self._between = model.solve(shares)
        mixed = _sums(self._instances, weighted)
        products = np.block([[np.diag(counts.sum(0)), mixed], [mixed.T, self._ramps.T @ weighted]])
        within = products - totals.T @ shares
        precision = shares.T @ self._between + within / model.hyper.noise
        self._covariance = np.linalg.inv(precision[:n, :n] + np.eye(n) / NOISY.offset_variance)
        # With the instances' offsets eliminated, the drift has independent modes.
        self._coupling = self._covariance @ precision[:n, n:]
        remaining = precision[n:, n:] - precision[n:, :n] @ self._coupling
        self._mode_precisions, self._modes = np.linalg.eigh(remaining)

    def of(self, scores: np.ndarray) -> np.ndarray:
        """Each run's offset."""
        pools, noise, n = self._pools, self._model.hyper.noise, self._n_instances
        means = pools.means(scores)
        deviations = scores - means[pools.members]
        pulls = pools.weights * deviations / noise
        right_side = self._between.T @ means
        right_side += np.concatenate([np.bincount(self._instances, pulls), pulls @ self._ramps])
        offsets = self._covariance @ right_side[:n]
        squares = means @ self._model.solve(means) + pulls @ deviations - offsets @ right_side[:n]
        steps = self._drift(right_side[n:] - right_side[:n] @ self._coupling, squares)
        offsets -= self._coupling @ steps
        return offsets[self._instances] + self._ramps @ steps

    def _drift(self, right_side: np.ndarray, squares: float) -> np.ndarray:
        """Its steps, which are 0 unless it is evident. `squares` is what remains without it."""
        if squares <= 0:
            return np.zeros(len(right_side))
        variances, along = np.array(NOISY.drift_variances)[:, None], right_side @ self._modes
        precisions = np.maximum(self._mode_precisions, 0)
        fits = along / (precisions + 1 / variances)
        unexplained = np.maximum(1 - fits @ along / squares, np.finfo(float).eps)
        log_ratios = -self._pools.counts.sum() * np.log(unexplained) / 2
        log_ratios -= np.log1p(variances * precisions).sum(1) / 2
        if log_ratios.max() < NOISY.evident_drift:
            return np.zeros(len(right_side))
        return self._modes @ fits[log_ratios.argmax()]


def _ramps(n_runs: int) -> np.ndarray:
    """A column for each stretch of the runs, which rises during that stretch and has mean 0."""
    count = min(NOISY.drift_steps, n_runs // NOISY.runs_a_drift_step + 1)
    ramps = clip(np.linspace(0, count, n_runs)[:, None] - np.arange(count))
    return (ramps - ramps.mean(0)) / count**0.5


def _sums(groups: np.ndarray, rows: np.ndarray) -> np.ndarray:
    width = rows.shape[1]
    cells = groups[:, None] * width + np.arange(width)
    return np.bincount(cells.ravel(), rows.ravel()).reshape(-1, width)
