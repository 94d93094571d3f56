"""An .xlsx workbook: the sheet that holds the cities, with its cells' formats and links."""

import io
import itertools
import warnings
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from optuna_psoacs.tsp import limits
from optuna_psoacs.tsp.looks import Look
from optuna_psoacs.tsp.readers.formats.archives import refusing
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table.cells import MAX_ROWS, SAMPLE, Row, TableStream, filled_rows
from optuna_psoacs.tsp.readers.table.numbers import count_numbers
from optuna_psoacs.tsp.readers.table.positions import is_position
from optuna_psoacs.tsp.remedies import Unclear
from optuna_psoacs.tsp.text import quoted

_LAST_ROW = 1_048_576  # No sheet of Excel's has more rows.

Links = dict[str, str]  # Each is under its cell's name, such as B7.


def open_workbook(data: bytes, options: Options) -> TableStream:
    from openpyxl.reader.excel import ExcelReader

    unreadable = "this is not a readable workbook; save it as .xlsx or CSV"
    # openpyxl's warnings concern styles and extensions.
    with refusing(unreadable), warnings.catch_warnings(action="ignore"):
        reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True)
        reader.read()
        sheet = _choose_sheet(reader.wb.worksheets, options.sheet)
        rows = list(_rows(sheet, options.decimal, _links(reader, sheet.title)))
    return TableStream(rows, len(rows))


def _choose_sheet(sheets: list[Any], title: str | None) -> Any:
    if title is None and len(sheets) > 1:
        ranked = [(s, _rank(s)) for s in sheets if s.sheet_state == "visible"]
        best = max([1, *(rank for _, rank in ranked)])
        sheets = [sheet for sheet, rank in ranked if rank == best]
    if not sheets:
        raise limits.no_cities()
    chosen = [s for s in sheets if title is None or s.title.casefold() == title.casefold()]
    if len(chosen) != 1:
        titles = ", ".join(quoted(sheet.title) for sheet in sheets)
        cause = f"several sheets hold data: {titles}"
        if title is not None:
            cause = f"there is no sheet {quoted(title)} among {titles}"
        raise Unclear(cause, "sheet", [sheet.title for sheet in sheets])
    return chosen[0]


def _rank(sheet: Any) -> int:
    """2 for places or a matrix, 1 for an edge list or positions in one cell, and 0 for notes."""
    rows = [row.cells for row in itertools.islice(_rows(sheet, None, {}), SAMPLE)]
    if any(count_numbers(cells) >= 2 for cells in rows):
        return 2
    with_data = [cells for cells in rows if count_numbers(cells) or any(map(is_position, cells))]
    return 1 if len(with_data) > 1 else 0


def _rows(sheet: Any, decimal: str | None, links: Links) -> Iterator[Row]:
    # Formatting whole columns stretches a sheet to its last row without filling it.
    if MAX_ROWS < (sheet.max_row or 0) < _LAST_ROW:
        raise limits.too_many()
    sheet.reset_dimensions()  # Some programs declare too small a range, which would hide rows.
    shared: dict[tuple[Look | None, ...], tuple[Look | None, ...]] = {}  # Most rows look alike.

    def look_of(cell: Any) -> Look | None:
        if cell.value is None:
            return None
        return Look(cell.number_format, links.get(cell.coordinate) if links else None)

    def row_of(line: int, cells: Any) -> Row:
        looks = tuple(map(look_of, cells))
        row = Row.of_values(line, [cell.value for cell in cells], decimal)
        return row._replace(looks=shared.setdefault(looks, looks))

    rows = enumerate(itertools.islice(sheet.iter_rows(), _LAST_ROW), start=1)
    return filled_rows(row_of(line, cells) for line, cells in rows if cells)


def _links(reader: Any, title: str) -> Links:
    """openpyxl gives links only if it holds the whole sheet in memory."""
    from openpyxl.packaging.relationship import get_dependents, get_rels_path
    from openpyxl.xml.constants import REL_NS

    path = next(one.target for sheet, one in reader.parser.find_sheets() if sheet.name == title)
    if get_rels_path(path) not in reader.archive.namelist():
        return {}
    related = get_dependents(reader.archive, get_rels_path(path))
    targets = {one.Id: one.Target for one in related if one.Type.endswith("/hyperlink")}
    links = {}
    for _, element in ElementTree.iterparse(reader.archive.open(path)) if targets else ():
        if element.tag.endswith("}hyperlink") and (
            to := targets.get(element.get(f"{{{REL_NS}}}id"))
        ):
            place = element.get("location")
            links[element.get("ref", "").partition(":")[0]] = f"{to}#{place}" if place else to
        element.clear()
    return links
