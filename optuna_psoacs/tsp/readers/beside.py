"""Notes and other tables that stand beside the wanted one in a sheet."""

import re
from collections import Counter
from collections.abc import Collection

from optuna_psoacs.tsp.readers.table import SAMPLE, Row

_NOTE = "notes?|comments?|remarks?|notiz(en)?|bemerkung(en)?|notas?"
_NOTES = re.compile(f"(?i)({_NOTE}):?")
_FOOTNOTE = re.compile(rf"(?i)(\*+ |({_NOTE}|sources?|quelle): ).*")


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
    return filled <= model and len(filled) >= 0.8 * len(model)


def crop(rows: list[Row], wanted: Collection[int]) -> list[Row]:
    """The rows with all cells outside the block emptied."""
    span, filled = block(rows, wanted), filled_columns(rows)
    if filled <= set(span):
        return rows
    # The empty column on the right stays, as a row that has slipped reaches into it.
    cropped = (
        Row(
            row.line,
            "\n" * span.start + "\n".join(row.cells[span.start : span.stop + 1]),
            row.values or row.cells,
        )
        for row in rows
    )
    return [row for row in cropped if row.packed.strip()]


def without_notes(
    rows: list[Row], wanted: Collection[int], header: Row | None, *, named: bool
) -> list[Row]:
    """Leave out each row that holds only notes. Any other sign of a city keeps a row.

    If the columns are `named`, whatever goes on below their end belongs to another table.
    """
    first, end = min(wanted), len(rows)
    while end > 1 and (
        _FOOTNOTE.fullmatch(rows[end - 1].packed.strip())
        or (named and not any(map(rows[end - 1].cell, wanted)))
    ):
        end -= 1
    sample = [row for row in rows[:SAMPLE] if row.cell(first)]
    own = set(wanted)
    for column, times in Counter(c for row in sample for c in filled_columns([row])).items():
        heading = header.cell(column) if header else "?"
        if 2 * times > len(sample) and heading and not _NOTES.fullmatch(heading):
            own.add(column)
    return [row for row in rows[:end] if row.cell(first) or filled_columns([row]) & own]
