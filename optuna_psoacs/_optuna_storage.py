"""To be merged."""

from typing import Any

from optuna.study import Study
from optuna.trial import FrozenTrial, Trial, TrialState, create_trial


def ask_with(study: Study, system_attrs: dict[str, Any]) -> Trial:
    """`study.ask()`, with attributes that a new trial has from its very first moment."""
    study._thread_local.cached_all_trials = None
    trial_id = study._pop_waiting_trial_id()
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
