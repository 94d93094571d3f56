"""The trial to recommend."""

import copy
import math
from collections import defaultdict
from dataclasses import dataclass, field
from statistics import fmean, variance

from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs.errors import InputError
from optuna_psoacs.sampler import best
from optuna_psoacs.tuning.record import COSTS, Record
from optuna_psoacs.tuning.standings import STEPS, SetKey, most_race_runs, runs_in, set_key
from optuna_psoacs.tuning.yardstick import Run, level_and_spread


def best_trial(study: Study) -> FrozenTrial:
    """The completed trial with the best value, and then the lowest "tie_break" attribute.

    With ACSObjective that is the shortest tour and then the least time. In a race, or with
    `PSOSampler(noisy=True)`, it is the trial whose parameters have the best expected value.
    Optuna's own `study.best_trial` is there merely the luckiest.
    """
    record = Record.of(study)
    if record is None:
        return best.best_trial(study)
    sets = _sets(best.completed_trials(study), len(record.instances))
    if not any(one.runs for one in sets):
        raise InputError(f"every run of study {study.study_name!r} was lost, so it has no winner")
    return copy.deepcopy(_choose(sets, len(record.instances)).trial)


@dataclass
class _Set:
    """All that is known of one set of parameters."""

    trial: FrozenTrial  # Its latest one with a value.
    runs: dict[int, Run] = field(default_factory=dict)  # By step, so that a repeat counts once.
    lost: int = 0


def _sets(trials: list[FrozenTrial], n_instances: int) -> list[_Set]:
    """A lost run counts against a set only on an instance that some set has finished."""
    runs = [runs_in(trial, COSTS, n_instances) for trial in trials]
    solved = {index for some in runs for index, cost in some if math.isfinite(cost)}
    sets: dict[SetKey, _Set] = {}
    begun = False  # Runs that were lost before any finished may have met a fault since mended.
    for trial, some in zip(trials, runs, strict=True):
        one = sets.setdefault(set_key(trial.params), _Set(trial))
        if math.isfinite(trial.values[0]):
            one.trial = trial
        for step, (index, cost) in zip(trial.user_attrs.get(STEPS, ()), some, strict=False):
            if math.isfinite(cost):
                one.runs[step], begun = (index, cost), True
            else:
                one.lost += begun and index in solved
    return [one for one in sets.values() if one.runs]


def _choose(sets: list[_Set], n_instances: int, doubt: float = 1.5) -> _Set:
    """The best mean, less for the doubt that few runs leave. All runs are scored anew for it."""
    costs = defaultdict(list)
    for one in sets:
        for index, cost in one.runs.values():
            costs[index].append(cost)
    scales = {index: level_and_spread(some) for index, some in costs.items()}

    def score(index: int, cost: float) -> float:
        level, spread = scales[index]
        return (cost - level) / spread if spread else 0.0

    scores = [[score(*run) for run in one.runs.values()] for one in sets]
    best_tried = sorted((some for some in scores if len(some) > 2), key=fmean)[:10]
    noise = fmean([variance(some) for some in best_tried] or [1.0]) ** 0.5
    lap = min(most_race_runs(n_instances), len(costs))

    def rank(one: _Set, some: list[float]) -> tuple[float, ...]:
        unmet = max(0, lap - len({index for index, _ in one.runs.values()}))
        return (
            one.lost / (one.lost + len(some)),
            unmet,
            fmean(some) + doubt * noise / len(some) ** 0.5,
        )

    return min(zip(sets, scores, strict=True), key=lambda pair: rank(*pair))[0]
