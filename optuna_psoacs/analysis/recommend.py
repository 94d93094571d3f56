"""The parameters for one instance, from its features and a race's runs."""

import copy
import warnings
from collections.abc import Mapping
from typing import Any

from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs.analysis.coverage import cautions, mistake_in
from optuna_psoacs.errors import InputError
from optuna_psoacs.sampler.best import final_models
from optuna_psoacs.sampler.reader import reader_of
from optuna_psoacs.sampler.runs import stored_features
from optuna_psoacs.storage import while_it_exists
from optuna_psoacs.swarm.features import Row
from optuna_psoacs.tuning.race.features import plain_row
from optuna_psoacs.tuning.values import values_of
from optuna_psoacs.tuning.winner import best_trial, choosing_has_lost, tuned_ranking


def recommend(study: Study, features: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters for an instance with these features. It makes no run.

    They are those of a configuration that has run, and that was never forbidden or infeasible.
    It is the single winner, `best_trial(study)`, unless the runs show another to be better for
    such an instance. It is also that winner if `confirm` has shown choosing to be worse.

    Args:
        study: A race that was given `features=`, or a race of ACS on several instances.
        features: What that function gives for the instance, or for ACS `instance.features()`.
            A missing value is None.

    Returns:
        The parameters by name. It warns if the instance lies outside the range that was tuned on,
        if it lacks a feature that matters, or if the study has no features.

    Raises:
        InputError: If the study has no winner, or a feature is misspelt or of the wrong kind.

    Example:
        >>> from optuna_psoacs import Race, recommend, tune
        >>> def run(trial, size, seed):
        ...     depth = trial.suggest_int("depth", 1, 6)
        ...     return 1 + abs(depth - (2 if size < 100 else 5))
        >>> sizes = [5, 10, 20, 40, 300, 600, 1200, 2400]
        >>> race = Race(run, sizes, features=lambda size: {"size": size}, seed=0)
        >>> study = tune(race, runs=100)
        >>> recommend(study, {"size": 15}), recommend(study, {"size": 1000})
        ({'depth': 2}, {'depth': 5})
    """
    with while_it_exists(study):
        row, recommender = plain_row(features, "the instance"), Recommender(study)
        trial = recommender.trial_for(row)
    for caution in recommender.cautions(row):
        warnings.warn(caution, stacklevel=2)
    return copy.deepcopy(values_of(study).of(trial.params))


class Recommender:
    """Answers for any number of instances from one fit."""

    def __init__(self, study: Study) -> None:
        self._study, self._features = study, stored_features(study)
        self._winner, self._has_lost = best_trial(study), choosing_has_lost(study)
        self._final = final_models(study) if self._features.columns else None
        if self._final:
            # Fresh runs may put the default in this one's place, but they change no departure.
            rows, number = self._final.table.rows, tuned_ranking(study, 1)[0].number
            self._choice = int(rows["configuration"][rows["trial"] == number][0])

    def trial_for(self, row: Row, name: str = "") -> FrozenTrial:
        departure = self.departure(row, name)
        return self._winner if departure is None or self._has_lost else departure

    def departure(self, row: Row, name: str = "") -> FrozenTrial | None:
        """The trial that is shown to beat the tuning's choice or the default here, if any."""
        if self._final is None:
            return None
        if mistake := mistake_in(self._features, row):
            raise InputError(f"{name}: {mistake}" if name else mistake)
        index, default = self._final.best_for(row, self._choice), self._final.table.default
        if index == self._choice and not self._is_beaten(default, row):
            return None
        return reader_of(self._study).trials[self._final.table.configurations[index].number]

    def _is_beaten(self, default: int | None, row: Row) -> bool:
        assert self._final
        return default is not None and self._final.best_for(row, default) != default

    def cautions(self, row: Row) -> list[str]:
        """What the user should know of the answer for this instance."""
        if self._final is None:
            missing = f"study {self._study.study_name!r} has no features, so this is its one winner"
            return [missing] if row else []
        selected = {feature.name for feature in self._final.models.selected}
        return cautions(self._features, self._final.data.instances.tolist(), selected, row)
