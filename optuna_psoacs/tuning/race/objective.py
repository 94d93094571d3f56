"""The objective that tunes any algorithm."""

import math
import os
import secrets
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from numbers import Real
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from optuna import TrialPruned
from optuna.samplers import BruteForceSampler, GridSampler
from optuna.study import Study
from optuna.trial import BaseTrial, FrozenTrial, Trial

from optuna_psoacs.errors import InputError, positive_number, whole_number
from optuna_psoacs.sampler.runs import CAPPED, STEPS, RunFormat
from optuna_psoacs.storage import internals
from optuna_psoacs.tuning import seeds
from optuna_psoacs.tuning.race.defaults import Defaults, Params, as_defaults
from optuna_psoacs.tuning.race.failures import (
    BrokenRun,
    Failures,
    cost_of,
    describe,
    passed_through,
)
from optuna_psoacs.tuning.race.instances import name_of, warn_if_indistinct
from optuna_psoacs.tuning.race.ranges import RangeWatch, SpaceError, keep_in_range
from optuna_psoacs.tuning.race.schedule import Schedule, free_params
from optuna_psoacs.tuning.record import COSTS, ERROR, RaceRecord
from optuna_psoacs.tuning.tunable import Exhausted, Terms
from optuna_psoacs.tuning.workers.runner import Runner

# After so many trials in a row without a run, the sampler is taken to find nothing left to run.
_MOST_FORBIDDEN = 1000
_MOST_REPEATS = 50
_RUNS_OF_A_GRID_POINT = 4  # A trial of an exhaustive sampler runs on at most so many instances.
_LONGEST_ERROR = 500  # A trial stores at most so many characters of an error.


@dataclass
class _StudyState:
    """What this process knows of one study."""

    seed: int
    instances: list[Any]  # They are in the study's order, which the user need not repeat.
    names: list[str]
    schedule: Schedule
    defaults: Defaults
    ranges: RangeWatch = field(default_factory=RangeWatch)
    failures: Failures = field(default_factory=Failures)
    # These count the trials since the last run: those that were forbidden, and those whose
    # deterministic configuration had already met every instance.
    forbidden: int = 0
    repeats: int = 0


