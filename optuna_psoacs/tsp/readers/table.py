"""Rows of text cells, and how to get them from delimited text."""

import csv
import dataclasses
import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.headings import is_header
from optuna_psoacs.tsp.limits import MAX_CITIES, MAX_MATRIX_CITIES
from optuna_psoacs.tsp.readers.notation import is_number
from optuna_psoacs.tsp.text import quoted

SAMPLE = 50  # Rows that decide the layout. Every row is then held to it.
MAX_ROWS = MAX_CITIES + SAMPLE
_MAX_COLUMNS = MAX_MATRIX_CITIES + 1
_MAX_LINE = 40 * _MAX_COLUMNS
_SEPARATORS = "\t;|, "  # The less likely inside a cell, the earlier.
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f\u200b\u200e\u200f\ufeff]")
_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum|summe|gesamt|average|mean):?")


class Row(NamedTuple):
    line: int
    packed: str  # A cell a line. Lists of cells would take many times a matrix's own memory.

    @property
    def cells(self) -> list[str]:
        return self.packed.split("\n")

    @property
    def width(self) -> int:
        """Up to the last cell that holds something."""
        return self.packed.rstrip("\n").count("\n") + 1

    def cell(self, index: int) -> str:
        return "".join(self.packed.split("\n", index + 1)[index : index + 1])

    def padded(self, width: int) -> list[str]:
        cells = self.cells
        return cells + [""] * (width - len(cells))


@dataclasses.dataclass(frozen=True)
class Table:
    rows: list[Row]  # At least one, and none empty.
    separator: str  # A space for any white space. Empty for a sheet, whose cells cannot slip.

    @classmethod
    def of(cls, records: Iterable[tuple[int, list[str]]], separator: str) -> "Table":
        rows = []
        for line, cells in records:
            packed = "\n".join([" ".join(cell.split()) for cell in cells])
            if _INVISIBLE.search(packed):
                packed = "\n".join(map(str.strip, _INVISIBLE.sub("", packed).split("\n")))
            row = Row(line, unicodedata.normalize("NFC", packed))
            if row.width > _MAX_COLUMNS:
                raise _too_wide(line)
            if packed.strip():
                rows.append(row)
        if not rows:
            raise no_cities()
        return cls(rows, separator)

    @property
    def start(self) -> int:
        """The index of the first row with two numbers, or else with one, or else 0."""
        for least in (2, 1):
            for index, row in enumerate(self.rows[:SAMPLE]):
                if sum(map(is_number, row.cells)) >= least:
                    return index
        return 0


def no_cities() -> InputError:
    return InputError("the file holds no cities; give coordinates, a distance matrix or TSPLIB")


def too_long() -> InputError:
    return InputError(f"the table is over the limit of {MAX_CITIES:,} cities; use fewer rows")


def _too_wide(line: int) -> InputError:
    return InputError(
        f"line {line} is over the limit of {MAX_MATRIX_CITIES:,} columns; "
        "give each city a line, and use coordinates for more cities than that"
    )


def column_kinds(rows: list[Row]) -> tuple[list[int], list[int]]:
    """The columns that hold numbers and those that hold text, by majority. Others are empty."""
    numeric: list[int] = []
    textual: list[int] = []
    columns = itertools.zip_longest(*(row.cells for row in rows[:SAMPLE]), fillvalue="")
    for index, column in enumerate(columns):
        if filled := [cell for cell in column if cell]:
            kind = numeric if 2 * sum(map(is_number, filled)) >= len(filled) else textual
            kind.append(index)
    return numeric, textual


def counts_up(cells: list[str]) -> bool:
    """Whether the cells number something from 0 or from 1."""
    return any(cells == [str(first + i) for i in range(len(cells))] for first in (0, 1))


def check_not_totals(row: Row) -> None:
    for cell in filter(_TOTAL.fullmatch, row.cells):
        raise InputError(
            f"line {row.line}: {quoted(cell)} marks a row of totals; "
            "delete the row, or rename it if it is a city"
        )


def split_table(text: str) -> Table:
    filled = re.finditer(r"\w.*", text)
    if text.count("\n") > MAX_ROWS and next(itertools.islice(filled, MAX_ROWS, None), None):
        raise too_long()
    if hint := re.match(r'(?i)"?sep=([,;|\t])"?.*', text):  # Excel's own first line.
        text, separator = text[hint.end() :], hint[1]
    else:
        separator = _find_separator(text)
    return Table.of(_records(text, separator, strict=True), separator)


def _find_separator(text: str) -> str:
    headed, numbers = [], {}
    for separator in _SEPARATORS:
        records = (cells for _, cells in _records(text, separator, strict=False) if any(cells))
        rows = [list(map(str.strip, row[:SAMPLE])) for row in itertools.islice(records, SAMPLE)]
        numbers[separator] = [n for row in rows for n in list(filter(is_number, row))[:2]]
        if any(map(is_header, rows)):
            headed.append(separator)
    found = {separator: len(numbers[separator]) for separator in headed or _SEPARATORS}
    # Spaces also split titles and labels such as "Stop 4", so a narrow lead proves nothing.
    choice = next(s for s, count in found.items() if count >= 0.6 * max(found.values()))
    if choice == "," and found.get(" ", 0) >= found[","] and "," in "".join(numbers[" "]):
        return " "  # As in 10,5 20,5.
    return choice


def _records(text: str, separator: str, *, strict: bool) -> Iterator[tuple[int, list[str]]]:
    lines = _lines(text, separator)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for cells in reader:
            if cells and not _is_remark(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(
                f"line {line} has a quotation mark out of place or an overlong cell; "
                "put quotes around whole cells only"
            ) from error


def _lines(text: str, separator: str) -> Iterator[str]:
    for number, match in enumerate(re.finditer(r".*\n|.+", text), start=1):
        if match.end() - match.start() > _MAX_LINE:
            raise _too_wide(number)
        line = match[0]
        if separator == " ":
            line = " ".join(line.split()) + "\n"
            if line.startswith("# "):  # NumPy writes its header as a comment.
                line = line[2:] if is_header(line.split()) else "\n"
        yield line


def _is_remark(cells: list[str]) -> bool:
    return cells[0].startswith("# ") and not (is_header(cells) or any(map(is_number, cells)))
