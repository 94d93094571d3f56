"""The shape of a triangle: rows that each hold a label and one distance more or less."""

import itertools
from collections import Counter
from typing import NamedTuple

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import labels
from optuna_psoacs.tsp.headings import NUMBER_LIKE
from optuna_psoacs.tsp.readers.notation import BLANKS, is_number
from optuna_psoacs.tsp.readers.table import SAMPLE, Row, Table, column_kinds, counts_up

_RISE = {"lower": 1, "upper": -1}


class Step(NamedTuple):
    row: Row
    label: str
    start: int  # The column of the first distance.
    length: int
    own: str  # The distance that is nearest to the diagonal.

    @property
    def distances(self) -> Row:
        return Row(self.row.line, "\n".join(self.row.cells[self.start : self.start + self.length]))


def find_half(head: Table, *, declared: bool) -> str | None:
    """Which half of a matrix the rows are, lower or upper, if they are a triangle."""
    lengths = [length for row in head.rows[:SAMPLE] if (length := _numbers_in(row))]
    rises = [below - above for above, below in itertools.pairwise(lengths)]
    for half, rise in _RISE.items():
        stairs = rises.count(rise)
        if head.header is not None and stairs < 4:  # Among many cities, two may be X and Y.
            continue
        if stairs >= 2 and 2 * stairs >= len(rises) and len(set(lengths)) > 2:
            # The count and the dimensions rise too, but then the rows stay level.
            return half if rises[-1] or stairs > 2 else None
        if (
            rises == [rise]
            and min(lengths) == 1
            and (declared or _is_labelled(head) or _is_dashed(head))
        ):
            return half
    return None


def in_order(table: Table) -> Table:
    """Where each row's label heads a column, bring the columns into the order of the rows."""
    for index, header in enumerate(table.rows[: table.start if table.separator != " " else 0]):
        rows, heads = table.rows[index + 1 :], labels.keys(header.cells)
        place = {key: column for column, key in enumerate(heads) if key}
        textual = [c for c in column_kinds(rows)[1] if rows[-1].cell(c) not in BLANKS]
        for side in textual[:3]:
            order = [place.get(key, -1) for key in labels.keys([row.cell(side) for row in rows])]
            # A heading with no row may be a lost city, so only columns of text are left behind.
            rest = set(place.values()) - {*order, *textual}
            plain = order == list(range(side + 1, len(heads)))
            whole = -1 not in order and len(set(order)) == len(order) and not rest
            if whole and not plain and all(row.width <= len(heads) for row in rows):
                padded = ((row.line, row.padded(len(heads))) for row in (header, *rows))
                moved = [Row(n, "\n".join(cells[c] for c in (side, *order))) for n, cells in padded]
                return table.with_rows(table.rows[:index] + moved)
    return table


def steps_of(table: Table, half: str) -> list[Step]:
    """One for each row. A header of ids counts as a row with no distances."""
    header = _numeric_header(table, half)
    column = _label_column(table, header)
    return [
        Step(row, "", 0, 0, "") if i == header else _step(row, half, column, table.separator)
        for i, row in enumerate(table.rows)
    ]


def body_of(steps: list[Step], half: str, separator: str) -> range:
    """The steps that hold the triangle, each of which must have its due length."""
    rise, filled = _RISE[half], [i for i, step in enumerate(steps) if step.length]
    if not filled:
        raise InputError(f"line {steps[-1].row.line} holds no distances; complete the triangle")
    [(offset, _)] = Counter(steps[i].length - rise * i for i in reversed(filled)).most_common(1)
    tip = (1 - offset) * rise  # The index of the row with one distance.
    if half == "lower":
        body = range(tip, filled[-1] + 1)
    else:
        body = range(next(i for i in filled if steps[i].length == offset - i), tip + 1)
    if body.start < 0 or body.stop > len(steps):
        line = steps[0 if body.start < 0 else -1].row.line
        raise InputError(f"line {line}: the triangle is cut off here; check that it is whole")
    for i in body:
        step, due = steps[i], offset + rise * i
        moved = half == "lower" and separator != " " and step.start != steps[body.start].start
        if step.length != due or moved:
            raise InputError(
                f"line {step.row.line} has {step.length} distances from column {step.start + 1} "
                f"where the {half} triangle needs {due}; fill each in, with inf for a missing edge"
            )
    return body


