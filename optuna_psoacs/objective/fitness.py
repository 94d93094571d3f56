"""The function that Optuna minimises."""

import copy
import math
import secrets
import threading
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean
from typing import Any, Literal
from weakref import WeakKeyDictionary

from optuna.study import Study
from optuna.trial import FrozenTrial, Trial

from optuna_psoacs.acs.budget import FAIR_TOURS, Budget
from optuna_psoacs.acs.params import ACSParams
from optuna_psoacs.acs.run import Result, solve
from optuna_psoacs.errors import InputError, whole_number
from optuna_psoacs.objective.problem import Problem, narrowed
from optuna_psoacs.sampler.runs import STEPS, RunFormat
from optuna_psoacs.tsp import Instance, check_instance
from optuna_psoacs.tuning import seeds
from optuna_psoacs.tuning.race.schedule import Schedule
from optuna_psoacs.tuning.tunable import Terms, name_from

BEST_OF = 5  # The paper's fitness is the shortest tour of so many runs.
_LENGTHS = "lengths"


@dataclass
class _StudyState:
    """What this process knows of one study."""

    problem: Problem
    schedule: Schedule
    shortest: dict[int, float] = field(default_factory=dict)


class ACSObjective:
    """An Optuna objective over the seven ACS parameters, for any sampler.

    On one instance its value is a length. On several it is the mean of their lengths, each divided
    by the instance's optimum or an estimate of it. The first call records the instances and these
    settings in the study, and a study that has other ones is refused.

    Args:
        instance: One instance, or several.
        fitness: "best" is the paper's shortest tour of five runs. "race" is one run a trial, as
            in a `Race`, whose winner has the best expected length.
        iterations, tours, seconds: One run's budget. By default it is 1,000 iterations for "best"
            and 10,000 tours for "race".
        space: Parameters to fix, as in `{"n_ants": 10}`, or narrow, as in `{"q0": (0.5, 1)}`.
        tie_break: What decides between equal values: CPU "time", or the repeatable "work" count.
        local_search: Improve every tour with 3-opt.
        seed: Decides the seeds of all runs. A study that has begun keeps its own.

    Raises:
        InputError: If a setting is unknown or out of range.
        TypeError: If `instance` is neither an `Instance` nor a list of them.

    Example:
        >>> import optuna
        >>> from optuna_psoacs import ACSObjective, PSOSampler, load_instance
        >>> study = optuna.create_study(sampler=PSOSampler(seed=0))
        >>> study.optimize(ACSObjective(load_instance("capitals"), tours=100), n_trials=5)
        >>> len(study.best_params)
        7
    """

    def __init__(
        self,
        instance: Instance | Sequence[Instance],
        *,
        fitness: Literal["best", "race"] = "best",
        iterations: int | None = None,
        tours: int | None = None,
        seconds: float | None = None,
        space: Mapping[str, float | Sequence[float]] | None = None,
        tie_break: Literal["time", "work"] = "time",
        local_search: bool = False,
        seed: int | None = None,
    ) -> None:
        several = isinstance(instance, Iterable) and not isinstance(instance, Instance | str)
        instances = tuple(map(check_instance, instance if several else [instance]))  # type: ignore[arg-type]
        if not instances:
            raise TypeError(f"expected one Instance or more, not {instance!r}: use load_instance")
        if fitness not in ("best", "race"):
            raise InputError(f"fitness must be 'best' or 'race', not {fitness!r}")
        if tie_break not in ("time", "work"):
            raise InputError(f"tie_break must be 'time' or 'work', not {tie_break!r}")
        if fitness == "race" and (iterations, tours, seconds) == (None, None, None):
            tours = FAIR_TOURS
        self._problem = Problem(
            instances=instances,
            budget=Budget(iterations, tours, seconds),
            fitness=fitness,
            tie_break=tie_break,
            local_search=bool(local_search),
            space=narrowed(space or {}),
            seed=secrets.randbits(32) if seed is None else whole_number("seed", seed, 0),
        )
        self.__setstate__({})

    @property
    def problem(self) -> Problem:
        """The instances and settings, as given."""
        return self._problem

    def with_seed(self, seed: int) -> "ACSObjective":
        objective = copy.copy(self)
        objective._problem = replace(self._problem, seed=seed)
        return objective

    def __getstate__(self) -> dict[str, Any]:
        return {"_problem": self._problem}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._lock = threading.Lock()
        self._studies: WeakKeyDictionary[Study, _StudyState] = WeakKeyDictionary()

    def __call__(self, trial: Trial) -> float:
        return self.evaluate(trial, self.terms.most_runs, None)

    @property
    def terms(self) -> Terms:
        problem = self._problem
        race, count = problem.fitness == "race", len(problem.instances)
        return Terms(
            name=name_from([one.name for one in problem.instances]),
            race=race,
            most_runs=1 if race else BEST_OF * count,
            timed=bool(problem.budget.seconds),
            costs_key=_LENGTHS,
        )

    def bind(self, study: Study) -> int:
        return self._state(study).problem.seed

    def conclude(self, study: Study) -> None:
        """Nothing is left to do: an error in a run of ACS ends the tuning at once."""

    def close(self) -> None:
        """Nothing is held between runs."""

    def _state(self, study: Study) -> _StudyState:
        with self._lock:
            if study not in self._studies:
                problem = self._problem.bind(study)
                run_format = RunFormat(len(problem.scales), _LENGTHS)
                if problem.fitness == "race":
                    run_format.store(study)
                schedule = Schedule(range(len(problem.scales)), run_format, problem.scales)
                self._studies[study] = _StudyState(problem, schedule)
            return self._studies[study]

    def evaluate(self, trial: Trial, most_runs: int, stop: threading.Event | None) -> float:
        state = self._state(trial.study)
        problem, params = state.problem, _suggest(trial, state.problem)
        runs: list[tuple[int, Result]] = []

        def run(index: int, seed: int) -> float:
            result = solve(
                problem.instances[index],
                params,
                seed=seed,
                local_search=problem.local_search,
                stop=stop,
                **problem.budget.as_keywords(),
            )
            runs.append((index, result))
            return result.length

        def own_run(index: int, repeat: int) -> float:
            return run(
                index, seeds.run_seed(problem.seed, seeds.TRIAL, trial.number, index, repeat)
            )

        if problem.fitness == "race":
            step = state.schedule.next_step(trial)
            assert step is not None
            index = step % len(problem.scales)
            length = run(index, seeds.run_seed(problem.seed, seeds.RACE, step))
            value = state.schedule.value([(index, length)])
            trial.set_user_attr(STEPS, [step])
        else:
            value = fmean(
                min(own_run(index, repeat) for repeat in range(BEST_OF)) / scale
                for index, scale in enumerate(problem.scales)
            )
        self._record(trial, state, runs)
        return value

    def _record(self, trial: Trial, state: _StudyState, runs: list[tuple[int, Result]]) -> None:
        results = [result for _, result in runs]
        seconds, work = sum(one.seconds for one in results), sum(one.work for one in results)
        trial.set_user_attr(_LENGTHS, [one.length for one in results])
        trial.set_user_attr("seeds", [one.seed for one in results])
        trial.set_user_attr("seconds", seconds)
        trial.set_user_attr("tie_break", seconds if state.problem.tie_break == "time" else work)
        # Seeds give a tour back only for this version and a budget that is not in seconds, so the
        # record tours are kept whole. Keeping every tour would swell the study.
        records = {}
        for index, result in runs:
            if result.length < state.shortest.get(index, math.inf):
                state.shortest[index], records[str(index)] = result.length, result.tour
        if records:
            trial.set_user_attr("tours", records)


def runs_of(trial: FrozenTrial) -> int:
    return len(trial.user_attrs.get(_LENGTHS, ()))


def _suggest(trial: Trial, problem: Problem) -> ACSParams:
    values: dict[str, Any] = {}
    for name, (low, high) in problem.space.items():
        if isinstance(low, int):
            values[name] = trial.suggest_int(name, low, int(high))
        else:
            values[name] = trial.suggest_float(name, low, high)
    return ACSParams(**values)
