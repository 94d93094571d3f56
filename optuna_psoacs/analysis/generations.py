"""A study's course, generation by generation."""

import math
from collections import defaultdict

from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs.sampler.best import completed_trials
from optuna_psoacs.sampler.runs import NOISY

_GENERATION = "pso:generation"
# Without generations, a group's size is a multiple of the smallest, so that plots have few groups.
_SMALLEST_GROUP, _MOST_GROUPS = 10, 50


def generations(study: Study) -> tuple[str, dict[int, list[FrozenTrial]]]:
    """What the groups are called, and the completed trials in each.

    A noisy study, or one whose trials mostly have no generation, is grouped by trial number.
    """
    trials, groups = completed_trials(study), defaultdict(list)
    of_swarm = [trial for trial in trials if _GENERATION in trial.user_attrs]
    if len(of_swarm) > len(trials) / 2 and not study.user_attrs.get(NOISY):
        generation = 0
        for trial in trials:
            generation = trial.user_attrs.get(_GENERATION, generation)
            groups[generation].append(trial)
        return "generation", dict(sorted(groups.items()))
    size = _SMALLEST_GROUP * math.ceil((trials[-1].number + 1) / (_SMALLEST_GROUP * _MOST_GROUPS))
    for trial in trials:
        groups[trial.number // size * size].append(trial)
    return "trial", dict(groups)
