"""Tables with a row for each place."""

import dataclasses

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import checks, limits
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.looks import TableStyle, as_label
from optuna_psoacs.tsp.readers.layouts import guesses
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table import headings, labels, numbers, positions, side_notes
from optuna_psoacs.tsp.readers.table.cells import Cell, Row, Table, column, misaligned
from optuna_psoacs.tsp.readers.table.count_lines import Count
from optuna_psoacs.tsp.readers.table.roles import (
    POSITIONS,
    Roles,
    by_option,
    coordinates,
    places,
    proposals,
)
from optuna_psoacs.tsp.remedies import Unclear
from optuna_psoacs.tsp.text import quoted

_AXIS_NAMES = {"lat": "latitude", "lon": "longitude"} | dict.fromkeys(POSITIONS, "position")
_FEW = 5  # Among so few points, such as a square's corners, one is often the sum of the others.


def read(table: Table, counts: list[Count], options: Options, *, tsplib: bool) -> Instance:
    """`counts` are the lines that stood above the table, and `tsplib` says that EOF ended it."""
    dimensions = next((count.numbers[1] for count in counts if len(count.numbers) == 2), None)
    roles = places.find(table, options, tsplib=tsplib, dimensions=dimensions)
    header, rows = _header_and_rows(table, roles, options)
    whole, table = table, table.with_rows(rows)
    cells = _cells(table, roles, rows[0] if roles.header is None else header)
    ids = _labels(rows, roles.columns.get("id"), int)  # Two times may be shown as one date.
    names = _labels(rows, roles.columns.get("name"), object)
    with checks.at_line(lambda row, _: rows[row].line):
        instance = Instance.from_coordinates(
            _points(table, cells, options),
            "euclidean" if {"x", "xy"} & set(roles.axes) else "great_circle",
            name=options.name,
            ids=_ids(whole, rows, ids, roles) if any(ids) else None,
            names=names if any(names) else None,
        )
    # A count with dimensions, such as `5 2`, could have been a place, so the user is told.
    is_ambiguous = bool(counts) and len(counts[-1].numbers) > 1
    notes = [f"line {counts[-1].line} taken for the count"] if is_ambiguous else []
    if not options.columns:
        notes.append(guesses.tell(instance, whole, header, rows, roles))
    instance = dataclasses.replace(instance, note=", ".join(filter(None, notes)))
    return _with_own_columns(instance, header, rows, roles)


def _labels(rows: list[Row], index: int | None, kind: type) -> list[str]:
    """A workbook may show the number 7 as 0007. Values of this kind are taken as shown."""

    def label(row: Row, index: int) -> str:
        is_shown = index < len(row.looks) and isinstance(row.originals[index], kind)
        return (is_shown and as_label(row.originals[index], row.looks[index])) or row.cell(index)

    return [] if index is None else [label(row, index) for row in rows]


def check_single(table: Table) -> None:
    """A single city below lines with numbers is more likely the end of something else."""
    for row in table.rows[1:-1]:
        if table.header is None and any(map(numbers.NUMBER_LIKE.fullmatch, row.cells)):
            raise InputError(f"line {row.line} is neither a title nor a city; correct or delete it")


def _header_and_rows(table: Table, roles: Roles, options: Options) -> tuple[Row, list[Row]]:
    """The header, which may be empty, and the places' rows without titles, units and notes."""
    axes, wanted = list(roles.axes.values()), roles.columns.values()
    if roles.header is None:
        if roles.listed:  # A table at the side must not make the header look like a city.
            table = table.with_rows(side_notes.crop(table.rows, wanted))
        start = coordinates.first_place(table, axes)
        rows = table.with_rows(side_notes.crop(table.rows[start:], wanted)).rows
        by_option.check_width(roles, rows[0])
        # Unknown headings give no roles, but they are still the user's own.
        above = table.rows[start - 1]
        header = above if start and all(map(above.cell, axes)) else Row(0, "")
    else:
        _check_nothing_above(table, roles.header, axes)
        header, *rows = side_notes.crop(table.rows[roles.header :], wanted)
        by_option.check_width(roles, header)
        if rows and all(headings.UNIT.fullmatch(rows[0].cell(index)) for index in axes):
            rows = rows[1:]
    if rows and not table.structured:
        known = None if roles.header is None else header
        named = bool(options.columns) and not roles.listed
        rows = table.with_rows(side_notes.without_notes(rows, wanted, known, named=named)).rows
        side_notes.check_not_totals(rows[-1])
    return header, rows


