"""A study's course, generation by generation."""

from collections import defaultdict

from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs.sampler.best import completed_trials
from optuna_psoacs.sampler.runs import NOISY

_GENERATION = "pso:generation"
# Without generations, a group has the usual size unless that gives too few or too many.
_USUAL_GROUP, _FEWEST_GROUPS, _MOST_GROUPS = 10, 5, 50


def generations(study: Study) -> tuple[str, dict[int, list[FrozenTrial]]]:
    """What the groups are called, and the completed trials in each.

    A noisy study, or one whose trials mostly have no generation, is grouped by trial number. Each
    such group stands at its middle trial.
    """
    trials, groups = completed_trials(study), defaultdict(list)
    of_swarm = [trial for trial in trials if _GENERATION in trial.user_attrs]
    if len(of_swarm) > len(trials) / 2 and not study.user_attrs.get(NOISY):
        generation = 0
        for trial in trials:
            generation = trial.user_attrs.get(_GENERATION, generation)
            groups[generation].append(trial)
        return "generation", dict(sorted(groups.items()))
    size = max(min(len(trials) // _FEWEST_GROUPS, _USUAL_GROUP), len(trials) // _MOST_GROUPS, 1)
    count = len(trials) // size  # The groups share the remainder, so that none is much smaller.
    parts = (
        trials[len(trials) * i // count : len(trials) * (i + 1) // count] for i in range(count)
    )
    return "trial", {part[len(part) // 2].number: part for part in parts}
