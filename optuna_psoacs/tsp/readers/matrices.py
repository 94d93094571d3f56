"""Tables that hold a square matrix of distances, with or without labels."""

import statistics
from typing import NamedTuple

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import labels
from optuna_psoacs.tsp.checks import CellError
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.limits import MAX_MATRIX_CITIES
from optuna_psoacs.tsp.readers import weights
from optuna_psoacs.tsp.readers.notation import BLANKS, is_far, is_number, is_void
from optuna_psoacs.tsp.readers.numbering import heads_columns, heads_rows
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table import (
    SAMPLE,
    Row,
    Table,
    check_not_totals,
    column_kinds,
    counts_up,
    too_wide,
)
from optuna_psoacs.tsp.readers.unheaded import is_damaged
from optuna_psoacs.tsp.text import quoted


class _Layout(NamedTuple):
    rows: list[Row]
    columns: list[int]  # Those with distances.
    row_labels: list[str] | None
    column_labels: list[str] | None

    @property
    def paired(self) -> bool:
        return labels.paired(self.row_labels or [], self.column_labels or [])

    @property
    def hollow(self) -> bool:
        """Whether the diagonal is empty, as far as there is one."""
        cells = zip(self.rows, self.columns, strict=False)
        diagonal = {row.cell(column) for row, column in cells}
        return all(map(is_void, diagonal)) or all(map(is_far, diagonal))


def check_size(head: Table, size: int, *, declared: bool) -> None:
    """Refuse a matrix that is too large from its first rows. The table has `size` in all."""
    if any(row.width > MAX_MATRIX_CITIES for row in head.rows):
        layout = _layout(head, declared, missing=max(size - len(head.rows), 0))
        if len(layout.columns) > MAX_MATRIX_CITIES:
            raise too_wide(layout.rows[0].line)


def with_diagonal(table: Table) -> Table:
    """Between spaces, an empty diagonal leaves no trace but rows that are one cell short."""
    above, rows = table.rows[: table.start], table.rows[table.start :]
    if table.separator != " " or not above or not 2 < len(rows) <= above[-1].width:
        return table
    heads = above[-1].cells[-len(rows) :]
    if any(row.width != len(rows) or row.cell(0) != h for row, h in zip(rows, heads, strict=True)):
        return table
    split = ((row.line, row.packed.split("\n", i + 1)) for i, row in enumerate(rows))
    filled = [
        Row(line, "\n".join([*c[: i + 1], "0", *c[i + 1 :]])) for i, (line, c) in enumerate(split)
    ]
    return table.with_rows(above + filled)


def begins_matrix(head: Table) -> bool:
    layout = _layout(head, declared=True)
    return layout.paired or (layout.hollow and min(len(layout.columns), len(layout.rows)) > 2)


def is_matrix(table: Table) -> bool:
    """As opposed to a table of places."""
    header = table.header
    if header is not None and len(table.rows) > table.rows[header].width + SAMPLE:
        return False
    layout = _layout(table, declared=False)
    rows, columns = layout.rows, layout.columns
    hollow = len(rows) == len(columns) and layout.hollow
    if layout.paired and (hollow or len(columns) != 2):
        return True
    if len(columns) > 3:
        return header is None or hollow  # Among many cities, two may be called X and Y.
    if not hollow:
        return False
    grid = [[row.cell(column) for column in columns] for row in rows]
    mirrored = grid == [list(column) for column in zip(*grid, strict=True)]
    if all(is_void(cell) for row in grid for cell in row) and (
        len(rows) == 2 or header is not None
    ):
        return False
    if len(rows) == 2 and (header is not None or "-1" in grid[0] + grid[1]):
        return False
    if header is not None and not (mirrored and table.rows[header].packed.isupper()):
        return False
    if header is not None:
        raise InputError(
            f"line {table.rows[header].line} is ambiguous, as X, Y and Z may be coordinates or "
            "cities; give --columns x,y,z or --columns matrix"
        )
    if len(rows) == 2 or (counts_up([row[0] for row in grid]) and not mirrored):
        raise InputError(
            f"line {rows[0].line}: these rows are ambiguous, as they may be coordinates or "
            f"distances; give --columns {'id,' * (len(rows) == 3)}x,y or --columns matrix"
        )
    return True


