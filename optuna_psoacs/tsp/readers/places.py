"""Tables with a row for each place."""

import dataclasses
import itertools

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.checks import CellError
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.labels import as_id
from optuna_psoacs.tsp.readers import notation, positions
from optuna_psoacs.tsp.readers.columns import Choice
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.place_columns import AXES, locate
from optuna_psoacs.tsp.readers.table import (
    Columns,
    Row,
    Table,
    check_not_totals,
    slipped,
)
from optuna_psoacs.tsp.text import quoted


def read_places(table: Table, choice: Choice, options: Options) -> Instance:
    rows, columns, model = locate(table, choice, options)
    if not table.exact:
        check_not_totals(rows[-1])
    instance = build(
        table.with_rows(rows), columns, model if table.separator or table.exact else None, options
    )
    header = [] if model is rows[0] else model.values or model.cells
    cells = itertools.zip_longest(*(row.values or row.cells for row in rows))
    own = tuple(
        (str(heading or f"column {index + 1}"), column or (None,) * len(rows))
        for index, (heading, column) in enumerate(itertools.zip_longest(header, cells))
        if heading or any(column or ())
    )
    return dataclasses.replace(instance, columns=own)


def build(table: Table, columns: Columns, model: Row | None, options: Options) -> Instance:
    """From a table that holds nothing but cities."""
    rows, cells = table.rows, _cells(table.rows, columns, model)
    axes = {axis: cells[axis] for axis in AXES if axis in columns}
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


def _cells(rows: list[Row], columns: Columns, model: Row | None) -> dict[str, list[str]]:
    """Each role's cells. A row of another width than the model may have slipped sideways."""
    found: dict[str, list[str]] = {role: [] for role in columns}
    needed = max(columns.values()) + 1
    least, most = (model.width, len(model.cells)) if model else (0, 0)
    for row in rows:
        cells = row.padded(needed)
        for role, index in columns.items():
            if role in AXES and not cells[index]:
                raise InputError(
                    f"line {row.line} has no {AXES[role]}; fill it in, or delete the line"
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
            f"line {rows[row].line}: {AXES[list(axes)[axis]]} is {quoted(cells[index])}, which "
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
