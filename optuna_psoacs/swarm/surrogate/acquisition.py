"""The acquisition function: how promising the models find a candidate. Less is better.

Errors are taken to have a logistic distribution. It is within 0.01 of the normal one, forgives
surprises more, and needs no error function, for which SciPy would have to be imported.
"""

import numpy as np

from optuna_psoacs.swarm.surrogate.models import Models

LOGISTIC = 1.7  # Turns standard deviations into the argument of the logistic function.
FAR_BEHIND = -30  # Below this z, log(1 + e^z) equals e^z to 13 digits.
# Expected improvement scales the standard deviation by this base plus this share of the exploration
# weight. Chosen on COCO's constrained suite.
STD_BASE, STD_SHARE = 0.1, 0.4


def acquisition(models: Models, points: np.ndarray, exploration: float) -> np.ndarray:
    """`exploration` is the exploration weight, in standard deviations.

    With one objective and no risk, this is the lower confidence bound. Otherwise it is minus the
    logarithm of the promised gain times the chance to be feasible. The gain is the expected
    improvement, or the hypervolume improvement. Until a result is feasible only the chance counts.
    """
    ranking = models.ranking
    risky = models.constraints is not None or models.failure is not None
    risk = -log_feasibility(models, points)
    if not models.objectives or (risky and not ranking.feasible):
        return risk
    if ranking.front:
        values = np.tile(models.leader, (len(points), 1))
        for column, model, warp in models.objectives:
            bound = lower_confidence_bound(*model.predict(points), exploration)
            values[:, column] = warp.values(bound)[:, 0]
        return risk - ranking.front.log_gain(values)
    column, model, warp = models.objectives[0]
    mean, std = (table[:, 0] for table in model.predict(points))
    if not risky:
        return lower_confidence_bound(mean, std, exploration)
    comparable = ranking.matched and not np.isnan(models.leader[column])
    to_beat = warp.target(models.leader[column]) if comparable else mean.min()
    scaled_std = std * (STD_BASE + STD_SHARE * exploration)
    return risk - log_expected_improvement(mean, scaled_std, to_beat)


def lower_confidence_bound(mean: np.ndarray, std: np.ndarray, exploration: float) -> np.ndarray:
    return mean - exploration * std


def log_expected_improvement(mean: np.ndarray, std: np.ndarray, to_beat: float) -> np.ndarray:
    """For a logistic distribution the expected improvement is scale·log(1 + e^z)."""
    scale = std / LOGISTIC
    z = (to_beat - mean) / scale
    near = np.maximum(z, FAR_BEHIND)
    return np.log(scale * np.logaddexp(0, near)) + (z - near)


def log_feasibility(models: Models, points: np.ndarray) -> np.ndarray:
    """The logarithm of the chance to keep every constraint and not to fail."""
    total = np.zeros(len(points))
    if models.constraints:
        mean, std = models.constraints.predict(points)
        total -= np.logaddexp(0, LOGISTIC * (mean - models.edges) / std).sum(1)
    if model := models.failure:
        mean, std = model.predict(points)
        std_with_noise = np.sqrt(std**2 + model.hyper.noise * model.signal_variance)
        total -= np.logaddexp(0, LOGISTIC * mean / std_with_noise)[:, 0]
    return total