def _numbers_in(row: Row) -> int:
    return sum(map(_is_distance, row.packed.strip("\n").split("\n")))


def _is_labelled(head: Table) -> bool:
    """Whether a header repeats the label of a row."""
    sides = {row.cell(0) for row in head.rows[1:]} - BLANKS
    return not _numbers_in(head.rows[0]) and bool(sides & set(head.rows[0].cells))


def _is_dashed(head: Table) -> bool:
    """Whether three rows each have a dash or the like, as on a diagonal."""
    return sum(bool((set(row.cells) - {"", "x", "X"}) & BLANKS) for row in head.rows) == 3


def _first_cell(row: Row) -> str:
    return row.packed.lstrip("\n").partition("\n")[0]


def _numeric_header(table: Table, half: str) -> int | None:
    """The first row of numbers is a header if it is too long, or no longer than the next."""
    lengths = list(map(_numbers_in, table.rows[table.start : table.start + 2]))
    if len(lengths) < 2 or lengths[0] < 3:
        return None
    if lengths[0] > lengths[1] if half == "lower" else lengths[0] <= lengths[1]:
        ids = [cell for cell in table.rows[table.start].cells if is_number(cell)]
        if all(map(str.isdigit, ids)) and len(set(ids)) == len(ids):
            sides = {_first_cell(row) for row in table.rows[table.start + 1 : SAMPLE]}
            if counts_up(ids) or len(sides - set(ids)) <= 1 < len(sides):
                return table.start
    return None


def _label_column(table: Table, header: int | None) -> int | None:
    rows = table.rows[table.start if header is None else header + 1 :][:SAMPLE]
    edge = min(len(row.packed) - len(row.packed.lstrip("\n")) for row in rows)
    sides = [row.cell(edge) for row in rows]
    if 2 * sum(not _is_distance(cell) and cell not in BLANKS for cell in sides) > len(sides):
        return edge
    if header is not None:
        repeats = len(set(sides) - set(table.rows[header].cells)) <= 1
        return edge if repeats and len(set(sides)) == len(sides) and all(sides) else None
    # Without ids, the tip of the triangle is a row with a single number.
    tips = [table.rows[-1], *table.rows[: table.start][-1:]]
    tipped = any(_numbers_in(row) == 1 and _first_cell(row) in ("0", "1") for row in tips[1:])
    return edge if counts_up(sides) and _numbers_in(tips[0]) > 1 and not tipped else None


def _step(row: Row, half: str, label_column: int | None, separator: str) -> Step:
    cells, stop = row.cells, row.width
    start, words = (0, []) if label_column is None else (label_column + 1, [row.cell(label_column)])
    while start < stop and (cells[start] in BLANKS or not _is_distance(cells[start])):
        words += [cells[start]] * (cells[start] not in BLANKS)
        start += 1
    while start < stop and (cells[stop - 1] in BLANKS or not _is_distance(cells[stop - 1])):
        stop -= 1
    # A road atlas has each name on the diagonal.
    words = list(filter(None, words)) or [c for c in cells[stop : row.width] if c not in BLANKS]
    label = " ".join(words if separator == " " else words[:1])
    own = cells[stop - 1 if half == "lower" else start] if start < stop else ""
    return Step(row, label, start, max(stop - start, 0), own)


def _is_distance(cell: str) -> bool:
    """One that is not clean counts too, so that it is refused and not taken for a label."""
    return is_number(cell) or (cell not in BLANKS and bool(NUMBER_LIKE.fullmatch(cell)))
