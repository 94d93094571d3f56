"""The ranking of the configurations that have been run. The first is the winner."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optuna_psoacs.swarm.cube import Cube, agrees
from optuna_psoacs.swarm.features import Row
from optuna_psoacs.swarm.memory import Vectors
from optuna_psoacs.swarm.runs import RunTable
from optuna_psoacs.swarm.strategies.noisy import disagreement
from optuna_psoacs.swarm.strategies.noisy.by_instance import fit_models
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY
from optuna_psoacs.swarm.strategies.noisy.interaction import has_used_features
from optuna_psoacs.swarm.strategies.noisy.models import MIN_VARIANCE, NoisyModels
from optuna_psoacs.swarm.strategies.noisy.selection import with_selection
from optuna_psoacs.swarm.strategies.noisy.training_data import ScoredRuns


class Judgement(NamedTuple):
    """Some configurations' scores, by the models and by their own runs together."""

    means: np.ndarray  # They hold the penalty for failures.
    variances: np.ndarray
    model_weights: np.ndarray  # This share of each mean is the models'.
    own_parts: np.ndarray  # This part of each variance comes from the own runs.

    @classmethod
    def of(cls, table: RunTable, models: NoisyModels, indices: np.ndarray) -> "Judgement":
        """The indices are those of `models.data`."""
        points, runs = models.data.points[indices], models.data.finished[indices]
        mean, std = models.predict(points)
        own_variance = models.noise_variance * np.maximum(1 / runs - 1 / table.most_runs, 0)
        nugget = NOISY.nugget * models.noise_variance
        # On one instance, a configuration's runs on all others count only through the model.
        own_weight = np.zeros(len(runs)) if models.is_aimed else nugget / (nugget + own_variance)
        penalty, own_scores = models.penalty(points), models.own_scores[indices]
        means = mean + own_weight * (own_scores - mean) + penalty
        if models.total_scores is not None:
            # A configuration that has met every instance of a deterministic race is known exactly.
            exact = models.total_scores[indices] + models.failure_penalty(points)
            means = np.where(runs >= table.most_runs, exact, means)
        own_parts = own_weight * own_variance
        return cls(means, ((1 - own_weight) * std) ** 2 + own_parts, 1 - own_weight, own_parts)


class Contenders:
    """The most promising feasible configurations, by their expected score plus one deviation.

    Attributes:
        indices: Their indices among the configurations of `RunTable`, best first.
        means: Their expected scores, with the penalty for failures.
    """

    def __init__(
        self,
        table: RunTable,
        models: NoisyModels,
        pinned: np.ndarray,
        tolerated_risk: float = 0.0,
        default: int | None = None,
    ) -> None:
        """Only the configurations within the bounds and with the pinned values can be contenders.

        An untested one is not held back by a chance of being infeasible up to `tolerated_risk`.
        The `default`, which is the one to beat, is the table's unless it is given.
        """
        self._table, self._models, data = table, models, models.data
        self._default = table.default if default is None else default
        allowed = table.bounds.hold(data.points) & agrees(data.points, pinned)
        eligible = np.flatnonzero(allowed & data.feasible & (data.finished > 0))
        risk = NOISY.risk_penalty * models.risk(eligible, pooled=True)
        is_listed = data.indices[eligible] == self._default
        is_listed[_lowest(models.pooled_scores[eligible] + risk, NOISY.best_pooled)] = True
        is_listed[_lowest(-data.finished[eligible], NOISY.most_run)] = True
        indices = eligible[is_listed]
        means, variances, model_weights, own_parts = Judgement.of(table, models, indices)
        runs = data.finished[indices]
        if models.has_risks:
            # Near an edge the model cannot tell on which side a configuration lies. Its own runs
            # can, once they cover the instances, between which the edge may differ.
            is_tested = runs >= min(data.n_instances, NOISY.tested_runs)
            risk = np.where(is_tested, 0.0, models.risk(indices))
            risk = np.maximum(risk - tolerated_risk, 0.0)
            means += NOISY.risk_penalty * risk + NOISY.untested_penalty * 0.5**runs
        order = np.argsort(means + np.sqrt(variances), kind="stable")
        self.indices, self.means = data.indices[indices[order]], means[order]
        self._model_weights, self._own_parts = model_weights[order], own_parts[order]

    def default_place(self) -> int | None:
        """The default's place in the ranking, if there is a default that may win."""
        places = np.flatnonzero(self.indices == self._default)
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


class FinalModels:
    """The models of all runs, from any sampler, of which at least one has a cost."""

    def __init__(self, cube: Cube, table: RunTable, searched: Vectors | None = None) -> None:
        """`searched` has the last move's hyperparameters, whose features are a start."""
        self.cube, self.table, self.data = cube, table, ScoredRuns(cube, table, table.rows)
        vectors = dict(searched) if searched and has_used_features(searched) else {}
        for count, size in enumerate(NOISY.final_fits):
            if count == NOISY.fits_before_selection:
                vectors = with_selection(cube, self.data, vectors, is_final=True)
            self.models = fit_models(cube, self.data, vectors, size, np.random.default_rng(0))
            vectors = self.models.learnt
        self.overall = self.models.on_all(NOISY.final_groups, np.random.default_rng(0))
        self.ranking = self.ranked(self.overall, table.default)
        if self.ranking and has_used_features(vectors) and not self.data.log_costs:
            by_ratios, winner = self._by_ratios(), self.ranking[0]
            if self.ranked(by_ratios, winner)[0] != winner:
                self.ranking = self.ranked(by_ratios, table.default)

    def _by_ratios(self) -> NoisyModels:
        """The models for all instances, fitted to the logarithms of the relative costs.

        Aimed moves make an instance's usual run a very good one, so that a small loss and a great
        one get nearly the same score. A specialist then outscores what is second best everywhere.
        These models see that. But a few very poor runs blur small differences for them, so they
        overrule the scores only where they clearly beat their winner.
        """
        data, models = self.data.by_log_ratios(), self.models
        for size in NOISY.ratio_fits:
            models = fit_models(self.cube, data, models.learnt, size, np.random.default_rng(0))
        return models.on_all(NOISY.final_groups, np.random.default_rng(0))

    @cached_property
    def instances_disagree(self) -> bool:
        is_explained = bool(self.models.selected)
        return not is_explained and disagreement.is_shown(self.cube, self.data, self.models.learnt)

    def ranked(self, models: NoisyModels, default: int | None) -> list[int]:
        """The feasible contenders' indices. The default is first unless another is shown better."""
        contenders = Contenders(self.table, models, np.full(self.cube.size, np.nan), 0.0, default)
        places = list(range(len(contenders.indices)))
        place = contenders.default_place()
        needed = NOISY.shown_better_by_mean if self.data.log_costs else NOISY.shown_better
        if models.is_aimed:
            needed = NOISY.shown_better_on_instance
        if place is not None and contenders.lead_over_default() < needed:
            places.remove(place)
            places.insert(0, place)
        return contenders.indices[places].tolist()

    def best_for(self, row: Row, winner: int) -> int:
        """The configuration for an instance with these features, which has the winner to beat."""
        if not self.models.selected:
            return winner
        return self.ranked(self.models.on_instance(row), winner)[0]
