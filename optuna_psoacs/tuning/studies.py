"""Run a tuning, or carry one on."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

import optuna
from optuna.samplers import BaseSampler
from optuna.storages import BaseStorage, RDBStorage
from optuna.study import Study
from optuna.trial import Trial

from optuna_psoacs.errors import InputError, whole_number
from optuna_psoacs.files import StrPath
from optuna_psoacs.sampler.origin import TUNING, note_origin
from optuna_psoacs.storage import open_storage, plain_faults, settle, while_it_exists
from optuna_psoacs.tuning.budget import BudgetTracker
from optuna_psoacs.tuning.race import Race
from optuna_psoacs.tuning.race.failures import BrokenRun
from optuna_psoacs.tuning.samplers import check_name, make_sampler
from optuna_psoacs.tuning.terms import Terms
from optuna_psoacs.tuning.workers.jobs import n_threads
from optuna_psoacs.tuning.workers.progress import is_interactive, progress_bar
from optuna_psoacs.tuning.workers.status import Reporter, Status
from optuna_psoacs.tuning.workers.worker import Evaluate, Worker

DEFAULT_TRIALS = 100
DEFAULT_RUNS = 500


def total_of(terms: Terms, trials: int | None, runs: int | None) -> tuple[int, str]:
    """The budget in trials or in runs, and which of the two it is."""
    if trials is not None and runs is not None:
        raise InputError("give the study's total in trials or in runs, not both")
    if trials is not None:
        return whole_number("trials", trials, 1), "trials"
    if runs is None:
        return (DEFAULT_RUNS, "runs") if terms.race else (DEFAULT_TRIALS, "trials")
    total = whole_number("runs", runs, terms.runs_a_trial)
    return total - total % terms.runs_a_trial, "runs"


def open_study(objective: Race, storage: BaseStorage | None, name: str | None) -> Study:
    """The study of this name, made if need be and checked against the objective."""
    if not name:
        name = objective.terms.name
    study = optuna.create_study(storage=storage, study_name=name, load_if_exists=True)
    with while_it_exists(study):
        objective.bind(study)
    return study


def tune(
    objective: Race,
    *,
    trials: int | None = None,
    runs: int | None = None,
    seconds: float | None = None,
    total_cost: float | None = None,
    sampler: str | BaseSampler = "pso",
    storage: StrPath | BaseStorage | None = None,
    study: str | None = None,
    jobs: int | None = None,
    progress: bool | None = None,
    watch: Callable[[Status], None] | None = None,
    stop: threading.Event | None = None,
) -> Study:
    """Run trials until a budget is spent. A second call resumes, and several may work at once.

    The first budget that is reached ends the tuning. Without any, a race makes 500 runs and
    another objective 100 trials. A scenario has a budget of its own.

    Args:
        objective: A `Race` or an `ACSObjective`. Its seed also seeds a sampler given by name.
        trials: The study's total of completed trials.
        runs: The study's total of runs, in place of `trials`.
        seconds: The wall time of this call.
        total_cost: The sum of the study's costs, for a `Race` whose costs are times or work.
        sampler: "pso", "paper", "tpe", "cmaes", "random", or any Optuna sampler.
        storage: A journal file, an SQLite file or a database URL. By default it is in memory.
        study: The study's name, by default "race", and for ACS that of the instances.
        jobs: Trials at a time. By default a `Race` without `processes` has one, which runs in the
            calling thread, and other objectives have one for each core.
        progress: Whether to draw a progress bar. By default it is drawn on a terminal and in a
            notebook, unless `watch` is given.
        watch: Gets a `Status` several times a second, and ends the tuning if it raises. With one
            job it is called from another thread, so that it goes on during a long run.
        stop: An event by which another thread ends the tuning.

    Returns:
        The study. `best_trial(study)` gives its winner.

    Raises:
        InputError: If an argument or the storage cannot be used, or the study was begun with
            another objective.
        CancelledError: Once `stop` is set.

    Example:
        >>> from optuna_psoacs import Race, tune
        >>> def run(trial, size, seed):
        ...     return size * (1 + trial.suggest_float("x", -1, 1) ** 2)
        >>> race = Race(run, [10, 200], seed=0)
        >>> study = tune(race, runs=20, storage="square.journal")
        >>> study = tune(race, runs=30, seconds=60, storage="square.journal")  # 10 runs more.
    """
    if not isinstance(objective, Race):
        raise TypeError(f"tune takes a Race or an ACSObjective, not {objective!r:.80}")
    if not isinstance(progress, bool | None):
        raise TypeError("progress must be True, False or None. A function goes to watch")
    terms = objective.terms
    if trials is None and runs is None and total_cost is None:
        runs, total_cost = terms.default_runs, terms.default_cost
    total: float
    total, unit = total_of(terms, trials, runs)
    if trials is None and runs is None and (seconds is not None or total_cost is not None):
        total = math.inf
    budget = BudgetTracker(terms, total, unit, total_cost, seconds)
    threads = n_threads(terms.default_jobs if jobs is None else jobs)
    if isinstance(sampler, str):
        check_name(sampler)
    settings = {"sampler": sampler if isinstance(sampler, str) else type(sampler).__name__}
    settings |= {"budget": budget.describe(), "jobs": str(threads)}
    if progress is None:
        progress = watch is None and is_interactive()
    try:
        with (
            _opened(storage) as opened,
            while_it_exists(tuning := open_study(objective, opened, study)),
            progress_bar("Tuning") if progress else nullcontext() as show,
        ):
            if isinstance(sampler, str):
                begun = len(tuning.get_trials(deepcopy=False))
                sampler = make_sampler(sampler, objective.bind(tuning).seed, begun, terms.race)
            tuning.sampler = sampler
            budget.terms = objective.terms  # A scenario reads its files as the study demands.
            budget.update(tuning)
            # An extra thread keeps the cores busy while another waits for a database. There is
            # none where it would slow down timed runs, or make a single job unrepeatable.
            if threads > 1 and isinstance(opened, RDBStorage) and not terms.timed:
                threads += 1
            reporter = Reporter(tuning, budget, watch, show, stop)
            Worker(tuning, _noting(objective.evaluate, settings), budget, reporter).run(threads)
            reporter.report_the_end()
            objective.conclude(tuning)
            return tuning
    except BrokenRun as broken:
        error = broken.error
    finally:
        objective.close()
    raise error  # Raised out here, its traceback does not show the `BrokenRun` that carried it.


def _noting(evaluate: Evaluate, settings: dict[str, str]) -> Evaluate:
    """The first trial also gets the settings of this call, for the report."""
    unnoted = iter([settings])

    def note_and_evaluate(trial: Trial, stop: threading.Event) -> float:
        if next(unnoted, None):
            note_origin(trial.study, trial, TUNING, settings)
        return evaluate(trial, stop)

    return note_and_evaluate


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
