"""Rows of text cells, and how to get them from delimited text."""

import dataclasses
import itertools
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.limits import MAX_CITIES, MAX_MATRIX_CITIES
from optuna_psoacs.tsp.readers.notation import is_number
from optuna_psoacs.tsp.text import quoted

SAMPLE = 50  # Rows that decide the layout. Every row is then held to it.
MAX_ROWS = MAX_CITIES + SAMPLE
MAX_COLUMNS = MAX_MATRIX_CITIES + 1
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
            if row.width > MAX_COLUMNS:
                raise too_wide(line)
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


def too_wide(line: int) -> InputError:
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
