"""The shape of a triangle: each row has one distance more than the one above, or one fewer."""

import itertools
from collections import Counter
from typing import NamedTuple

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.readers.table.cells import SAMPLE, Row, Table, column, counts_up, share
from optuna_psoacs.tsp.readers.table.numbers import BLANKS, NUMBER_LIKE, is_number

_GROWTH = {"lower": 1, "upper": -1}  # A row has so many more distances than the one above.


class SplitRow(NamedTuple):
    row: Row
    label: str = ""
    columns: range = range(0)  # These columns hold its distances.
    nearest: str = ""  # This distance is on the diagonal, or next to it.

    @property
    def distances(self) -> Row:
        return Row(self.row.line, "\n".join(self.row.cells[self.columns.start : self.columns.stop]))


def find_half(head: Table, *, declared: bool) -> str | None:
    """Which half of a matrix the rows are, lower or upper, if they are a triangle."""
    lengths = [length for length in map(_count_distances, head.rows) if length]
    changes = [below - above for above, below in itertools.pairwise(lengths)]
    for half, growth in _GROWTH.items():
        steps = changes.count(growth)
        # Only a long triangle outweighs a header with X and Y, which may be two of its cities.
        if head.header is not None and steps < 4:
            continue
        if steps >= max(2, len(changes) / 2) and len(set(lengths)) > 2:
            # Lines with the count and the dimensions grow too, but then the rows stay level.
            return half if changes[-1] or steps > 2 else None
        three_cities = changes == [growth] and min(lengths) == 1
        if three_cities and (declared or _is_labelled(head) or _is_dashed(head)):
            return half
    return None


def split_rows(table: Table, half: str) -> list[SplitRow]:
    """Each row as a label and distances. A header of ids counts as a row with neither."""
    header = _id_row(table, half)
    label_column = _label_column(table, header)
    return [
        SplitRow(row) if index == header else _split(row, half, label_column, table.separator)
        for index, row in enumerate(table.rows)
    ]


def find_body(rows: list[SplitRow], half: str, separator: str) -> range:
    """The rows that hold the triangle, each of which must have its due length."""
    growth, lengths = _GROWTH[half], [len(row.columns) for row in rows]
    filled = [index for index, length in enumerate(lengths) if length]
    if not filled:
        raise InputError(f"line {rows[-1].row.line} holds no distances; complete the triangle")
    # Row i is due to have offset + growth × i distances, and most rows agree on the offset.
    [(offset, _)] = Counter(lengths[i] - growth * i for i in reversed(filled)).most_common(1)
    tip = (1 - offset) * growth  # The row with this index has one distance.
    if half == "lower":
        body = range(tip, filled[-1] + 1)
    else:
        body = range(next(i for i in filled if lengths[i] == offset - i), tip + 1)
    if body.start < 0 or body.stop > len(rows):
        line = rows[0 if body.start < 0 else -1].row.line
        raise InputError(f"line {line}: the triangle is cut off here; check that it is whole")
    for i in body:
        start, due = rows[i].columns.start, offset + growth * i
        moved = half == "lower" and separator != " " and start != rows[body.start].columns.start
        if lengths[i] != due or moved:
            raise InputError(
                f"line {rows[i].row.line} has {lengths[i]} distances from column {start + 1} "
                f"where the {half} triangle needs {due}; fill each in, with inf for a missing edge"
            )
    return body


def _is_distance(cell: str) -> bool:
    """One that is not clean counts too, so that it is refused and not taken for a label."""
    return is_number(cell) or (cell not in BLANKS and bool(NUMBER_LIKE.fullmatch(cell)))


def _count_distances(row: Row) -> int:
    return len(list(filter(_is_distance, row.text.strip("\n").split("\n"))))


def _is_labelled(head: Table) -> bool:
    """Whether a header repeats the label of a row."""
    side = set(column(head.rows[1:], 0)) - BLANKS
    return not _count_distances(head.rows[0]) and bool(side & set(head.rows[0].cells))


def _is_dashed(head: Table) -> bool:
    """Whether three rows each have a dash or the like, as on a diagonal."""
    dashes = BLANKS - {"", "x", "X"}
    return len([row for row in head.rows if dashes & set(row.cells)]) == 3


def _id_row(table: Table, half: str) -> int | None:
    """The first row of numbers may be a header of ids if it does not continue the shape."""
    lengths = list(map(_count_distances, table.rows[table.start :][:2]))
    if len(lengths) < 2 or lengths[0] < 3:
        return None
    longer = lengths[0] > lengths[1]
    breaks_shape = longer if half == "lower" else not longer
    ids = list(filter(is_number, table.rows[table.start].cells))
    if not breaks_shape or not all(map(str.isdigit, ids)) or len(set(ids)) < len(ids):
        return None
    side = {row.cell(row.indent) for row in table.rows[table.start + 1 : SAMPLE]}
    repeated_at_side = len(side) > 1 and len(side - set(ids)) <= 1
    return table.start if counts_up(ids) or repeated_at_side else None


def _label_column(table: Table, header: int | None) -> int | None:
    rows = table.rows[table.start if header is None else header + 1 :][:SAMPLE]
    edge = min(row.indent for row in rows)
    side = column(rows, edge)
    if share(not _is_distance(cell) and cell not in BLANKS for cell in side) > 0.5:
        return edge
    if header is not None:
        repeats_header = len(set(side) - set(table.rows[header].cells)) <= 1
        return edge if repeats_header and len(set(side)) == len(side) and all(side) else None
    # Without ids, the tip of the triangle is a row with a single number.
    above = table.rows[: table.start][-1:]
    tip_above = any(_count_distances(r) == 1 and r.cell(r.indent) in ("0", "1") for r in above)
    tip_below = _count_distances(table.rows[-1]) <= 1
    return edge if counts_up(side) and not (tip_above or tip_below) else None


def _split(row: Row, half: str, label_column: int | None, separator: str) -> SplitRow:
    cells, stop = row.cells, row.width
    first = start = 0 if label_column is None else label_column + 1
    while start < stop and not _is_distance(cells[start]):
        start += 1
    while start < stop and not _is_distance(cells[stop - 1]):
        stop -= 1
    words = [cell for cell in cells[first:start] if cell not in BLANKS]
    if label_column is not None and row.cell(label_column):
        words.insert(0, row.cell(label_column))
    if not words:  # A road atlas has each name on the diagonal, after the distances.
        words = [cell for cell in cells[stop:] if cell not in BLANKS]
    label = " ".join(words if separator == " " else words[:1])
    if start >= stop:
        return SplitRow(row, label, range(start, start))
    return SplitRow(row, label, range(start, stop), cells[stop - 1 if half == "lower" else start])
