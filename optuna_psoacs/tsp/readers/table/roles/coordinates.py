"""Which columns of a table of places hold the coordinates, and where the places begin."""

import re

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import checks, input_warnings
from optuna_psoacs.tsp.distances import GEOGRAPHIC
from optuna_psoacs.tsp.readers.table import headings, positions
from optuna_psoacs.tsp.readers.table.cells import SAMPLE, Row, Table, column, column_kinds
from optuna_psoacs.tsp.readers.table.numbers import BLANKS, is_number
from optuna_psoacs.tsp.readers.table.roles import POSITIONS, Roles
from optuna_psoacs.tsp.remedies import Unclear
from optuna_psoacs.tsp.text import quoted

_NO_POSITION = re.compile(r"(?i)unknown|missing|not |no |error|fail|tbd|#")
_OTHER_SEPARATOR = re.compile(r"[;|][-+\d.,]+[;|][-+\d.,]+$|^[-+\d.]+[;|, ]+[-+\d.]+$")
_HEIGHT = re.compile(r"(?i)height|elev|alt(itude)?\b|depth")
_MOST_TITLES = 10  # A column of positions begins within so many rows.


def find(table: Table) -> Roles | None:
    """By the headings, or else by a column with both coordinates in each cell."""
    if table.header is not None:
        return Roles(_by_headings(table.rows[table.header]), table.header)
    if found := find_positions(table):
        index, first = found
        header = 0 if table.keyed else _header_of_positions(table, first, index)
        heading = "" if header is None else table.rows[header].cell(index)
        return Roles({position_role(table.rows[first:], index, heading): index}, header)
    return None


def _headed_as(cells: list[str], wanted: list[str], at: str) -> dict[str, int]:
    """The column of each wanted role that a heading names. No two headings may name the same."""
    found: dict[str, int] = {}
    for index, role in enumerate(headings.roles(cells)):
        if role in found:
            rivals = f"{quoted(cells[found[role]])} and {quoted(cells[index])}"
            raise Unclear(f"{at}both {rivals} may be {role}", otherwise="keep only one of them")
        if role in wanted:
            found[role] = index
    return found


def _by_headings(header: Row) -> dict[str, int]:
    found = _headed_as(header.cells, ["x", "y", "z", "lat", "lon"], f"line {header.line}: ")
    if {"x", "y", "lat", "lon"} <= set(found):
        raise Unclear(f"line {header.line} has both x/y and latitude/longitude")
    axes = ("lat", "lon") if {"lat", "lon"} <= set(found) else ("x", "y", "z")
    return {role: found[role] for role in axes if role in found}


def for_metric(titles: list[str], metric: str, name: str) -> list[int] | None:
    """A data frame's coordinates in the order of the caller's metric, if the headings tell."""
    if len(titles) == 3:  # With nothing else in the frame, a height is the third coordinate.
        titles = ["z" if _HEIGHT.match(title) else title for title in titles]
    roles, geographic = set(headings.roles(titles)), metric in GEOGRAPHIC
    has_plane = {"x", "y"} <= roles
    if {"lat", "lon"} <= roles and (geographic or not has_plane):
        wanted = ["lat", "lon"]
    elif checks.axes_of(metric) == 3 or (metric == "euclidean" and "z" in roles):
        wanted = ["x", "y", "z"]
    else:
        wanted = ["x", "y"]
    if not roles.issuperset(wanted):
        if roles & {"lat", "lon"} and metric in ("euclidean", "great_circle"):
            input_warnings.warn(f"{name}: the columns go by position; name them lat and lon")
        return None
    found = _headed_as(titles, wanted, "")
    axes = [found[role] for role in wanted]
    if geographic == ("lat" in wanted):
        return axes
    axes.sort()  # The headings contradict the metric, so the caller's order stands.
    if metric == "great_circle":
        input_warnings.warn(
            f"{name}: {quoted(titles[axes[0]])} is taken for the latitude because it comes first; "
            "name the columns lat and lon to be sure"
        )
    elif metric == "euclidean":
        input_warnings.warn(
            f"{name}: latitude and longitude are taken for x and y on a plane; "
            "pass the metric 'great_circle' for kilometres on the globe"
        )
    return axes


