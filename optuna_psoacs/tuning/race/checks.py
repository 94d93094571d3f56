"""Keeps every run inside the ranges that it asks for."""

from collections.abc import Callable
from typing import Any

import numpy as np
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    check_distribution_compatibility,
)
from optuna.trial import BaseTrial, FrozenTrial

from optuna_psoacs.errors import InputError
from optuna_psoacs.sampler.internals import contains
from optuna_psoacs.sampler.reader import Reader
from optuna_psoacs.storage import internals


class SpaceError(InputError):
    """The search space does not fit the study, the default or the instances."""


def keep_in_range(trial: BaseTrial, owner: str) -> None:
    """Refuse a value outside the range that `run` asks for, where Optuna would only warn.

    `owner` says whose values the trial holds, such as "the default".
    """

    def checked(suggest: Callable[..., Any], name: str, distribution: BaseDistribution) -> Any:
        try:
            value = suggest(name, distribution)
        except ValueError as error:
            if type(error) is not ValueError:
                raise
            raise SpaceError(_why_refused(trial, owner, name, distribution, error)) from error
        if not contains(distribution, value):
            raise SpaceError(
                f"{owner} does not fit what run suggests: {name} = {value!r} is outside "
                f"{_in_words(distribution)}. Correct the value or the range. If the range follows "
                "the instance, suggest a share from a fixed range and scale it inside run"
            )
        return value

    internals.intercept_suggestions(trial, checked)


def _why_refused(
    trial: BaseTrial, owner: str, name: str, distribution: BaseDistribution, error: ValueError
) -> str:
    study = getattr(trial, "study", None)
    for other in study.get_trials(deepcopy=False) if study else ():
        earlier = other.distributions.get(name, distribution)
        try:
            check_distribution_compatibility(earlier, distribution)
        except ValueError:
            return (
                f"{name!r} was {_in_words(earlier)} earlier in this study, and is now "
                f"{_in_words(distribution)}. Optuna cannot change a parameter's choices, type or "
                "scale: name a new study, or give the parameter another name"
            )
    return f"{owner} does not fit what run suggests for {name!r}: {error}"


def _in_words(distribution: Any) -> str:
    if isinstance(distribution, CategoricalDistribution):
        return f"a choice of {list(distribution.choices)!r:.200}"
    details = [f"{distribution.low!r} to {distribution.high!r}"]
    if distribution.log:
        details.append("on a log scale")
    if distribution.step not in (None, 1):
        details.append(f"in steps of {distribution.step}")
    return f"the range {' '.join(details)}"


def refuse_range_by_instance(
    reader: Reader, trial: FrozenTrial, instance: int, names: list[str], since: float
) -> None:
    """A range may depend on the parameters that were suggested before it, but not on the instance.

    It does if a run on another instance agreed on those, and still asked for another range. Trials
    before number `since` do not count, as the user may have edited the range after them.
    """
    space, table = reader.ranges.space, reader.runs()
    if not space.including(trial.distributions).varying:
        return
    rows = table.rows[(table.rows["trial"] >= since) & np.isfinite(table.rows["cost"])]
    rows = rows[rows["instance"] != instance]
    alike = np.unique(rows["configuration"])
    for name, distribution in trial.distributions.items():
        if not alike.size or name not in space.distributions:
            return
        run = rows[rows["configuration"] == alike[-1]][-1]
        earlier = reader.trials[run["trial"]].distributions.get(name, distribution)
        if earlier != distribution:
            raise SpaceError(
                f"{name!r} has {_in_words(earlier)} on {names[run['instance']]}, and "
                f"{_in_words(distribution)} on {names[instance]}. One configuration must suit "
                "every instance: suggest a share from a fixed range, and scale it to the instance "
                "inside run"
            )
        alike = space.agreeing(table.points, alike, name, trial.params[name])
