"""Values of --columns that fit a table's cells, for a message to offer."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from optuna_psoacs.tsp.input_warnings import look_like_degrees
from optuna_psoacs.tsp.readers.table import headings, numbers, positions
from optuna_psoacs.tsp.readers.table.cells import (
    SAMPLE,
    Row,
    Table,
    column,
    column_kinds,
    counts_up,
    share,
)

Columns = dict[str, int]  # This gives the index of each role's column.
_LONGEST_LIST = 6  # A wider table's columns are named by their headings, if it has any.
_EAST = re.compile(r"(?i)^(x|e$|[oö]st|east|est)|lon|lng")  # Such a heading suggests a longitude.
_WIDEST = 200  # A wider table is a matrix or nothing.


def for_table(table: Table) -> list[str]:
    """The likelier readings come first."""
    header = _header(table)
    rows = table.rows[table.start if header is None else header + 1 :][:SAMPLE]
    if not rows:
        return []
    numeric, textual = column_kinds(rows)
    is_square = abs(len(numeric) - len(rows)) <= 1 or len(numeric) >= SAMPLE - 1
    found = ["matrix"] if is_square and _has_diagonal(rows, numeric) else []
    if max(row.width for row in rows) <= _WIDEST:
        for roles in _readings(table, rows, numeric, textual):
            found += spellings(table, roles)
    return [*found, "matrix"] if is_square and len(numeric) > 3 and header is None else found


def spellings(table: Table, roles: Columns) -> list[str]:
    """The ways to ask for these roles, with the shorter one first."""
    header = _header(table)
    rows = table.rows[table.start if header is None else header :][:SAMPLE]
    width = max(max(row.width for row in rows), max(roles.values()) + 1)
    role_at = {index: role for role, index in roles.items()}
    in_order = ",".join(role_at.get(index, "-") for index in range(width))
    cells = [] if header is None else table.rows[header].padded(width)
    titles = [cells[index] for index in sorted(role_at)] if cells else [""]
    if not all(title and "," not in title and cells.count(title) == 1 for title in titles):
        return [in_order]
    by_heading = ",".join(f"{role_at[index]}={cells[index]}" for index in sorted(role_at))
    return [by_heading, in_order] if width > _LONGEST_LIST else [in_order, by_heading]


def as_degrees(first: np.ndarray, second: np.ndarray) -> list[tuple[str, str]]:
    """The orders in which two columns of numbers can be degrees."""
    sizes = np.nanmax(np.abs([first, second]), axis=1, initial=0)
    limits = {("lat", "lon"): (90, 180), ("lon", "lat"): (180, 90)}
    return [order for order, most in limits.items() if (sizes <= most).all()]


def _header(table: Table) -> int | None:
    """Also a row of unknown headings counts."""
    if table.keyed or table.header is not None:
        return 0 if table.keyed else table.header
    above, first = table.rows[table.start - 1], table.rows[table.start]
    return table.start - 1 if table.start and above.width >= first.width else None


def _has_diagonal(rows: list[Row], numeric: list[int]) -> bool:
    cells = zip(reversed(rows), reversed(numeric), strict=False)
    return len(rows) >= SAMPLE - 1 or numbers.is_diagonal([row.cell(i) for row, i in cells])


def _readings(
    table: Table, rows: list[Row], numeric: list[int], textual: list[int]
) -> Iterator[Columns]:
    spots = [i for i in textual if share(map(positions.is_position, column(rows, i))) > 0.5]
    damaged = [i for i in textual if i not in spots and numbers.is_damaged(column(rows, i))]
    words = [index for index in textual if index not in spots + damaged]
    counting = [index for index in numeric[:1] if counts_up(column(rows, index))]
    labels: Columns = {}
    if words:
        labels["name"] = max(words, key=lambda index: len(set(column(rows, index))))
    if counting and len(rows) > 2 and (len(numeric) > 2 or spots or damaged):
        labels["id"] = counting[0]
    measures = [index for index in numeric if index != labels.get("id")]
    yield from _edges(rows, words, numeric)
    for axes in _by_headings(table) or _by_cells(table, rows, measures, spots):
        yield labels | axes
    if len(numeric) == 3 and not words:
        yield dict(zip("xyz", numeric, strict=True))


def _by_headings(table: Table) -> list[Columns]:
    roles = [] if table.header is None else list(map(headings.role, table.rows[table.header].cells))
    found = []
    for pair in (("lat", "lon"), ("x", "y")):
        firsts, seconds = ([i for i, role in enumerate(roles) if role == axis] for axis in pair)
        matched = zip if len(firsts) == len(seconds) else itertools.product
        found += [dict(zip(pair, both, strict=True)) for both in matched(firsts, seconds)]
    return found


def _by_cells(
    table: Table, rows: list[Row], measures: list[int], spots: list[int]
) -> list[Columns]:
    found, header = [], _header(table)
    for index in spots:
        points = list(filter(None, map(positions.parse, column(rows, index))))
        orders = as_degrees(*np.array([point[:2] for point in points]).T)
        found += [{role: index} for role in (*map("".join, orders), "xy")]
    values = {index: _values(rows, index) for index in measures}
    fractional = {index for index in measures if np.mean(values[index] % 1 > 0) > 0.5}
    pairs = list(itertools.pairwise(measures))
    # Where some columns have fractions, those with whole numbers are counts or codes.
    for pair in [pair for pair in pairs if fractional.issuperset(pair)] or pairs:
        both = np.column_stack([values[index] for index in pair])
        orders = as_degrees(*both.T) if fractional.issuperset(pair) else []
        if header is not None and _EAST.search(table.rows[header].cell(pair[0])):
            orders.reverse()
        orders.insert(len(orders) if look_like_degrees(both, 1) else 0, ("x", "y"))
        found += [dict(zip(order, pair, strict=True)) for order in orders]
    return found


def _values(rows: list[Row], index: int) -> np.ndarray:
    """0 stands for what is no plain number."""
    values = numbers.floats([cell.replace(",", ".") for cell in column(rows, index)])
    return np.nan_to_num(values, posinf=0, neginf=0)


def _edges(rows: list[Row], words: list[int], numeric: list[int]) -> Iterator[Columns]:
    """The two ends of an edge list name the same cities."""
    first, second, *_ = words if len(words) > 1 else [*numeric, 0, 0]
    origins, targets = column(rows, first), column(rows, second)
    are_labels = first in words or all(map(str.isdigit, origins + targets))
    if first != second and are_labels and share(one in origins for one in targets) >= 0.3:
        for index in [one for one in numeric if one not in (first, second)][:2]:
            yield {"from": first, "to": second, "distance": index}
