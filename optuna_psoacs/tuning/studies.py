"""Run a tuning, or carry one on."""

import re
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from contextlib import nullcontext
from dataclasses import dataclass

import optuna
from optuna.samplers import BaseSampler
from optuna.storages import BaseStorage
from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs.errors import InputError, whole_number
from optuna_psoacs.files import StrPath
from optuna_psoacs.objective import ACSObjective
from optuna_psoacs.storage import open_storage, plain_faults, settle
from optuna_psoacs.tsp import Instance
from optuna_psoacs.tuning.jobs import n_threads
from optuna_psoacs.tuning.ledger import Ledger
from optuna_psoacs.tuning.samplers import make_sampler
from optuna_psoacs.tuning.worker import Worker

DEFAULT_TRIALS = 100
DEFAULT_RUNS = 500


@dataclass(frozen=True)
class Status:
    """What `tune` tells its `watch` callback. `done` and `total` count trials or runs."""

    done: int
    total: int
    unit: str
    best: FrozenTrial | None


def default_name(instances: Sequence[Instance]) -> str:
    names = sorted(re.sub(r"\s+", "_", one.name) for one in instances)
    return "+".join(names if len(names) <= 4 else [names[0], f"{len(names) - 1}-more"])


def total_of(objective: ACSObjective, trials: int | None, runs: int | None) -> tuple[int, str]:
    if trials is not None and runs is not None:
        raise InputError("give the study's total in trials or in runs, not both")
    race = objective._problem.fitness == "race"
    if trials is not None or (runs is None and not race):
        return whole_number("trials", DEFAULT_TRIALS if trials is None else trials, 1), "trials"
    step = 1 if race else objective._most_runs  # The best of five cannot stop halfway.
    total = whole_number("runs", DEFAULT_RUNS if runs is None else runs, step)
    return total - total % step, "runs"


def runs_of(trial: FrozenTrial) -> int:
    return len(trial.user_attrs.get("lengths", ()))


def open_study(objective: ACSObjective, storage: BaseStorage | None, name: str | None) -> Study:
    """The study of this name, made if need be and checked against the objective."""
    name = name or default_name(objective._problem.instances)
    study = optuna.create_study(storage=storage, study_name=name, load_if_exists=True)
    objective._bind(study)
    return study


def tune(
    objective: ACSObjective,
    *,
    trials: int | None = None,
    runs: int | None = None,
    sampler: str | BaseSampler = "pso",
    storage: StrPath | BaseStorage | None = None,
    study: str | None = None,
    jobs: int | None = None,
    watch: Callable[[Status], None] | None = None,
    stop: threading.Event | None = None,
) -> Study:
    """Bring a study to a total. Calling it again resumes, and several workers may call it at once.

    Args:
        objective: Its seed also seeds a sampler that is given by name.
        trials: The total of completed trials, 100 by default.
        runs: The total of ACS runs instead, by default 500 for a race.
        sampler: "pso", "paper", "tpe", "cmaes", "random", or any Optuna sampler.
        storage: A journal file, an SQLite file, a database URL, or in memory by default.
        study: The study's name, by default that of the instances.
        jobs: Trials at a time, by default one for each core.
        watch: Called several times a second.
        stop: Once another thread sets this event, `CancelledError` is raised.
    """
    total, unit = total_of(objective, trials, runs)
    threads, most = n_threads(jobs), objective._most_runs
    location = None if isinstance(storage, BaseStorage | None) else storage
    with nullcontext() if location is None else plain_faults(location):
        opened = storage if isinstance(storage, BaseStorage | None) else open_storage(storage)
        tuning = open_study(objective, opened, study)
        problem = objective._bind(tuning).problem
        if isinstance(sampler, str):
            begun = len(tuning.get_trials(deepcopy=False))
            sampler = make_sampler(sampler, problem.seed, begun, problem.fitness == "race")
        tuning.sampler = sampler
        ledger = Ledger(total, most, runs_of) if unit == "runs" else Ledger(total, 1, lambda _: 1)

        ledger.update(tuning)

        def evaluate(trial: optuna.Trial, allowance: int, halt: threading.Event) -> float:
            return objective._evaluate(trial, allowance if unit == "runs" else most, halt)

        def look() -> None:
            if watch:
                watch(Status(ledger.spent, total, unit, ledger.best))
            if stop and stop.is_set():
                raise CancelledError

        # One thread more keeps the cores busy while another waits for a database. It would
        # take time from runs that have a budget in seconds, and the repeatability from one job.
        spare = threads > 1 and isinstance(opened, optuna.storages.RDBStorage)
        threads += spare and not problem.budget.seconds
        try:
            Worker(tuning, evaluate, ledger).run(threads, look)
        finally:
            if location is not None:
                settle(opened)
    return tuning
