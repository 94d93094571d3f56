"""Refusals that an option may settle. An option is offered only if the input is then read."""

import contextlib
import shlex
import warnings
from collections.abc import Callable, Iterable

from optuna_psoacs.errors import InputError

Keywords = dict[str, str]  # These are options of `load_instance`.
# It reads the input with these further options. It gives the fingerprint and, where the encoding
# is in question, a name as that spells it.
Attempt = Callable[[Keywords], tuple[str, str]]

_MOST_COLUMNS = 5  # A wide table has more readings than anybody would go through.
_MOST_TRIED = 12
_MOST_FURTHER = 2  # So many values are tried for a second option.
_MOST_OPTIONS = 3  # A file may need several options at once.


class Unclear(InputError):
    """The input is refused, but may be read with an option.

    Attributes:
        cause: What is wrong or ambiguous.
        option: The option that may settle it.
        values: What to try for it. Where there are none, `read_table` takes them from the cells.
        otherwise: What the user could change in the file instead.
    """

    def __init__(
        self, cause: str, option: str = "columns", values: Iterable[str] = (), otherwise: str = ""
    ) -> None:
        super().__init__(cause)
        self.cause, self.option, self.otherwise = cause, option, otherwise
        self.values = list(dict.fromkeys(values))

    def __str__(self) -> str:
        return self.offering([spelt({self.option: value}) for value in self.values[:_MOST_TRIED]])

    def offering(self, remedies: list[str]) -> str:
        offers = " or ".join(remedies[:_MOST_COLUMNS] if self.option == "columns" else remedies)
        advice = filter(None, [offers and f"give {offers}", self.otherwise])
        return f"{self.cause}; {', or '.join(advice) or 'correct the file'}"


def spelt(keywords: Keywords) -> str:
    return " ".join(f"--{name} {shlex.quote(value)}" for name, value in keywords.items())


def with_working_remedies(error: Unclear, attempt: Attempt) -> InputError:
    """A value that fails for a further fault of the file is not offered, and that fault is told."""
    is_part = error.option in ("sheet", "table")  # The user knows which part of the file they want.
    offers: dict[tuple[str, ...], str] = {}
    faults = []
    for value in error.values[:_MOST_TRIED]:
        try:
            for keywords, (fingerprint, name) in _working({error.option: value}, attempt):
                reading = (value, fingerprint) if is_part else (fingerprint, name)
                offers.setdefault(reading, spelt(keywords) + (name and f" for {name}"))
        except InputError as fault:
            told = fault.cause if isinstance(fault, Unclear) else fault
            faults.append(f"{'In' if is_part else 'Read as'} {value}, {told}")
    # One option is likelier than two, as the right encoding also makes the headings known.
    message = error.offering(sorted(offers.values(), key=lambda offer: offer.count(" --")))
    if faults and not offers and not error.otherwise:
        return InputError(f"{error.cause}. {faults[0]}")
    return InputError(f"{message}. {faults[0]}" if faults and is_part else message)


def _working(keywords: Keywords, attempt: Attempt) -> list[tuple[Keywords, tuple[str, str]]]:
    """These options, or else they and those that are then asked for. Raises if none reads it."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return [(keywords, attempt(keywords))]
    except Unclear as further:
        if further.option in keywords or len(keywords) == _MOST_OPTIONS:
            raise
        found: dict[tuple[str, str], Keywords] = {}
        for value in further.values[:_MOST_FURTHER]:
            with contextlib.suppress(InputError):
                for options, reading in _working(keywords | {further.option: value}, attempt):
                    found.setdefault(reading, options)
        if not found:
            raise
        return [(options, reading) for reading, options in found.items()]
