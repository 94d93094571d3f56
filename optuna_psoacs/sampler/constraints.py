"""A trial's constraints, in the form that every supported Optuna stores them."""

import math
from collections.abc import Callable, Sequence

from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs.errors import InputError
from optuna_psoacs.sampler.internals import set_trial_system_attr

KEY = "constraints"  # Holds the list from `constraints_func`. `set_constraint` adds ":name".
HUGE = 1e300

ConstraintsFunc = Callable[[FrozenTrial], Sequence[float]]


def constraints_of(trial: FrozenTrial) -> dict[str, float]:
    """By name. Above 0 is a violation, and NaN counts as an infinite one."""
    found: dict[str, float] = {}
    for key, value in trial.system_attrs.items():
        if key == KEY:
            # None says that `constraints_func` raised.
            found |= {str(i): one for i, one in enumerate([math.inf] if value is None else value)}
        elif key.startswith(f"{KEY}:"):
            found[key[len(KEY) + 1 :]] = value
    return {name: math.inf if math.isnan(value) else value for name, value in found.items()}


def is_feasible(trial: FrozenTrial) -> bool:
    return all(excess <= 0 for excess in constraints_of(trial).values())


def store_constraints(study: Study, trial: FrozenTrial, function: ConstraintsFunc) -> None:
    """NaN and infinity are stored as `HUGE`.

    Optuna would take NaN for feasible, and the dashboard shows nothing if its JSON holds either.
    """
    values = None
    try:
        given = function(trial)
        try:
            values = [HUGE if math.isnan(x) else min(max(float(x), -HUGE), HUGE) for x in given]
        except TypeError:
            raise InputError(
                f"constraints_func must return a sequence of numbers, not {given!r}"
            ) from None
    finally:
        set_trial_system_attr(study, trial, KEY, values)
