"""What `tune` needs of an objective. `Race` and `ACSObjective` both provide it."""

import re
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from optuna.study import Study
from optuna.trial import FrozenTrial, Trial


@dataclass(frozen=True)
class Terms:
    name: str  # For a study that is given none.
    race: bool  # Values are noisy, and a trial may stop after any run.
    most_runs: int  # In one trial.
    timed: bool  # A run's result may depend on the CPU time that it gets.
    costs_key: str  # The user attribute in which a trial lists its runs.

    def runs_of(self, trial: FrozenTrial) -> int:
        return len(trial.user_attrs.get(self.costs_key, ()))


@runtime_checkable
class Tunable(Protocol):
    @property
    def terms(self) -> Terms: ...

    def bind(self, study: Study) -> int:
        """Record the objective in the study or check it against it, and give the study's seed."""

    def evaluate(self, trial: Trial, most_runs: int, stop: threading.Event | None) -> float:
        """The trial's value from at most so many runs. At `stop` it raises `CancelledError`."""

    def conclude(self, study: Study) -> None:
        """The study has reached its total."""


def name_from(instances: Sequence[str]) -> str:
    names = sorted(re.sub(r"\s+", "_", name) for name in instances)
    return "+".join(names if len(names) <= 4 else [names[0], f"{len(names) - 1}-more"])
