"""The runs that one move or one ranking goes by, with their scores."""

import copy
from typing import Self

import numpy as np

from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.runs import MEAN, RunTable
from optuna_psoacs.swarm.strategies.noisy.mean import LogCosts
from optuna_psoacs.swarm.strategies.noisy.pooling import Pooling
from optuna_psoacs.swarm.strategies.noisy.scores import Scores, log_ratios, scores_of
from optuna_psoacs.swarm.strategies.noisy.sparse import counted_axes, is_sparse
from optuna_psoacs.swarm.strategies.noisy.warping import Warp


class ScoredRuns:
    """Some rows of the table, of which at least one has a cost, as training data.

    The configurations that they have are numbered anew, so that no work grows with the table.

    Attributes:
        indices: Each configuration's index in the table.
        points, filled: Their points, with NaN on unused axes, and as `warp` gives them.
        runs, measured: The rows, and those of them that have a cost. `scores` are theirs.
        log_costs: Where the mean cost is minimised, the source of the scores.
        finished: For each configuration, how many of its runs gave a cost.
        feasible: For each configuration, whether no run found it forbidden or infeasible.
        run_proves_feasible: Whether each configuration that gave a cost has been feasible.
        instances, n_instances: Those on which a run gave a cost, and their number.
        can_shift: For each axis, whether it is ordered and all runs with a cost have used it.
        n_runs, features: Those of the whole table.
    """

    def __init__(self, cube: Cube, table: RunTable, rows: np.ndarray) -> None:
        is_present = np.bincount(rows["configuration"]) > 0
        self.indices, self.runs = np.flatnonzero(is_present), rows.copy()
        self.runs["configuration"] = (np.cumsum(is_present) - 1)[rows["configuration"]]
        self.n_runs, self.features = table.n_runs, table.features
        self.points = table.points.take(self.indices, 0)
        self.has_cost = np.isfinite(rows["cost"])
        self.measured = measured = self.runs.compress(self.has_cost)
        columns = measured["instance"], measured["cost"], measured["capped"]
        self.log_costs = LogCosts(*columns, table.cutoff) if table.aggregate == MEAN else None
        if self.log_costs:  # The mean counts a very high cost as what it is, and not as a disaster.
            self.scores = Scores(self.log_costs.scores, np.zeros(len(measured)))
        else:
            self.scores = scores_of(*columns)
        self.finished = np.bincount(measured["configuration"], minlength=len(self.indices))
        allowed = self.points[self.finished > 0]
        n_forbidden = int(np.isnan(rows["cost"]).sum())
        crowded = counted_axes(cube).tolist() if is_sparse(n_forbidden, len(allowed)) else []
        self.warp = Warp(cube, allowed, crowded)
        self.filled = self.warp(self.points)
        self.can_shift = ~cube.is_choice & ~np.isnan(allowed).any(0)
        self.instances = np.flatnonzero(np.bincount(measured["instance"]))
        self.n_instances = len(self.instances)
        is_infeasible = np.isnan(rows["cost"]) | (rows["constraint"] > 0)
        self.feasible = np.bincount(self.runs["configuration"], is_infeasible) == 0
        self.run_proves_feasible = not (~self.feasible & (self.finished > 0)).any()
        # Good configurations get the smallest pools.
        counts = np.maximum(self.finished, 1)
        self.pooling = Pooling(cube, self.filled, np.exp(-self.means(self.scores.score)) * counts)

    def by_log_ratios(self) -> Self:
        """A copy whose scores are the logarithms of the relative costs, with deviation 1."""
        data, runs = copy.copy(self), self.measured
        logs = log_ratios(runs["instance"], runs["cost"], runs["capped"])
        data.scores = self.scores._replace(score=logs / (logs.std() or 1.0))
        return data

    def means(self, values: np.ndarray) -> np.ndarray:
        """Each configuration's mean, given a value for each measured run."""
        totals = np.bincount(self.measured["configuration"], values, len(self.indices))
        return totals / np.maximum(self.finished, 1)
