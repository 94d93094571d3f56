"""The trial to recommend."""

import copy
import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs.errors import InputError
from optuna_psoacs.sampler import best
from optuna_psoacs.tuning.record import COSTS, Record
from optuna_psoacs.tuning.standings import STEPS, SetKey, most_race_runs, runs_in, set_key
from optuna_psoacs.tuning.yardstick import Run, scales_of

_KEPT = 50, 50, 200


def best_trial(study: Study) -> FrozenTrial:
    """The feasible, completed trial with the best value, then the lowest "tie_break" attribute.

    With ACSObjective that is the shortest tour and then the least time. In a race, or with
    `PSOSampler(noisy=True)`, it is the trial whose parameters have the best expected value.
    Optuna's own `study.best_trial` is there merely the luckiest.

    If no trial is feasible, it warns and gives the one with the least violation.
    """
    record = Record.of(study)
    if record is None:
        return best.best_trial(study)
    sets = _sets(best.completed_trials(study), len(record.instances))
    if not sets:
        raise InputError(f"every run of study {study.study_name!r} was lost, so it has no winner")
    return copy.deepcopy(_choose(sets, len(record.instances)).trial)


@dataclass
class _Set:
    """All that is known of one set of parameters."""

    trial: FrozenTrial  # Its latest one with a value.
    runs: dict[int, Run] = field(default_factory=dict)  # By step, so that a repeat counts once.
    lost: list[int] = field(default_factory=list)  # The instances of its lost runs.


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
            elif begun and index in solved:
                one.lost.append(index)
    return [one for one in sets.values() if one.runs]


def _choose(sets: list[_Set], n_instances: int) -> _Set:
    """The best expected score, with doubt counted against it. All runs are scored anew for it."""
    from optuna_psoacs.tuning.smoothing import smoothed  # The sampler's users need no SciPy.

    counts = np.array([len(one.runs) for one in sets])
    scores = _scores(sets, counts)
    # Fitting is cubic, so a large study keeps the best sets, the most tried and the latest.
    orders = np.argsort(scores), np.argsort(-counts, kind="stable"), np.arange(len(sets))[::-1]
    kept = np.unique(np.concatenate([order[:n] for order, n in zip(orders, _KEPT, strict=True)]))
    mean, doubt = smoothed([sets[i].trial for i in kept], scores[kept], counts[kept])
    lap, risky = min(most_race_runs(n_instances), n_instances), {i for s in sets for i in s.lost}

    def rank(place: int) -> tuple[float, ...]:
        """First comes a set that never lost, on enough instances and on one where others lost."""
        one = sets[kept[place]]
        met = {index for index, _ in one.runs.values()}
        losses = len(one.lost) / (len(one.lost) + len(one.runs))
        untested = max(0, lap - len(met)) + bool(risky and not risky & met)
        return losses, untested, mean[place] + doubt[place]

    return sets[kept[min(range(len(kept)), key=rank)]]


def _scores(sets: list[_Set], counts: np.ndarray) -> np.ndarray:
    """Each set's mean, with the instances' scales taken out and very bad means drawn in."""
    runs = [run for one in sets for run in one.runs.values()]
    costs = defaultdict(list)
    for index, cost in runs:
        costs[index].append(cost)
    # The later half, since only some instances met the bad sets of the start.
    scales = scales_of({index: some[len(some) // 2 :] for index, some in costs.items()})
    leads = np.array([scales[index].lead(cost) for index, cost in runs])
    leads = np.clip(leads / (1.5 * np.median(np.abs(leads)) or 1.0), -1e100, 1e100)
    instance, owner = np.array([index for index, _ in runs]), np.repeat(range(len(sets)), counts)
    # What is left of an instance's level shows where one set was run on several instances.
    several = counts[owner] > 2
    for _ in range(5):
        excess = np.clip(leads - (np.bincount(owner, leads) / counts)[owner], -3, 3) * several
        leads -= (np.bincount(instance, excess) / (np.bincount(instance, several) + 2))[instance]
    return np.arcsinh(np.bincount(owner, leads) / counts / 2)
