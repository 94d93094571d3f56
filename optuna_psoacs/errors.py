"""The project's own error, and the checks that every layer needs."""

import math
from numbers import Integral, Real


class InputError(ValueError):
    """A file, value or storage that the user gave cannot be used. The message says why.

    Example:
        >>> from optuna_psoacs import InputError, load_instance
        >>> try:
        ...     load_instance("missing.csv")
        ... except InputError:
        ...     print("refused")
        refused
    """


def whole_number(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def positive_number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a finite number above 0, not {value!r}")
    return float(value)
