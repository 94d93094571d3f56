"""The function that Optuna minimises: a `Race` whose run is ACS, or the best of five such runs."""

import re
import secrets
import threading
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from functools import cached_property
from statistics import fmean
from typing import Any, Literal

from optuna.study import Study
from optuna.trial import FrozenTrial, Trial, TrialState

from optuna_psoacs.acs.budget import FAIR_TOURS, Budget
from optuna_psoacs.acs.params import RANGES, ACSParams
from optuna_psoacs.analysis.confirm import FRESH_RUNS
from optuna_psoacs.analysis.result import RaceResult
from optuna_psoacs.errors import InputError, whole_number
from optuna_psoacs.objective.classic import Confirmation, work_of
from optuna_psoacs.objective.problem import (
    Problem,
    lost_instances,
    narrowed,
    restore_instances,
    store_instances,
)
from optuna_psoacs.objective.run import ACSRun
from optuna_psoacs.sampler.runs import KEY as RUN_FORMAT
from optuna_psoacs.sampler.runs import LENGTHS, stored_features
from optuna_psoacs.swarm.features import Features
from optuna_psoacs.tsp import Instance, check_instance
from optuna_psoacs.tuning import seeds
from optuna_psoacs.tuning.race import Race
from optuna_psoacs.tuning.race.features import table_of
from optuna_psoacs.tuning.record import ACS, Record
from optuna_psoacs.tuning.terms import Terms

BEST_OF = 5  # The paper's fitness is the shortest tour of so many runs.
_DONE = (TrialState.COMPLETE,)
_MOST_NAMES = 4  # A study's name lists so many instances. Resuming relies on this.


class ACSObjective(Race):
    """An Optuna objective over the seven ACS parameters, for any sampler.

    On one instance its value is a length. On several it is the mean of their lengths, each divided
    by the instance's optimum or an estimate of it. The first call records the instances and these
    settings in the study, and a study that has other ones is refused.

    Args:
        instance: One instance, or several.
        fitness: "best" is the paper's shortest tour of five runs. "race" is a `Race`, with
            the classic set as its default, whose winner has the best expected length. On several
            instances it also learns `recommend(study, instance.features())`.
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
        problem = Problem(
            instances=instances,
            budget=Budget(iterations, tours, seconds),
            fitness=fitness,
            tie_break=tie_break,
            local_search=bool(local_search),
            space=narrowed(space or {}),
            seed=secrets.randbits(32) if seed is None else whole_number("seed", seed, 0),
        )
        self._set_up(problem)

    @property
    def problem(self) -> Problem:
        """The instances and settings, as given."""
        return self._problem

    def with_seed(self, seed: int) -> "ACSObjective":
        return _objective_for(replace(self._problem, seed=seed))

    def __getstate__(self) -> dict[str, Any]:
        return {"_problem": self._problem}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set_up(state["_problem"])

    def _set_up(self, problem: Problem) -> None:
        self._problem, self._acs = problem, ACSRun(problem)
        # A narrowed range may leave the classic value out, and the default then has its nearer end.
        classic = asdict(ACSParams())
        default = {n: min(max(classic[n], low), high) for n, (low, high) in problem.space.items()}
        names = [one.name for one in problem.instances]
        features = Instance.features if problem.fitness == "race" and len(names) > 1 else None
        super().__init__(
            self._acs,
            problem.instances,
            default=default,
            names=names,
            seed=problem.seed,
            features=features,
        )

    @cached_property
    def terms(self) -> Terms:
        is_race = self._problem.fitness == "race"
        return Terms(
            name=_study_name(self.names),
            race=is_race,
            is_users=False,
            runs_a_trial=1 if is_race else BEST_OF * len(self.instances),
            timed=bool(self._problem.budget.seconds),
            default_jobs=None,
            costs_add_up=False,
            fresh_runs=FRESH_RUNS,
            run_seed=seeds.run_seed,
            record_key=ACS,
            costs_key=LENGTHS,
        )

    def begin(self, study: Study) -> Record:
        record = self._problem.record()
        if ACS not in study.user_attrs:  # Another worker may have been quicker.
            store_instances(study, self.instances)
        return record

    def match(self, study: Study, stored: Record) -> Sequence[Instance]:
        if lost_instances(study):
            restore_instances(study, self.instances)
        problem = Problem.of(study)
        if differences := problem.differences(self._problem):
            raise InputError(
                f"study {study.study_name!r} was begun with {'; and with '.join(differences)}. "
                "Repeat its settings, or name a new study with --study"
            )
        self._acs.instances[study] = problem.instances
        return problem.instances

    def features_for(self, study: Study, instances: Sequence[Instance]) -> Features:
        """A study keeps the features that it began with, also if that was none."""
        if RUN_FORMAT in study.user_attrs or study.get_trials(deepcopy=False, states=_DONE):
            return stored_features(study)
        return table_of(self.features, instances, [one.name for one in instances])

    def evaluate(self, trial: Trial, stop: threading.Event | None, most_runs: int = 1) -> float:
        if self.terms.race:
            return super().evaluate(trial, stop, most_runs)
        record, acs = self.bind(trial.study), self._acs
        params, runs, shortest = acs.suggest(trial), [], []
        for index, instance in enumerate(acs.instances[trial.study]):
            for repeat in range(BEST_OF):
                seed = seeds.run_seed(record.seed, seeds.TRIAL, trial.number, index, repeat)
                runs.append((index, acs.solve(instance, params, seed, stop)))
            length = min(result.length for _, result in runs[-BEST_OF:])
            shortest.append(length / record.settings["scales"][index])
        trial.set_user_attr(LENGTHS, [result.length for _, result in runs])
        trial.set_user_attr("seeds", [result.seed for _, result in runs])
        acs.note(trial, runs)
        return fmean(shortest)

    def named_test(self, test: Iterable[Any]) -> list[tuple[str, Any]]:
        return super().named_test(list(map(check_instance, test)))

    def fair_to(self, study: Study, winner: dict[str, Any]) -> "ACSObjective":
        """The classic set itself, whatever range was narrowed, gets as many tours as the winner."""
        problem = Problem.of(study)
        budget = work_of(ACSParams(**winner), problem.budget)
        return _objective_for(replace(problem, budget=budget, space=dict(RANGES)))

    def present(self, result: RaceResult) -> Confirmation:
        return Confirmation.of(result, self._problem.budget)


def objective_of(study: Study) -> ACSObjective:
    """The objective that a tuning of ACS was made with."""
    return _objective_for(Problem.of(study))


def runs_of(trial: FrozenTrial) -> int:
    return len(trial.user_attrs.get(LENGTHS, ()))


def _objective_for(problem: Problem) -> ACSObjective:
    objective = ACSObjective.__new__(ACSObjective)
    objective._set_up(problem)
    return objective


def _study_name(instances: Sequence[str]) -> str:
    names = sorted(re.sub(r"\s+", "_", name) for name in instances)
    if len(names) > _MOST_NAMES:
        return f"{names[0]}+{len(names) - 1}-more"
    return "+".join(names)
