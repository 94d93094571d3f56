"""Run a tuning, or carry one on."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass

import optuna
from optuna.samplers import BaseSampler
from optuna.storages import BaseStorage, RDBStorage
from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs.errors import InputError, whole_number
from optuna_psoacs.files import StrPath
from optuna_psoacs.storage import open_storage, plain_faults, settle, while_it_exists
from optuna_psoacs.tuning.failures import BrokenRun
from optuna_psoacs.tuning.jobs import n_threads
from optuna_psoacs.tuning.ledger import Ledger
from optuna_psoacs.tuning.samplers import check_name, make_sampler
from optuna_psoacs.tuning.tunable import Terms, Tunable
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


def total_of(terms: Terms, trials: int | None, runs: int | None) -> tuple[int, str]:
    if trials is not None and runs is not None:
        raise InputError("give the study's total in trials or in runs, not both")
    if trials is not None or (runs is None and not terms.race):
        return whole_number("trials", DEFAULT_TRIALS if trials is None else trials, 1), "trials"
    step = 1 if terms.race else terms.most_runs  # Only a race can stop a trial halfway.
    total = whole_number("runs", DEFAULT_RUNS if runs is None else runs, step)
    return total - total % step, "runs"


def open_study(objective: Tunable, storage: BaseStorage | None, name: str | None) -> Study:
    """The study of this name, made if need be and checked against the objective."""
    name = name or objective.terms.name
    study = optuna.create_study(storage=storage, study_name=name, load_if_exists=True)
    with while_it_exists(study):
        objective.bind(study)
    return study


def tune(
    objective: Tunable,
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
        objective: A `Race` or an `ACSObjective`. Its seed also seeds a sampler given by name.
        trials: The total of completed trials, 100 by default.
        runs: The total of runs instead, by default 500 for a race.
        sampler: "pso", "paper", "tpe", "cmaes", "random", or any Optuna sampler.
        storage: A journal file, an SQLite file, a database URL, or in memory by default.
        study: The study's name, by default "race", and for ACS that of the instances.
        jobs: Trials at a time, by default one for each core.
        watch: Called several times a second.
        stop: Once another thread sets this event, `CancelledError` is raised.
    """
    if not isinstance(objective, Tunable):
        raise TypeError(f"tune takes a Race or an ACSObjective, not {objective!r:.80}")
    terms = objective.terms
    total, unit = total_of(terms, trials, runs)
    threads = n_threads(terms.default_jobs if jobs is None else jobs)
    if isinstance(sampler, str):
        check_name(sampler)
    in_runs = unit == "runs"
    ledger = Ledger(total, terms.most_runs, terms.runs_of) if in_runs else Ledger(total, 1, _one)

    def evaluate(trial: optuna.Trial, allowance: int, halt: threading.Event) -> float:
        return objective.evaluate(trial, allowance if in_runs else terms.most_runs, halt)

    def look() -> None:
        if watch:
            watch(Status(ledger.spent, total, unit, ledger.best))
        if stop and stop.is_set():
            raise CancelledError

    try:
        with (
            _opened(storage) as opened,
            while_it_exists(tuning := open_study(objective, opened, study)),
        ):
            if isinstance(sampler, str):
                begun = len(tuning.get_trials(deepcopy=False))
                sampler = make_sampler(sampler, objective.bind(tuning), begun, terms.race)
            tuning.sampler = sampler
            ledger.update(tuning)
            # One thread more keeps the cores busy while another waits for a database. It would
            # take time from runs that go by the clock, and the repeatability from one job.
            threads += threads > 1 and isinstance(opened, RDBStorage) and not terms.timed
            Worker(tuning, evaluate, ledger).run(threads, look)
            objective.conclude(tuning)
            return tuning
    except BrokenRun as broken:
        error = broken.error
    finally:
        objective.close()
    raise error


def _one(_: FrozenTrial) -> int:
    return 1


@contextmanager
def _opened(storage: StrPath | BaseStorage | None) -> Iterator[BaseStorage | None]:
    if isinstance(storage, BaseStorage | None):
        yield storage
        return
    with plain_faults(storage):
        opened = open_storage(storage)
        try:
            yield opened
        finally:
            settle(opened)