def find_positions(table: Table) -> tuple[int, int] | None:
    """The column that holds positions, and the index of the first row that has one."""
    rows = table.rows[:SAMPLE]
    hits: dict[int, list[int]] = {}
    for number, row in enumerate(rows):
        for index, cell in enumerate(row.cells[:SAMPLE]):
            if positions.is_position(cell):
                hits.setdefault(index, []).append(number)
    numeric, _ = column_kinds(rows[table.start :])
    found = []
    for index, at in hits.items():
        fills_column = at[0] < _MOST_TITLES and len(at) >= len(rows[at[0] :]) / 2
        # Beside columns that may be x and y, a cell such as "1, 3" is more likely a remark.
        is_clear = len(at) > 1 and re.search(r"\d[.°]|\(", rows[at[0]].cell(index))
        if fills_column and (is_clear or len(numeric) < 2):
            found.append((index, at[0]))
    if len(found) > 1:
        (one, first), (other, _) = found[:2]
        line = rows[first].line
        raise Unclear(f"line {line}: columns {one + 1} and {other + 1} both hold positions")
    return found[0] if found else None


def position_role(rows: list[Row], index: int, heading: str) -> str:
    """Without a heading that tells, only decimal degrees in a map's own spelling are taken."""
    if role := headings.position_role(heading):
        return role
    cells = column(rows[:SAMPLE], index)
    found = [position for position in map(positions.parse, cells) if position]
    sizes = np.abs([position[:2] for position in found])
    ordered = all(position.order for position in found)
    in_range = (sizes <= (180 if ordered else (90, 180))).all()
    fractions = np.count_nonzero(sizes % 1) > sizes.size / 2 and sizes.max() > 1
    # GeoJSON and its kin put the longitude first in square brackets, and others the latitude.
    if in_range and ("°" in cells[0] or (fractions and not cells[0].startswith("["))):
        return "latlon"
    raise Unclear(
        f"line {rows[0].line}: {quoted(cells[0])} is ambiguous, as it may be latitude and "
        "longitude in either order, or x and y",
        values=POSITIONS,
    )


def _header_of_positions(table: Table, first: int, index: int) -> int | None:
    """Above the first position may stand a damaged one, which must not pass for a heading."""
    start = min(first, first_place(table, [index]))
    above = [i for i, row in enumerate(table.rows[:start]) if row.cell(index) not in BLANKS]
    known = [i for i in above if any(map(_is_heading, table.rows[i].cells[:SAMPLE]))]
    if known:
        return known[-1]
    if not above:
        return None
    row = table.rows[above[-1]]
    if _NO_POSITION.match(row.cell(index)):
        raise InputError(f"line {row.line} has no position; fill it in, or delete the line")
    return above[-1] if row.width >= table.rows[start].width else None


def _is_heading(cell: str) -> bool:
    known = headings.role(cell) or headings.position_role(cell)
    return bool(known or re.match("(?i)[ck]oord|gps", cell))


def first_place(table: Table, axes: list[int]) -> int:
    """The index of the first row below the titles, in a table with no known header."""
    rows = enumerate(table.rows[:SAMPLE])
    start = next((index for index, row in rows if _is_place(row, axes)), table.start)
    if table.structured:  # A program writes one header at most.
        return 1 if start > 0 and table.rows[0].width > max(axes) else 0
    return start


def _is_place(row: Row, axes: list[int]) -> bool:
    """A damaged row counts too, so that it is refused and not passed over as a title."""
    cells = [row.cell(index) for index in axes]
    if len(axes) == 1:
        return bool(re.match(r"\W*\d", cells[0])) or positions.is_position(cells[0])
    if any(map(is_number, cells)):
        return True
    if all(re.match(r"\W*\d", cell) or cell in BLANKS - {"", "x", "X"} for cell in cells):
        return True
    unsplit = bool(_OTHER_SEPARATOR.search(row.text)) or positions.is_position(row.text)
    return row.width == 1 and unsplit
