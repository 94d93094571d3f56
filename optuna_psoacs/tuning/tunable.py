"""What `tune` needs of an objective. `Race` and `ACSObjective` both provide it."""

import re
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from optuna.study import Study
from optuna.trial import FrozenTrial, Trial

_MOST_NAMES = 4  # A study's name lists so many instances. Resuming relies on this.


class Exhausted(Exception):
    """`evaluate` has nothing left to run, so the tuning ends before its budget does."""


@dataclass(frozen=True)
class Terms:
    """What `tune` must know of an objective before it runs a trial."""

    name: str  # A study that is given no name gets this one.
    race: bool  # A model picks the winner, and a trial may stop after any run.
    most_runs: int  # One trial makes at most so many runs.
    timed: bool  # A run's result may depend on the CPU time that it gets.
    costs_key: str  # The user attribute in which a trial lists its runs.
    default_jobs: int | None = None  # None means one for each core.
    cost_of: Callable[[FrozenTrial], float] | None = None  # What a trial takes of `total_cost`.

    def runs_of(self, trial: FrozenTrial) -> int:
        return len(trial.user_attrs.get(self.costs_key, ()))


@runtime_checkable
class Tunable(Protocol):
    @property
    def terms(self) -> Terms: ...

    def bind(self, study: Study) -> int:
        """Record the objective in the study or check it against it, and give the study's seed."""

    def evaluate(self, trial: Trial, most_runs: int, stop: threading.Event | None) -> float:
        """The trial's value from at most so many runs. It is not finite if a run failed.

        It raises `CancelledError` at `stop`, `optuna.TrialPruned` for a forbidden configuration,
        and `Exhausted` if there is nothing left to run.
        """

    def conclude(self, study: Study) -> None:
        """The study has used up its budget."""

    def close(self) -> None:
        """Free what the runs needed, however the tuning ended. The objective stays usable."""


def name_from(instances: Sequence[str]) -> str:
    names = sorted(re.sub(r"\s+", "_", name) for name in instances)
    if len(names) > _MOST_NAMES:
        return f"{names[0]}+{len(names) - 1}-more"
    return "+".join(names)
