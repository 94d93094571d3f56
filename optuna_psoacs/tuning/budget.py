"""How much of a tuning's budgets is spent, and how much running trials have claimed."""

import math
import time
from collections.abc import Iterator

import numpy as np
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from optuna_psoacs.errors import InputError, positive_number
from optuna_psoacs.sampler.ranking import rank_of
from optuna_psoacs.sampler.reader import reader_of
from optuna_psoacs.text import number
from optuna_psoacs.tuning.terms import Terms

OWNER = "psoacs:worker"  # A trial's system attribute: the name of the worker that runs it.
_MOST_FREE_RUNS = 1000  # After so many in a row that cost nothing, no total cost is in reach.


class BudgetTracker:
    """Follows a study against a total in trials or runs, one in cost and one in seconds.

    A budget that was not given is infinite. A trial may run if the finished trials and the running
    ones with lower numbers leave room for it. Every worker sees those same trials, so together they
    hit the total exactly without a lock.
    """

    def __init__(
        self, terms: Terms, total: float, unit: str, cost: float | None, seconds: float | None
    ) -> None:
        if cost is not None and not terms.costs_add_up:
            raise InputError("total_cost is a budget for a Race: give trials, runs or seconds")
        self.terms, self._total, self._unit = terms, total, unit
        self._per_trial = terms.runs_a_trial if unit == "runs" else 1
        self._total_cost = math.inf if cost is None else positive_number("total_cost", cost)
        self._seconds = math.inf if seconds is None else positive_number("seconds", seconds)
        self._start = time.monotonic()
        self._done, self._cost, self._n_finished = 0, 0.0, 0
        self.n_trials, self.n_completed, self.any_waiting = 0, 0, False
        self.lowest: FrozenTrial | None = None
        self.running: dict[int, FrozenTrial] = {}

    def update(self, study: Study) -> None:
        reader = reader_of(study)
        with reader.lock:
            reader.update(study)
            self.n_trials, self.n_completed = len(reader.trials), reader.n_completed
            unfinished = [reader.trials[number] for number in reader.unfinished]
            ended, self._n_finished = reader.finished[self._n_finished :], len(reader.finished)
            counts_runs = self.terms.race and self._unit == "runs"
            self._done = reader.runs().n_runs if counts_runs else self.n_completed * self._per_trial
            if math.isfinite(self._total_cost):
                self._cost = self._cost_of(reader.runs().rows)
        self.any_waiting = any(trial.state == TrialState.WAITING for trial in unfinished)
        running = [trial for trial in unfinished if trial.state == TrialState.RUNNING]
        # Without an owner nobody can tell if a trial will ever end, so it claims nothing.
        self.running = {trial.number: trial for trial in running if OWNER in trial.system_attrs}
        rivals = [one for one in [self.lowest, *ended] if one and one.state == TrialState.COMPLETE]
        self.lowest = min(rivals, key=lambda trial: rank_of(trial, 1.0), default=None)

    def spending(self) -> Iterator[tuple[float, float, str]]:
        """What is spent, the total and the unit, for each budget that was given."""
        budgets = [
            (self._done, self._total, self._unit),
            (self._cost, self._total_cost, "cost"),
            (time.monotonic() - self._start, self._seconds, "seconds"),
        ]
        return (budget for budget in budgets if math.isfinite(budget[1]))

    def describe(self) -> str:
        """The budgets in words. The first that is reached ends the tuning."""
        return ", or ".join(
            f"a total cost of {number(total)}" if unit == "cost" else f"{number(total)} {unit}"
            for _, total, unit in self.spending()
        )

    def is_spent(self) -> bool:
        return any(spent >= total for spent, total, _ in self.spending())

    def seconds_left(self) -> float:
        return self._start + self._seconds - time.monotonic()

    def has_room(self, number: float = math.inf) -> bool:
        """Whether the trial of this number, or a new one, may run."""
        ahead = len([other for other in self.running if other < number])
        return self._done + ahead * self._per_trial < self._total

    def _cost_of(self, rows: np.ndarray) -> float:
        """What the runs have spent. A penalty beyond the cutoff is not work done."""
        runs = rows[~np.isnan(rows["cost"])]
        spent = np.minimum(runs["cost"], self.terms.cutoff or math.inf)
        spent[np.isinf(spent)] = 0.0
        spent = np.where(np.isnan(runs["time"]), spent, runs["time"])
        if (negative := np.flatnonzero(spent < 0)).size:
            raise InputError(
                f"total_cost needs costs such as times, but trial {runs['trial'][negative[0]]} "
                f"cost {spent[negative[0]]:g}. Give the budget in runs or seconds"
            )
        is_stuck = len(spent) >= _MOST_FREE_RUNS and not spent[-_MOST_FREE_RUNS:].any()
        if is_stuck and len(list(self.spending())) == 1:
            raise InputError(
                f"{_MOST_FREE_RUNS:,} trials in a row failed or cost nothing, so total_cost "
                "would never be reached. Give a budget in runs or seconds as well"
            )
        return float(spent.sum())
