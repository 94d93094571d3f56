"""The user's features of instances, checked and turned into plain values."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from enum import Enum
from numbers import Real
from typing import Any

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.swarm.features import Features, Value, is_number

_MISSING = ("NAType", "NaTType", "MaskedConstant")  # These are pandas' and NumPy's types.


def disagreement(has_features: bool) -> str:
    advice = (
        "None of the features was shown to explain that: try others, or more instances."
        if has_features
        else "To choose one for each instance, describe them with Race(features=) or psoacs race "
        "--features."
    )
    return f"The runs show that the instances disagree about the best configuration. {advice}"


def table_of(
    features: Callable[[Any], Any] | None, instances: Sequence[Any], names: Sequence[str]
) -> Features:
    """A feature that an instance's dictionary lacks is missing there."""
    if features is None:
        return Features()
    if not callable(features):
        raise TypeError(
            f"features must be a function from an instance to a dictionary, not {features!r:.80}"
        )
    rows = [row_of(features, *named) for named in zip(instances, names, strict=True)]
    columns = {name: [row.get(name) for row in rows] for name in set().union(*rows)}
    for name, values in sorted(columns.items()):
        pairs = [pair for pair in zip(values, names, strict=True) if pair[0] is not None]
        by_kind = {is_number(value): f"{value!r:.60} for {owner}" for value, owner in pairs[::-1]}
        if len(by_kind) > 1:
            raise InputError(
                f"feature {name!r} is {by_kind[True]}, and {by_kind[False]}. Give either numbers "
                "or categories, and None where the value is missing"
            )
    return Features(columns)


def row_of(features: Callable[[Any], Any], instance: Any, name: str) -> dict[str, Value]:
    try:
        given = features(instance)
    except Exception as error:
        error.add_note(f"This was raised for the features of {name}.")
        raise
    return plain_row(given, name)


def plain_row(given: Any, owner: str) -> dict[str, Value]:
    """A row of pandas serves as well as a dictionary."""
    if not hasattr(given, "items"):
        raise TypeError(f"the features of {owner} must be a dictionary, not {given!r:.80}")
    return {str(name): _plain(x, f"feature {name!r} of {owner}") for name, x in given.items()}


def _plain(value: Any, what: str) -> Value:
    if value is None or type(value).__name__ in _MISSING:
        return None
    if isinstance(value, np.generic | np.ndarray) and not value.ndim:
        value = value.item()
    if isinstance(value, Enum):
        return value.name
    if value is None or isinstance(value, bool | str):
        return value
    if not isinstance(value, Real | Decimal):
        raise InputError(f"{what} must be a number, a text, a truth value or None: {value!r:.80}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if math.isinf(number):
        raise InputError(f"{what} is infinite. Give a finite number, or None for a missing one")
    return None if math.isnan(number) else number
