"""The fitted models of one move: of each objective, of the constraints, and of failure."""

from typing import NamedTuple

import numpy as np

from optuna_psoacs.swarm.axes import clip
from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.memory import Vectors
from optuna_psoacs.swarm.surrogate.gp import MIN_SPREAD, GaussianProcess
from optuna_psoacs.swarm.surrogate.hyperparameters import Hyperparameters
from optuna_psoacs.swarm.surrogate.ranking import Ranking
from optuna_psoacs.swarm.surrogate.region import GlobalRegion, Region
from optuna_psoacs.swarm.surrogate.training_data import (
    MIN_CONSTRAINT_VALUES,
    TrainingData,
    given,
    typical_sizes,
)
from optuna_psoacs.swarm.surrogate.warp import MAX_GAP, Warp

MIN_VALUES = 4  # An objective with fewer measurements gets no model.
CONSTRAINT_KNEE = 3.0  # At first a constraint is linear up to so many times its typical size.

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
        values, rows = data.values, region.rows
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
        self.failure = None if self._is_global else self._fit_failure(data.passed[rows])

    def _model(self, name: str, rows: np.ndarray | slice = slice(None)) -> GaussianProcess:
        region, vector = self._region, self.learnt.get(self._region.prefix + name)
        # A quadratic would make the global model sure of corners that it has never seen.
        hyper = Hyperparameters(self._cube, vector, matern_only=self._is_global)
        return GaussianProcess(self._cube, hyper, region.points[rows], region.centre)

    def _fit_objective(self, column: int, values: np.ndarray) -> Objective | None:
        name, rows = OBJECTIVE.format(column), ~np.isnan(values)
        known = values[rows]
        if len(known) < MIN_VALUES or known.min() == known.max():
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
            constraints = constraints[:, given(constraints) >= MIN_CONSTRAINT_VALUES]
        if not constraints.size:
            return None
        model, known = self._model(CONSTRAINTS), ~np.isnan(constraints)
        units = typical_sizes(constraints) * (CONSTRAINT_KNEE * model.hyper.knee)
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

    def _fit_failure(self, passed: np.ndarray) -> GaussianProcess | None:
        """Least-squares classification, with −1 for a pass and 1 for a failure."""
        if passed.all() or not passed.any():
            return None
        model = self._model(FAILURE).fit(np.where(passed, -1.0, 1.0)[:, None])
        self.learnt[self._region.prefix + FAILURE] = model.learnt()
        return model
