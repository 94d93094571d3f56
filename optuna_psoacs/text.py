"""Numbers and tables as people read them."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any
from unicodedata import east_asian_width

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_SHORT = 10  # A float with at most so many significant digits has been rounded by someone.
_FEWEST_DIGITS, _MOST_DIGITS = 3, 12
_MODERATE = 1e-4, 1e15  # Between these a parameter is written without an exponent.
_TINY = 1e-9  # Nobody counts the zeros of a smaller number, so a table gives it an exponent.


def number(value: float, digits: int = 6) -> str:
    """Whole numbers in full, and others to so many significant digits, never with an exponent."""
    if not math.isfinite(value) or float(value).is_integer():
        return f"{value:.0f}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    return f"{value:.{decimals}f}".rstrip("0").rstrip(".") if decimals else f"{value:.0f}"


def cell(value: Any) -> str:
    """A value in a table. Larger numbers get more digits, since lengths differ in their last."""
    if value is None or isinstance(value, bool):
        return "yes" if value else ""
    if not isinstance(value, float):
        return str(value)
    if abs(value) >= 100:
        return number(value)
    if 0 < abs(value) < _TINY:
        return f"{value:.3g}"
    return number(value, digits=4 if abs(value) >= 1 else 3)


def shown(value: Any, digits: int = _FEWEST_DIGITS) -> str:
    """A parameter's value, with so many significant digits or more.

    One with few digits, as a scenario's runner gets, keeps them all. And none is rounded to look
    simpler than it is, as 0.99997 would be to 1.
    """
    if not isinstance(value, float) or not math.isfinite(value):
        return str(value)
    if abs(value) >= 1:  # Larger numbers get more digits, as in `cell`.
        digits = max(digits, 6 if abs(value) >= 100 else 4)
    if float(f"{value:.{_SHORT}g}") == value:
        digits = max(digits, _SHORT)
    while digits < _SHORT and float(f"{value:.{digits}g}") == float(f"{value:.{digits - 2}g}"):
        digits += 1
    is_moderate = _MODERATE[0] <= abs(value) < _MODERATE[1]
    return number(value, digits) if is_moderate else f"{value:.{digits}g}"


def shown_apart(values: Sequence[Any], digits: int = _FEWEST_DIGITS) -> list[str]:
    """Values that differ get texts that differ, unless only their last few bits do."""
    count = len(set(map(repr, values)))
    if len(set(map(str, values))) < count:  # There is a text such as "1" beside the number 1.
        return [repr(one) if isinstance(one, str) else shown(one, digits) for one in values]
    options = ([shown(one, n) for one in values] for n in range(digits, _MOST_DIGITS + 1))
    return max(options, key=lambda texts: len(set(texts)))


def assignments(params: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {shown(value)}" for name, value in params.items())


def one_line(label: object) -> str:
    """A name from a user's file must not steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in str(label))


def columns(rows: Sequence[Mapping[str, Any]]) -> str:
    """A table for the terminal, with text to the left and numbers to the right."""
    lines = [list(rows[0]), *([cell(value) for value in row.values()] for row in rows)]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    is_text = [isinstance(value, str) for value in rows[0].values()]

    def padded(text: str, width: int, left: bool) -> str:
        gap = " " * (width - _width(text))
        return text + gap if left else gap + text

    return "\n".join("  ".join(map(padded, line, widths, is_text)).rstrip() for line in lines)


def _width(text: str) -> int:
    """A terminal gives two columns to a letter of Chinese, Japanese or Korean."""
    return sum(2 if east_asian_width(letter) in "WF" else 1 for letter in text)


def to_json(content: Mapping[str, Any], indent: int | None = None) -> str:
    """JSON has no infinity, so that becomes null. Dates become text."""

    def finite(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: finite(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [finite(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(finite(content), indent=indent, default=str)


def percent_above(length: float, optimum: float | None) -> float | None:
    """The gap between a length and the optimum, where that is known."""
    return 100 * (length / optimum - 1) if optimum else None


def xml_safe(text: str) -> str:
    """XML cannot hold most control characters, even escaped, so they become spaces."""
    return _NOT_IN_XML.sub(" ", text)
