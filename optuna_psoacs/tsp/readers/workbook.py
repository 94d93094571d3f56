"""Rows of text cells from an .xlsx workbook."""

import io
import itertools
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.limits import check_bytes
from optuna_psoacs.tsp.readers.notation import is_number
from optuna_psoacs.tsp.readers.table import MAX_ROWS, SAMPLE, Table, no_cities, too_long
from optuna_psoacs.tsp.text import quoted

_LAST_ROW = 1_048_576  # Of any sheet that Excel can hold.


def read_workbook(data: bytes, sheet: str | None, mark: str | None) -> Table:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_bytes(sum(member.file_size for member in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):  # They concern styles and extensions.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return Table.of(_records(_choose(book.worksheets, sheet), mark or "."), "")
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever its ZIP and XML layers raise.
        raise InputError("this is not a readable workbook; save it as .xlsx or CSV") from error


def _choose(sheets: list[Any], title: str | None) -> Any:
    if title is None and len(sheets) > 1:
        sheets = [s for s in sheets if s.sheet_state == "visible" and _has_numbers(s)]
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


def _has_numbers(sheet: Any) -> bool:
    """Unlike a sheet of notes."""
    records = itertools.islice(_records(sheet, "."), SAMPLE)
    return any(sum(map(is_number, cells)) >= 2 for _, cells in records)


def _records(sheet: Any, mark: str) -> Iterator[tuple[int, list[str]]]:
    # Formatting whole columns stretches a sheet to its last row without filling it.
    if MAX_ROWS < (sheet.max_row or 0) < _LAST_ROW:
        raise too_long()
    sheet.reset_dimensions()  # Some programs declare too small a range, which would hide rows.
    rows = itertools.islice(sheet.iter_rows(values_only=True), _LAST_ROW)
    for line, values in enumerate(rows, start=1):
        if any(value is not None for value in values):
            yield line, [_text(value, mark) for value in values]


def _text(value: Any, mark: str) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", mark)
    return "" if value is None else str(value)
