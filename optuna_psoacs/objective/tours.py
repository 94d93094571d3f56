"""The shortest tours that a tuning saw."""

import math
from collections.abc import Sequence

from optuna.study import Study

from optuna_psoacs.sampler.runs import STEPS
from optuna_psoacs.tsp import Instance


def shortest_tours(study: Study, instances: Sequence[Instance]) -> list[list[int] | None]:
    """The shortest tour seen on each of the study's instances, or None if none was finite."""
    found: list[tuple[float, list[int] | None]] = [(math.inf, None)] * len(instances)
    for trial in study.get_trials(deepcopy=False):
        for key, tour in trial.user_attrs.get("tours", {}).items():
            length = instances[int(key)].tour_length(tour)
            if length < found[int(key)][0]:
                found[int(key)] = length, list(tour)
    return [tour for _, tour in found]


def shortest_lengths(study: Study, instances: Sequence[Instance]) -> list[float]:
    """The lengths of those tours, or infinity where there is none."""
    pairs = zip(instances, shortest_tours(study, instances), strict=True)
    return [math.inf if tour is None else one.tour_length(tour) for one, tour in pairs]


def never_met(study: Study, n_instances: int) -> set[int]:
    """The instances that a race has not come to yet. The best of five runs them all."""
    trials = study.get_trials(deepcopy=False)
    met = {step % n_instances for trial in trials for step in trial.user_attrs.get(STEPS, ())}
    return set(range(n_instances)) - met if met else set()