def _check_nothing_above(table: Table, header: int, axes: list[int]) -> None:
    model = table.rows[header]
    for row in table.rows[:header]:
        if row.width == model.width and all(numbers.is_number(row.cell(i)) for i in axes):
            raise InputError(
                f"line {row.line} holds a city above the header; move line {model.line} to the top"
            )


def _cells(table: Table, roles: Roles, model: Row) -> dict[str, list[str]]:
    """Each axis's cells. A row of another width than the model's may have slipped sideways."""
    can_slip = bool(table.separator or table.structured)
    axes, least, most = roles.axes, model.width, model.size
    cells = {role: column(table.rows, index) for role, index in axes.items()}
    for number, row in enumerate(table.rows):
        for axis in axes:
            if not cells[axis][number]:
                what = _AXIS_NAMES.get(axis, axis)
                raise InputError(f"line {row.line} has no {what}; fill it in, or delete the line")
        if can_slip and (row.size < least or row.width > most):
            raise misaligned(row, model)
    return cells


def _points(table: Table, axes: dict[str, list[str]], options: Options) -> np.ndarray:
    rows, width = table.rows, len(axes)
    if width == 1:
        [(role, cells)] = axes.items()
        return np.array([_position(row, cell, role) for row, cell in zip(rows, cells, strict=True)])
    cells = [cell for place in zip(*axes.values(), strict=True) for cell in place]
    with checks.at_line(lambda index, _: rows[index // width].line):
        text = "\n".join(cells)
        values = numbers.parse(text, options.decimal, table.separator, small="lat" in axes)
    if not np.isfinite(values).all():
        index = int(np.isfinite(values).argmin())
        axis = list(axes)[index % width]
        raise InputError(
            f"line {rows[index // width].line}: {_AXIS_NAMES.get(axis, axis)} is "
            f"{quoted(cells[index])}, which is not a number; write a plain decimal number"
        )
    points = values.reshape(len(rows), width)
    if not table.structured and _ends_in_sums(points):
        raise InputError(
            f"line {rows[-1].line} holds the totals of the lines above; "
            "delete it, or move it up if it is a city"
        )
    return points


def _ends_in_sums(points: np.ndarray) -> bool:
    if len(points) <= _FEW or not points[-1].all() or np.abs(points).max() > limits.MAX_TOUR_LENGTH:
        return False
    return np.allclose(points[:-1].sum(axis=0), points[-1], rtol=1e-9, atol=0)


def _position(row: Row, cell: str, role: str) -> tuple[float, float]:
    """x and y, or latitude and longitude, from one cell."""
    position = positions.parse(cell) if role == "xy" or not numbers.is_number(cell) else None
    if position is None:
        raise InputError(
            f"line {row.line}: {quoted(cell)} is not a position; "
            "write two numbers, such as 47.21, 8.55"
        )
    if role != "xy" and (position.order or role) == "lonlat":
        return position.second, position.first
    return position.first, position.second


def _ids(table: Table, rows: list[Row], cells: list[str], roles: Roles) -> list[int | str]:
    line_of: dict[int | str, int] = {}
    for row, cell in zip(rows, cells, strict=True):
        if not cell:
            raise InputError(f"line {row.line} has no id; fill it in")
        first = line_of.setdefault(labels.as_id(cell), row.line)
        if first != row.line:
            others = {role: index for role, index in roles.columns.items() if role != "id"}
            raise Unclear(
                f"line {row.line}: city {quoted(cell)} is listed twice, first on line {first}",
                values=proposals.spellings(table, others),
                otherwise="give each city its own id",
            )
    return list(line_of)


def _with_own_columns(instance: Instance, header: Row, rows: list[Row], roles: Roles) -> Instance:
    """Add the table's columns as the user wrote them."""
    columns: dict[int, list[Cell]] = {index: [] for index in roles.own}
    for row in (header, *rows):
        originals = row.originals or row.cells
        for index, cells in columns.items():
            cells.append(originals[index] if index < len(originals) else None)
    filled = [i for i, cells in columns.items() if any(one not in (None, "") for one in cells)]
    own = [
        (numbers.as_text(columns[i][0]) or f"column {i + 1}", (*columns[i][1:],)) for i in filled
    ]
    looks = [
        tuple(row.looks[index] if index < len(row.looks) else None for row in rows)
        for index in (filled if rows[0].looks else [])
    ]
    return dataclasses.replace(instance, columns=tuple(own), style=TableStyle(looks=tuple(looks)))
