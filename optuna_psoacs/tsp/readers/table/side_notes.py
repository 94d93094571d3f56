"""What a sheet holds besides the wanted table: side notes, other tables, footnotes and totals."""

import re
from collections import Counter
from collections.abc import Collection

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.readers.table.cells import SAMPLE, Row
from optuna_psoacs.tsp.text import quoted

NOTE = "notes?|comments?|remarks?|notiz(en)?|bemerkung(en)?|notas?"
_NOTES = re.compile(f"(?i)({NOTE}):?")
_FOOTNOTE = re.compile(rf"(?i)(\*+ |({NOTE}|sources?|quelle): ).*")
_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum|summe|gesamt|average|mean):?")
_NEARLY_ALL = 0.8  # A column of the table may have a gap in one row of five.


def filled_columns(rows: list[Row]) -> set[int]:
    return {index for row in rows[:SAMPLE] for index, cell in enumerate(row.cells) if cell}


def block(rows: list[Row], wanted: Collection[int]) -> range:
    """The columns around the wanted ones, up to an empty column on either side."""
    filled, low, high = filled_columns(rows), min(wanted), max(wanted) + 1
    while low - 1 in filled:
        low -= 1
    while high in filled:
        high += 1
    return range(low, high)


def runs_along(rows: list[Row], column: int, other: int) -> bool:
    """Whether a column is filled in nearly all the rows that the other is, and in no more."""
    filled, model = ({row.line for row in rows[:SAMPLE] if row.cell(c)} for c in (column, other))
    return filled <= model and len(filled) >= _NEARLY_ALL * len(model)


def crop(rows: list[Row], wanted: Collection[int]) -> list[Row]:
    """The rows with the text of all cells outside the block emptied."""
    span = block(rows, wanted)
    if filled_columns(rows) <= set(span):
        return rows
    cropped = []
    for row in rows:
        # The empty column on the right stays, as a row with a cell too many reaches into it.
        inside = row.cells[span.start : span.stop + 1]
        if any(inside):
            text = "\n".join([""] * span.start + inside)
            cropped.append(row._replace(text=text, originals=row.originals or row.cells))
    return cropped


def without_notes(
    rows: list[Row], wanted: Collection[int], header: Row | None, *, named: bool
) -> list[Row]:
    """Leave out each row that holds only notes. Any other sign of a city keeps a row.

    If the caller has `named` the columns, whatever goes on below their end is another table's.
    """

    def is_below_end(row: Row) -> bool:
        is_footnote = bool(_FOOTNOTE.fullmatch(row.text.strip()))
        return is_footnote or (named and not any(map(row.cell, wanted)))

    first, end = min(wanted), len(rows)
    while end > 1 and is_below_end(rows[end - 1]):
        end -= 1
    sample = [row for row in rows[:SAMPLE] if row.cell(first)]
    own = set(wanted)
    for column, times in Counter(c for row in sample for c in filled_columns([row])).items():
        holds_notes = header and (not header.cell(column) or _NOTES.fullmatch(header.cell(column)))
        if times > len(sample) / 2 and not holds_notes:
            own.add(column)
    return [row for row in rows[:end] if row.cell(first) or filled_columns([row]) & own]


def check_not_totals(row: Row) -> None:
    if marks := list(filter(_TOTAL.fullmatch, row.cells)):
        raise InputError(
            f"line {row.line}: {quoted(marks[0])} marks a row of totals; "
            "delete the row, or rename it if it is a city"
        )
