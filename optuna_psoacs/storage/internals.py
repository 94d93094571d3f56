"""Optuna's private names, in one file so that a new Optuna breaks no other above the sampler."""

from collections.abc import Callable
from functools import partial
from typing import Any

from optuna.storages import InMemoryStorage, JournalStorage
from optuna.study import Study
from optuna.trial import FrozenTrial, Trial, TrialState, create_trial


def trial_by_number(study: Study, number: int) -> FrozenTrial | None:
    """One trial as the storage has it now, not copied. None if it does not exist yet."""
    try:
        trial_id = study._storage.get_trial_id_from_study_id_trial_number(study._study_id, number)
    except KeyError:
        return None
    return study._storage.get_trial(trial_id)


def trial_reader(study: Study, most_of_them: bool) -> Callable[[int], FrozenTrial | None]:
    """Like `trial_by_number`, by the quicker way.

    Listing a journal's trials takes time in line with their number. A database lists its changed
    trials in one query, and needs several for a single trial.
    """
    if not most_of_them and isinstance(study._storage, JournalStorage | InMemoryStorage):
        return partial(trial_by_number, study)
    return {trial.number: trial for trial in study.get_trials(deepcopy=False)}.get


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


def fail_trial(study: Study, trial: FrozenTrial) -> None:
    """Raises UpdateFinishedTrialError if the trial has ended meanwhile."""
    study._storage.set_trial_state_values(trial._trial_id, TrialState.FAIL)


def study_system_attrs(study: Study) -> dict[str, Any]:
    return study._storage.get_study_system_attrs(study._study_id)


def set_study_system_attr(study: Study, key: str, value: Any) -> None:
    study._storage.set_study_system_attr(study._study_id, key, value)


def create_tables(connection: Any) -> None:
    """Add the missing ones of Optuna's tables, within the caller's SQLAlchemy transaction."""
    from optuna.storages._rdb.models import BaseModel

    BaseModel.metadata.create_all(connection)
