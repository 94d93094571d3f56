"""Numbers and tables as people read them."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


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
    return number(value, digits=4 if abs(value) >= 1 else 3)


def columns(rows: Sequence[Mapping[str, Any]]) -> str:
    """A table for the terminal, with text to the left and numbers to the right."""
    lines = [list(rows[0]), *([cell(value) for value in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    sides = ["<" if isinstance(value, str) else ">" for value in rows[0].values()]
    layout = "  ".join(f"{{:{side}{width}}}" for side, width in zip(sides, widths, strict=True))
    return "\n".join(layout.format(*line).rstrip() for line in lines)


def xml_safe(text: str) -> str:
    """XML cannot hold most control characters, even escaped, so they become spaces."""
    return _NOT_IN_XML.sub(" ", text)
