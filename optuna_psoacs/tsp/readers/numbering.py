"""Whether the first row or column of a matrix holds the cities' ids and not distances."""

import re

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.readers.notation import BLANKS, floats, is_number, is_void
from optuna_psoacs.tsp.readers.table import Row, counts_up

_SURE = 9  # No real distances from one city count 1, 2, 3 up to this while the others do not fit.


def heads_columns(rows: list[Row], size: int, declared: bool) -> bool:
    """`rows` are the first of `size`, from the first that has numbers."""
    if size < 3:
        return False
    edge = min(len(row.packed) - len(row.packed.lstrip("\n")) for row in rows)
    corner, *others = rows[0].cells[edge : rows[0].width]
    sides = [row.cell(edge) for row in rows[1:]]
    if is_number(corner):
        if len(others) < 2 or not counts_up([corner, *others]):
            return False
        if len(others) + 2 == size:
            return True
        # A 0 in the corner makes the ids look like one more city.
        if len(others) + 1 != size or size < 6 or sides != others[: len(sides)]:
            return False
        first, rest = _sample(rows, edge)
        if np.mean((_gaps(first) > rest) | (first[:, None] + first < rest)) < 0.1:
            return False
        if len(others) < _SURE and not declared:
            raise _ambiguous(rows[0])
        return len(others) >= _SURE
    if not set(sides) <= set(others) or any(
        re.search(r"[.,]\d*[1-9]", c) and is_number(c) for c in others
    ):
        return False
    if corner.lower() in ("nan", "na", "n/a", "null") and not counts_up(others):
        return False
    if corner not in BLANKS or rows[1].cell(edge + 1) not in BLANKS or counts_up(others):
        return True
    first, rest = _sample(rows, edge)
    # Distances would not be whole, or the same both ways, for the first city alone.
    if not (first % 1).any() and ((rest > rest.T).any() or np.mean(rest % 1 > 0) > 0.3):
        return True
    if declared or _are_distances(first, rest):
        return False
    raise _ambiguous(rows[0])


def heads_rows(rows: list[Row], columns: list[int], size: int) -> bool:
    """Where no header repeats the ids."""
    return (
        len(columns) == size + 1 > 3
        and counts_up([row.cell(columns[0]) for row in rows])
        and all(is_void(row.cell(column)) for row, column in zip(rows, columns[1:], strict=False))
    )


def _sample(rows: list[Row], edge: int) -> tuple[np.ndarray, np.ndarray]:
    """The start of the first row after its corner, and the square below that."""
    count = min(len(rows) - 1, rows[0].width - edge - 1)
    cells = [row.padded(edge + 1 + count)[edge + 1 : edge + 1 + count] for row in rows[: count + 1]]
    values = np.array([floats([cell.replace(",", ".") for cell in row]) for row in cells])
    values[~np.isfinite(values)] = np.nan
    np.fill_diagonal(values[1:], np.nan)
    return values[0], values[1:]


def _gaps(first: np.ndarray) -> np.ndarray:
    """The least that two cities can be apart, if these are their distances from a third."""
    return np.abs(first[:, None] - first)


def _are_distances(first: np.ndarray, rest: np.ndarray) -> bool:
    """With nothing on its diagonal, a symmetric matrix looks like a smaller one with ids."""
    if (first % 1 != 0).any() or len(set(first)) < len(first):
        return True
    if not (known := rest[~np.isnan(rest)]).size:
        return False
    ordered = np.ptp(first) < len(first) or (len(first) > 3 and (np.diff(first) > 0).all())
    return bool(
        not ordered
        and 1 / 4 < (np.mean(first) + 1e-9) / (np.mean(known) + 1e-9) < 4
        and 2 * np.sum(_gaps(first) > rest) <= known.size
    )


def _ambiguous(row: Row) -> InputError:
    return InputError(
        f"line {row.line} is ambiguous, as it may hold ids or distances; for ids, leave the corner "
        "empty and write 0 on the diagonal, and for distances give --columns matrix"
    )
