"""The objective that tunes any algorithm."""

import logging
import math
import os
import secrets
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass, field, replace
from typing import Any, Literal
from weakref import WeakKeyDictionary

from optuna import TrialPruned
from optuna.pruners import MedianPruner, NopPruner
from optuna.samplers import BruteForceSampler, GridSampler
from optuna.study import Study
from optuna.trial import BaseTrial, Trial

from optuna_psoacs.errors import InputError, positive_number, whole_number
from optuna_psoacs.sampler.best import instances_disagree
from optuna_psoacs.sampler.origin import TUNING, note_origin
from optuna_psoacs.sampler.reader import Reader, reader_of
from optuna_psoacs.sampler.runs import (
    CAPPED,
    ERROR,
    STEPS,
    RunFormat,
    aggregate_of,
    stored_features,
)
from optuna_psoacs.sampler.runs import KEY as RUN_FORMAT
from optuna_psoacs.storage import internals
from optuna_psoacs.swarm.features import Features, Row
from optuna_psoacs.swarm.runs import AGGREGATES, MEAN, RELATIVE, Run
from optuna_psoacs.tuning.race.checks import SpaceError, keep_in_range, refuse_range_by_instance
from optuna_psoacs.tuning.race.defaults import as_defaults
from optuna_psoacs.tuning.race.failures import (
    BrokenRun,
    Failures,
    cost_of,
    describe,
    passed_through,
)
from optuna_psoacs.tuning.race.features import disagreement, table_of
from optuna_psoacs.tuning.race.forbidden import Forbidden
from optuna_psoacs.tuning.race.instances import fingerprint, is_opaque, name_of, warn_if_indistinct
from optuna_psoacs.tuning.race.matching import in_study_order
from optuna_psoacs.tuning.race.scale import trial_value
from optuna_psoacs.tuning.race.schedule import Plan, Schedule
from optuna_psoacs.tuning.record import Record, metric_name
from optuna_psoacs.tuning.terms import Terms
from optuna_psoacs.tuning.values import Params
from optuna_psoacs.tuning.workers.runner import Runner
from optuna_psoacs.tuning.workers.worker import Exhausted

# After so many trials in a row without a run, the sampler is taken to find nothing left to run.
_MOST_REPEATS = 50
_RUNS_OF_A_GRID_POINT = 4  # A trial of an exhaustive sampler runs on at most so many instances.
_LONGEST_ERROR = 500  # A trial stores at most so many characters of an error.

_log = logging.getLogger("optuna_psoacs")


@dataclass
class _StudyState:
    """What this process knows of one study."""

    record: Record
    instances: Sequence[Any]  # They are in the study's order, which the user need not repeat.
    reader: Reader
    schedule: Schedule
    failures: Failures = field(default_factory=Failures)
    forbidden: Forbidden = field(default_factory=Forbidden)
    # This counts the trials since the last run whose deterministic configuration had already met
    # every instance.
    repeats: int = 0
    is_noted: bool = False  # Whether `study.optimize` has had its origin stored.


