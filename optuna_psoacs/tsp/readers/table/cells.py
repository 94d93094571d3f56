"""Rows of text cells, which delimited text, sheets, JSON and data frames all become."""

import dataclasses
import datetime
import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import limits
from optuna_psoacs.tsp.looks import Look
from optuna_psoacs.tsp.readers.table import headings
from optuna_psoacs.tsp.readers.table.numbers import as_text, count_numbers, is_number

# This is a cell of the user's table. None and "" are both empty.
Cell = str | int | float | bool | datetime.date | datetime.time | datetime.timedelta | None
SAMPLE = 50  # This many rows decide the layout, and every other row is then held to it.
MAX_ROWS = limits.MAX_CITIES + SAMPLE
MAX_COLUMNS = limits.MAX_MATRIX_CITIES + 1
_WIDEST_PLACE = 1_000  # A wider row is a matrix's, whose original cells nobody needs.
# These are a terminal's colour codes, control characters and marks of no width.
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f\u200b\u200e\u200f\ufeff]")


class Row(NamedTuple):
    """A row's cells, trimmed and normalised, with its line in the file for messages."""

    line: int
    text: str  # Line feeds separate the cells. Lists would take many times a matrix's own memory.
    originals: Sequence[Cell] = ()  # The cells as they came, if they differ from the text.
    looks: Sequence[Look | None] = ()  # Only a workbook has these.

    @classmethod
    def of(cls, line: int, cells: list[str]) -> "Row":
        joined, raw = "".join(cells), "\n".join(cells)
        if joined.isascii() and joined.isprintable() and " " not in joined:
            return cls(line, raw)
        text = "\n".join([" ".join(cell.split()) for cell in cells])
        text = text.encode(errors="replace").decode()  # JSON can spell half of a character.
        if _INVISIBLE.search(text):
            text = "\n".join(map(str.strip, _INVISIBLE.sub("", text).split("\n")))
        text = unicodedata.normalize("NFC", text)
        return cls(line, text, cells if text != raw and len(cells) <= _WIDEST_PLACE else ())

    @classmethod
    def of_values(cls, line: int, values: Sequence[Cell], decimal: str | None = None) -> "Row":
        return cls(line, cls.of(line, [as_text(value, decimal) for value in values]).text, values)

    @property
    def cells(self) -> list[str]:
        return self.text.split("\n")

    @property
    def size(self) -> int:
        """The number of cells, empty ones included."""
        return self.text.count("\n") + 1

    @property
    def width(self) -> int:
        """The number of cells up to the last one that holds something."""
        return self.text.rstrip("\n").count("\n") + 1

    @property
    def indent(self) -> int:
        """The number of empty cells before the first one that holds something."""
        return len(self.text) - len(self.text.lstrip("\n"))

    def cell(self, index: int) -> str:
        cells = self.text.split("\n", index + 1)
        return cells[index] if index < len(cells) else ""

    def padded(self, size: int) -> list[str]:
        cells = self.cells
        return cells + [""] * (size - len(cells))


@dataclasses.dataclass(frozen=True)
class Table:
    rows: list[Row]
    separator: str = ""  # It is a space for any white space, and empty if the rows were no text.
    structured: bool = False  # The rows are a program's lists, with no title, count or total.
    keyed: bool = False  # The first row holds the keys of records, so it is surely the header.

    def __post_init__(self) -> None:
        if not self.rows:
            raise limits.no_cities()

    @cached_property
    def start(self) -> int:
        """The index of the first row with two numbers, or else with one, or else 0."""
        for least in (2, 1):
            for index, row in enumerate(self.rows[:SAMPLE]):
                if count_numbers(row.cells) >= least:
                    return index
        return 0

    @cached_property
    def header(self) -> int | None:
        """The index of the row whose headings name two coordinates."""
        rows = enumerate(self.rows[:SAMPLE])
        return next((index for index, row in rows if headings.names_coordinates(row.cells)), None)

    def with_rows(self, rows: list[Row]) -> "Table":
        return dataclasses.replace(self, rows=rows)


class TableStream:
    """A table of which only the head has been read, so that too large a one is refused early."""

    def __init__(self, rows: Iterable[Row], size: int, separator: str = "", **kind: bool) -> None:
        self.size = size  # This is the number of rows, or an estimate of it.
        self._rest = iter(rows)
        self.head = Table(list(itertools.islice(self._rest, SAMPLE)), separator, **kind)

    def rows(self) -> Iterator[Row]:
        """All the rows. Either this or `whole` can be called, and only once."""
        return itertools.chain(self.head.rows, self._rest)

    def whole(self) -> Table:
        if self.size <= MAX_ROWS:
            rows = list(itertools.islice(self.rows(), MAX_ROWS + 1))
            if len(rows) <= MAX_ROWS:
                return self.head.with_rows(rows)
        raise limits.too_many()


def filled_rows(rows: Iterable[Row]) -> Iterator[Row]:
    for row in rows:
        if len(row.text) > MAX_COLUMNS and row.width > MAX_COLUMNS:
            raise limits.too_wide(row.line)
        if row.text.strip():
            yield row


def column(rows: Iterable[Row], index: int) -> list[str]:
    return [row.cell(index) for row in rows]


def column_kinds(rows: list[Row]) -> tuple[list[int], list[int]]:
    """The columns that hold numbers and those that hold text, by majority. Others are empty."""
    numeric: list[int] = []
    textual: list[int] = []
    columns = itertools.zip_longest(*(row.cells for row in rows[:SAMPLE]), fillvalue="")
    for index, cells in enumerate(columns):
        if any(cells):
            kind = numeric if share(is_number(cell) for cell in cells if cell) >= 0.5 else textual
            kind.append(index)
    return numeric, textual


def share(conditions: Iterable[object]) -> float:
    """The fraction of the conditions that hold, or 0 if there are none."""
    truths = list(map(bool, conditions))
    return truths.count(True) / len(truths) if truths else 0.0


def counts_up(cells: list[str]) -> bool:
    """Whether the cells number something from 0 or from 1."""
    return any(cells == [str(first + i) for i in range(len(cells))] for first in (0, 1))


def misaligned(row: Row, model: Row) -> InputError:
    return InputError(
        f"line {row.line} has {row.width} cells and line {model.line} has {model.width}; "
        "give each line the same columns, and quote a cell that holds the separator"
    )
