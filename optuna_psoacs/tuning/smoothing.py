"""Each set's expected score, from its own runs and those of the sets near it.

This is a Gaussian process. Unlike the sampler's, it knows how many runs stand behind each score.
"""

import math
from collections.abc import Sequence

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.trial import FrozenTrial
from scipy.optimize import minimize

_PRIOR_SPREAD = 1.5  # Of the logarithms of the signal, the noise and each parameter's weight.
_LEAST_NOISE = 1e-6


def smoothed(
    trials: Sequence[FrozenTrial], scores: np.ndarray, counts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The means and standard deviations, in units of the scores' own standard deviation."""
    gaps = _squared_gaps(trials)
    targets = (scores - scores.mean()) / (scores.std() or 1.0)
    prior = np.concatenate([[0.0, -1.0], np.zeros(len(gaps))])

    def covariance(logs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Matérn's 5/2 kernel, minus its slope for the squared distance, and each set's noise."""
        r = np.sqrt(5 * np.tensordot(np.exp(logs[2:]), gaps, 1))
        decay = np.exp(logs[0] - r)
        noise = np.exp(logs[1]) / counts + _LEAST_NOISE
        return decay * (1 + r + r * r / 3), decay * (1 + r) * 5 / 6, noise

    def misfit(logs: np.ndarray) -> tuple[float, np.ndarray]:
        """Minus the log posterior, and its slopes."""
        signal, steepness, noise = covariance(logs)
        inverse = np.linalg.inv(whole := signal + 1 + np.diag(noise))
        alpha, excess = inverse @ targets, (logs - prior) / _PRIOR_SPREAD
        g = inverse - np.outer(alpha, alpha)
        weights = -np.exp(logs[2:]) * np.tensordot(gaps, g * steepness, 2)
        slopes = np.concatenate([[np.vdot(g, signal), g.diagonal() @ noise], weights])
        value = targets @ alpha + np.linalg.slogdet(whole)[1] + excess @ excess
        return value / 2, slopes / 2 + excess / _PRIOR_SPREAD

    bounds = [(-12.0, 6.0)] * len(prior)
    signal, _, noise = covariance(
        minimize(misfit, prior, jac=True, bounds=bounds, options={"maxiter": 25}).x
    )
    inverse = np.linalg.inv(signal + 1 + np.diag(noise))
    variance = np.maximum(noise - noise**2 * inverse.diagonal(), 0)
    return targets - noise * (inverse @ targets), np.sqrt(variance)


def _squared_gaps(trials: Sequence[FrozenTrial]) -> np.ndarray:
    """For each parameter, between each two sets. A range has length 1, and choices are ½ apart."""
    kinds = {name: kind for trial in trials for name, kind in trial.distributions.items()}
    gaps = np.zeros((len(kinds), len(trials), len(trials)))
    for gap, name in zip(gaps, sorted(kinds), strict=True):
        x = np.array([_place(trial.params, name, kinds[name]) for trial in trials])
        gap[:] = np.subtract.outer(x, x) ** 2
        if isinstance(kinds[name], CategoricalDistribution):
            gap[:] = (gap > 0) / 4
    return gaps


def _place(params: dict, name: str, kind: BaseDistribution) -> float:
    """A parameter that the set does not use lies in the middle, or is a choice of its own."""
    if name not in params or kind.single():
        return 0.5
    value = kind.to_internal_repr(params[name])
    if isinstance(kind, CategoricalDistribution):
        return value
    low, high = kind.low, kind.high  # type: ignore[attr-defined]
    if kind.log:  # type: ignore[attr-defined]
        return math.log(value / low) / math.log(high / low)
    return (value - low) / (high - low)