class Race:
    """An Optuna objective that tunes any algorithm over a set of instances.

    A trial is one run of one configuration, on the next instance in a rotation. A Gaussian process
    over all runs chooses the configurations. Take the winner with `best_trial(study)`, and measure
    it with `confirm(study, race)`.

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
        aggregate: What is minimised. "mean" is the plain mean of the costs, and the default with a
            `cutoff`. With "relative" each instance counts alike, whatever the size of its costs.
            A study that has begun keeps its own.
        features: A function from an instance to a dictionary of numbers or categories, with None
            for a missing value. The race then also learns which configuration suits which
            instance, for `recommend`. A study keeps the last features that it was given.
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

    held_out: Sequence[Any] = ()  # Only a scenario brings test instances of its own.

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
        aggregate: Literal["relative", "mean"] | None = None,
        features: Callable[[Any], Mapping[str, Any]] | None = None,
        processes: bool = False,
        timeout: float | None = None,
    ) -> None:
        if not callable(run):
            raise TypeError(f"run must be a function of (trial, instance, seed), not {run!r:.80}")
        self.instances = _as_instances("instances", instances)
        if not self.instances:
            raise InputError("a race needs at least one instance")
        self.names = _names_for(self.instances, names)
        self.defaults = as_defaults(default)
        self.deterministic = bool(deterministic)
        self.cutoff = None if cutoff is None else positive_number("cutoff", cutoff)
        if aggregate not in (None, *AGGREGATES):
            raise InputError(f"aggregate must be 'relative' or 'mean', not {aggregate!r:.80}")
        self._asked_aggregate = aggregate
        self.features = features
        self._features = table_of(features, self.instances, self.names)
        if not isinstance(run, Runner):
            run = Runner(run, processes=processes, timeout=timeout)
        self._runner = run
        warn_if_indistinct(self.instances, self.names)
        seed = secrets.randbits(32) if seed is None else whole_number("seed", seed, 0)
        self._record = Record(self.names, [fingerprint(one) for one in self.instances], seed)
        self._start_caches()

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k not in ("_lock", "_studies")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_runner" in state:
            vars(self).update(
                {"_asked_aggregate": None, "features": None, "_features": Features()} | state
            )
            self._start_caches()
        else:  # Version 0.1.0 pickled only these.
            seed, default = state["_record"].seed, state["default"]
            Race.__init__(self, state["run"], state["instances"], default=default, seed=seed)

    def __call__(self, trial: Trial) -> float:
        # These samplers end `study.optimize` without a repeat, so one run would be too few.
        exhaustive = isinstance(trial.study.sampler, GridSampler | BruteForceSampler)
        runs = min(len(self.instances), _RUNS_OF_A_GRID_POINT) if exhaustive else 1
        if not (state := self._state(trial.study)).is_noted:
            state.is_noted = True
            note_origin(trial.study, trial, TUNING, {"sampler": type(trial.study.sampler).__name__})
        try:
            return self.evaluate(trial, None, runs)
        except Exhausted:
            trial.study.stop()
            return state.schedule.known_value(trial)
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
    def feature_rows(self) -> list[Row]:
        """The features of each instance."""
        return [self._features.row(index) for index in range(len(self.instances))]

    @property
    def aggregate(self) -> str:
        """What a new study minimises."""
        return self._asked_aggregate or (MEAN if self.cutoff else RELATIVE)

    @property
    def terms(self) -> Terms:
        """What `tune` and `confirm` must know of it."""
        jobs = None if self._runner.processes else 1
        return Terms(default_jobs=jobs, cutoff=self.cutoff, deterministic=self.deterministic)

    def bind(self, study: Study) -> Record:
        """Record the race in a new study, or check it against the record that a study has."""
        return self._state(study).record

    def begin(self, study: Study) -> Record:
        """The record for a new study."""
        return self._record

    def match(self, study: Study, stored: Record) -> Sequence[Any]:
        """The instances in the study's order. A study of another race is refused."""
        return in_study_order(study, stored, self._record, self.instances)

    def features_for(self, study: Study, instances: Sequence[Any]) -> Features:
        """They are in the study's order. A race without any leaves a study its own."""
        if not self._features.columns:
            return stored_features(study)
        places = {id(one): place for place, one in enumerate(self.instances)}
        order = [places[id(one)] for one in instances]
        columns = self._features.columns.items()
        return Features({name: [values[place] for place in order] for name, values in columns})

    def evaluate(self, trial: Trial, stop: threading.Event | None, most_runs: int = 1) -> float:
        """Make the trial's runs, store them in it, and give its value."""
        state = self._state(trial.study)
        default = state.schedule.configure(trial)
        if self.terms.is_users:
            keep_in_range(trial, "the default" if default else f"trial {trial.number}")
        # An objective around the race may have suggested parameters of its own.
        known = default.keys() | trial.params.keys() if default else None
        plans: list[Plan] = []
        runs: list[Run] = []
        while len(runs) < most_runs and (plan := state.schedule.next_run(trial)):
            plans.append(plan)
            runs.append(self._run(trial, state, plan, stop))
            if known and (missing := sorted(_free_names(trial) - known)):
                raise InputError(f"the default has no value for {', '.join(map(repr, missing))}")
        if not runs:
            state.repeats += 1
            if state.repeats >= _MOST_REPEATS:
                raise Exhausted
            return state.schedule.known_value(trial)
        costs = [run.cost if math.isfinite(run.cost) else None for run in runs]
        if any(marks := [run.capped for run in runs]):
            trial.set_user_attr(CAPPED, all(marks) or marks)
        trial.set_user_attr(STEPS, [plan.step for plan in plans])
        trial.set_user_attr(self.terms.costs_key, costs)
        trial.set_user_attr("seeds", [plan.seed for plan in plans])
        state.failures.check()
        with state.reader.lock:
            return trial_value(state.reader.runs(), runs, state.record.scales)

    def measure(
        self,
        trial: BaseTrial,
        instance: Any,
        seed: int,
        stop: threading.Event | None = None,
        cap: float | None = None,
    ) -> float:
        """The cost of one run, or infinity. The run's errors pass through."""
        arguments = (seed,) if self.cutoff is None else (seed, cap or self.cutoff)
        return cost_of(self._runner(trial, instance, *arguments, stop=stop))

    def drop_cutoff(self, study: Study) -> None:
        """The cost has turned out to be no running time."""
        reader = self._state(study).reader
        with reader.lock:
            assert reader.run_format
            self.cutoff, run_format = None, replace(reader.run_format, cutoff=None)
            run_format.store(study)
            reader.use(run_format)

    def named_test(self, test: Iterable[Any]) -> list[tuple[str, Any]]:
        """The names and the instances of `test`. One that the race is tuned on is refused."""
        test, first = _as_instances("test", test), len(self.instances)
        named = [(name_of(one, index), one) for index, one in enumerate(test, first)]
        # Fingerprints are taken anew, since the runs may have filled an instance's caches.
        tuned_on = {fingerprint(one) for one in self.instances} if test else set()
        for name, one in named:
            same = any(one is other for other in self.instances)
            if same or (fingerprint(one) in tuned_on and not is_opaque(one)):
                raise InputError(f"{name} cannot be held out: the study is tuned on it")
        return named

    def fair_to(self, study: Study, winner: Params) -> "Race":
        """The race in which fresh runs compare this winner with the default."""
        return self

    def present(self, result: Any) -> Any:
        """The result of `confirm`, in the race's own words."""
        return result

    def conclude(self, study: Study) -> None:
        """The study has used up its budget."""
        self._state(study).failures.check(least=1)
        if self.lacks_features(study):
            _log.warning(disagreement(self.features is not None))

    def lacks_features(self, study: Study) -> bool:
        """Whether the instances want different parameters, and no feature says which."""
        return self.terms.is_users and len(self.instances) > 1 and instances_disagree(study)

    def close(self) -> None:
        """Free what the runs needed, however the tuning ended. The race stays usable."""
        self._runner.close()

    def _start_caches(self) -> None:
        self._lock = threading.Lock()
        self._studies: WeakKeyDictionary[Study, _StudyState] = WeakKeyDictionary()

    def _state(self, study: Study) -> _StudyState:
        with self._lock:
            if study not in self._studies:
                terms = self.terms
                record = Record.opened(study, terms.record_key, lambda: self.begin(study))
                instances, reader = self.match(study, record), reader_of(study)
                internals.name_metric(study, metric_name(study.user_attrs))
                if terms.race:
                    kind = terms.costs_key, self.deterministic, self._aggregate_in(study, record)
                    features = self.features_for(study, instances)
                    run_format = RunFormat(len(instances), *kind, self.cutoff, features)
                    _warn_of_another_cutoff(study, self.cutoff)
                    run_format.store(study)
                    reader.use(run_format)
                    # Optuna's default pruner would take a run on a large instance for a bad one.
                    if type(study.pruner) is MedianPruner:
                        study.pruner = NopPruner()
                schedule = Schedule(reader, record, terms, self.defaults)
                self._studies[study] = _StudyState(record, instances, reader, schedule)
            return self._studies[study]

    def _aggregate_in(self, study: Study, record: Record) -> str:
        """A study keeps the aggregate that it began with. Version 0.1.0 stored no run format."""
        if RUN_FORMAT not in study.user_attrs and record.format > 1:
            return self.aggregate
        kept = aggregate_of(study)
        if self._asked_aggregate not in (None, kept):
            warnings.warn(
                f"study {study.study_name!r} keeps aggregate={kept!r}, with which it began. "
                f"For {self._asked_aggregate!r}, name a new study",
                stacklevel=2,
            )
        return kept

    def _run(
        self, trial: Trial, state: _StudyState, plan: Plan, stop: threading.Event | None
    ) -> Run:
        if stop is not None and stop.is_set():
            raise CancelledError
        index, cap, names = plan.instance, plan.cap, state.record.instances
        try:
            cost = self.measure(trial, state.instances[index], plan.seed, stop, cap)
        except TrialPruned:
            state.forbidden.count()
            raise
        except (CancelledError, SpaceError):
            raise
        except Exception as error:
            if passed_through(error, trial.storage):
                raise  # The configuration is not to blame for a fault while it was stored.
            state.failures.raised(error, f"trial {trial.number} on {names[index]}")
            trial.set_user_attr(ERROR, describe(error)[:_LONGEST_ERROR])
            cost = math.inf
        else:
            state.failures.returned()
            frozen, since = internals.as_frozen(trial), state.schedule.first_trial
            with state.reader.lock:
                refuse_range_by_instance(state.reader, frozen, index, names, since)
        state.repeats = 0
        with state.reader.lock:
            state.forbidden.run_made(state.reader.runs())
        if cap is not None and cap < (self.cutoff or 0) and cap <= cost < math.inf:
            # Whatever penalty the run gave for stopping, all that is known is that it took longer.
            return Run(index, cap, capped=True)
        return Run(index, cost)


def _warn_of_another_cutoff(study: Study, cutoff: float | None) -> None:
    stored = study.user_attrs.get(RUN_FORMAT, {}).get("cutoff", cutoff)
    if stored != cutoff:
        warnings.warn(
            f"study {study.study_name!r} has runs with cutoff={stored}, which will count beside "
            f"those with cutoff={cutoff}. To keep them apart, name a new study",
            stacklevel=2,
        )


def _free_names(trial: Trial) -> set[str]:
    """The parameters for which there was a choice."""
    return {name for name, one in trial.distributions.items() if not one.single()}


def _as_instances(name: str, instances: Iterable[Any]) -> tuple[Any, ...]:
    if isinstance(instances, str | bytes | os.PathLike) or not isinstance(instances, Iterable):
        raise TypeError(f"{name} must be a list, also for one instance, not {instances!r:.80}")
    return tuple(instances)


def _names_for(instances: Sequence[Any], given: Iterable[str] | None) -> list[str]:
    if given is None:
        return [name_of(one, index) for index, one in enumerate(instances)]
    names = [str(name) for name in _as_instances("names", given)]
    if len(names) != len(instances):
        raise InputError(f"there are {len(names)} names for {len(instances)} instances")
    return names