def read_matrix(table: Table, options: Options) -> Instance:
    layout = _layout(table, options.matrix)
    rows, columns = layout.rows, layout.columns
    check_not_totals(rows[-1])
    if layout.paired:
        try:
            order = labels.column_order(layout.row_labels or [], layout.column_labels or [])
        except CellError as error:
            places = (
                "" if table.header is None else "; for its places, give --columns x,y or lat,lon"
            )
            raise InputError(f"line {rows[error.row].line}: {error.cause}{places}") from error
        columns = [columns[index] for index in order]
    elif layout.row_labels and len(rows) > 1 and is_damaged(layout.row_labels):
        raise InputError(
            f"line {rows[0].line}: {quoted(layout.row_labels[0])} is neither a label nor a number; "
            "correct its column, or name the coordinates with --columns, such as id,x,y,-"
        )
    if len(columns) != len(rows):
        raise InputError(
            f"line {rows[0].line}: {len(rows)} rows of {len(columns)} numbers are not a square "
            "matrix; complete it, or name the coordinates with --columns, such as id,x,y,-"
        )
    values = weights.parse(
        _distances(rows, columns), lambda _, j: columns[j], options.mark, table.separator
    )
    matrix = values.reshape(len(rows), len(rows))
    # Only labels or a uniform diagonal tell a matrix from any other square block of numbers.
    differs = matrix.diagonal() != matrix[0, 0]
    if differs.any() and not (options.matrix or layout.paired):
        raise InputError(
            f"line {rows[int(np.argmax(differs))].line}: the diagonal is not zero, so this may not "
            "be a distance matrix; give --columns matrix, or name the coordinates, such as id,x,y,-"
        )
    cities = layout.row_labels or layout.column_labels
    return weights.instance(matrix, cities, options, lambda i, _: rows[i].line)


def _layout(table: Table, declared: bool, missing: int = 0) -> _Layout:
    """`missing` is the number of rows that follow those of the table."""
    start = table.start
    size = len(table.rows) - start + missing
    numbered = heads_columns(table.rows[start : start + SAMPLE], size, declared)
    above, rows = table.rows[: start + numbered], table.rows[start + numbered :]
    columns, textual = column_kinds(rows)
    usual_width = statistics.median_high(row.width for row in rows[:SAMPLE])
    columns = [index for index in columns if index < usual_width]
    if numbered:
        labelled_rows = len(columns) > min(size - 1, sum(map(is_number, above[-1].cells)))
    else:
        labelled_rows = heads_rows(rows[:SAMPLE], columns, size)
    if labelled_rows:
        textual = [columns.pop(0)]
    candidates = [[row.cell(index) for row in rows] for index in textual[:3]]
    layouts = [
        _Layout(rows, columns, row_labels, _column_labels(header, columns))
        for header in reversed(above)
        for row_labels in candidates or [[]]
    ]
    unheaded = _Layout(rows, columns, candidates[0] if candidates else None, None)
    labelled = (layout for layout in layouts if layout.column_labels)
    return next((layout for layout in layouts if layout.paired), next(labelled, unheaded))


def _column_labels(header: Row, columns: list[int]) -> list[str] | None:
    cells = header.cells[: header.width]
    if columns and len(cells) == len(columns) == columns[-1] and all(cells):
        return cells  # R, and any file split at spaces, leaves the corner out.
    cells = header.padded(max(columns, default=0) + 1)
    found = [cells[index] for index in columns]
    return found if all(found) else None


def _distances(rows: list[Row], columns: list[int]) -> list[Row]:
    width, found = max(columns) + 1, []
    for index, row in enumerate(rows):
        padded = row.padded(width)
        if any(map(is_number, padded[width:])):
            raise InputError(f"line {row.line} has more cells than the others; remove the extra")
        if row.packed.count("\n") < columns[index] and rows[0].cell(columns[0]):
            raise InputError(f"line {row.line} has fewer cells than the others; fill them in")
        cells = [padded[column] for column in columns]
        cells[index] = "0" if cells[index] in BLANKS else cells[index]
        found.append(Row(row.line, "\n".join(cells)))
    return found
