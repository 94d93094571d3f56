"""Tables that hold a square matrix of distances, with or without labels."""

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import checks, limits
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.readers.layouts import weights
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table import labels, numbers, side_notes
from optuna_psoacs.tsp.readers.table.cells import SAMPLE, Row, Table, counts_up
from optuna_psoacs.tsp.readers.table.roles import matrix_labels, proposals
from optuna_psoacs.tsp.remedies import Unclear
from optuna_psoacs.tsp.text import quoted


def check_size(head: Table, size: int, *, declared: bool) -> None:
    """Refuse a matrix that is too large from its first rows. The table has `size` in all."""
    if any(row.width > limits.MAX_MATRIX_CITIES for row in head.rows):
        grid = matrix_labels.find(head, declared=declared, unread=max(size - len(head.rows), 0))
        if len(grid.columns) > limits.MAX_MATRIX_CITIES:
            raise limits.too_wide(grid.rows[0].line)


def with_diagonal(table: Table) -> Table:
    """Between spaces, an empty diagonal leaves no trace but rows that are one cell short."""
    above, rows = table.rows[: table.start], table.rows[table.start :]
    if table.separator != " " or not above or not 2 < len(rows) <= above[-1].width:
        return table
    filled = []
    for number, (row, label) in enumerate(zip(rows, above[-1].cells[-len(rows) :], strict=True), 1):
        cells = row.cells
        if row.width != len(rows) or cells[0] != label:
            return table
        cells.insert(number, "0")
        filled.append(Row(row.line, "\n".join(cells)))
    return table.with_rows(above + filled)


def is_matrix(table: Table) -> bool:
    """Whether the table is a matrix and not one of places."""
    header = None if table.header is None else table.rows[table.header]
    if header and len(table.rows) > header.width + SAMPLE:
        return False
    grid = matrix_labels.find(table, declared=False)
    is_square = len(grid.rows) == len(grid.columns) and grid.has_diagonal
    if grid.paired and (is_square or len(grid.columns) != 2):
        return True
    if len(grid.columns) > 3:
        return header is None or is_square  # Among many cities, two may be called X and Y.
    return is_square and _is_small_matrix(grid, header)


def _is_small_matrix(grid: matrix_labels.Grid, header: Row | None) -> bool:
    """A square of two or three columns may as well be x and y, or id, x and y, or x, y and z."""
    cells = [[row.cell(index) for index in grid.columns] for row in grid.rows]
    symmetric = cells == [list(column) for column in zip(*cells, strict=True)]
    all_void = all(numbers.is_void(cell) for row in cells for cell in row)
    if header:
        if len(cells) != 2 and symmetric and header.text.isupper() and not all_void:
            raise Unclear(
                f"line {header.line} is ambiguous, as X, Y and Z may be coordinates or cities",
                values=["x,y,z", "matrix"],
            )
        return False
    if len(cells) == 2 and (all_void or "-1" in cells[0] + cells[1]):
        return False
    if len(cells) == 2 or (counts_up([row[0] for row in cells]) and not symmetric):
        raise Unclear(
            f"line {grid.rows[0].line}: these rows are ambiguous, as they may be coordinates or "
            "distances"
        )
    return True


def read(table: Table, options: Options) -> Instance:
    grid = matrix_labels.find(table, declared=options.declares_matrix)
    rows, columns, at = grid.rows, grid.columns, f"line {grid.rows[0].line}"
    side_notes.check_not_totals(rows[-1])
    if grid.paired:
        columns = [columns[index] for index in _column_order(grid, table)]
    elif len(grid.row_labels) > 1 and numbers.is_damaged(grid.row_labels):
        cause = f"{quoted(grid.row_labels[0])} is neither a label nor a number"
        raise Unclear(f"{at}: {cause}", otherwise="correct its column")
    if len(columns) != len(rows):
        cause = f"{len(rows)} rows of {len(columns)} numbers are not a square matrix"
        if options.declares_matrix:
            raise InputError(f"{at}: {cause}; complete it, or delete what is no distance")
        raise Unclear(f"{at}: {cause}", otherwise="complete the matrix")
    values = weights.parse(
        _distances(rows, columns), [columns] * len(rows), options, table.separator
    )
    matrix = values.reshape(len(rows), len(rows))
    # Only labels or a uniform diagonal tell a matrix from any other square block of numbers.
    differs = matrix.diagonal() != matrix[0, 0]
    if differs.any() and not (options.declares_matrix or grid.paired):
        raise Unclear(
            f"line {rows[int(differs.argmax())].line}: the diagonal is not zero, so this may not "
            "be a distance matrix",
            values=["matrix", *proposals.for_table(table)],
        )
    cities = grid.row_labels or grid.column_labels
    return weights.build(matrix, cities, options, lambda row, _: rows[row].line)


def _column_order(grid: matrix_labels.Grid, table: Table) -> list[int]:
    try:
        return labels.column_order(grid.row_labels, grid.column_labels)
    except checks.CellError as error:
        cause, _, remedy = f"line {grid.rows[error.row].line}: {error.cause}".rpartition("; ")
        if table.header is None:
            raise InputError(f"{cause}; {remedy}") from error
        raise Unclear(cause, otherwise=remedy) from error


def read_numbers(rows: list[list[float | None]], options: Options) -> Instance:
    """A document's square of plain numbers, which need not go through text."""
    limits.check_cities(len(rows), matrix=True)
    try:
        matrix = np.array(rows, dtype=np.float64)
    except OverflowError as error:
        cause = "a distance is too large for exact tour lengths; use a larger unit"
        raise InputError(cause) from error
    nulls = np.zeros(matrix.shape, bool)
    for index in np.flatnonzero(np.isnan(matrix).any(axis=1)):
        nulls[index] = [value is None for value in rows[index]]
    np.fill_diagonal(nulls, False)
    # Where null fills one whole half, the matrix is a triangle. Anywhere else it is a missing edge.
    fills_half = np.count_nonzero(nulls) == len(rows) * (len(rows) - 1) // 2
    note = checks.mirror_triangle(matrix) if fills_half and options.roads != "one-way" else ""
    if not note:
        matrix[nulls] = np.inf
    return weights.build(matrix, [], options, lambda row, _: row + 1, note)


def _distances(rows: list[Row], columns: list[int]) -> list[Row]:
    """The rows with nothing but their distances, and with 0 for a blank on the diagonal."""
    width, found = max(columns) + 1, []
    has_diagonal = bool(rows[0].cell(columns[0]))
    for index, row in enumerate(rows):
        padded = row.padded(width)
        if numbers.count_numbers(padded[width:]):
            raise InputError(f"line {row.line} has more cells than the others; remove the extra")
        if has_diagonal and row.size <= columns[index]:
            raise InputError(f"line {row.line} has fewer cells than the others; fill them in")
        cells = [padded[column] for column in columns]
        if cells[index] in numbers.BLANKS:
            cells[index] = "0"
        found.append(Row(row.line, "\n".join(cells)))
    return found
