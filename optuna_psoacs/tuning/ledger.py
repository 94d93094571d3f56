"""How much of a study's total is spent, and how much running trials have claimed."""

from collections.abc import Callable

from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from optuna_psoacs.sampler.history import changed_trials
from optuna_psoacs.sampler.ranking import rank_of
from optuna_psoacs.storage import internals

OWNER = "psoacs:worker"


class Ledger:
    """Counts in trials or in runs, as `cost` says. A running trial claims `most`.

    A trial may spend what the finished trials and the running ones with lower numbers leave.
    Every worker sees those same trials, so together they hit the total exactly without a lock.
    """

    def __init__(self, total: int, most: int, cost: Callable[[FrozenTrial], int]) -> None:
        self.total, self._most, self._cost = total, most, cost
        self.spent = 0
        self.best: FrozenTrial | None = None
        self.running: dict[int, FrozenTrial] = {}
        self._open: list[int] = []
        self.n_trials = 0
        self.any_waiting = False

    def update(self, study: Study) -> None:
        read = internals.trial_reader(study, most_of_them=not self.n_trials)
        changed = changed_trials(read, self._open, self.n_trials)
        self._open, self.running = [], {}
        self.any_waiting = any(trial.state == TrialState.WAITING for trial in changed)
        for trial in changed:
            self.n_trials = max(self.n_trials, trial.number + 1)
            if trial.state == TrialState.COMPLETE and trial.value is not None:
                self.spent += self._cost(trial)
                self.best = min(self.best or trial, trial, key=lambda one: rank_of(one, 1.0))
            elif not trial.state.is_finished():
                self._open.append(trial.number)
                # Without an owner nobody can tell if it will ever end, so it claims nothing.
                if trial.state == TrialState.RUNNING and OWNER in trial.system_attrs:
                    self.running[trial.number] = trial

    def allowance(self, number: int | None = None) -> int:
        """What the trial of this number, or a new one, may spend."""
        ahead = sum(number is None or other < number for other in self.running)
        return max(0, min(self._most, self.total - self.spent - ahead * self._most))
