"""Positions: both coordinates in one cell, as a web map shows them."""

import re
from typing import NamedTuple

from optuna_psoacs.tsp.readers.table.numbers import is_number

_DIGITS = r"\d+(?:[.,]\d+)?"
_ANGLE = rf"""([-+]?{_DIGITS}(?:e-?\d+)?)(?: ?°(?: ?({_DIGITS})'(?: ?({_DIGITS})(?:"|''))?)?)?"""
_BETWEEN = r"( ?[,;/] ?| )"
# A hemisphere stands after its angle or before it. Empty groups give both patterns one numbering.
_SIDE_AFTER = re.compile(rf"(){_ANGLE}(?: ?([NSEW]))?{_BETWEEN}(){_ANGLE}(?: ?([NSEW]))?")
_SIDE_BEFORE = re.compile(rf"([NSEW]) ?{_ANGLE}(){_BETWEEN}([NSEW]) ?{_ANGLE}()")
_WRAPPED = re.compile(r"(?i)(point ?z? ?)?[(\[] ?(.*?) ?[)\]]")
_SIGNS = str.maketrans("−′’″”º", "-''\"\"°")
_AXIS_OF_SIDE = {"N": "lat", "S": "lat", "E": "lon", "W": "lon", "": ""}
_LONGEST = 100  # A longer cell is prose.


class Position(NamedTuple):
    first: float
    second: float
    order: str | None  # Hemispheres or a WKT point make it "latlon" or "lonlat".


def is_position(cell: str) -> bool:
    """A cell such as 49,45 is one number with a decimal comma, and no position."""
    return not is_number(cell) and parse(cell) is not None


def parse(cell: str) -> Position | None:
    if len(cell) > _LONGEST:
        return None
    text, order = cell if cell.isascii() else cell.translate(_SIGNS), None
    if wrapped := _WRAPPED.fullmatch(text):
        text, order = wrapped[2], "lonlat" if wrapped[1] else None
    match = _SIDE_AFTER.fullmatch(text) or _SIDE_BEFORE.fullmatch(text)
    if not match:
        return None
    first, between, second = match.groups()[:5], match[6], match.groups()[6:]
    if between == "," and text.count(",") > 1:
        return None
    values, axes = [], ""
    for before, *angle, after in (first, second):
        degrees, minutes, seconds = (abs(float((p or "0").replace(",", "."))) for p in angle)
        side, negative = before or after or "", angle[0].startswith("-")
        if max(minutes, seconds) > 60 or (side and negative):
            return None
        size = degrees + minutes / 60 + seconds / 3600
        values.append(-size if negative or side in ("S", "W") else size)
        axes += _AXIS_OF_SIDE[side]
    if axes not in ("", "latlon", "lonlat"):
        return None
    return Position(values[0], values[1], axes or order)
