"""The trials to recommend."""

import warnings

from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from optuna_psoacs.errors import InputError
from optuna_psoacs.sampler.constraints import constraints_of
from optuna_psoacs.sampler.observer import Observer
from optuna_psoacs.sampler.ranking import rank_of, signs_of, to_result
from optuna_psoacs.sampler.runs import NOISY, RunFormat
from optuna_psoacs.sampler.space import Space
from optuna_psoacs.swarm.noisy import final_ranking


def completed_trials(study: Study) -> list[FrozenTrial]:
    trials = study.get_trials(deepcopy=False, states=(TrialState.COMPLETE,))
    if not trials:
        raise InputError(f"study {study.study_name!r} has no completed trial yet")
    return trials


def ranked_trials(study: Study, count: int, run_format: RunFormat | None) -> list[FrozenTrial]:
    """The winner and then the runners-up, with one trial for each configuration."""
    signs = signs_of(study)
    if len(signs) > 1:
        raise InputError(
            f"study {study.study_name!r} has {len(signs)} objectives, so no one trial is the best. "
            "Use study.best_trials"
        )
    by_value = sorted(completed_trials(study), key=lambda trial: rank_of(trial, signs[0]))
    is_noisy = run_format is not None or study.user_attrs.get(NOISY)
    if is_noisy and (by_model := _ranked_by_model(study, run_format)):
        return by_model[:count]
    first = by_value[0]
    broken = [f"{name} = {x:g}" for name, x in constraints_of(first).items() if x > 0]
    nearest = f"Trial {first.number} comes nearest, and breaks the constraints {', '.join(broken)}"
    if run_format is not None:
        raise InputError(_why_no_winner(study, by_value, run_format, nearest if broken else ""))
    if broken:
        warnings.warn(f"study {study.study_name!r} has no feasible trial. {nearest}", stacklevel=4)
    distinct: dict[str, FrozenTrial] = {}
    for trial in by_value:
        if len(distinct) < count:
            distinct.setdefault(repr(sorted(trial.params.items())), trial)
    return list(distinct.values())


def _ranked_by_model(study: Study, run_format: RunFormat | None) -> list[FrozenTrial]:
    trials = [trial for trial in study.get_trials(deepcopy=False) if trial.state.is_finished()]
    space = Space({})
    names: set[str] = set()
    for trial in trials:
        space = space.including(trial.distributions)
        names.update(constraints_of(trial))
    observer, signs, constraints = Observer(space, run_format), signs_of(study), sorted(names)
    for trial in trials:
        if trial.params or trial.state == TrialState.COMPLETE:
            position = space.locate(trial.params, {})
            observer.read(trial, to_result(trial, signs, constraints, position))
    by_number = {trial.number: trial for trial in trials}
    return [by_number[number] for number in final_ranking(space.cube, observer.observations())]


def _why_no_winner(
    study: Study, trials: list[FrozenTrial], run_format: RunFormat, nearest: str
) -> str:
    costs = [cost for trial in trials for _, cost in run_format.runs_in(trial)]
    if min(costs, default=float("inf")) == float("inf"):
        return f"every run of study {study.study_name!r} failed, so it has no winner"
    return (
        f"study {study.study_name!r} has no winner: every configuration that finished a run was "
        f"infeasible in one, or lies outside today's ranges. {nearest}"
    ).strip()
