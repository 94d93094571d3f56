"""Tables as CSV, TSV or .xlsx. Text stays text: a spreadsheet never runs it as a formula."""

import csv
import io
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from optuna_psoacs.files import StrPath, suffix_of, write_whole
from optuna_psoacs.text import xml_safe

_FORMULA = re.compile(r"\s*[=+@-]")
_NEGATIVE_NUMBER = re.compile(r"-[$€£¥]?[0-9]+([.,][0-9]+)*( ?[%$€£¥])?")
_EXCEL_DIGITS = 15  # Excel rounds a number that has more.


class Formatted(NamedTuple):
    """A cell of a workbook that has more than its value."""

    value: Any
    number_format: str
    link: str | None


class _WithComma(float):
    """The CSV writer takes it for a number, and so does not quote it."""

    def __repr__(self) -> str:
        return float.__repr__(self).replace(".", ",")


def write_table(
    path: StrPath, rows: Sequence[Mapping[str, Any]], separator: str = ",", decimal: str = "."
) -> None:
    """Write rows whose keys are the headings. Any ending but .xlsx and .tsv gives CSV."""
    lines = [list(rows[0]), *(list(row.values()) for row in rows)]
    if suffix_of(path) == ".xlsx":
        write_whole(path, _workbook(lines))
        return
    delimiter = "\t" if suffix_of(path) == ".tsv" else separator
    if decimal == ",":
        lines = [[_WithComma(x) if isinstance(x, float) else x for x in line] for line in lines]
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=delimiter, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows(map(escape_formula, line) for line in lines)
    text = buffer.getvalue()
    # Excel takes a file for UTF-8 only if it begins with a byte order mark.
    write_whole(path, text.encode("ascii" if text.isascii() else "utf-8-sig", "replace"))


def escape_formula(value: Any) -> Any:
    """CSV has no types, so only an apostrophe keeps a spreadsheet from running the text."""
    if isinstance(value, str) and _FORMULA.match(value) and not _NEGATIVE_NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def unescape_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text, 1) else text


def _workbook(lines: list[list[Any]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.freeze_panes = "A2"

    def cell(value: Any) -> Any:
        if not isinstance(value, Formatted):
            return as_text(value) if _is_text(value) else value
        is_text = _is_text(value.value)
        made = as_text(value.value) if is_text else WriteOnlyCell(sheet, value.value)
        if not is_text or "@" in value.number_format:
            made.number_format = value.number_format
        made.hyperlink = value.link
        return made

    def as_text(value: Any) -> Any:
        text = WriteOnlyCell(sheet, xml_safe(str(value)))
        text.data_type = "s"  # Otherwise openpyxl takes "=1+1" for a formula.
        text.number_format = "@"  # The cell stays text when it is edited.
        return text

    for line in lines:
        sheet.append([cell(value) for value in line])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _is_text(value: Any) -> bool:
    """What Excel cannot hold as a number or a date is written as text."""
    too_long = isinstance(value, int) and abs(value) >= 10**_EXCEL_DIGITS
    not_finite = isinstance(value, float) and not math.isfinite(value)
    has_time_zone = getattr(value, "tzinfo", None) is not None
    return isinstance(value, str) or too_long or not_finite or has_time_zone
