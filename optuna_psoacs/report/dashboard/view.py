"""A storage as the dashboard's own panels should read it. Nothing here is ever written back."""

import copy
from collections.abc import Callable
from typing import Any

from optuna.storages import BaseStorage
from optuna.trial import FrozenTrial

from optuna_psoacs.sampler.constraints import HUGE, KEY, constraints_of
from optuna_psoacs.storage import internals
from optuna_psoacs.tuning.record import metric_name
from optuna_psoacs.tuning.values import Values, values_in


@BaseStorage.register
class View:
    """It has the real winner, the values that a runner got, and every kind of constraint.

    `winner` gives the number of a study's winner, if it has one.
    """

    def __init__(self, storage: BaseStorage, winner: Callable[[int], int | None]) -> None:
        self._storage, self._winner = storage, winner

    def __getattr__(self, name: str) -> Any:
        return getattr(self._storage, name)

    def get_all_studies(self) -> list[Any]:
        """It also names the metric of a study that has lost or never had it."""
        studies = sorted(map(copy.copy, self._storage.get_all_studies()), key=internals.id_of)
        for study in studies:
            if name := metric_name(study.user_attrs):
                study.system_attrs = {internals.METRIC_KEY: [name]} | study.system_attrs
        return studies

    def get_all_trials(self, study_id: int, *args: Any, **kwargs: Any) -> list[FrozenTrial]:
        trials = self._storage.get_all_trials(study_id, *args, **kwargs)
        values = self._values(study_id)
        return [_as_seen(trial, values) for trial in trials]

    def get_best_trial(self, study_id: int) -> FrozenTrial:
        if (number := self._winner(study_id)) is None:
            trial = self._storage.get_best_trial(study_id)
        else:
            trial_id = self._storage.get_trial_id_from_study_id_trial_number(study_id, number)
            trial = self._storage.get_trial(trial_id)
        return _as_seen(trial, self._values(study_id))

    def _values(self, study_id: int) -> Values:
        return values_in(self._storage.get_study_user_attrs(study_id))


def _as_seen(trial: FrozenTrial, values: Values) -> FrozenTrial:
    seen, given, attrs = copy.copy(trial), values.of(trial.params), dict(trial.system_attrs)
    seen.distributions = {
        values.name(name): values.distribution(name, asked, trial.params)
        for name, asked in trial.distributions.items()
        if values.name(name) in given
    }
    seen.params = {name: given[name] for name in seen.distributions}
    if "fixed_params" in attrs:
        attrs["fixed_params"] = values.of(attrs["fixed_params"])
    # The dashboard knows only this list, and shows nothing if a number in it is infinite.
    if constraints := constraints_of(trial):
        attrs[KEY] = [min(max(excess, -HUGE), HUGE) for excess in constraints.values()]
    seen.system_attrs = attrs
    return seen
