"""What a tuning tells those who watch it."""

import contextlib
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import dataclass

from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs.errors import InputError
from optuna_psoacs.text import number, one_line, shown
from optuna_psoacs.tuning.budget import BudgetTracker
from optuna_psoacs.tuning.values import Values
from optuna_psoacs.tuning.winner import best_trial

_WINNER_SHARE = 0.03  # Finding a race's winner for `watch` takes at most this share of the time.
_LONGEST_REMARK = 36  # With a remark of this length, the bar fits into 80 columns.


@dataclass(frozen=True)
class Status:
    """What `tune` tells its `watch` callback.

    Attributes:
        done: How much of the budget is spent.
        total: The budget. Of several, it is the first in the order of the units below.
        unit: "trials", "runs", "cost" or "seconds".
        best: The best trial so far, which in a race is the winner as it was a moment ago.
    """

    done: float
    total: float
    unit: str
    best: FrozenTrial | None

    def describe_best(self, is_race: bool, values: Values | None = None) -> str:
        """In a race a trial's value is that of one run, so its parameters say more."""
        if self.best is None:
            return ""
        if not is_race:
            return f"best {number(self.best.values[0])}"
        text = "best"
        for name, value in (values or Values()).of(self.best.params).items():
            text += f" {name}={shown(value)}"
        text = one_line(text)
        return text if len(text) <= _LONGEST_REMARK else text[: _LONGEST_REMARK - 1] + "…"


class Reporter:
    """Calls the user's `watch`, draws the bar through `show`, and heeds the user's `stop`."""

    def __init__(
        self,
        study: Study,
        budget: BudgetTracker,
        watch: Callable[[Status], None] | None,
        show: Callable[..., None] | None,
        stop: threading.Event | None,
    ) -> None:
        self._study, self._budget, self._is_race = study, budget, budget.terms.race
        self._watch, self._show, self._stop = watch, show, stop
        self._winner: FrozenTrial | None = None
        self._winner_of = 0  # The number of completed trials that it was chosen from.
        self._next_winner = 0.0
        self._lock = threading.Lock()

    def report(self) -> None:
        budgets = list(self._budget.spending())
        status = Status(*budgets[0], self._winner if self._is_race else self._budget.lowest)
        with self._lock:
            if self._watch:
                self._watch(status)
            if self._show:
                done, total = status.done, status.total
                if len(budgets) > 1 or status.unit in ("cost", "seconds"):
                    done, total = max(spent / limit for spent, limit, _ in budgets), 1.0
                self._show(
                    done, total, status.describe_best(self._is_race, self._budget.terms.values)
                )
        self._check_stop()

    def between_trials(self) -> None:
        """The winner is found here, since beside a run it would spoil that run's timing."""
        self._check_stop()
        start = time.monotonic()
        if start >= self._next_winner:
            self._next_winner = math.inf  # This keeps the other jobs from doing the same.
            try:
                self._find_winner()
            finally:
                self._next_winner = start + (time.monotonic() - start) / _WINNER_SHARE

    def report_the_end(self) -> None:
        self._find_winner()
        self.report()

    def _find_winner(self) -> None:
        is_watched = self._watch is not None or self._show is not None
        if self._is_race and is_watched and self._winner_of != self._budget.n_completed:
            self._winner_of = self._budget.n_completed
            with contextlib.suppress(InputError):  # No run has succeeded yet.
                self._winner = best_trial(self._study)

    def _check_stop(self) -> None:
        if self._stop is not None and self._stop.is_set():
            raise CancelledError
