"""Refusals that an option may settle. An option is offered only if the input is then read."""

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
    """If no value works, the file has a further fault, which is then told too."""
    readings: dict[tuple[str, str], Keywords] = {}
    faults: list[str] = []
    waiting = [{error.option: value} for value in error.values]
    for _ in range(_MOST_TRIED):
        if not waiting:
            break
        keywords = waiting.pop(0)
        try:
            with warnings.catch_warnings(action="ignore"):
                readings.setdefault(attempt(keywords), keywords)
        except Unclear as further:
            if further.option not in keywords and len(keywords) < _MOST_OPTIONS:
                waiting[:0] = [keywords | {further.option: value} for value in further.values]
        except InputError as fault:
            faults.append(f"Read as {keywords[error.option]}, {fault}")
    if readings or error.otherwise or not faults:
        offers = [spelt(one) + (name and f" for {name}") for (_, name), one in readings.items()]
        return InputError(error.offering(offers))
    return InputError(f"{error.cause}. {faults[0]}")
