"""Rows of text cells from an .xlsx workbook."""

import io
import itertools
import warnings
from collections.abc import Iterator
from typing import Any

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.limits import too_many
from optuna_psoacs.tsp.readers.notation import as_cell, is_number
from optuna_psoacs.tsp.readers.positions import is_position
from optuna_psoacs.tsp.readers.table import MAX_ROWS, SAMPLE, Row, Source, no_cities, rows_of
from optuna_psoacs.tsp.text import quoted

_LAST_ROW = 1_048_576  # Of any sheet that Excel can hold.


def open_workbook(data: bytes, sheet: str | None, mark: str | None) -> Source:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # They concern styles and extensions.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            rows = list(_records(_choose(book.worksheets, sheet), mark))
            return Source(rows, "", size=len(rows))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever its ZIP and XML layers raise.
        raise InputError("this is not a readable workbook; save it as .xlsx or CSV") from error


def _choose(sheets: list[Any], title: str | None) -> Any:
    if title is None and len(sheets) > 1:
        counted = [(s, _numbers_in_a_row(s)) for s in sheets if s.sheet_state == "visible"]
        most = max([1, *(count for _, count in counted)])
        sheets = [s for s, count in counted if count == most]
    if not sheets:
        raise no_cities()
    chosen = [s for s in sheets if title is None or s.title.casefold() == title.casefold()]
    if len(chosen) != 1:
        cause = (
            "several sheets hold data" if title is None else f"there is no sheet {quoted(title)}"
        )
        titles = ", ".join(quoted(s.title) for s in sheets)
        raise InputError(f"{cause}; give --sheet with one of {titles}")
    return chosen[0]


def _numbers_in_a_row(sheet: Any) -> int:
    """Two for places or a matrix, one for pairs or both coordinates in a cell, none for notes."""
    rows = [row.cells for row in itertools.islice(_records(sheet, "."), SAMPLE)]
    if any(sum(map(is_number, cells)) >= 2 for cells in rows):
        return 2
    return int(sum(any(is_number(c) or is_position(c) for c in cells) for cells in rows) > 1)


def _records(sheet: Any, mark: str | None) -> Iterator[Row]:
    # Formatting whole columns stretches a sheet to its last row without filling it.
    if MAX_ROWS < (sheet.max_row or 0) < _LAST_ROW:
        raise too_many()
    sheet.reset_dimensions()  # Some programs declare too small a range, which would hide rows.
    rows = itertools.islice(sheet.iter_rows(values_only=True), _LAST_ROW)
    for line, values in enumerate(rows, start=1):
        for row in rows_of([(line, [as_cell(value, mark) for value in values])]):
            yield row._replace(values=values)
