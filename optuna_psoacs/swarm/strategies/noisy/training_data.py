"""The runs that one move or one ranking goes by, with their scores."""

import numpy as np

from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.runs import RunTable
from optuna_psoacs.swarm.strategies.noisy.pooling import Pooling, filled
from optuna_psoacs.swarm.strategies.noisy.scores import scores_of


class ScoredRuns:
    """Some rows of the table, of which at least one has a cost, as training data.

    The configurations that they have are numbered anew, so that no work grows with the table.

    Attributes:
        indices: Each configuration's index in the table.
        points, filled: Their points, with NaN on unused axes and without.
        runs, measured: The rows, and those of them that have a cost. `scores` are theirs.
        finished: For each configuration, how many of its runs gave a cost.
        feasible: For each configuration, whether no run found it forbidden or infeasible.
        n_instances: On how many instances a run gave a cost.
    """

    def __init__(self, cube: Cube, table: RunTable, rows: np.ndarray) -> None:
        is_present = np.bincount(rows["configuration"]) > 0
        self.indices, self.runs = np.flatnonzero(is_present), rows.copy()
        self.runs["configuration"] = (np.cumsum(is_present) - 1)[rows["configuration"]]
        self.points = table.points.take(self.indices, 0)
        self.filled, self.has_cost = filled(cube, self.points), np.isfinite(rows["cost"])
        self.measured = measured = self.runs.compress(self.has_cost)
        self.scores = scores_of(measured["instance"], measured["cost"], measured["capped"])
        self.finished = np.bincount(measured["configuration"], minlength=len(self.indices))
        self.n_instances = int(np.count_nonzero(np.bincount(measured["instance"])))
        is_infeasible = np.isnan(rows["cost"]) | (rows["constraint"] > 0)
        self.feasible = np.bincount(self.runs["configuration"], is_infeasible) == 0
        # Good configurations get the smallest pools.
        counts = np.maximum(self.finished, 1)
        self.pooling = Pooling(cube, self.filled, np.exp(-self.means(self.scores.score)) * counts)

    def means(self, values: np.ndarray) -> np.ndarray:
        """Each configuration's mean, given a value for each measured run."""
        totals = np.bincount(self.measured["configuration"], values, len(self.indices))
        return totals / np.maximum(self.finished, 1)
