"""The trials to recommend."""

import math
import warnings
from weakref import WeakKeyDictionary

import numpy as np
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from optuna_psoacs.errors import InputError
from optuna_psoacs.sampler.constraints import constraints_of, is_feasible
from optuna_psoacs.sampler.ranking import rank_of, signs_of
from optuna_psoacs.sampler.reader import reader_of
from optuna_psoacs.sampler.runs import NOISY, RunFormat
from optuna_psoacs.sampler.state import last_models
from optuna_psoacs.swarm.runs import RunTable
from optuna_psoacs.swarm.strategies.noisy.winner import FinalModels

# The last models of each table, and the rows that it had. A report asks for them several times.
_finals: WeakKeyDictionary[RunTable, tuple[int, FinalModels | None]] = WeakKeyDictionary()


def completed_trials(study: Study) -> list[FrozenTrial]:
    trials = study.get_trials(deepcopy=False, states=(TrialState.COMPLETE,))
    if not trials:
        raise InputError(f"study {study.study_name!r} has no completed trial yet")
    return trials


def ranked_trials(study: Study) -> list[FrozenTrial]:
    """The completed trials, best first. A noisy study gives only one for each contender."""
    signs = signs_of(study)
    if len(signs) > 1:
        raise InputError(
            f"study {study.study_name!r} has {len(signs)} objectives, so no one trial is the best. "
            "Use study.best_trials"
        )
    trials, is_race = completed_trials(study), RunFormat.of(study) is not None
    if is_noisy(study) and (by_model := _ranked_by_model(study)):
        return by_model
    first, *others = sorted(trials, key=lambda trial: rank_of(trial, signs[0]))
    broken = [f"{name} = {x:g}" for name, x in constraints_of(first).items() if x > 0]
    nearest = f"Trial {first.number} comes nearest, and breaks the constraints {', '.join(broken)}"
    nearest = nearest if broken else ""
    if is_race and not reader_of(study).runs().costs:
        raise InputError(f"every run of study {study.study_name!r} failed, so it has no winner")
    if is_race:
        raise InputError(
            f"study {study.study_name!r} has no winner: every configuration that finished a run "
            f"was infeasible in one, or lies outside today's ranges. {nearest}".strip()
        )
    if broken:
        warnings.warn(f"study {study.study_name!r} has no feasible trial. {nearest}", stacklevel=4)
    return [first, *others]


def leading_user(study: Study, name: str, objective: int = 0) -> FrozenTrial:
    """The best trial that has this parameter, or else any that has it."""
    sign, final = signs_of(study)[objective], final_models(study) if is_noisy(study) else None
    users = [trial for trial in study.get_trials(deepcopy=False) if name in trial.params]
    ranked = [final.table.configurations[index].number for index in final.ranking] if final else []
    places = {number: place for place, number in enumerate(ranked)}

    def rank(trial: FrozenTrial) -> tuple[float, ...]:
        is_complete = trial.state == TrialState.COMPLETE
        value = sign * trial.values[objective] if is_complete else math.inf
        return places.get(trial.number, math.inf), not (is_complete and is_feasible(trial)), value

    return min(users, key=rank)


def is_noisy(study: Study) -> bool:
    """Whether a model picks the winner, since a trial's value is partly luck."""
    return RunFormat.of(study) is not None or bool(study.user_attrs.get(NOISY))


def final_models(study: Study) -> FinalModels | None:
    """The models of all of a noisy study's runs, or None if no run has a cost."""
    reader = reader_of(study)
    with reader.lock:
        reader.update(study)
        table, cube = reader.runs(), reader.ranges.space.cube
        n_rows, final = _finals.get(table, (0, None))
        snapshot = table.by_trial() if n_rows < len(table.rows) and table.costs else None
        n_rows = len(table.rows)
        searched = last_models(reader.finished) if snapshot and table.features.columns else {}
    if snapshot is not None:  # The fits take a while, and other jobs may go on meanwhile.
        final = FinalModels(cube, snapshot, searched)
        _finals[table] = n_rows, final
    return final


def models_up_to(study: Study, last: int) -> FinalModels | None:
    """What `final_models` would give if the study had ended with the trial of this number."""
    reader = reader_of(study)
    with reader.lock:
        table, cube = reader.runs().by_trial(last), reader.ranges.space.cube
        earlier = [trial for trial in reader.finished if trial.number <= last]
    if not np.isfinite(table.rows["cost"]).any():
        return None
    return FinalModels(cube, table, last_models(earlier) if table.features.columns else {})


def instances_disagree(study: Study) -> bool:
    """Whether a race's runs show that its instances differ in a way that no feature explains."""
    final = final_models(study)
    return final is not None and final.instances_disagree


def _ranked_by_model(study: Study) -> list[FrozenTrial]:
    if (final := final_models(study)) is None:
        return []
    trials = reader_of(study).trials
    return [trials[final.table.configurations[index].number] for index in final.ranking]
