"""Where in a table the places are: their header, their columns and their rows."""

import re

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import headings
from optuna_psoacs.tsp.readers import beside, notation, positions, unheaded
from optuna_psoacs.tsp.readers.columns import Choice
from optuna_psoacs.tsp.readers.notation import is_number
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table import (
    SAMPLE,
    Columns,
    Row,
    Table,
    column_kinds,
)

AXES = {"x": "x", "y": "y", "z": "z", "lat": "latitude", "lon": "longitude"}
AXES |= dict.fromkeys(positions.ROLES, "position")
_NO_POSITION = re.compile(r"(?i)unknown|missing|not |no |error|fail|tbd|#")


def find_columns(table: Table) -> Choice | None:
    """From the headings, or from a column with both coordinates in each cell."""
    if table.header is not None:
        row = table.rows[table.header]
        columns = headings.from_header(row.cells, row.line)
        return Choice({role: columns[role] for role in AXES if role in columns}, table.header)
    if found := positions.find_column(table):
        column, first = found
        header = _header_above(table, first, column)
        heading = "" if header is None else table.rows[header].cell(column)
        return Choice({positions.guess_role(table.rows[first:], column, heading): column}, header)
    return None


def locate(table: Table, choice: Choice, options: Options) -> tuple[list[Row], Columns, Row]:
    """The cities' rows, every role's column, and a row of the width that all should have."""
    header = table.header if choice.header is None else choice.header
    columns = _placed(table, choice, header) if choice.listed else choice.columns
    axes = [columns[axis] for axis in AXES if axis in columns]
    if header is not None and not any(map(table.rows[header].cell, axes)):
        header = None  # It heads another table.
    heading = None if header is None else table.rows[header]
    if not choice.listed:
        start = table.start if header is None else header + 1
        columns = _labels(table.rows[start:], heading, columns, options)
    if header is None:
        if choice.listed:  # A table at the side must not make the header look like a city.
            table = table.with_rows(beside.crop(table.rows, columns.values()))
        start = unheaded.first_city(table, axes, named=bool(options.columns))
        rows = table.with_rows(beside.crop(table.rows[start:], columns.values())).rows
        model = rows[0]
    else:
        _check_above(table, header, axes)
        model, *rows = beside.crop(table.rows[header:], columns.values())
        if rows and all(headings.UNIT.fullmatch(rows[0].cell(index)) for index in axes):
            rows = rows[1:]
    if choice.listed:
        choice.check_width(model, min(columns.values()) - min(choice.columns.values()))
    if not table.exact:
        named = bool(options.columns) and not choice.listed
        rows = beside.without_notes(rows, columns.values(), heading, named=named)
    return table.with_rows(rows).rows, columns, model


def _header_above(table: Table, first: int, column: int) -> int | None:
    """Above the first position may stand a damaged one, which must not pass for a heading."""
    start = min(first, unheaded.first_city(table, [column], named=True))
    headed = [
        i for i, row in enumerate(table.rows[:start]) if row.cell(column) not in notation.BLANKS
    ]
    known = [i for i in headed if any(map(_is_heading, table.rows[i].cells[:SAMPLE]))]
    if known or not headed:
        return known[-1] if known else None
    above = table.rows[headed[-1]]
    if _NO_POSITION.match(above.cell(column)):
        raise InputError(f"line {above.line} has no position; fill it in, or delete the line")
    return headed[-1] if above.width >= table.rows[start].width else None


def _is_heading(cell: str) -> bool:
    return bool(
        headings.role(cell) or headings.cell_role(cell) or re.match("(?i)[ck]oord|gps", cell)
    )


def _placed(table: Table, choice: Choice, header: int | None) -> Columns:
    """A list that fits the first table of a sheet need not count the empty columns before it."""
    rows = table.rows[table.start if header is None else header :]
    span = beside.block(rows, [min(beside.filled_columns(rows))])
    shift = span.start if len(span) == choice.listed else 0
    return {role: index + shift for role, index in choice.columns.items()}


def _labels(rows: list[Row], header: Row | None, columns: Columns, options: Options) -> Columns:
    """The columns, with those of the ids and the names where they are still open."""
    span = beside.block([header, *rows] if header else rows, columns.values())
    axis = next(columns[role] for role in AXES if role in columns)
    cities = [row for row in rows[:SAMPLE] if row.cell(axis)]

    def is_own(index: int) -> bool:
        return index not in columns.values() and (
            index in span or beside.runs_along(rows, index, axis)
        )

    found: Columns = {}
    cells = list(enumerate(header.cells if header else []))
    for index, heading in sorted(cells, key=lambda cell: cell[0] not in span):
        role = headings.role(heading)
        if (role == "name" or (role == "id" and not options.columns)) and is_own(index):
            found.setdefault(role, index)
    for index in column_kinds(cities)[1]:  # The first text that tells most places apart.
        distinct = 2 * len({row.cell(index) for row in cities}) > len(cities)
        if "name" not in found and index != found.get("id") and distinct and is_own(index):
            found["name"] = index
    return found | columns


def _check_above(table: Table, header: int, axes: list[int]) -> None:
    model = table.rows[header]
    for row in table.rows[:header]:
        cells = [row.cell(index) for index in axes]
        if row.width == model.width and all(map(is_number, cells)):
            raise InputError(
                f"line {row.line} holds a city above the header; move line {model.line} to the top"
            )
