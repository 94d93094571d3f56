"""The project's own error, and the check that every layer needs."""

from numbers import Integral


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