class Race:
    """An Optuna objective that tunes any algorithm over a set of instances.

    A trial is one run of one configuration, on the next instance in a rotation. A Gaussian process
    over all runs chooses the configurations, and each instance counts alike, whatever the size of
    its costs. Take the winner with `best_trial(study)`, and measure it with `confirm(study, race)`.

    Args:
        run: `run(trial, instance, seed)` suggests its parameters, makes one run and returns the
            cost. Lower is better. If it raises `optuna.TrialPruned`, the configuration is
            forbidden, which costs no run. Any other error, NaN or infinity is a failed run.
        instances: Any objects. A study that was begun with other ones is refused.
        default: The configuration to beat, or a list of configurations to start from. The first
            stays the winner unless another is shown to be better.
        seed: Decides the seeds of all runs. A study that has begun keeps its own.
        names: What to call the instances.
        deterministic: The seed changes nothing, so no configuration meets an instance twice.
        cutoff: The cost is running time or counted work, up to this. `run` then gets a fourth
            argument, `cap`, and may stop once its cost reaches that.
        processes: Runs happen in other processes, by default one for each core.
        timeout: The seconds after which a run is ended and has failed. It implies `processes`.

    Raises:
        InputError: If there is no instance, or an argument is out of range.
        TypeError: If an argument is of the wrong kind.

    Example:
        >>> from optuna_psoacs import Race, best_trial, tune
        >>> def run(trial, size, seed):
        ...     return size * (1 + abs(trial.suggest_int("depth", 1, 6) - 4))
        >>> race = Race(run, [10, 200], default={"depth": 1}, seed=0)
        >>> best_trial(tune(race, runs=40)).params
        {'depth': 4}
    """

    def __init__(
        self,
        run: Callable[..., Any],
        instances: Iterable[Any],
        *,
        default: Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = None,
        seed: int | None = None,
        names: Iterable[str] | None = None,
        deterministic: bool = False,
        cutoff: float | None = None,
        processes: bool = False,
        timeout: float | None = None,
    ) -> None:
        if not callable(run):
            raise TypeError(f"run must be a function of (trial, instance, seed), not {run!r:.80}")
        self.instances = as_instances("instances", instances)
        if not self.instances:
            raise InputError("a race needs at least one instance")
        self.names = _names_for(self.instances, names)
        self.defaults = as_defaults(default)
        self.deterministic = bool(deterministic)
        self.cutoff = None if cutoff is None else positive_number("cutoff", cutoff)
        if not isinstance(run, Runner):
            run = Runner(run, processes=processes, timeout=timeout)
        self._runner = run
        warn_if_indistinct(self.instances, self.names)
        seed = secrets.randbits(32) if seed is None else whole_number("seed", seed, 0)
        self._record = RaceRecord.begin(self.instances, self.names, seed)
        self._start_caches()

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k not in ("_lock", "_studies")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_runner" in state:
            vars(self).update(state)
            self._start_caches()
        else:  # Version 0.1.0 pickled only these.
            seed, default = state["_record"].seed, state["default"]
            Race.__init__(self, state["run"], state["instances"], default=default, seed=seed)

    def __call__(self, trial: Trial) -> float:
        # These samplers end `study.optimize` without a repeat, so one run would be too few.
        exhaustive = isinstance(trial.study.sampler, GridSampler | BruteForceSampler)
        runs = min(len(self.instances), _RUNS_OF_A_GRID_POINT) if exhaustive else 1
        try:
            return self.evaluate(trial, runs, None)
        except Exhausted:
            trial.study.stop()
            return self._state(trial.study).schedule.known_value(trial)
        except BrokenRun as broken:
            error = broken.error
        raise error

    @property
    def run(self) -> Callable[..., Any]:
        """The function that makes one run."""
        return self._runner.run

    @property
    def default(self) -> Params | None:
        """The configuration to beat."""
        return self.defaults[0] if self.defaults else None

    @property
    def terms(self) -> Terms:
        """The study's name does not follow the instances, so that other ones are noticed."""
        return Terms(
            name="race",
            race=True,
            most_runs=1,
            timed=True,
            costs_key=COSTS,
            default_jobs=None if self._runner.processes else 1,
            cost_of=self._spent_in,
        )

    def bind(self, study: Study) -> int:
        return self._state(study).seed

    def evaluate(self, trial: Trial, most_runs: int, stop: threading.Event | None) -> float:
        state = self._state(trial.study)
        default = state.defaults.assign(trial)
        keep_in_range(trial, "the default" if default else f"trial {trial.number}")
        steps: list[int] = []
        runs: list[tuple[int, float]] = []
        while len(runs) < most_runs and (step := state.schedule.next_step(trial)) is not None:
            steps.append(step)
            runs.append(self._run(trial, state, step, stop))
            if default and (missing := sorted(free_params(trial).keys() - default.keys())):
                raise InputError(f"the default has no value for {', '.join(map(repr, missing))}")
        if not runs:
            state.repeats += 1
            if state.repeats >= _MOST_REPEATS:
                raise Exhausted
            return state.schedule.known_value(trial)
        trial.set_user_attr(STEPS, steps)
        trial.set_user_attr(COSTS, [cost if math.isfinite(cost) else None for _, cost in runs])
        trial.set_user_attr("seeds", [_seed_of(state, step) for step in steps])
        state.failures.check()
        return state.schedule.value(runs)

    def measure(
        self, trial: BaseTrial, instance: Any, seed: int, stop: threading.Event | None = None
    ) -> float:
        """The cost of one run that is not capped, or infinity. The run's errors pass through."""
        return self._cost(trial, instance, seed, self.cutoff, stop)

    def conclude(self, study: Study) -> None:
        self._state(study).failures.check(least=1)

    def close(self) -> None:
        self._runner.close()

    def _start_caches(self) -> None:
        self._lock = threading.Lock()
        self._studies: WeakKeyDictionary[Study, _StudyState] = WeakKeyDictionary()

    def _state(self, study: Study) -> _StudyState:
        with self._lock:
            if study not in self._studies:
                stored, instances = self._record.bind(study, self.instances)
                run_format = RunFormat(len(instances), COSTS, self.deterministic)
                run_format.store(study)
                # People sort their instances by size or kind, and the first to join count most.
                order = np.random.default_rng(stored.seed).permutation(len(instances)).tolist()
                schedule, defaults = Schedule(order, run_format), Defaults(self.defaults)
                state = _StudyState(stored.seed, instances, stored.instances, schedule, defaults)
                self._studies[study] = state
            return self._studies[study]

    def _run(
        self, trial: Trial, state: _StudyState, step: int, stop: threading.Event | None
    ) -> tuple[int, float]:
        """The instance and the cost of one run of the tuning."""
        if stop is not None and stop.is_set():
            raise CancelledError
        index = step % len(state.instances)
        cap = None if self.cutoff is None else state.schedule.cap(index, self.cutoff)
        try:
            cost = self._cost(trial, state.instances[index], _seed_of(state, step), cap, stop)
        except TrialPruned:
            _count_forbidden(state)
            raise
        except (CancelledError, SpaceError):
            raise
        except Exception as error:
            if passed_through(error, trial.storage):
                raise  # The configuration is not to blame for a fault while it was stored.
            state.failures.raised(error, f"trial {trial.number} on {state.names[index]}")
            trial.set_user_attr(ERROR, describe(error)[:_LONGEST_ERROR])
            cost = math.inf
        else:
            state.failures.returned()
            state.ranges.check(internals.as_frozen(trial), index, state.names)
        state.forbidden = state.repeats = 0
        if cap is not None and cap != self.cutoff and cap <= cost < math.inf:
            # Whatever penalty the run gave for stopping, all that is known is that it took longer.
            trial.set_user_attr(CAPPED, True)
            cost = cap
        return index, cost

    def _cost(
        self,
        trial: BaseTrial,
        instance: Any,
        seed: int,
        cap: float | None,
        stop: threading.Event | None,
    ) -> float:
        arguments = (seed,) if cap is None else (seed, cap)
        return cost_of(lambda: self._runner(trial, instance, *arguments, stop=stop))

    def _spent_in(self, trial: FrozenTrial) -> float:
        """What a trial counts towards a budget in total cost. A penalty is not work done."""
        if isinstance(time := trial.user_attrs.get("time"), Real):
            return float(time)
        costs = trial.user_attrs.get(COSTS, ())
        if self.cutoff is None:
            return sum(cost for cost in costs if cost is not None)
        return sum(self.cutoff if cost is None else min(cost, self.cutoff) for cost in costs)


def _seed_of(state: _StudyState, step: int) -> int:
    return seeds.small_seed(state.seed, seeds.RACE, step)


def _count_forbidden(state: _StudyState) -> None:
    state.forbidden += 1
    if state.forbidden >= _MOST_FORBIDDEN:
        state.forbidden = 0
        raise InputError(
            f"the last {_MOST_FORBIDDEN:,} configurations were all forbidden. Forbid fewer, narrow "
            "the ranges to the allowed ones, or give an allowed configuration as the default"
        ) from None


def as_instances(name: str, instances: Iterable[Any]) -> tuple[Any, ...]:
    if isinstance(instances, str | bytes | os.PathLike) or not isinstance(instances, Iterable):
        raise TypeError(f"{name} must be a list, also for one instance, not {instances!r:.80}")
    return tuple(instances)


def _names_for(instances: Sequence[Any], given: Iterable[str] | None) -> list[str]:
    if given is None:
        return [name_of(one, index) for index, one in enumerate(instances)]
    names = [str(name) for name in as_instances("names", given)]
    if len(names) != len(instances):
        raise InputError(f"there are {len(names)} names for {len(instances)} instances")
    return names
