"""Acquisition functions, and the chance of being feasible.

Errors are taken to have a logistic distribution. It is within 0.01 of the normal one, forgives
surprises more, and needs no error function, for which SciPy would have to be imported.
"""

import numpy as np

from optuna_psoacs.swarm.surrogate.gp import GaussianProcess

LOGISTIC = 1.7  # Turns standard deviations into the argument of the logistic function.
FAR_BEHIND = -30  # Below this z, log(1 + e^z) equals e^z to 13 digits.


def lower_confidence_bound(mean: np.ndarray, std: np.ndarray, exploration: float) -> np.ndarray:
    return mean - exploration * std


def log_expected_improvement(mean: np.ndarray, std: np.ndarray, to_beat: float) -> np.ndarray:
    """For a logistic distribution the expected improvement is scale·log(1 + e^z)."""
    scale = std / LOGISTIC
    z = (to_beat - mean) / scale
    near = np.maximum(z, FAR_BEHIND)
    return np.log(scale * np.logaddexp(0, near)) + (z - near)


def log_chance_below_zero(mean: np.ndarray, std: np.ndarray) -> np.ndarray:
    return -np.logaddexp(0, LOGISTIC * mean / std)


def log_chance_to_pass(model: GaussianProcess | None, points: np.ndarray) -> np.ndarray:
    """For one evaluation at each point, by a model whose target is below 0 for a pass.

    Without a model, nothing has failed yet.
    """
    if model is None:
        return np.zeros(len(points))
    mean, std = model.predict(points)
    return log_chance_below_zero(mean, np.sqrt(std**2 + model.noise_variance))[:, 0]
