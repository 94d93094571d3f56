"""Tables with a row for each place."""

import re

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import headings
from optuna_psoacs.tsp.checks import CellError
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.labels import as_id
from optuna_psoacs.tsp.readers import beside, notation, positions, unheaded
from optuna_psoacs.tsp.readers.columns import Choice
from optuna_psoacs.tsp.readers.notation import is_number
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table import (
    SAMPLE,
    Columns,
    Row,
    Table,
    check_not_totals,
    column_kinds,
    no_cities,
    slipped,
)
from optuna_psoacs.tsp.text import quoted

_AXES = {"x": "x", "y": "y", "z": "z", "lat": "latitude", "lon": "longitude"}
_AXES |= dict.fromkeys(positions.ROLES, "position")
_POSITION = re.compile(r"(?i)[ck]oord|gps|geo|lat.*(lon|lng)|(lon|lng).*lat|pos|point|wkt|x\W?y")


def find_columns(table: Table) -> Choice | None:
    """From the headings, or from a column with both coordinates in each cell."""
    if table.header is not None:
        row = table.rows[table.header]
        columns = headings.from_header(row.cells, row.line)
        return Choice({role: columns[role] for role in _AXES if role in columns}, table.header)
    if found := positions.find_column(table):
        column, first = found
        header = _header_above(table, first, column)
        heading = "" if header is None else table.rows[header].cell(column)
        return Choice({positions.guess_role(table.rows[first:], column, heading): column}, header)
    return None


def read_places(table: Table, choice: Choice, options: Options) -> Instance:
    rows, columns, model = locate(table, choice, options)
    if not table.exact:
        check_not_totals(rows[-1])
    return build(
        table.with_rows(rows), columns, model if table.separator or table.exact else None, options
    )


def locate(table: Table, choice: Choice, options: Options) -> tuple[list[Row], Columns, Row]:
    """The cities' rows, every role's column, and a row of the width that all should have."""
    header = table.header if choice.header is None else choice.header
    columns = _placed(table, choice, header) if choice.listed else choice.columns
    axes = [columns[axis] for axis in _AXES if axis in columns]
    if header is None:
        if not choice.listed:
            columns = columns | _labels(table.rows[table.start :], None, columns, options)
        if choice.listed:  # A table at the side must not make the header look like a city.
            table = table.with_rows(beside.crop(table.rows, columns.values()))
        start = unheaded.first_city(table, axes, named=bool(options.columns))
        rows = beside.crop(table.rows[start:], columns.values())
        model, above = rows[0], None
    else:
        _check_above(table, header, axes)
        if not choice.listed:
            columns = columns | _labels(
                table.rows[header + 1 :], table.rows[header], columns, options
            )
        model, *rows = beside.crop(table.rows[header:], columns.values())
        if rows and all(headings.UNIT.fullmatch(rows[0].cell(index)) for index in axes):
            rows = rows[1:]
        above = model
    if choice.listed and max(choice.listed, max(columns.values()) + 1) < model.width:
        _check_listed(model, choice, columns)
    rows = rows if table.exact else beside.without_notes(rows, [*axes, *columns.values()], above)
    if not rows:
        raise no_cities()
    return rows, columns, model


def build(table: Table, columns: Columns, model: Row | None, options: Options) -> Instance:
    """From a table that holds nothing but cities."""
    rows, cells = table.rows, _cells(table.rows, columns, model)
    axes = {axis: cells[axis] for axis in _AXES if axis in columns}
    if len(axes) == 1:
        [(role, both)] = axes.items()
        points = positions.points(rows, both, role)
    else:
        points = _points(table, axes, options.mark)
    try:
        return Instance.from_coordinates(
            points,
            "euclidean" if {"x", "xy"} & set(columns) else "great_circle",
            name=options.name,
            ids=_ids(rows, cells["id"]) if any(cells.get("id", ())) else None,
            names=cells["name"] if any(cells.get("name", ())) else None,
        )
    except CellError as error:
        raise InputError(f"line {rows[error.row].line}: {error.cause}") from error


