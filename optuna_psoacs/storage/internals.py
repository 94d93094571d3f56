"""Optuna's private names, in one file so that a new Optuna breaks no other above the sampler."""

import logging
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

import optuna
from optuna.distributions import BaseDistribution
from optuna.samplers import GridSampler
from optuna.storages import BaseStorage, JournalStorage
from optuna.storages._cached_storage import _CachedStorage
from optuna.storages.journal._storage import JournalOperation
from optuna.study import Study
from optuna.study._tell import _tell_with_warning
from optuna.trial import FrozenTrial, Trial, TrialState, create_trial

# The dashboard's own key. Optuna's would also rename the column "value" of `trials_dataframe`.
METRIC_KEY = "dashboard:objective_names"


def ask_with(study: Study, system_attrs: dict[str, Any], any_waiting: bool) -> Trial:
    """`study.ask()`, with attributes that a new trial has from its very first moment.

    Looking for an enqueued trial reads the whole study, so the caller says if there is one.
    """
    study._thread_local.cached_all_trials = None
    trial_id = study._pop_waiting_trial_id() if any_waiting else None
    if trial_id is None:
        template = create_trial(state=TrialState.RUNNING, system_attrs=system_attrs)
        trial_id = study._storage.create_new_trial(study._study_id, template)
    else:
        for key, value in system_attrs.items():
            study._storage.set_trial_system_attr(trial_id, key, value)
    return Trial(study, trial_id)


def tell(study: Study, trial: Trial, value: float | None, state: TrialState) -> bool:
    """`study.tell` without its deep copy of the trial. Gives whether the sampler has more to try.

    A sampler that has none calls `study.stop`. That raises outside `study.optimize`, but the trial
    is stored all the same.
    """
    try:
        _tell_with_warning(study, trial, value, state, skip_if_finished=True)
    except RuntimeError as error:
        frames = traceback.walk_tb(error.__traceback__)
        if not any(frame.f_code is Study.stop.__code__ for frame, _ in frames):
            raise
        return False
    return True


@contextmanager
def quiet_grid() -> Iterator[None]:
    """`GridSampler` would warn of each repeat."""

    def is_news(record: logging.LogRecord) -> bool:
        return "re-evaluating" not in record.getMessage()

    logger = logging.getLogger("optuna.samplers._grid")
    logger.addFilter(is_news)
    try:
        yield
    finally:
        logger.removeFilter(is_news)


@contextmanager
def stoppable(study: Study) -> Iterator[None]:
    """Let this thread call `study.stop`, as an objective may in `study.optimize`."""
    study._thread_local.in_optimize_loop = True
    try:
        yield
    finally:
        study._thread_local.in_optimize_loop = False


def was_stopped(study: Study) -> bool:
    return study._stop_flag


def fail_trial(study: Study, trial: Trial | FrozenTrial) -> None:
    """Raises UpdateFinishedTrialError if the trial has ended meanwhile."""
    study._storage.set_trial_state_values(trial._trial_id, TrialState.FAIL)


def id_of(study: Any) -> int:
    """That of a study, or of a frozen one."""
    return study._study_id


def study_system_attrs(study: Study) -> dict[str, Any]:
    return study._storage.get_study_system_attrs(study._study_id)


def set_study_system_attr(study: Study, key: str, value: Any) -> None:
    study._storage.set_study_system_attr(study._study_id, key, value)


def trials_follow(study: Study, key: str) -> bool:
    """Whether a journal shows a new trial after the study's system attribute was last set.

    Other storages keep no such order, and give False.
    """
    if not isinstance(storage := study._storage, JournalStorage):
        return False
    with storage._thread_lock:
        logs = list(storage._backend.read_logs(0))
    logs = [log for log in logs if log.get("study_id") == study._study_id]
    since = takewhile(lambda log: key not in log.get("system_attr", ()), reversed(logs))
    return any(log["op_code"] == JournalOperation.CREATE_TRIAL for log in since)


def create_tables(connection: Any) -> None:
    """Add the missing ones of Optuna's tables, within the caller's SQLAlchemy transaction."""
    from optuna.storages._rdb.models import BaseModel

    BaseModel.metadata.create_all(connection)


def fixed_params(trial: Trial) -> dict[str, Any]:
    """What the trial was enqueued with."""
    return trial._fixed_params


def fix_params(trial: Trial, params: Mapping[str, Any]) -> None:
    """Make a running trial that has suggested nothing yet into one that was enqueued."""
    trial.storage.set_trial_system_attr(trial._trial_id, "fixed_params", dict(params))
    if isinstance(trial.study.sampler, GridSampler):  # Its point would otherwise count as visited.
        trial.storage.set_trial_system_attr(trial._trial_id, "search_space", {})
    trial._cached_frozen_trial = trial.storage.get_trial(trial._trial_id)
    trial._fixed_params = dict(params)


def as_frozen(trial: Trial) -> FrozenTrial:
    """What the trial has suggested so far, in that order, without the cost of a deep copy."""
    return trial._cached_frozen_trial


def reread(trial: Trial) -> FrozenTrial:
    """The running trial as the storage has it, with what the sampler has stored in it."""
    return trial.storage.get_trial(trial._trial_id)


def announced_params(trial: Trial) -> dict[str, Any]:
    """The values that the trial's suggestions will give, as far as the sampler has decided them."""
    return trial.relative_params | trial._fixed_params | as_frozen(trial).params


def ask_ahead(
    trial: Trial, name: str, distribution: BaseDistribution, answers: dict[str, Any]
) -> Any:
    """Sample a parameter now, as if it were suggested after `answers`, and keep the value ready.

    It is not stored, so `run` still gets another if it asks for a range that leaves this one out.
    """
    frozen = trial._get_latest_trial()
    frozen.params = dict(answers)
    value = trial.study.sampler.sample_independent(trial.study, frozen, name, distribution)
    trial.relative_params[name] = value
    trial.relative_search_space = {name: distribution} | (trial.relative_search_space or {})
    return value


def suggest_all(trial: Trial, distributions: Mapping[str, BaseDistribution]) -> None:
    for name, distribution in distributions.items():
        trial._suggest(name, distribution)


def intercept_suggestions(trial: Any, wrapper: Callable[..., Any]) -> None:
    """Send each of a trial's suggestions through `wrapper(suggest, name, distribution)`."""
    trial._suggest = partial(wrapper, trial._suggest)


def name_metric(study: Study, name: str | None) -> None:
    """For the dashboard's axes. Names that the user gives with `set_metric_names` go first."""
    if METRIC_KEY not in study_system_attrs(study):
        set_study_system_attr(study, METRIC_KEY, [name])


def schema_revisions() -> list[str]:
    """Those of Optuna's database schema, newest first."""
    from alembic.script import ScriptDirectory

    folder = Path(optuna.storages.__file__).parent / "_rdb" / "alembic"
    return [script.revision for script in ScriptDirectory(str(folder)).walk_revisions()]


def storage_of(study: Study) -> BaseStorage:
    """The storage itself, without the cache that Optuna puts before a database."""
    storage = study._storage
    return storage._backend if isinstance(storage, _CachedStorage) else storage


def is_stored(study: Study) -> bool:
    """SQLite gives a deleted study's id to the next, so the name is compared too."""
    try:
        return storage_of(study).get_study_name_from_id(study._study_id) == study.study_name
    except KeyError:
        return False
