"""The ranking of the configurations that have been run. The first is the winner."""

import math

import numpy as np

from optuna_psoacs.swarm.cube import Cube, agrees
from optuna_psoacs.swarm.memory import Vectors
from optuna_psoacs.swarm.runs import RunTable
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY
from optuna_psoacs.swarm.strategies.noisy.models import MIN_VARIANCE, NoisyModels
from optuna_psoacs.swarm.strategies.noisy.training_data import ScoredRuns


class Contenders:
    """The most promising feasible configurations, by their expected score plus one deviation.

    Attributes:
        indices: Their indices among the configurations of `RunTable`, best first.
        means: Their expected scores, with the penalty for failures.
    """

    def __init__(
        self, table: RunTable, models: NoisyModels, pinned: np.ndarray, tolerated_risk: float = 0.0
    ) -> None:
        """Only the configurations within the bounds and with the pinned values can be contenders.

        An untested one is not held back by a chance of being infeasible up to `tolerated_risk`.
        """
        self._table, self._models, data = table, models, models.data
        allowed = table.bounds.hold(data.points) & agrees(data.points, pinned)
        eligible = np.flatnonzero(allowed & data.feasible & (data.finished > 0))
        risk = NOISY.risk_penalty * models.risk(eligible, pooled=True)
        is_listed = data.indices[eligible] == table.default
        is_listed[_lowest(models.pooled_scores[eligible] + risk, NOISY.best_pooled)] = True
        is_listed[_lowest(-data.finished[eligible], NOISY.most_run)] = True
        indices = eligible[is_listed]
        points, runs = data.points[indices], data.finished[indices]
        mean, std = models.predict(points)
        own_variance = models.noise_variance * np.maximum(1 / runs - 1 / table.most_runs, 0)
        nugget = NOISY.nugget * models.noise_variance
        own_weight = nugget / (nugget + own_variance)
        penalty, own_scores = models.penalty(points), models.own_scores[indices]
        means = mean + own_weight * (own_scores - mean) + penalty
        if models.total_scores is not None:
            # A configuration that has met every instance of a deterministic race is known exactly.
            exact = models.total_scores[indices] + models.failure_penalty(points)
            means = np.where(runs >= table.most_runs, exact, means)
        if models.has_risks:
            # Near an edge the model cannot tell on which side a configuration lies. Its own runs
            # can, once they cover the instances, between which the edge may differ.
            is_tested = runs >= min(data.n_instances, NOISY.tested_runs)
            risk = np.where(is_tested, 0.0, models.risk(indices))
            risk = np.maximum(risk - tolerated_risk, 0.0)
            means += NOISY.risk_penalty * risk + NOISY.untested_penalty * 0.5**runs
        own_parts = own_weight * own_variance
        variances = ((1 - own_weight) * std) ** 2 + own_parts
        order = np.argsort(means + np.sqrt(variances), kind="stable")
        self.indices, self.means = data.indices[indices[order]], means[order]
        self._model_weights, self._own_parts = 1 - own_weight[order], own_parts[order]

    def default_place(self) -> int | None:
        """The default's place in the ranking, if there is a default that may win."""
        places = np.flatnonzero(self.indices == self._table.default)
        return int(places[0]) if places.size else None

    def lead_over_default(self) -> float:
        """By how many standard deviations the first contender is better than the default."""
        default = self.default_place()
        if default is None:
            return math.inf
        pair = [0, default]
        points = self._table.points[self.indices[pair]]
        weights = self._model_weights[pair] * [1, -1]
        variance = self._own_parts[pair].sum() + weights @ self._models.covariance(points) @ weights
        # The default has had few runs, so it gets the benefit of any doubt about rare long ones.
        own_doubt, default_doubt = self._models.caution(points) * self._model_weights[pair]
        lead = self.means[default] - self.means[0] - max(own_doubt - default_doubt, 0.0)
        return float(lead / max(variance, MIN_VARIANCE) ** 0.5)


def _lowest(values: np.ndarray, count: int) -> np.ndarray:
    """The places of so many of the lowest values, and among equal ones the first."""
    limit = np.partition(values, count)[count] if len(values) > count else np.inf
    places = np.flatnonzero(values <= limit)
    return places[np.argsort(values[places], kind="stable")[:count]]


def final_ranking(cube: Cube, table: RunTable) -> list[int]:
    """The numbers of the results of the winner and the runners-up, from any sampler's runs.

    It is empty if no feasible configuration has a cost.
    """
    if not np.isfinite(table.rows["cost"]).any():
        return []
    vectors: Vectors = {}
    data = ScoredRuns(cube, table, table.rows)
    for size in NOISY.final_fits:
        models = NoisyModels(cube, data, vectors, size, np.random.default_rng(0))
        vectors = models.learnt
    contenders = Contenders(table, models, pinned=np.full(cube.size, np.nan))
    places = list(range(len(contenders.indices)))
    default = contenders.default_place()
    needed = NOISY.shown_better_by_mean if data.log_costs else NOISY.shown_better
    if default is not None and contenders.lead_over_default() < needed:
        places.remove(default)
        places.insert(0, default)
    return [table.configurations[index].number for index in contenders.indices[places]]
