"""The fitted models of one move: of each objective, of the constraints, and of failure."""

from typing import NamedTuple

import numpy as np

from optuna_psoacs.swarm.axes import clip
from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.memory import Vectors
from optuna_psoacs.swarm.strategies.guided.constants import GUIDED
from optuna_psoacs.swarm.strategies.guided.ranking import Ranking
from optuna_psoacs.swarm.strategies.guided.region import GlobalRegion, Region
from optuna_psoacs.swarm.strategies.guided.training_data import TrainingData, given
from optuna_psoacs.swarm.surrogate import acquisition
from optuna_psoacs.swarm.surrogate.gp import GaussianProcess
from optuna_psoacs.swarm.surrogate.hyperparameters import Hyperparameters
from optuna_psoacs.swarm.surrogate.kernel import MIN_SPREAD
from optuna_psoacs.swarm.surrogate.warp import MAX_GAP, Warp, typical_sizes

# Trials store each model's hyperparameters under these names.
OBJECTIVE, CONSTRAINTS, FAILURE = "objective {}", "limits", "passes"


class Objective(NamedTuple):
    column: int
    model: GaussianProcess
    warp: Warp


class Models:
    """A model is left out while the results cannot teach it anything.

    Attributes:
        objectives: Fitted to the results that have a measurement, feasible or not.
        constraints: One model for all of them. Each is broken above its entry in `edges`.
        failure: Above 0 where an evaluation is likely to fail, or to break a pass-or-fail test.
        leader: The leader's values, on the scale that the objectives were fitted to.
        learnt: The hyperparameters for the next move.
    """

    def __init__(
        self, cube: Cube, data: TrainingData, ranking: Ranking, region: Region, vectors: Vectors
    ) -> None:
        self._cube, self._region, self.learnt = cube, region, dict(vectors)
        values, rows, self._caution = data.values, region.rows, data.caution
        self.ranking, self._is_global = ranking, isinstance(region, GlobalRegion)
        if data.stopped_early[rows].any():
            # Values at different steps do not compare, so all go by their place in the ranking.
            values = np.where(data.passed, ranking.places, np.nan)[:, None]
        if self._is_global:
            # Failures count as the worst value, or the gap that they leave would attract for ever.
            values = np.where(data.passed[:, None], values, np.fmax.reduce(values))
        self.leader = values[ranking.order[0]]
        fitted = (self._fit_objective(*numbered) for numbered in enumerate(values[rows].T))
        self.objectives = [objective for objective in fitted if objective]
        self.constraints = self._fit_constraints(data.constraints[rows])
        self.failure = None if self._is_global else self._fit_failure(data, rows)

    def acquisition(self, points: np.ndarray, exploration: float) -> np.ndarray:
        """How promising each point is. Less is better, and `exploration` is in deviations.

        With one objective and no risk, this is the lower confidence bound. Otherwise it is minus
        the logarithm of the expected or the hypervolume improvement times the chance to be
        feasible. Until a result is feasible only the chance counts.
        """
        ranking = self.ranking
        risky = self.constraints is not None or self.failure is not None
        risk = -self._caution * self.log_feasibility(points)
        if not self.objectives or (risky and not ranking.feasible):
            return risk
        if ranking.front:
            values = np.tile(self.leader, (len(points), 1))
            for column, model, warp in self.objectives:
                bound = acquisition.lower_confidence_bound(*model.predict(points), exploration)
                values[:, column] = warp.values(bound)[:, 0]
            return risk - ranking.front.log_gain(values)
        column, model, warp = self.objectives[0]
        mean, std = (table[:, 0] for table in model.predict(points))
        if not risky:
            return acquisition.lower_confidence_bound(mean, std, exploration)
        comparable = ranking.matched and not np.isnan(self.leader[column])
        to_beat = warp.target(self.leader[column]) if comparable else mean.min()
        scaled_std = std * (GUIDED.std_base + GUIDED.std_share * exploration)
        return risk - acquisition.log_expected_improvement(mean, scaled_std, to_beat)

    def log_feasibility(self, points: np.ndarray) -> np.ndarray:
        """The logarithm of the chance to keep every constraint and not to fail."""
        total = acquisition.log_chance_to_pass(self.failure, points)
        if self.constraints:
            mean, std = self.constraints.predict(points)
            total += acquisition.log_chance_below_zero(mean - self.edges, std).sum(1)
        return total

    def _model(self, name: str, rows: np.ndarray | slice = slice(None)) -> GaussianProcess:
        region, vector = self._region, self.learnt.get(self._region.prefix + name)
        # A quadratic would make the global model sure of corners that it has never seen.
        hyper = Hyperparameters(self._cube, vector, matern_only=self._is_global)
        return GaussianProcess(self._cube, hyper, region.points[rows], region.centre)

    def _fit_objective(self, column: int, values: np.ndarray) -> Objective | None:
        name, rows = OBJECTIVE.format(column), ~np.isnan(values)
        known = values[rows]
        if len(known) < GUIDED.min_values or known.min() == known.max():
            return None
        model = self._model(name, rows)
        warp = Warp(known, model.hyper.knee)
        model.fit(warp.targets[:, None])
        self.learnt[self._region.prefix + name] = model.learnt(
            warp.knee_gradient(model.target_gradient[:, 0])
        )
        return Objective(column, model, warp)

    def _fit_constraints(self, constraints: np.ndarray) -> GaussianProcess | None:
        """Each constraint is warped by asinh: linear near its edge, and logarithmic far from it."""
        if constraints.size:
            constraints = constraints[:, given(constraints) >= GUIDED.min_constraint_values]
        if not constraints.size:
            return None
        model, known = self._model(CONSTRAINTS), ~np.isnan(constraints)
        units = typical_sizes(constraints) * (GUIDED.constraint_knee * model.hyper.knee)
        scaled = clip(constraints, -MAX_GAP * units, MAX_GAP * units) / units
        counts = given(constraints)

        def mean(table: np.ndarray) -> np.ndarray:
            return table.sum(0, where=known) / counts

        warped = np.arcsinh(scaled)
        centres = mean(warped)
        stds = np.maximum(np.sqrt(mean((warped - centres) ** 2)), MIN_SPREAD)
        self.edges = -centres / stds
        model.fit((warped - centres) / stds)
        # The knee's derivative has the same two terms as in `Warp.knee_gradient`.
        flatness = 1 / np.sqrt(1 + scaled**2)
        shifts = (scaled * flatness - mean(scaled * flatness)) / stds
        knee_gradient = (model.target_gradient * shifts - flatness**2).sum(where=known)
        self.learnt[self._region.prefix + CONSTRAINTS] = model.learnt(knee_gradient)
        return model

    def _fit_failure(self, data: TrainingData, rows: np.ndarray) -> GaussianProcess | None:
        passed = data.passed[rows]
        if passed.all() or not passed.any():
            return None
        model = self._model(FAILURE).fit(data.failure_targets(rows)[:, None])
        self.learnt[self._region.prefix + FAILURE] = model.learnt()
        return model
