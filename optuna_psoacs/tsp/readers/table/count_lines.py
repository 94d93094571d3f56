"""The lines around plain rows: a first one that gives their number, and TSPLIB's EOF."""

import re
from typing import NamedTuple

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table.cells import SAMPLE, Row, Table
from optuna_psoacs.tsp.readers.table.numbers import count_numbers, floats, is_number
from optuna_psoacs.tsp.remedies import Unclear


class Count(NamedTuple):
    line: int
    numbers: list[int]  # The count may be followed by the dimensions or the number of edges.


def as_count(row: Row) -> Count | None:
    cells = row.text.split(maxsplit=3)
    whole = 0 < len(cells) <= 3 and all(re.fullmatch("[0-9]{1,12}", cell) for cell in cells)
    return Count(row.line, list(map(int, cells))) if whole else None


def is_eof(row: Row) -> bool:
    return row.text.strip().upper() == "EOF"


def data_after_eof(line: int) -> InputError:
    return InputError(f"line {line}: data follows EOF; keep one problem in a file")


def without_eof(table: Table) -> Table:
    for row in filter(is_eof, table.rows[:-1]):
        raise data_after_eof(row.line)
    return table.with_rows(table.rows[:-1]) if is_eof(table.rows[-1]) else table


def split_off(table: Table, options: Options) -> tuple[Table, list[Count]]:
    """The table without the lines that may give its count, and those lines."""
    if table.structured:
        return table, []
    start = table.start if table.header is None else table.header
    above: list[Row] = []
    counts = []
    for row, below in zip(table.rows[:start], table.rows[1:], strict=False):
        count = as_count(row)
        if count and count.numbers[1:] in ([], [2], [3]) and not _is_year(count, below):
            counts.append(count)
            above = []  # What stands above the count is a title.
        else:
            above.append(row)
    first = as_count(table.rows[start])
    if first and len(first.numbers) > 1 and _is_count(first, table.rows[start:], options):
        counts.append(first)
        start += 1
    return (table.with_rows(above + table.rows[start:]) if counts else table), counts


def check(counts: list[Count], cities: int, edges: int | None = None) -> None:
    """One of the lines must give the number of cities, or that of an edge list's edges."""
    if counts and not any(count.numbers[0] in (cities, edges) for count in counts):
        line, (stated, *more) = counts[0]
        city = "" if more else ", or is a city that has no y"
        cause = f"line {line} gives the count {stated:,} and {cities:,} cities follow{city}"
        remedy = "check that the file is whole, or correct the line"
        if cities == 1:  # One number above two is also a triangle of three cities.
            raise Unclear(cause, values=["matrix"], otherwise=remedy)
        raise InputError(f"{cause}; {remedy}")


def _is_year(count: Count, below: Row) -> bool:
    """A year above a header is a title."""
    return 1900 < count.numbers[0] < 2100 and not count_numbers(below.cells)


def _is_count(count: Count, rows: list[Row], options: Options) -> bool:
    """Whether the first of the rows, such as `5 2`, is a count and not a city or a matrix's row."""
    first, below = rows[0], rows[1:SAMPLE]
    size, (stated, second, *more) = len(rows) - 1, count.numbers
    if size < 2 or stated < 2 or (first.indent and not below[0].indent):
        return False
    if _pattern(first) not in map(_pattern, below[:3]):
        return not more or stated == size
    if more:
        return False
    if (stated, second) == (size, 2) and size > 2:
        return True
    if _may_be_wrong_count(stated, second, size, below) and not options.columns_are("x", "y"):
        raise Unclear(
            f"line {count.line} is ambiguous, as it may be a city, or give the count and the "
            f"dimensions though {size:,} cities follow",
            values=["x,y"],
            otherwise=f"make it {size} 2 if it is the count and the file is whole",
        )
    return False


def _may_be_wrong_count(stated: int, second: int, size: int, below: list[Row]) -> bool:
    """Whether two whole numbers above `size` cities look more like a count than like a city."""
    fractions = all(re.search(r"[.,]\d", row.text) for row in below)
    if second == 2 and stated > 2:
        near_size = size / 2 < stated <= 2 * size
        return fractions or near_size or _is_outlier(stated, second, below)
    # In a handful of rows, a coordinate often equals their number by chance.
    dimensions_first = (stated, second) == (2, size) and size not in (3, 4)
    return dimensions_first or (stated == size and fractions and size > 3)


def _is_outlier(x: int, y: int, rows: list[Row]) -> bool:
    """Whether a city at x and y would lie well to the right of the others, or far below them."""
    cells = [[cell for cell in row.cells[:SAMPLE] if cell.isdigit()] for row in rows]
    points = floats([cell for pair in cells if len(pair) == 2 for cell in pair]).reshape(-1, 2)
    if len(points) < 4:
        return False
    (left, bottom), (right, top) = points.min(axis=0), points.max(axis=0)
    return bool(x > right + (right - left) / 2 or y < bottom - (top - bottom))


def _pattern(row: Row) -> list[int]:
    """The columns in which a row has numbers."""
    return [index for index, cell in enumerate(row.cells[:SAMPLE]) if is_number(cell)]
