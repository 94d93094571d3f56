"""A trial's parameters as the user knows them, which only in a scenario are not the trial's own."""

import json
from collections.abc import Iterable
from functools import lru_cache
from pkgutil import resolve_name
from typing import Any

from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs.sampler.runs import read_versioned

# This user attribute of a scenario's study holds the lines of its parameter file.
PARAMETERS, FORMAT = "psoacs:parameters", 1
# Only the scenario's own layer can read them, since their bounds are expressions.
_STORED_VALUES = "optuna_psoacs.scenario.values:restored"

Params = dict[str, Any]


class Values:
    """Those of any study but a scenario's: each parameter stands for itself."""

    def name(self, name: str) -> str:
        """The user's name for a trial's parameter."""
        return name

    def of(self, params: Params) -> Params:
        """The values that a run with these parameters gets."""
        return params

    def params_for(self, values: Params, default: Params) -> Params:
        """The inverse of `of`. A value that is left out is the default's."""
        return values

    def changes(self, params: Params, target: Params, names: Iterable[str]) -> Params:
        """What gives the named parameters the target's values, and leaves the others theirs."""
        return {name: target[name] for name in names}

    def distribution(self, name: str, asked: BaseDistribution, params: Params) -> BaseDistribution:
        """The range of the user's values for one of a trial's parameters."""
        return asked

    def modelled(self, trial: FrozenTrial) -> FrozenTrial:
        """The trial as a response surface should see it: no parameter moves when another does."""
        return trial

    def ranges(self, asked: dict[str, BaseDistribution]) -> dict[str, str]:
        """Each parameter's range in words."""
        return {name: range_in_words(one) for name, one in asked.items()}


def values_of(study: Study) -> Values:
    read_versioned(study, PARAMETERS, FORMAT)  # This refuses a later format.
    return values_in(study.user_attrs)


def values_in(user_attrs: dict[str, Any]) -> Values:
    stored = user_attrs.get(PARAMETERS, {})
    return _restored(json.dumps(stored)) if stored.get("format") == FORMAT else Values()


@lru_cache(maxsize=16)
def _restored(stored: str) -> Values:
    """Parsing a large parameter file takes a while, and a report asks many times."""
    return resolve_name(_STORED_VALUES)(json.loads(stored))


def range_in_words(kind: Any) -> str:
    if isinstance(kind, CategoricalDistribution):
        return ", ".join(map(str, kind.choices))
    if kind.single():
        return f"fixed at {_end(kind.low)}"
    words = [f"{_end(kind.low)} to {_end(kind.high)}"]
    if isinstance(kind.low, int) and kind.step == 1:
        words.append("whole numbers")
    elif kind.step is not None:
        words.append(f"in steps of {_end(kind.step)}")
    return ", ".join([*words, "log scale"] if kind.log else words)


def _end(value: float) -> str:
    return str(value) if isinstance(value, int) else f"{value:.15g}"
