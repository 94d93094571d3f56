"""Which rows and columns of a matrix hold the cities' labels, and which hold distances."""

import re
import statistics
from typing import NamedTuple

import numpy as np

from optuna_psoacs.tsp.readers.table import labels, numbers
from optuna_psoacs.tsp.readers.table.cells import (
    SAMPLE,
    Row,
    Table,
    column,
    column_kinds,
    counts_up,
)
from optuna_psoacs.tsp.remedies import Unclear

_SURE = 9  # No real distances from one city count 1, 2, 3 up to this while the others do not fit.
_FEWEST_TO_JUDGE = 6  # In a smaller matrix, the triangle inequality says too little.


class Grid(NamedTuple):
    rows: list[Row]
    columns: list[int]  # These columns hold the distances.
    row_labels: list[str]  # Either list of labels may be empty.
    column_labels: list[str]

    @property
    def paired(self) -> bool:
        return labels.paired(self.row_labels, self.column_labels)

    @property
    def has_diagonal(self) -> bool:
        cells = zip(self.rows, self.columns, strict=False)
        return numbers.is_diagonal([row.cell(index) for row, index in cells])


def find(table: Table, *, declared: bool, unread: int = 0) -> Grid:
    """`declared` says that the caller calls it a matrix, and `unread` rows follow the table's."""
    start = table.start
    size = len(table.rows) - start + unread
    has_id_row = _is_id_row(table.rows[start : start + SAMPLE], size, declared)
    if has_id_row:
        start += 1
    above, rows = table.rows[:start], table.rows[start:]
    columns, textual = column_kinds(rows)
    usual_width = statistics.median_high(row.width for row in rows[:SAMPLE])
    columns = [index for index in columns if index < usual_width]
    if has_id_row:
        has_id_column = len(columns) > min(size - 1, numbers.count_numbers(above[-1].cells))
    else:
        has_id_column = _is_id_column(rows[:SAMPLE], columns, size)
    if has_id_column:
        textual = [columns.pop(0)]

    # The labels are best found where a row above repeats one of the first columns of text.
    sides = [column(rows, index) for index in textual[:3]] or [[]]
    tops = [_column_labels(row, columns) for row in reversed(above)]
    grids = [Grid(rows, columns, side, top) for top in tops if top for side in sides]
    grids.append(Grid(rows, columns, sides[0], []))
    return next((grid for grid in grids if grid.paired), grids[0])


def _column_labels(header: Row, columns: list[int]) -> list[str]:
    cells = header.cells[: header.width]
    if columns and len(cells) == len(columns) == columns[-1] and all(cells):
        return cells  # R, and any file split at spaces, leaves the corner out.
    cells = header.padded(max(columns, default=0) + 1)
    found = [cells[index] for index in columns]
    return found if all(found) else []


def _is_id_column(rows: list[Row], columns: list[int], size: int) -> bool:
    """Whether the first column of numbers holds ids, where no header repeats them."""
    if not len(columns) == size + 1 > 3 or not counts_up(column(rows, columns[0])):
        return False
    return all(numbers.is_void(row.cell(i)) for row, i in zip(rows, columns[1:], strict=False))


def _is_id_row(rows: list[Row], size: int, declared: bool) -> bool:
    """Whether the first of `size` rows with numbers holds ids and not a city's distances."""
    if size < 3:
        return False
    edge = min(row.indent for row in rows)
    corner, *top = rows[0].cells[edge : rows[0].width]
    side = column(rows[1:], edge)
    if numbers.is_number(corner):
        if len(top) < 2 or not counts_up([corner, *top]):
            return False
        if len(top) + 2 == size:
            return True
        # A 0 in the corner makes the ids look like one more city. They show by breaking the
        # triangle inequality, for more than a tenth of the pairs.
        if len(top) + 1 != size or size < _FEWEST_TO_JUDGE or side != top[: len(side)]:
            return False
        first, rest = _sample(rows, edge)
        if np.mean((_least_apart(first) > rest) | (first[:, None] + first < rest)) < 0.1:
            return False
        if len(top) >= _SURE:
            return True
    else:
        fractions = any(re.search(r"[.,]\d*[1-9]", c) and numbers.is_number(c) for c in top)
        if fractions or not set(side) <= set(top):
            return False
        if counts_up(top):
            return True
        if corner.lower() in ("nan", "na", "n/a", "null"):
            return False
        if corner not in numbers.BLANKS or rows[1].cell(edge + 1) not in numbers.BLANKS:
            return True
        # With nothing on its diagonal, a symmetric matrix looks like a smaller one with ids.
        first, rest = _sample(rows, edge)
        if _stands_out(first, rest):
            return True
        if _are_distances(first, rest):
            return False
    if declared:
        return False
    raise Unclear(
        f"line {rows[0].line} is ambiguous, as it may hold ids or distances",
        values=["matrix"],
        otherwise="for ids, leave the corner empty and write 0 on the diagonal",
    )


def _sample(rows: list[Row], edge: int) -> tuple[np.ndarray, np.ndarray]:
    """The start of the first row after its corner, and the square below that."""
    count = min(len(rows) - 1, rows[0].width - edge - 1)
    cells = [row.padded(edge + 1 + count)[edge + 1 : edge + 1 + count] for row in rows[: count + 1]]
    values = np.array([numbers.floats([cell.replace(",", ".") for cell in row]) for row in cells])
    values[~np.isfinite(values)] = np.nan
    np.fill_diagonal(values[1:], np.nan)
    return values[0], values[1:]


def _least_apart(first: np.ndarray) -> np.ndarray:
    """The least that two cities can be apart, if these are their distances from a third."""
    return np.abs(first[:, None] - first)


def _stands_out(first: np.ndarray, rest: np.ndarray) -> bool:
    """Distances would not be whole, or the same both ways, for the first city alone."""
    many_fractions = np.mean(rest % 1 > 0) > 0.3
    return bool(not (first % 1).any() and (many_fractions or (rest > rest.T).any()))


def _are_distances(first: np.ndarray, rest: np.ndarray) -> bool:
    """Ids are distinct, whole and often in order. Distances are like those of the other cities."""
    if (first % 1 != 0).any() or len(set(first)) < len(first):
        return True
    known = rest[~np.isnan(rest)]
    consecutive, rising = np.ptp(first) < len(first), (np.diff(first) > 0).all()
    if not known.size or consecutive or (rising and len(first) > 3):
        return False
    like_in_size = np.mean(known) / 4 < np.mean(first) < 4 * np.mean(known)
    violations = np.count_nonzero(_least_apart(first) > rest)
    return bool(like_in_size and violations <= known.size / 2)
