"""The objective that tunes any algorithm."""

import math
import os
import secrets
import threading
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from optuna.study import Study
from optuna.trial import FrozenTrial, Trial, TrialState

from optuna_psoacs.errors import InputError, whole_number
from optuna_psoacs.storage import internals
from optuna_psoacs.tuning import seeds
from optuna_psoacs.tuning.failures import BrokenRun, Failures, cost_of, describe, passed_through
from optuna_psoacs.tuning.instances import fingerprint, name_of
from optuna_psoacs.tuning.record import COSTS, Record
from optuna_psoacs.tuning.standings import Standings, free_params, most_race_runs
from optuna_psoacs.tuning.tunable import Terms

_DEFAULT = "default"  # A trial's user attribute.


@dataclass
class _Progress:
    """What this process knows of one study."""

    seed: int
    instances: list[Any]  # In the study's order, which the user need not repeat.
    names: list[str]
    standings: Standings
    failures: Failures = field(default_factory=Failures)
    default_tried: bool = False


class Race:
    """An Optuna objective that tunes any algorithm over a set of instances.

    A trial runs one set of parameters on the instances and seeds that its rivals get, and stops
    once it falls behind them. Each instance counts alike, whatever the size of its costs. Take the
    winner with `best_trial(study)`, and measure it with `confirm(study, race)`.

    Example:
        >>> def run(trial, instance, seed):
        ...     return anneal(instance, trial.suggest_float("heat", 0.1, 100, log=True), seed)
        >>> study = tune(Race(run, instances, default={"heat": 1.0}), runs=1000)

    Args:
        run: Makes one run and returns its cost. Lower is better. A run that raises, or gives NaN
            or infinity, loses for its set.
        instances: Any objects. A study that was begun with other ones is refused.
        default: The set to beat. It is tried first.
        seed: Decides the seeds of all runs. A study that has begun keeps its own.
    """

    def __init__(
        self,
        run: Callable[[Any, Any, int], float],
        instances: Iterable[Any],
        *,
        default: Mapping[str, Any] | None = None,
        seed: int | None = None,
    ) -> None:
        if not callable(run):
            raise TypeError(f"run must be a function of (trial, instance, seed), not {run!r:.80}")
        if not isinstance(default, Mapping | None):
            raise TypeError(f"default must map names to values, not be {default!r:.80}")
        self.run, self.instances = run, as_instances("instances", instances)
        if not self.instances:
            raise InputError("a race needs at least one instance")
        self.default = default and {
            name: value.item() if isinstance(value, np.generic) else value
            for name, value in default.items()
        }
        self._record = Record(
            [name_of(one, index) for index, one in enumerate(self.instances)],
            [fingerprint(one, recipe=1) for one in self.instances],
            secrets.randbits(32) if seed is None else whole_number("seed", seed, 0),
        )
        self.__setstate__({})

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k not in ("_lock", "_studies")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._lock = threading.Lock()
        self._studies: WeakKeyDictionary[Study, _Progress] = WeakKeyDictionary()

    def __call__(self, trial: Trial) -> float:
        try:
            return self.evaluate(trial, self.terms.most_runs, None)
        except BrokenRun as broken:
            error = broken.error
        raise error

    @property
    def terms(self) -> Terms:
        """The study's name does not follow the instances, so that other ones are noticed."""
        return Terms("race", True, most_race_runs(len(self.instances)), True, COSTS, 1)

    def bind(self, study: Study) -> int:
        return self._progress(study).seed

    def evaluate(self, trial: Trial, most_runs: int, stop: threading.Event | None) -> float:
        progress = self._progress(trial.study)
        is_default = self._takes_default(trial, progress)
        costs: list[float] = []
        used: list[int] = []

        def run(step: int) -> float:
            if stop is not None and stop.is_set():
                raise CancelledError
            used.append(seeds.small_seed(progress.seed, seeds.RACE, step))
            costs.append(self._run(trial, progress, step, used[-1], is_default))
            return costs[-1]

        value = progress.standings.race(trial, run, most_runs)
        trial.set_user_attr(COSTS, [cost if math.isfinite(cost) else None for cost in costs])
        trial.set_user_attr("seeds", used)
        progress.failures.check()
        return value

    def conclude(self, study: Study) -> None:
        self._progress(study).failures.check(least=1)

    def close(self) -> None:
        """Nothing is held between runs."""

    def _progress(self, study: Study) -> _Progress:
        with self._lock:
            if study not in self._studies:
                stored, m = self._record.bind(study), len(self.instances)
                given: dict[str, list[Any]] = {}
                for mark, one in zip(self._record.fingerprints, self.instances, strict=True):
                    given.setdefault(mark, []).append(one)
                instances = [given[mark].pop(0) for mark in stored.fingerprints]
                # People sort their instances by size or kind, and the first to join count most.
                order = np.random.default_rng(stored.seed).permutation(m).tolist()
                standings = Standings(order, COSTS)
                self._studies[study] = _Progress(
                    stored.seed, instances, stored.instances, standings
                )
            return self._studies[study]

    def _run(self, trial: Trial, progress: _Progress, step: int, seed: int, default: bool) -> float:
        index = step % len(progress.instances)
        try:
            cost = cost_of(lambda: self.run(trial, progress.instances[index], seed))
        except Exception as error:
            if passed_through(error, trial.storage):
                raise  # The set is not to blame for a fault while its parameters were stored.
            if default and passed_through(error, trial):
                raise InputError(f"the default does not fit what run suggests: {error}") from error
            progress.failures.raised(error, f"trial {trial.number} on {progress.names[index]}")
            trial.set_user_attr("error", describe(error))
            cost = math.inf
        else:
            progress.failures.returned()
        if default and (missing := sorted(free_params(trial).keys() - (self.default or {}))):
            raise InputError(f"the default has no value for {', '.join(map(repr, missing))}")
        return cost

    def _takes_default(self, trial: Trial, progress: _Progress) -> bool:
        """The first trial that was not enqueued takes it. Workers agree on that without talking."""
        if not self.default or progress.default_tried or internals.fixed_params(trial):
            return False
        earlier = trial.study.get_trials(deepcopy=False)[: trial.number]
        # A default whose runs raised gets another chance, since the user may have mended the cause.
        if any(
            _DEFAULT in other.user_attrs
            and other.state != TrialState.FAIL
            and "error" not in other.user_attrs
            and all(self.default.get(name, value) == value for name, value in other.params.items())
            for other in earlier
        ):
            return False
        if any(map(_may_take_default, earlier)):
            return False
        trial.set_user_attr(_DEFAULT, True)
        internals.fix_params(trial, self.default)
        progress.default_tried = True
        return True


def _may_take_default(trial: FrozenTrial) -> bool:
    """A trial decides before its first suggestion."""
    return trial.state == TrialState.RUNNING and not trial.params


def as_instances(name: str, instances: Iterable[Any]) -> tuple[Any, ...]:
    if isinstance(instances, str | bytes | os.PathLike) or not isinstance(instances, Iterable):
        raise TypeError(f"{name} must be a list, also for one instance, not {instances!r:.80}")
    return tuple(instances)