def _header_above(table: Table, first: int, column: int) -> int | None:
    """Above the first position may stand a damaged one, which must not pass for a heading."""
    start = min(first, unheaded.first_city(table, [column], named=True))
    while start > 1 and table.rows[start - 1].cell(column) in notation.BLANKS:
        start -= 1
    if not start or table.rows[start - 1].cell(column) in notation.BLANKS:
        return None
    for index in range(start - 1, -1, -1):
        row = table.rows[index]
        if _POSITION.search(row.cell(column)[:100]) or (
            row.cell(column) and any(map(headings.role, row.cells))
        ):
            return index
    above = table.rows[start - 1]
    if above.width < table.rows[start].width:
        return None
    raise InputError(
        f"line {above.line}: the heading {quoted(above.cell(column))} is unknown; "
        "say what the column holds with --columns latlon, lonlat or xy"
    )


def _placed(table: Table, choice: Choice, header: int | None) -> Columns:
    """A list that fits the first table of a sheet need not count the empty columns before it."""
    rows = table.rows[table.start if header is None else header :]
    span = beside.block(rows, [min(beside.filled_columns(rows))])
    shift = span.start if len(span) == choice.listed else 0
    return {role: index + shift for role, index in choice.columns.items()}


def _check_listed(model: Row, choice: Choice, columns: Columns) -> None:
    shift = min(columns.values()) - min(choice.columns.values())
    if choice.listed + shift < model.width:
        raise InputError(
            f"line {model.line} has {model.width} columns and --columns lists {choice.listed}; "
            "give the wanted headings, or list all columns in order, with - for one to skip"
        )


def _labels(rows: list[Row], header: Row | None, columns: Columns, options: Options) -> Columns:
    """The columns of the ids and the names, where the option has left them open."""
    span = beside.block([header, *rows] if header else rows, columns.values())
    axis = next(columns[role] for role in _AXES if role in columns)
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


def _cells(rows: list[Row], columns: Columns, model: Row | None) -> dict[str, list[str]]:
    """Each role's cells. A row of another width than the model may have slipped sideways."""
    found: dict[str, list[str]] = {role: [] for role in columns}
    needed = max(columns.values()) + 1
    least, most = (model.width, len(model.cells)) if model else (0, 0)
    for row in rows:
        cells = row.padded(needed)
        for role, index in columns.items():
            if role in _AXES and not cells[index]:
                raise InputError(
                    f"line {row.line} has no {_AXES[role]}; fill it in, or delete the line"
                )
            found[role].append(cells[index])
        if model and (row.packed.count("\n") + 1 < least or row.width > most):
            raise slipped(row, model)
    return found


def _points(table: Table, axes: dict[str, list[str]], mark: str | None) -> np.ndarray:
    rows = table.rows
    cells = [cell for place in zip(*axes.values(), strict=True) for cell in place]
    try:
        values = notation.parse("\n".join(cells), mark, table.separator, small="lat" in axes)
    except CellError as error:
        raise InputError(f"line {rows[error.row // len(axes)].line}: {error.cause}") from error
    if not np.isfinite(values).all():
        index = int(np.isfinite(values).argmin())
        row, axis = divmod(index, len(axes))
        raise InputError(
            f"line {rows[row].line}: {_AXES[list(axes)[axis]]} is {quoted(cells[index])}, which "
            "is not a number; write a plain decimal number"
        )
    points = values.reshape(len(rows), len(axes))
    # In a handful of points, such as a square's corners, one is often the sum of the others.
    if len(rows) > 5 and not table.exact and points[-1].all() and np.abs(points).max() < 1e300:
        sums = points[:-1].sum(axis=0)
        if np.allclose(sums, points[-1], rtol=1e-9, atol=0):
            raise InputError(
                f"line {rows[-1].line} holds the totals of the lines above; "
                "delete it, or move it up if it is a city"
            )
    return points


def _ids(rows: list[Row], cells: list[str]) -> list[int | str]:
    seen: dict[int | str, int] = {}
    for row, cell in zip(rows, cells, strict=True):
        if not cell:
            raise InputError(f"line {row.line} has no id; fill it in")
        if (first := seen.setdefault(as_id(cell), row.line)) != row.line:
            raise InputError(
                f"line {row.line}: city {quoted(cell)} is listed twice, first on line "
                f"{first}; give each its own id, or skip the column with --columns"
            )
    return list(seen)
