"""A study's course, generation by generation."""

from collections import defaultdict

from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs.sampler.best import completed_trials

_GROUP = 10


def generations(study: Study) -> tuple[str, dict[int, list[FrozenTrial]]]:
    """What the groups are called, and the completed trials in each.

    Where a sampler without generations made most of them, trials are grouped by number instead.
    """
    trials = completed_trials(study)
    swarm = 2 * sum("pso:generation" in trial.user_attrs for trial in trials) > len(trials)
    groups, key = defaultdict(list), 0
    for trial in trials:
        key = (
            trial.user_attrs.get("pso:generation", key)
            if swarm
            else trial.number // _GROUP * _GROUP
        )
        groups[key].append(trial)
    return "generation" if swarm else "trial", dict(sorted(groups.items()))
