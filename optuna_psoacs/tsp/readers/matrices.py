"""Tables that hold a square matrix of distances, with or without labels."""

import statistics
from typing import NamedTuple

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.checks import CellError
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.readers import notation
from optuna_psoacs.tsp.readers.notation import is_number
from optuna_psoacs.tsp.readers.places import as_id, find_header
from optuna_psoacs.tsp.readers.table import (
    SAMPLE,
    Row,
    Table,
    check_not_totals,
    column_kinds,
    counts_up,
)
from optuna_psoacs.tsp.text import quoted

_BLANK = ("", "-", "–", "—", "x", "X")  # What people put on the diagonal.


class _Layout(NamedTuple):
    rows: list[Row]
    columns: list[int]  # Those with distances.
    row_labels: list[str] | None
    column_labels: list[str] | None

    @property
    def paired(self) -> bool:
        """Whether the cities that label the rows also label the columns."""
        rows, columns = _keys(self.row_labels or []), _keys(self.column_labels or [])
        return 2 * len(set(rows) & set(columns)) > len(rows)


def is_matrix(table: Table) -> bool:
    """As opposed to a table of places."""
    header = find_header(table)
    if header is not None and len(table.rows) > table.rows[header].width + SAMPLE:
        return False
    layout = _layout(table)
    rows, columns = layout.rows, layout.columns
    hollow = len(rows) == len(columns) and all(
        _is_void(row.cell(column)) for row, column in zip(rows, columns, strict=True)
    )
    if layout.paired and (hollow or len(columns) != 2):
        return True
    if len(columns) > 3:
        return header is None or hollow  # Among many cities, two may be called X and Y.
    if header is not None or not hollow:
        return False
    grid = [[row.cell(column) for column in columns] for row in rows]
    if len(rows) == 2 and all(_is_void(cell) for row in grid for cell in row):
        return False
    mirrored = grid == [list(column) for column in zip(*grid, strict=True)]
    if len(rows) == 2 or (counts_up([row[0] for row in grid]) and not mirrored):
        raise InputError(
            f"line {rows[0].line}: these rows are ambiguous, as they may be coordinates or "
            f"distances; give --columns {'id,' * (len(rows) == 3)}x,y or --columns matrix"
        )
    return True


def read_matrix(table: Table, name: str, mark: str | None, *, declared: bool) -> Instance:
    layout = _layout(table)
    rows = layout.rows
    check_not_totals(rows[-1])
    columns = _pair_columns(layout) if layout.paired else layout.columns
    if len(columns) != len(rows):
        raise InputError(
            f"line {rows[0].line}: {len(rows)} rows of {len(columns)} numbers are not a square "
            "matrix; complete it, or name the coordinates with --columns, such as id,x,y,-"
        )
    matrix = _distances(rows, columns, mark, table.separator)
    # Only labels or a uniform diagonal tell a matrix from any other square block of numbers.
    differs = matrix.diagonal() != matrix[0, 0]
    if differs.any() and not (declared or layout.paired):
        raise InputError(
            f"line {rows[differs.argmax()].line}: the diagonal is not zero, so this may not be a "
            "distance matrix; give --columns matrix, or name the coordinates, such as id,x,y,-"
        )
    labels = layout.row_labels or layout.column_labels
    ids = [as_id(label) for label in labels or []]
    numbered = len(set(ids)) == len(rows) and all(isinstance(i, int) for i in ids)
    try:
        return Instance.from_matrix(
            matrix, name=name, ids=ids if numbered else None, names=None if numbered else labels
        )
    except CellError as error:
        raise InputError(f"line {rows[error.row].line}: {error.cause}") from error


