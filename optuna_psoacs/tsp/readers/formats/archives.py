"""The two formats that are ZIP archives: .xlsx workbooks and KMZ maps."""

import contextlib
import io
import itertools
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import limits
from optuna_psoacs.tsp.readers.formats import unsupported
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table.cells import MAX_ROWS, SAMPLE, Row, TableStream, filled_rows
from optuna_psoacs.tsp.readers.table.numbers import count_numbers
from optuna_psoacs.tsp.readers.table.positions import is_position
from optuna_psoacs.tsp.text import quoted

_LAST_ROW = 1_048_576  # No sheet of Excel's has more rows.


def is_zip(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def unpack_kmz(data: bytes) -> bytes | None:
    """The KML in a KMZ file, or None for a workbook. Any other archive is refused."""
    damaged = "this ZIP archive is damaged, and not a readable workbook or KMZ file; save it again"
    with _refusing(damaged), zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.check_bytes(sum(member.file_size for member in archive.infolist()))
        members = archive.namelist()
        maps = [m for m in members if m.lower().endswith(".kml") and "__MACOSX" not in m]
        if len(maps) > 1:
            raise InputError("this KMZ file holds several maps; unpack it, and name one")
        if maps:
            with archive.open(maps[0]) as file:
                return file.read(limits.MAX_BYTES)
    if "xl/workbook.bin" not in members and any(m.startswith("xl/") for m in members):
        return None
    raise unsupported.archive_error(members)


def open_workbook(data: bytes, options: Options) -> TableStream:
    import openpyxl

    unreadable = "this is not a readable workbook; save it as .xlsx or CSV"
    # openpyxl's warnings concern styles and extensions.
    with _refusing(unreadable), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        rows = list(_rows(_choose_sheet(book.worksheets, options.sheet), options.decimal))
    return TableStream(rows, len(rows))


@contextlib.contextmanager
def _refusing(message: str) -> Iterator[None]:
    """zipfile and openpyxl let through whatever their decompressors and parsers raise."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(message) from error


def _choose_sheet(sheets: list[Any], title: str | None) -> Any:
    if title is None and len(sheets) > 1:
        ranked = [(s, _rank(s)) for s in sheets if s.sheet_state == "visible"]
        best = max([1, *(rank for _, rank in ranked)])
        sheets = [sheet for sheet, rank in ranked if rank == best]
    if not sheets:
        raise limits.no_cities()
    chosen = [s for s in sheets if title is None or s.title.casefold() == title.casefold()]
    if len(chosen) != 1:
        cause = (
            "several sheets hold data" if title is None else f"there is no sheet {quoted(title)}"
        )
        titles = ", ".join(quoted(sheet.title) for sheet in sheets)
        raise InputError(f"{cause}; give --sheet with one of {titles}")
    return chosen[0]


def _rank(sheet: Any) -> int:
    """2 for places or a matrix, 1 for an edge list or positions in one cell, and 0 for notes."""
    rows = [row.cells for row in itertools.islice(_rows(sheet, None), SAMPLE)]
    if any(count_numbers(cells) >= 2 for cells in rows):
        return 2
    with_data = [cells for cells in rows if count_numbers(cells) or any(map(is_position, cells))]
    return 1 if len(with_data) > 1 else 0


def _rows(sheet: Any, decimal: str | None) -> Iterator[Row]:
    # Formatting whole columns stretches a sheet to its last row without filling it.
    if MAX_ROWS < (sheet.max_row or 0) < _LAST_ROW:
        raise limits.too_many()
    sheet.reset_dimensions()  # Some programs declare too small a range, which would hide rows.
    rows = enumerate(itertools.islice(sheet.iter_rows(values_only=True), _LAST_ROW), start=1)
    return filled_rows(Row.of_values(line, values, decimal) for line, values in rows if values)
