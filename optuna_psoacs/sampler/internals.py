"""The sampler's every use of Optuna's private names, so that a new Optuna can break only this."""

from collections.abc import Callable
from functools import partial
from typing import Any

from optuna.distributions import BaseDistribution
from optuna.samplers import PartialFixedSampler
from optuna.storages import InMemoryStorage, JournalStorage
from optuna.study import Study
from optuna.trial import FrozenTrial


def whole_study(study: Study) -> Study:
    """The study itself, where HyperbandPruner shows a sampler only one bracket of it."""
    return getattr(study, "_study", study)


def trial_source(study: Study, most_of_them: bool) -> Callable[[int], FrozenTrial | None]:
    """Gives a trial by its number, as the storage has it now, or None if it does not exist yet.

    Listing a journal's trials takes time in line with their number. A database lists its changed
    trials in one query, and needs several for a single trial.
    """
    if not most_of_them and isinstance(study._storage, JournalStorage | InMemoryStorage):
        return partial(_trial_by_number, study)
    return {trial.number: trial for trial in study.get_trials(deepcopy=False)}.get


def _trial_by_number(study: Study, number: int) -> FrozenTrial | None:
    try:
        trial_id = study._storage.get_trial_id_from_study_id_trial_number(study._study_id, number)
    except KeyError:
        return None
    return study._storage.get_trial(trial_id)


def contains(distribution: BaseDistribution, value: Any) -> bool:
    try:
        return distribution._contains(distribution.to_internal_repr(value))
    except ValueError:  # The value is no number, or none of the choices.
        return False


def is_queued(trial: FrozenTrial) -> bool:
    """Whether the trial was enqueued, by the user or as the retry of a failed one."""
    return "fixed_params" in trial.system_attrs or "failed_trial" in trial.system_attrs


def enqueued_params(trial: FrozenTrial) -> dict[str, Any]:
    return trial.system_attrs.get("fixed_params", {})


def partially_fixed_params(study: Study) -> dict[str, Any]:
    """What `PartialFixedSampler` holds fixed. It tells the sampler that it wraps only the names."""
    fixed: dict[str, Any] = {}
    sampler = whole_study(study).sampler
    while isinstance(sampler, PartialFixedSampler):
        fixed, sampler = sampler._fixed_params | fixed, sampler._base_sampler
    return fixed


def set_trial_system_attr(study: Study, trial: FrozenTrial, key: str, value: Any) -> None:
    study._storage.set_trial_system_attr(trial._trial_id, key, value)


def set_trial_user_attr(study: Study, trial: FrozenTrial, key: str, value: Any) -> None:
    study._storage.set_trial_user_attr(trial._trial_id, key, value)
