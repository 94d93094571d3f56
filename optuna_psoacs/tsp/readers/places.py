"""Tables with a row for each place."""

import re

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import headings
from optuna_psoacs.tsp.checks import CellError
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.readers import notation
from optuna_psoacs.tsp.readers.notation import is_number
from optuna_psoacs.tsp.readers.table import (
    SAMPLE,
    Row,
    Table,
    check_not_totals,
    column_kinds,
    counts_up,
    no_cities,
)
from optuna_psoacs.tsp.text import quoted

_AXES = {"x": "x", "y": "y", "z": "z", "lat": "latitude", "lon": "longitude"}

Columns = dict[str, int]


def find_header(table: Table) -> int | None:
    rows = enumerate(table.rows[:SAMPLE])
    return next((index for index, row in rows if headings.is_header(row.cells)), None)


def read_places(table: Table, name: str, option: str | None, mark: str | None) -> Instance:
    header = find_header(table)
    if header is None:
        columns = headings.from_option(option) if option else _guess_columns(table)
        rows = _below_titles(table, columns, named=bool(option))
        model = rows[0]
    else:
        model = table.rows[header]
        columns = (
            headings.from_option(option)
            if option
            else headings.from_header(model.cells, model.line)
        )
        rows = _below_header(table, header, columns)
    if option and (listed := option.count(",") + 1) < model.width:
        raise InputError(
            f"line {model.line} has {model.width} columns and --columns lists {listed}; "
            "list them all in order, with - for one to skip"
        )
    if not option and "name" not in columns:
        columns |= _spare_names(rows[:SAMPLE], columns)
    check_not_totals(rows[-1])
    cells = _cells(rows, columns, model if table.separator else None)
    axes = [axis for axis in _AXES if axis in columns]
    points = _points(rows, {axis: cells[axis] for axis in axes}, mark, table.separator)
    try:
        return Instance.from_coordinates(
            points,
            "great_circle" if "lat" in columns else "euclidean",
            name=name,
            ids=_ids(rows, cells["id"]) if any(cells.get("id", ())) else None,
            names=cells["name"] if any(cells.get("name", ())) else None,
        )
    except CellError as error:
        raise InputError(f"line {rows[error.row].line}: {error.cause}") from error


def as_id(cell: str) -> int | str:
    """Leading zeros stay, as in a postcode. A column of floats writes 7 as 7.0."""
    whole = re.fullmatch(r"(0|[1-9][0-9]{0,17})([.,]00?)?", cell)
    return int(whole[1]) if whole else cell


def _spare_names(rows: list[Row], columns: Columns) -> Columns:
    """The first unused column of text that tells most places apart."""
    for index in column_kinds(rows)[1]:
        if index not in columns.values() and 2 * len({r.cell(index) for r in rows}) > len(rows):
            return {"name": index}
    return {}


def _guess_columns(table: Table) -> Columns:
    rows = table.rows[table.start :][:SAMPLE]
    numeric, _ = column_kinds(rows)
    if len(numeric) == 2:
        fractions = all("." in row.packed for row in rows[1:])
        if rows[0].cells == ["0", "1"] and len(rows) > 3 and fractions:  # As pandas heads them.
            raise InputError(
                f"line {rows[0].line} is ambiguous, as it may be a city or the columns' numbers; "
                "replace it with the header x,y, or give --columns x,y to keep it"
            )
        return dict(zip("xy", numeric, strict=True))
    if len(numeric) == 3:
        for index in numeric:
            if counts_up([row.cell(index) for row in rows]):
                x, y = (other for other in numeric if other != index)
                return {"id": index, "x": x, "y": y}
    for row in rows:
        if len(numeric) > 2 and row.width != rows[0].width:
            raise _slipped(row, rows[0])
    if len(numeric) < 2:
        raise InputError(
            f"line {rows[0].line} does not hold two coordinates; give each city a line with x and y"
        )
    raise InputError(
        f"line {rows[0].line}: {len(numeric)} columns of numbers with no known heading are "
        "ambiguous; give --columns, such as id,x,y or x,y,z or x,y,- or matrix"
    )


def _axis_cells(row: Row, columns: Columns) -> list[str]:
    return [row.cell(columns[axis]) for axis in _AXES if axis in columns]


def _below_header(table: Table, header: int, columns: Columns) -> list[Row]:
    model, rows = table.rows[header], table.rows[header + 1 :]
    for row in table.rows[:header]:
        if row.width == model.width and all(map(is_number, _axis_cells(row, columns))):
            raise InputError(
                f"line {row.line} holds a city above the header; move line {model.line} to the top"
            )
    if rows and all(map(headings.UNIT.fullmatch, _axis_cells(rows[0], columns))):
        rows = rows[1:]
    if not rows:
        raise no_cities()
    return rows


def _below_titles(table: Table, columns: Columns, *, named: bool) -> list[Row]:
    """A row with digits where a coordinate belongs is a city, even if a damaged one."""
    start = table.start
    for index, row in enumerate(table.rows[:start]):
        cells = _axis_cells(row, columns)
        if row.width == 1 and row.cells[0] == str(len(table.rows) - index - 1):
            continue  # Many plain files open with their number of cities.
        if any(map(is_number, cells)) or all(re.match(r"\W*\d", cell) for cell in cells):
            start = index
            break
    if start and not named:
        above = table.rows[start - 1]
        cells = _axis_cells(above, columns)
        if all(cells) and above.width == table.rows[start].width:
            raise InputError(
                f"line {above.line}: the headings {' and '.join(map(quoted, cells))} are unknown; "
                "say what the columns hold with --columns, such as name,x,y or lat,lon"
            )
        first = table.rows[start]
        in_line = above.line + 1 == first.line and len(above.cells) == len(first.cells)
        if in_line and not any(cells):
            raise InputError(
                f"line {above.line} is ambiguous, as it may be a title or a city with no x and y; "
                "fill them in, or give --columns, such as name,x,y, to pass over it"
            )
    return table.rows[start:]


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
            raise _slipped(row, model)
    return found


def _slipped(row: Row, model: Row) -> InputError:
    return InputError(
        f"line {row.line} has {row.width} cells and line {model.line} has {model.width}; "
        "give each line the same columns, and quote a cell that holds the separator"
    )


def _points(
    rows: list[Row], axes: dict[str, list[str]], mark: str | None, separator: str
) -> np.ndarray:
    cells = [cell for place in zip(*axes.values(), strict=True) for cell in place]
    try:
        values = notation.parse("\n".join(cells), mark, separator, small="lat" in axes)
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
    if len(rows) > 5 and points[-1].all() and np.abs(points).max() < 1e300:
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
