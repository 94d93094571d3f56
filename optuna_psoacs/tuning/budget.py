"""How much of a tuning's budgets is spent, and how much running trials have claimed."""

import math
import time
from collections.abc import Iterator

from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from optuna_psoacs.errors import InputError, positive_number
from optuna_psoacs.sampler.history import changed_trials
from optuna_psoacs.sampler.ranking import rank_of
from optuna_psoacs.storage import internals
from optuna_psoacs.tuning.tunable import Terms

OWNER = "psoacs:worker"  # A trial's system attribute: the name of the worker that runs it.
_MOST_FREE_TRIALS = 1000  # After so many in a row that cost nothing, no total cost is in reach.


class BudgetTracker:
    """Follows a study against a total in trials or runs, one in cost and one in seconds.

    A budget that was not given is infinite. A trial may make the runs that the finished trials and
    the running ones with lower numbers leave. Every worker sees those same trials, so together they
    hit the total exactly without a lock.
    """

    def __init__(
        self, terms: Terms, total: float, unit: str, cost: float | None, seconds: float | None
    ) -> None:
        if cost is not None and terms.cost_of is None:
            raise InputError("total_cost is a budget for a Race: give trials, runs or seconds")
        self._terms, self._total, self._unit = terms, total, unit
        self._total_cost = math.inf if cost is None else positive_number("total_cost", cost)
        self._seconds = math.inf if seconds is None else positive_number("seconds", seconds)
        self._start = time.monotonic()
        self._done, self._cost, self._free_trials = 0, 0.0, 0
        self._unfinished: list[int] = []
        self.n_trials = 0
        self.n_completed = 0
        self.lowest: FrozenTrial | None = None
        self.running: dict[int, FrozenTrial] = {}
        self.any_waiting = False

    def update(self, study: Study) -> None:
        read = internals.trial_reader(study, most_of_them=not self.n_trials)
        changed = changed_trials(read, self._unfinished, self.n_trials)
        self._unfinished, self.running = [], {}
        self.any_waiting = any(trial.state == TrialState.WAITING for trial in changed)
        for trial in changed:
            self.n_trials = max(self.n_trials, trial.number + 1)
            if trial.state == TrialState.COMPLETE and trial.value is not None:
                self._count(trial)
            elif not trial.state.is_finished():
                self._unfinished.append(trial.number)
                # Without an owner nobody can tell if it will ever end, so it claims nothing.
                if trial.state == TrialState.RUNNING and OWNER in trial.system_attrs:
                    self.running[trial.number] = trial

    def spending(self) -> Iterator[tuple[float, float, str]]:
        """What is spent, the total and the unit, for each budget that was given."""
        budgets = [
            (self._done, self._total, self._unit),
            (self._cost, self._total_cost, "cost"),
            (time.monotonic() - self._start, self._seconds, "seconds"),
        ]
        return (budget for budget in budgets if math.isfinite(budget[1]))

    def is_spent(self) -> bool:
        return any(spent >= total for spent, total, _ in self.spending())

    def seconds_left(self) -> float:
        return self._start + self._seconds - time.monotonic()

    def runs_for(self, number: float = math.inf) -> int:
        """How many runs the trial of this number, or a new one, may make."""
        ahead = len([other for other in self.running if other < number])
        most, left = self._terms.most_runs, self._total - self._done
        if self._unit == "trials":
            return most if left > ahead else 0
        return int(max(0, min(most, left - ahead * most)))

    def _count(self, trial: FrozenTrial) -> None:
        self.n_completed += 1
        self._done += self._terms.runs_of(trial) if self._unit == "runs" else 1
        if self.lowest is None or rank_of(trial, 1.0) < rank_of(self.lowest, 1.0):
            self.lowest = trial
        if self._terms.cost_of is None or math.isinf(self._total_cost):
            return
        cost = self._terms.cost_of(trial)
        if cost < 0:
            raise InputError(
                f"total_cost needs costs such as times, but trial {trial.number} cost {cost:g}. "
                "Give the budget in runs or seconds"
            )
        self._cost += cost
        self._free_trials = 0 if cost > 0 else self._free_trials + 1
        if self._free_trials >= _MOST_FREE_TRIALS and len(list(self.spending())) == 1:
            raise InputError(
                f"{_MOST_FREE_TRIALS:,} trials in a row failed or cost nothing, so total_cost "
                "would never be reached. Give a budget in runs or seconds as well"
            )
