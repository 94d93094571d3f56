"""The trial to recommend, and its runners-up."""

import copy
from typing import Any

from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs.sampler import best
from optuna_psoacs.sampler.runs import STEPS
from optuna_psoacs.storage import internals
from optuna_psoacs.tuning.record import Record

# These system attributes hold the last result of `confirm`. Up to version 0.2.0, ACS had its own.
CONFIRMATION, OLD_ACS_CONFIRMATION = "psoacs:fresh_runs", "psoacs:confirmation"
FORMAT = 3  # It is the latest of both.


def best_trial(study: Study) -> FrozenTrial:
    """The trial whose parameters to use.

    In a race, or with `PSOSampler(noisy=True)`, that is the configuration with the best expected
    value, and a race's default stays the winner unless another is shown to be better. Optuna's own
    `study.best_trial` is there merely the luckiest. In any other study it is the feasible,
    completed trial with the best value, then the lowest "tie_break" attribute. With `ACSObjective`
    that is the shortest tour and then the least time. A winner that `confirm` has measured stays
    the winner until the study gets more trials.

    Args:
        study: A study with one objective.

    Returns:
        A copy of the trial. If no trial is feasible, it warns and gives the one with the least
        violation, except in a race.

    Raises:
        InputError: If the study has several objectives or no completed trial, or if no run of a
            race was feasible and finished.

    Example:
        >>> import optuna
        >>> from optuna_psoacs import PSOSampler, best_trial
        >>> study = optuna.create_study(sampler=PSOSampler(seed=0))
        >>> study.optimize(lambda trial: abs(trial.suggest_int("n", 0, 9) - 4), n_trials=10)
        >>> best_trial(study).params
        {'n': 4}
    """
    return ranked_trials(study, 1)[0]


def ranked_trials(study: Study, count: int) -> list[FrozenTrial]:
    """The winner and then the runners-up, with one trial for each configuration."""
    ranked = _confirmed_winner(study)
    if len(ranked) < count:
        ranked += best.ranked_trials(study)
    distinct: dict[str, FrozenTrial] = {}
    for trial in ranked:
        if len(distinct) < count:
            distinct.setdefault(repr(sorted(trial.params.items())), trial)
    return copy.deepcopy(list(distinct.values()))


def read_stored(study: Study, key: str, newest: int) -> dict[str, Any] | None:
    """A copy of a stored result, if this version knows its format."""
    record = dict(internals.study_system_attrs(study).get(key, {}))
    return record if record.get("format") in range(1, newest + 1) else None


def _confirmed_winner(study: Study) -> list[FrozenTrial]:
    """The trial that `confirm` measured, unless the study has got more trials since."""
    for key in CONFIRMATION, OLD_ACS_CONFIRMATION:
        if result := read_stored(study, key, FORMAT):
            break
    else:
        return []
    trials, number = best.completed_trials(study), result["trial"]
    if "completed" in result:
        holds = result["completed"] == len(trials)
    else:
        # Results up to version 0.2.0 do not count the trials. That version chose winners as this
        # one does, so only a race of version 0.1.0 needs help to keep its winner.
        holds = _ended_in_version_0_1(study, trials[-1]) and not internals.trials_follow(study, key)
    if not holds:
        return []
    return [one for one in trials if one.number == number and one.params == result["params"]]


def _ended_in_version_0_1(study: Study, last: FrozenTrial) -> bool:
    """From version 0.2.0 on, a run's step is made from its trial's number."""
    record, steps = Record.of(study), last.user_attrs.get(STEPS)
    return bool(record and steps and steps[0] // len(record.instances) != last.number)
