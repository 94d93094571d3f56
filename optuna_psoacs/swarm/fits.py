"""The surrogates of one move: for each objective, for the limits, and for passing at all."""

from typing import NamedTuple

import numpy as np

from optuna_psoacs.swarm.cube import Cube, clip
from optuna_psoacs.swarm.evidence import Evidence, typical_sizes
from optuna_psoacs.swarm.hyperparameters import Hyperparameters
from optuna_psoacs.swarm.leader import Lead
from optuna_psoacs.swarm.memory import Vectors
from optuna_psoacs.swarm.neighbourhood import Neighbourhood
from optuna_psoacs.swarm.surrogate import Surrogate
from optuna_psoacs.swarm.warp import Warp

LIMIT_KNEE = 3.0  # A limit is taken as linear up to so many times its typical size, at first.


class Objective(NamedTuple):
    column: int
    model: Surrogate
    warp: Warp


class Fits:
    """A surrogate is left out while the results cannot teach it anything.

    Attributes:
        objectives: Fitted to the results that have a measurement, feasible or not.
        limits: One surrogate for all of them. A limit is broken above its entry in `edges`.
        passes: Above 0 where an evaluation is likely to crash or to fail a pass-or-fail test.
        leader: The leader's values, on the scale that the objectives were fitted to.
        learnt: The hyperparameters for the next move.
    """

    def __init__(
        self, cube: Cube, evidence: Evidence, lead: Lead, around: Neighbourhood, vectors: Vectors
    ) -> None:
        self._cube, self._around, self.learnt = cube, around, dict(vectors)
        values, rows = evidence.values, around.rows
        if evidence.stopped_early[rows].any():
            # Values at different steps do not compare, so all go by their place in the ranking.
            values = np.where(evidence.passed, lead.places, np.nan)[:, None]
        self.leader = values[lead.order[0]]
        fitted = (self._fit_objective(*numbered) for numbered in enumerate(values[rows].T))
        self.objectives = [objective for objective in fitted if objective]
        self.limits = self._fit_limits(evidence.limits[rows])
        self.passes = self._fit_passes(evidence.passed[rows])

    def _surrogate(self, name: str, rows: np.ndarray | slice = slice(None)) -> Surrogate:
        hyper = Hyperparameters(self._cube, self.learnt.get(name))
        return Surrogate(self._cube, hyper, self._around.centre, self._around.points[rows])

    def _fit_objective(self, column: int, values: np.ndarray) -> Objective | None:
        known = values[rows := ~np.isnan(values)]
        if len(known) <= 3 or known.min() == known.max():
            return None
        model = self._surrogate(name := f"objective {column}", rows)
        warp = Warp(known, model.hyper.knee)
        model.fit(warp.targets[:, None])
        self.learnt[name] = model.learnt(warp.knee_slope(model.misfit[:, 0]))
        return Objective(column, model, warp)

    def _fit_limits(self, limits: np.ndarray) -> Surrogate | None:
        """Each limit is warped by asinh: linear near its edge, and logarithmic far from it."""
        if not limits.size or not (enough := (~np.isnan(limits)).sum(0) > 2).any():
            return None
        limits, model = limits[:, enough], self._surrogate("limits")
        units = typical_sizes(limits) * (LIMIT_KNEE * model.hyper.knee)
        scaled = clip(limits, -1e30 * units, 1e30 * units) / units
        given = ~np.isnan(limits)

        def mean(table: np.ndarray) -> np.ndarray:
            return table.sum(0, where=given) / given.sum(0)

        warped = np.arcsinh(scaled)
        centres = mean(warped)
        deviations = np.maximum(np.sqrt(mean((warped - centres) ** 2)), 1e-12)
        self.edges = -centres / deviations
        model.fit((warped - centres) / deviations)
        # The knee's slope has the same two terms as in `Warp.knee_slope`.
        flatness = 1 / np.sqrt(1 + scaled**2)
        shifts = (scaled * flatness - mean(scaled * flatness)) / deviations
        self.learnt["limits"] = model.learnt((model.misfit * shifts - flatness**2).sum(where=given))
        return model

    def _fit_passes(self, passed: np.ndarray) -> Surrogate | None:
        if passed.all() or not passed.any():
            return None
        model = self._surrogate("passes").fit(np.where(passed, -1.0, 1.0)[:, None])
        self.learnt["passes"] = model.learnt()
        return model