def _layout(table: Table) -> _Layout:
    start = table.start
    numbered = _is_numeric_header(table.rows[start:])
    above, rows = table.rows[: start + numbered], table.rows[start + numbered :]
    columns, textual = column_kinds(rows)
    usual_width = statistics.median_high(row.width for row in rows[:SAMPLE])
    columns = [index for index in columns if index < usual_width]
    if numbered and len(columns) > min(len(rows), sum(map(is_number, above[-1].cells))):
        textual = [columns.pop(0)]
    candidates = [[row.cell(index) for row in rows] for index in textual[:3]]
    layouts = [
        _Layout(rows, columns, labels, _column_labels(header, columns))
        for header in reversed(above)
        for labels in candidates or [[]]
    ]
    unheaded = _Layout(rows, columns, candidates[0] if candidates else None, None)
    labelled = (layout for layout in layouts if layout.column_labels)
    return next((layout for layout in layouts if layout.paired), next(labelled, unheaded))


def _is_numeric_header(rows: list[Row]) -> bool:
    """Whether the first row of numbers holds the cities' ids and not distances."""
    if len(rows) < 3:
        return False
    edge = min(len(row.packed) - len(row.packed.lstrip("\n")) for row in rows[:SAMPLE])
    corner, *others = rows[0].cells[edge : rows[0].width]
    if is_number(corner):
        return len(others) + 2 == len(rows) and len(others) > 1 and counts_up([corner, *others])
    if not {row.cell(edge) for row in rows[1:SAMPLE]} <= set(others):
        return False
    if corner in _BLANK and rows[1].cell(edge + 1) in _BLANK:
        raise InputError(
            f"line {rows[0].line} is ambiguous, as it may hold ids or distances; "
            "write 0 on the diagonal"
        )
    return True


def _column_labels(header: Row, columns: list[int]) -> list[str] | None:
    cells = header.cells[: header.width]
    if columns and len(cells) == len(columns) == columns[-1] and all(cells):
        return cells  # R, and any file split at spaces, leaves the corner out.
    cells = header.padded(max(columns, default=0) + 1)
    labels = [cells[index] for index in columns]
    return labels if all(labels) else None


def _pair_columns(layout: _Layout) -> list[int]:
    """The columns in the order of the rows."""
    rows, columns = _keys(layout.row_labels or []), _keys(layout.column_labels or [])
    if rows == columns:
        return layout.columns
    unused = dict(zip(columns, layout.columns, strict=True))
    paired = []
    for row, key, label in zip(layout.rows, rows, layout.row_labels or [], strict=True):
        if key not in unused or columns.count(key) > 1:
            raise InputError(
                f"line {row.line}: {quoted(label)} has no column of distances of its own; "
                "give each city one row and one column, with the same label"
            )
        paired.append(unused.pop(key))
    for key in unused:
        label = (layout.column_labels or [])[columns.index(key)]
        raise InputError(
            f"line {layout.rows[-1].line}: the matrix has no full row for {quoted(label)}; "
            "fill it in on both sides of the diagonal, or delete the column"
        )
    return paired


def _distances(rows: list[Row], columns: list[int], mark: str | None, separator: str) -> np.ndarray:
    count, width = len(rows), max(columns) + 1
    lines = []
    for index, row in enumerate(rows):
        if any(map(is_number, row.cells[width:])):
            raise InputError(f"line {row.line} has more cells than the others; remove the extra")
        padded = row.padded(width)
        cells = [padded[column] for column in columns]
        cells[index] = "0" if cells[index] in _BLANK else cells[index]
        lines.append("\n".join(cells))
    try:
        values = notation.parse("\n".join(lines), mark, separator)
    except CellError as error:
        raise InputError(f"line {rows[error.row // count].line}: {error.cause}") from error
    if np.isnan(values).any():
        i, j = divmod(int(np.isnan(values).argmax()), count)
        cell = lines[i].split("\n")[j]
        found = f"{quoted(cell)}, which is not a number," if cell else "no distance"
        raise InputError(
            f"line {rows[i].line} has {found} in column {columns[j] + 1}; "
            "write the distance, or inf for a missing edge"
        )
    return values.reshape(count, count)


def _is_void(cell: str) -> bool:
    return cell in _BLANK or notation.floats([cell.replace(",", ".")])[0] in (0, np.inf)


def _keys(labels: list[str]) -> list[str]:
    return [label.casefold() for label in labels]
