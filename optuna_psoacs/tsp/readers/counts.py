"""The lines around plain rows: a first one that gives their number, and TSPLIB's EOF."""

import re
from typing import NamedTuple

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.readers.notation import floats, is_number
from optuna_psoacs.tsp.readers.table import SAMPLE, Row, Table


class Count(NamedTuple):
    line: int
    numbers: list[int]  # The count, and perhaps the dimensions or the number of pairs.


def of_row(row: Row) -> Count | None:
    cells = row.packed.split(maxsplit=3)
    whole = len(cells) <= 3 and all(re.fullmatch("[0-9]{1,12}", cell) for cell in cells)
    return Count(row.line, list(map(int, cells))) if whole else None


def is_eof(row: Row) -> bool:
    return row.packed.strip().upper() == "EOF"


def after_eof(row: Row) -> InputError:
    return InputError(f"line {row.line}: data follows EOF; keep one problem in a file")


def before_eof(table: Table) -> Table:
    for row in filter(is_eof, table.rows[:-1]):
        raise after_eof(row)
    return table.with_rows(table.rows[:-1]) if is_eof(table.rows[-1]) else table


def take(table: Table, columns: str | None) -> tuple[Table, list[Count]]:
    """The table without the lines that may give its count, and those lines."""
    if table.exact:
        return table, []
    start = table.start if table.header is None else table.header
    rows: list[Row] = []
    counts = []
    for row, below in zip(table.rows[:start], table.rows[1:], strict=False):
        count = of_row(row)
        if count and count.numbers[1:] in ([], [2], [3]) and not _is_year(count, below):
            counts.append(count)
            rows = []  # What stands above the count is a title.
        else:
            rows.append(row)
    first = of_row(table.rows[start])
    if first and len(first.numbers) > 1 and _is_count(first, table, start, columns):
        counts.append(first)
        start += 1
    return (table.with_rows(rows + table.rows[start:]) if counts else table), counts


def check(counts: list[Count], *sizes: int) -> None:
    """One of the lines must give the number of cities, which is the first of `sizes`."""
    if counts and not any(count.numbers[0] in sizes for count in counts):
        line, (stated, *more) = counts[0]
        city = "" if more else ", or is a city that has no y"
        triangle = "; for a triangle of three cities, give --columns matrix" * (sizes[0] == 1)
        raise InputError(
            f"line {line} gives the count {stated:,} and {sizes[0]:,} cities follow{city}; "
            f"check that the file is whole, or correct the line{triangle}"
        )


def _is_year(count: Count, below: Row) -> bool:
    """As a title above a header."""
    return 1900 < count.numbers[0] < 2100 and not any(map(is_number, below.cells))


def _is_count(count: Count, table: Table, index: int, columns: str | None) -> bool:
    """As opposed to the first city, or a row of the matrix."""
    row, below = table.rows[index], table.rows[index + 1 : index + SAMPLE]
    size, (stated, second, *more) = len(table.rows) - index - 1, count.numbers
    if size < 2 or stated < 2 or (not row.cell(0) and below[0].cell(0)):
        return False
    if _numeric(row) not in map(_numeric, below[:3]):
        return not more or stated == size
    if more or ((stated, second) == (size, 2) and size > 2):
        return not more
    fractions = all(re.search(r"[.,]\d", other.packed) for other in below)
    doubtful = (
        (
            second == 2
            and stated > 2
            and (fractions or size / 2 < stated <= 2 * size or _is_apart(stated, below))
        )
        or (stated == size and fractions and size > 3)
        or ((stated, second) == (2, size) and size not in (3, 4))
    )
    if doubtful and (columns or "").replace(" ", "").lower() != "x,y":
        raise InputError(
            f"line {count.line} is ambiguous, as it may be a city, or give the count and the "
            f"dimensions though {size:,} cities follow; make it {size} 2 if the file is whole, "
            "or give --columns x,y to keep it as a city"
        )
    return False


def _is_apart(stated: int, rows: list[Row]) -> bool:
    """Whether a city at x = `stated` and y = 2 would lie far from the others."""
    cells = [[cell for cell in row.cells[:SAMPLE] if cell.isdigit()] for row in rows]
    points = floats([cell for pair in cells if len(pair) == 2 for cell in pair]).reshape(-1, 2)
    if len(points) < 4:
        return False
    low, high = points.min(axis=0), points.max(axis=0)
    return bool(stated > high[0] + (high[0] - low[0]) / 2 or low[1] - (high[1] - low[1]) > 2)


def _numeric(row: Row) -> list[bool]:
    flags = list(map(is_number, row.cells[:SAMPLE]))
    while flags and not flags[-1]:
        flags.pop()
    return flags
