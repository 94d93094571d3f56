"""The ranking of the configurations that have been run. The first is the winner."""

import math

import numpy as np

from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.memory import Vectors
from optuna_psoacs.swarm.noisy.models import MIN_VARIANCE, NoisyModels
from optuna_psoacs.swarm.noisy.observations import Observations
from optuna_psoacs.swarm.noisy.pooling import filled

# Only so many configurations with the best pools, and so many with the most runs, are ranked.
BEST_POOLED, MOST_RUN = 60, 20
# A configuration differs from what its neighbours suggest by this share of the noise variance.
# So its own runs count as much as the model does once there are 1 / NUGGET of them.
NUGGET = 0.05
# A configuration replaces the default if it leads by so many standard deviations. Where the default
# is the true optimum, the best of the others leads by about 0.7, and seldom by this much.
SHOWN_BETTER = 2.0
# Where some configurations fail or are infeasible, these standard scores count against one that
# has had few runs: the first times its chance of being infeasible, and the second halved by a run.
RISK_PENALTY, UNTESTED_PENALTY = 10.0, 0.8
TESTED_RUNS = 6  # So many feasible runs, or one for each instance, lift the first penalty.

FINAL_POOLS = 320
# The hyperparameters take one step a fit. For speed, the first steps are made on few pools.
FINAL_FITS = [80] * 15 + [160] * 4 + [FINAL_POOLS] * 2


class Contenders:
    """The most promising feasible configurations, by their expected score plus one deviation.

    Attributes:
        indices: Their indices among the configurations of `Observations`, best first.
        means: Their expected scores, with the penalty for failures.
    """

    def __init__(
        self,
        cube: Cube,
        observations: Observations,
        models: NoisyModels,
        allowed: np.ndarray,
        tolerated_risk: float = 0.0,
    ) -> None:
        """Only the configurations that are marked in `allowed` can be contenders.

        An untested one is not held back by a chance of being infeasible up to `tolerated_risk`.
        """
        self._cube, self._observations, self._models = cube, observations, models
        eligible = allowed & models.feasible & (models.finished > 0)
        indices = _shortlist(models, np.flatnonzero(eligible), observations.default)
        points, runs = observations.points[indices], models.finished[indices]
        mean, std = models.predict(points)
        own_variance = models.noise_variance * np.maximum(1 / runs - 1 / observations.most_runs, 0)
        nugget = NUGGET * models.noise_variance
        own_weight = nugget / (nugget + own_variance)
        means = mean + own_weight * (models.own_scores[indices] - mean)
        means += models.failure_penalty(points)
        if models.has_risks:
            # Near an edge the model cannot tell on which side a configuration lies. Its own runs
            # can, once they cover the instances, between which the edge may differ.
            is_tested = runs >= min(models.n_instances, TESTED_RUNS)
            risk = np.where(is_tested, 0.0, 1 - models.feasibility(points))
            risk = np.maximum(risk - tolerated_risk, 0.0)
            means += RISK_PENALTY * risk + UNTESTED_PENALTY * 0.5**runs
        own_parts = own_weight * own_variance
        variances = ((1 - own_weight) * std) ** 2 + own_parts
        order = np.argsort(means + np.sqrt(variances), kind="stable")
        self.indices, self.means = indices[order], means[order]
        self._model_weights, self._own_parts = 1 - own_weight[order], own_parts[order]

    def default_place(self) -> int | None:
        """The default's place in the ranking, if there is a default that may win."""
        places = np.flatnonzero(self.indices == self._observations.default)
        return int(places[0]) if places.size else None

    def lead_over_default(self) -> float:
        """By how many standard deviations the first contender is better than the default."""
        default = self.default_place()
        if default is None:
            return math.inf
        pair = [0, default]
        variance = self._own_parts[pair].sum()
        if model := self._models.score:
            points = filled(self._cube, self._observations.points[self.indices[pair]])
            weights = self._model_weights[pair] * [1, -1]
            variance += weights @ model.covariance(points) @ weights
        return float((self.means[default] - self.means[0]) / max(variance, MIN_VARIANCE) ** 0.5)


def _shortlist(models: NoisyModels, eligible: np.ndarray, default: int | None) -> np.ndarray:
    risk = 1 - models.pooled_feasibility(eligible)
    best = np.argsort(models.pooled_scores[eligible] + RISK_PENALTY * risk, kind="stable")[
        :BEST_POOLED
    ]
    most_run = np.argsort(-models.finished[eligible], kind="stable")[:MOST_RUN]
    return eligible[np.unique([*best, *most_run, *np.flatnonzero(eligible == default)]).astype(int)]


def final_ranking(cube: Cube, observations: Observations) -> list[int]:
    """The numbers of the results of the winner and the runners-up, from any sampler's runs.

    It is empty if no feasible configuration has a cost.
    """
    if not np.isfinite(observations.runs["cost"]).any():
        return []
    vectors: Vectors = {}
    for size in FINAL_FITS:
        rng = np.random.default_rng(0)
        models = NoisyModels(cube, observations, observations.runs, vectors, size, rng)
        vectors = models.learnt
    allowed = observations.bounds.hold(observations.points)
    contenders = Contenders(cube, observations, models, allowed)
    places = list(range(len(contenders.indices)))
    default = contenders.default_place()
    if default is not None and contenders.lead_over_default() < SHOWN_BETTER:
        places.remove(default)
        places.insert(0, default)
    return [observations.results[index].number for index in contenders.indices[places]]
