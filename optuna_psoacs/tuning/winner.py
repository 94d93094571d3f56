"""The trial to recommend, and its runners-up."""

import copy
import hashlib
import json
from typing import Any

from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs.sampler import best
from optuna_psoacs.sampler.runs import STEPS, RunFormat, stored_features
from optuna_psoacs.storage import internals
from optuna_psoacs.tuning.record import Record
from optuna_psoacs.tuning.values import values_of

# These system attributes hold the last result of `confirm`. Up to version 0.2.0, ACS had its own.
CONFIRMATION, OLD_ACS_CONFIRMATION = "psoacs:fresh_runs", "psoacs:confirmation"
FORMAT = 5  # The latest of OLD_ACS_CONFIRMATION is 3.
_STILL_AMONG = 10  # A winner that version 0.2.0 confirmed must still be among so many of the best.


def best_trial(study: Study) -> FrozenTrial:
    """The trial whose parameters to use.

    In a race, or with `PSOSampler(noisy=True)`, that is the configuration with the best expected
    value, and a race's default stays the winner unless another is shown to be better. Optuna's own
    `study.best_trial` is there merely the luckiest. In any other study it is the feasible,
    completed trial with the best value, then the lowest "tie_break" attribute. With `ACSObjective`
    that is the shortest tour and then the least time. A winner that `confirm` has measured stays
    the winner until the study gets more trials, and one that it shows to be clearly worse than a
    race's default gives way to the default.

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
    result = _last_result(study)
    if not (rejected := result.get("rejected")):
        return tuned_ranking(study, count)
    ranked = tuned_ranking(study, count + 1)
    if ranked[0].params == rejected["params"]:
        ranked = _trial_of(study, result) + ranked
    return _distinct(
        study, [one for one in ranked if one.params != rejected["params"]] or ranked, count
    )


def tuned_ranking(study: Study, count: int) -> list[FrozenTrial]:
    """As `ranked_trials`, but with the tuning's choice first even if fresh runs rejected it."""
    ranked = []
    if confirmation_holds(study):
        result = _last_result(study)
        ranked = _trial_of(study, result.get("rejected") or result)
    if len(ranked) < count:
        ranked += best.ranked_trials(study)
    return _distinct(study, ranked, count)


def choosing_has_lost(study: Study) -> bool:
    """Whether fresh runs have shown a race's recommendations to be worse than its single winner."""
    return bool(_last_result(study).get("choosing_has_lost")) and confirmation_holds(study)


def read_stored(study: Study, key: str, newest: int) -> dict[str, Any] | None:
    """A copy of a stored result, if this version knows its format."""
    record = dict(internals.study_system_attrs(study).get(key, {}))
    return record if record.get("format") in range(1, newest + 1) else None


def confirmation_holds(study: Study) -> bool:
    """Whether the study has been through `confirm`, and has the same trials and features."""
    if not (result := _last_result(study)) or _features_have_changed(study, result):
        return False
    trials = best.completed_trials(study)
    if "completed" in result:
        return bool(result["completed"] == len(trials))
    # Results up to version 0.2.0 do not count the trials, and only a journal shows what came later.
    # Such a winner keeps its place where it may have lost it merely to today's rule for a race.
    if RunFormat.of(study) is None:
        return False
    is_kept = _ended_in_version_0_1(study, trials[-1]) or any(
        one.number == result["trial"] for one in best.ranked_trials(study)[:_STILL_AMONG]
    )
    return is_kept and not internals.trials_follow(study, result["key"])


def features_mark(study: Study) -> str | None:
    """A digest of the study's features, if it has any."""
    columns = stored_features(study).columns
    text = json.dumps(columns, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest() if columns else None


def _features_have_changed(study: Study, result: dict[str, Any]) -> bool:
    """Whether a stored result of `confirm` rests on features that the study has no more."""
    mark = result.get("features")
    return mark is not None and mark != features_mark(study)


def _last_result(study: Study) -> dict[str, Any]:
    for key in CONFIRMATION, OLD_ACS_CONFIRMATION:
        if result := read_stored(study, key, FORMAT):
            return result | {"key": key}
    return {}


def _trial_of(study: Study, stored: dict[str, Any]) -> list[FrozenTrial]:
    wanted = stored["trial"], stored["params"]
    return [one for one in best.completed_trials(study) if (one.number, one.params) == wanted]


def _distinct(study: Study, ranked: list[FrozenTrial], count: int) -> list[FrozenTrial]:
    """In a scenario, unlike trials may round to one configuration."""
    values = values_of(study)
    distinct: dict[str, FrozenTrial] = {}
    for trial in ranked:
        if len(distinct) < count:
            distinct.setdefault(repr(sorted(values.of(trial.params).items())), trial)
    return copy.deepcopy(list(distinct.values()))


def _ended_in_version_0_1(study: Study, last: FrozenTrial) -> bool:
    """From version 0.2.0 on, a run's step is made from its trial's number."""
    record, steps = Record.of(study), last.user_attrs.get(STEPS)
    return bool(record and steps and steps[0] // len(record.instances) != last.number)
