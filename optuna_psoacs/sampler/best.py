"""The trial to recommend."""

import copy

from optuna.study import Study, StudyDirection
from optuna.trial import FrozenTrial, TrialState

from optuna_psoacs.errors import InputError
from optuna_psoacs.sampler.ranking import judge
from optuna_psoacs.sampler.space import Space
from optuna_psoacs.swarm import Result
from optuna_psoacs.swarm.noise import expected_best

NOISY = "pso:noisy"  # A study's user attribute, set by a noisy sampler or objective.


def completed_trials(study: Study) -> list[FrozenTrial]:
    trials = study.get_trials(deepcopy=False, states=(TrialState.COMPLETE,))
    if not trials:
        raise InputError(f"study {study.study_name!r} has no completed trial yet")
    return trials


def best_trial(study: Study) -> FrozenTrial:
    """The completed trial with the best value, and then the lowest "tie_break" attribute.

    With ACSObjective that is the shortest tour and then the least time. In a race, or with
    `PSOSampler(noisy=True)`, it is the trial whose parameters have the best expected value.
    Optuna's own `study.best_trial` is there merely the luckiest.
    """
    trials = {trial.number: trial for trial in completed_trials(study)}
    sign = -1.0 if study.direction == StudyDirection.MAXIMIZE else 1.0
    if not study.user_attrs.get(NOISY):
        return copy.deepcopy(min(trials.values(), key=lambda trial: judge(trial, sign)[0]))
    space, results = Space({}), []
    for trial in trials.values():
        space = space.including(trial.distributions)
    for number, trial in trials.items():
        rank, value = judge(trial, sign)
        results.append(Result(rank, number, value, space.locate(trial.params, {}), None))
    best = expected_best(space.cube, results) if space.cube.size else min(results)
    return copy.deepcopy(trials[best.number])
