"""The trial to recommend."""

import copy
import warnings

from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from optuna_psoacs.errors import InputError
from optuna_psoacs.sampler.constraints import constraints_of
from optuna_psoacs.sampler.ranking import rank_of, signs_of, to_result
from optuna_psoacs.sampler.runs import NOISY, RunFormat
from optuna_psoacs.sampler.space import Space
from optuna_psoacs.swarm.noise import expected_best


def completed_trials(study: Study) -> list[FrozenTrial]:
    trials = study.get_trials(deepcopy=False, states=(TrialState.COMPLETE,))
    if not trials:
        raise InputError(f"study {study.study_name!r} has no completed trial yet")
    return trials


def best_trial(study: Study) -> FrozenTrial:
    """The feasible, completed trial with the best value, then the lowest "tie_break" attribute.

    With ACSObjective that is the shortest tour and then the least time. In a race, or with
    `PSOSampler(noisy=True)`, it is the trial whose parameters have the best expected value.
    Optuna's own `study.best_trial` is there merely the luckiest.

    If no trial is feasible, it warns and gives the one with the least violation.
    """
    signs = signs_of(study)
    if len(signs) > 1:
        raise InputError(
            f"study {study.study_name!r} has {len(signs)} objectives, so no one trial is the best. "
            "Use study.best_trials"
        )
    trials = {trial.number: trial for trial in completed_trials(study)}
    best = min(trials.values(), key=lambda trial: rank_of(trial, signs[0]))
    if broken := [f"{n} = {value:g}" for n, value in constraints_of(best).items() if value > 0]:
        warnings.warn(
            f"study {study.study_name!r} has no feasible trial. Trial {best.number} comes nearest, "
            f"and breaks the constraints {', '.join(broken)}",
            stacklevel=2,
        )
    elif study.user_attrs.get(NOISY):
        space = Space({})
        for trial in trials.values():
            space = space.including(trial.distributions)
        results = [to_result(t, signs, (), space.locate(t.params, {})) for t in trials.values()]
        if space.cube.size:
            best = trials[expected_best(space.cube, results).number]
    return copy.deepcopy(best)


def ranked_trials(study: Study, count: int, run_format: RunFormat | None) -> list[FrozenTrial]:
    """The winner and then the runners-up, with one trial for each configuration."""
    winner = best_trial(study)
    ranked = {repr(sorted(winner.params.items())): winner}
    for trial in sorted(completed_trials(study), key=lambda one: rank_of(one, signs_of(study)[0])):
        ranked.setdefault(repr(sorted(trial.params.items())), trial)
    return list(ranked.values())[:count]
