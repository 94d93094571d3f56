"""What a tuning found: its best trial and its shortest tours."""

import copy
import math
from collections.abc import Sequence

from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from optuna_psoacs.errors import InputError
from optuna_psoacs.sampler.ranking import judge
from optuna_psoacs.tsp import Instance


def completed_trials(study: Study) -> list[FrozenTrial]:
    trials = study.get_trials(deepcopy=False, states=(TrialState.COMPLETE,))
    if not trials:
        raise InputError(f"study {study.study_name!r} has no completed trial yet")
    return trials


def best_trial(study: Study) -> FrozenTrial:
    """The trial with the shortest tour and then the least time, or a race's winner.

    Optuna's own `study.best_trial` knows no tie-break, and in a race it is merely the luckiest.
    """
    trials = completed_trials(study)
    sign = -1.0 if study.direction.name == "MAXIMIZE" else 1.0
    return copy.deepcopy(min(trials, key=lambda trial: judge(trial, sign)[0]))


def shortest_tours(study: Study, instances: Sequence[Instance]) -> list[list[int] | None]:
    """The shortest tour seen on each of the study's instances, or None if none was finite."""
    found: list[tuple[float, list[int] | None]] = [(math.inf, None)] * len(instances)
    for trial in study.get_trials(deepcopy=False):
        for key, tour in trial.user_attrs.get("tours", {}).items():
            length = instances[int(key)].tour_length(tour)
            if length < found[int(key)][0]:
                found[int(key)] = length, list(tour)
    return [tour for _, tour in found]
