"""Where several results share the best value, what is left to lower is their tie-break."""

import numpy as np

from optuna_psoacs.swarm.memory import Result
from optuna_psoacs.swarm.strategies.guided.constants import GUIDED
from optuna_psoacs.swarm.strategies.guided.training_data import TrainingData


class Ties(TrainingData):
    """The same results as another problem: to lower the tie-break, and to keep the leader's value.

    Every result that has a tie-break teaches its model. Only those that tie with the leader pass.
    """

    prefix = "ties "
    caution = GUIDED.tie_caution

    def __init__(self, data: TrainingData, leader: Result) -> None:
        vars(self).update(vars(data))
        self._objective = np.where(data.measured, data.values[:, 0], np.inf)
        tie_breaks = np.array([result.tie_break for result in data.results])
        is_equal = np.array([result.values == leader.values for result in data.results])
        self.measured = np.isfinite(tie_breaks)
        self.values = np.where(self.measured, tie_breaks / 4, np.nan)[:, None]
        self.passed = data.feasible & is_equal
        self.feasible = self.passed & self.measured
        self.stopped_early = np.zeros(len(data.results), dtype=bool)

    def share(self) -> float:
        """Of the moves. The others go on looking for a better value."""
        known = self.values[self.measured, 0]
        tied = np.sort(self.values[self.feasible, 0])
        if len(tied) < GUIDED.min_ties or known.min() == known.max():
            return 0.0
        if len(tied) <= GUIDED.rival_place:
            return GUIDED.tie_share
        lead = tied[GUIDED.rival_place] - tied[0]
        gained = np.median(known[: GUIDED.first_tie_breaks]) - tied[0]
        has_converged = lead <= GUIDED.small_lead * gained
        return GUIDED.converged_tie_share if has_converged else GUIDED.tie_share

    def failure_targets(self, rows: np.ndarray) -> np.ndarray:
        """The worse a miss ranks by its value, the higher its target.

        If all misses looked alike, the moves would keep trying where the tie-break is lowest,
        however bad the values are there.
        """
        missed = ~self.passed[rows]
        misses = self._objective[rows][missed]
        targets = np.full(len(rows), -1.0)
        targets[missed] = GUIDED.worst_miss * np.sort(misses).searchsorted(misses) / len(misses)
        return targets / targets.std()
