"""Keeps every run inside the ranges that it asks for."""

from collections.abc import Callable
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    check_distribution_compatibility,
)
from optuna.trial import BaseTrial, FrozenTrial

from optuna_psoacs.errors import InputError
from optuna_psoacs.storage import internals

_REMEMBERED = 10_000  # So many ranges are kept. A dependence on the instance shows long before.
_USE_A_SHARE = (
    "One configuration must suit every instance: suggest a share from a fixed range, and scale it "
    "to the instance inside run"
)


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
        if not internals.contains(distribution, value):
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


class RangeWatch:
    """Notices a range that follows the instance.

    A range may depend on the parameters that were suggested before it. So it follows the instance
    if two runs on different instances agree on those, and still ask for different ranges.
    """

    def __init__(self) -> None:
        self._seen: dict[tuple[str, int], tuple[BaseDistribution, int]] = {}

    def check(self, trial: FrozenTrial, instance: int, names: list[str]) -> None:
        before, params = 0, trial.params
        for name, distribution in trial.distributions.items():
            earlier, where = self._seen.get((name, before), (distribution, instance))
            if earlier != distribution and where != instance:
                raise SpaceError(
                    f"{name!r} has {_in_words(earlier)} on {names[where]}, and "
                    f"{_in_words(distribution)} on {names[instance]}. {_USE_A_SHARE}"
                )
            if len(self._seen) < _REMEMBERED:
                self._seen[name, before] = distribution, instance
            before = hash((before, name, repr(params[name])))
