"""Both coordinates in one cell, as a web map shows them."""

import re
from typing import NamedTuple

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.headings import cell_role
from optuna_psoacs.tsp.readers.notation import is_number
from optuna_psoacs.tsp.readers.table import SAMPLE, Row, Table, column_kinds
from optuna_psoacs.tsp.text import quoted

ROLES = ("latlon", "lonlat", "xy")
_DIGITS = r"\d+(?:[.,]\d+)?"
_ANGLE = rf"""([-+]?{_DIGITS}(?:e-?\d+)?)(?: ?°(?: ?({_DIGITS})'(?: ?({_DIGITS})(?:"|''))?)?)?"""
_BETWEEN = r"( ?[,;/] ?| )"
_PAIRS = (  # The hemispheres, if any, stand after or before the angles.
    re.compile(rf"(){_ANGLE}(?: ?([NSEW]))?{_BETWEEN}(){_ANGLE}(?: ?([NSEW]))?"),
    re.compile(rf"([NSEW]) ?{_ANGLE}(){_BETWEEN}([NSEW]) ?{_ANGLE}()"),
)
_WRAPPED = re.compile(r"(?i)(point ?z? ?)?[(\[] ?(.*?) ?[)\]]")
_SIGNS = str.maketrans("−′’″”º", "-''\"\"°")


class _Position(NamedTuple):
    first: float
    second: float
    order: str | None  # If the cell itself tells, by its hemispheres or as a WKT point.


def is_position(cell: str) -> bool:
    return not is_number(cell) and _parse(cell) is not None


def find_column(table: Table) -> tuple[int, int] | None:
    """The column that holds positions, and the index of the first row that has one."""
    rows = table.rows[:SAMPLE]
    hits: dict[int, list[int]] = {}
    for index, row in enumerate(rows):
        for column, cell in enumerate(row.cells[:SAMPLE]):
            if is_position(cell):
                hits.setdefault(column, []).append(index)
    found = [
        (c, at[0]) for c, at in hits.items() if 2 * len(at) >= len(rows) - at[0] and at[0] < 10
    ]
    if len(column_kinds(rows[table.start :])[0]) >= 2:  # Then "1, 3" is a remark beside x and y.
        found = [(c, i) for c, i in found if re.search(r"\d[.°]|\(", rows[i].cell(c))]
        found = [(c, i) for c, i in found if len(hits[c]) > 1]
    if len(found) > 1:
        raise InputError(
            f"line {rows[found[0][1]].line}: columns {found[0][0] + 1} and {found[1][0] + 1} both "
            "hold positions; choose with --columns, such as name,latlon,-"
        )
    return found[0] if found else None


def guess_role(rows: list[Row], column: int, heading: str) -> str:
    """Without a heading that tells, only decimal degrees in a map's own spelling are taken."""
    if role := cell_role(heading):
        return role
    cells = [row.cell(column) for row in rows[:SAMPLE]]
    positions = [position for position in map(_parse, cells) if position]
    sizes = np.abs([position[:2] for position in positions])
    ordered = all(position.order for position in positions)
    fits = (sizes <= (180 if ordered else (90, 180))).all()
    fractions = 2 * np.count_nonzero(sizes % 1) > sizes.size and sizes.max() > 1
    # GeoJSON and its kin put the longitude first in square brackets, and others the latitude.
    if fits and ("°" in cells[0] or (fractions and not cells[0].startswith("["))):
        return "latlon"
    raise InputError(
        f"line {rows[0].line}: {quoted(cells[0])} is ambiguous, as it may be latitude and "
        "longitude in either order, or x and y; give --columns latlon, lonlat or xy"
    )


def points(rows: list[Row], cells: list[str], role: str) -> np.ndarray:
    """x and y, or latitude and longitude."""
    found = np.empty((len(rows), 2))
    for index, (row, cell) in enumerate(zip(rows, cells, strict=True)):
        position = _parse(cell) if role == "xy" or not is_number(cell) else None
        if position is None:
            raise InputError(
                f"line {row.line}: {quoted(cell)} is not a position; "
                "write two numbers, such as 47.21, 8.55"
            )
        swapped = role != "xy" and (position.order or role) == "lonlat"
        found[index] = position[1::-1] if swapped else position[:2]
    return found


def _parse(cell: str) -> _Position | None:
    if len(cell) > 100:
        return None
    text, order = cell if cell.isascii() else cell.translate(_SIGNS), None
    if wrapped := _WRAPPED.fullmatch(text):
        text, order = wrapped[2], "lonlat" if wrapped[1] else None
    match = _PAIRS[0].fullmatch(text) or _PAIRS[1].fullmatch(text)
    if not match or (match[6] == "," and text.count(",") > 1):
        return None
    values, sides = [], ""
    for before, degrees, minutes, seconds, after in (match.groups()[:5], match.groups()[6:]):
        parts = [
            abs(float((part or "0").replace(",", "."))) for part in (degrees, minutes, seconds)
        ]
        side = before or after or ""
        if max(parts[1:]) > 60 or (side and degrees[0] == "-"):
            return None
        sign = -1 if degrees[0] == "-" or side in ("S", "W") else 1
        values.append(sign * (parts[0] + parts[1] / 60 + parts[2] / 3600))
        sides += {"N": "lat", "S": "lat", "E": "lon", "W": "lon", "": ""}[side]
    if sides not in ("", "latlon", "lonlat"):
        return None
    return _Position(values[0], values[1], sides or order)
