"""Numbers and tables as people read them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any


def number(value: float, digits: int = 6) -> str:
    """Whole numbers in full, and others to so many significant digits, never with an exponent."""
    if not math.isfinite(value) or float(value).is_integer():
        return f"{value:.0f}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    return f"{value:.{decimals}f}".rstrip("0").rstrip(".") if decimals else f"{value:.0f}"


def cell(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, float):
        return number(value, 3 if abs(value) < 1 else 6 if abs(value) >= 100 else 4)
    return str(value)


def columns(rows: Sequence[Mapping[str, Any]]) -> str:
    """A table for the terminal, with text to the left and numbers to the right."""
    lines = [list(rows[0]), *([cell(value) for value in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    sides = ["<" if isinstance(value, str) else ">" for value in rows[0].values()]
    return "\n".join(
        "  ".join(f"{t:{s}{w}}" for t, s, w in zip(line, sides, widths, strict=True)).rstrip()
        for line in lines
    )
