"""Rows of text cells, which delimited text, sheets and lists in brackets all become."""

import dataclasses
import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import headings
from optuna_psoacs.tsp.limits import MAX_CITIES, MAX_MATRIX_CITIES, too_many
from optuna_psoacs.tsp.readers.notation import is_number
from optuna_psoacs.tsp.text import quoted

SAMPLE = 50  # Rows that decide the layout. Every row is then held to it.
MAX_ROWS = MAX_CITIES + SAMPLE
MAX_COLUMNS = MAX_MATRIX_CITIES + 1
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f\u200b\u200e\u200f\ufeff]")
_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum|summe|gesamt|average|mean):?")

Columns = dict[str, int]  # The column of each role, such as "x" or "name".


class Row(NamedTuple):
    line: int
    packed: str  # A cell a line. Lists of cells would take many times a matrix's own memory.
    values: Sequence[Any] | None = None  # As they came, where that differs from the text.

    @classmethod
    def of(cls, line: int, cells: list[str]) -> "Row":
        joined = "".join(cells)
        if joined.isascii() and joined.isprintable() and " " not in joined:
            return cls(line, "\n".join(cells))
        packed = "\n".join([" ".join(cell.split()) for cell in cells])
        packed = packed.encode(errors="replace").decode()  # JSON can spell half of a character.
        if _INVISIBLE.search(packed):
            packed = "\n".join(map(str.strip, _INVISIBLE.sub("", packed).split("\n")))
        return cls(line, unicodedata.normalize("NFC", packed))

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
    separator: str  # A space for any white space. Empty where cells cannot slip, as in a sheet.
    exact: bool = False  # A program wrote the rows: there is no title, count or total among them.

    @cached_property
    def start(self) -> int:
        """The index of the first row with two numbers, or else with one, or else 0."""
        for least in (2, 1):
            for index, row in enumerate(self.rows[:SAMPLE]):
                if sum(map(is_number, row.cells)) >= least:
                    return index
        return 0

    @cached_property
    def header(self) -> int | None:
        """The index of the row whose headings name two coordinates."""
        rows = enumerate(self.rows[:SAMPLE])
        return next((index for index, row in rows if headings.is_header(row.cells)), None)

    def with_rows(self, rows: list[Row]) -> "Table":
        if not rows:
            raise no_cities()
        return dataclasses.replace(self, rows=rows)


class Source:
    """A table of which only the head has been read, so that too large a one is refused early."""

    def __init__(
        self,
        records: Iterable[tuple[int, list[str]] | Row],
        separator: str,
        *,
        size: int = 0,
        exact: bool = False,
    ) -> None:
        self.size = size  # About how many rows there are, or 0 if that is not known.
        self._rest = rows_of(records)
        self.head = Table([], separator, exact).with_rows(
            list(itertools.islice(self._rest, SAMPLE))
        )

    def rows(self) -> Iterator[Row]:
        """All of them. This works once."""
        return itertools.chain(self.head.rows, self._rest)

    def table(self) -> Table:
        rows = [] if self.size > MAX_ROWS else list(itertools.islice(self.rows(), MAX_ROWS + 1))
        if not 0 < len(rows) <= MAX_ROWS:
            raise too_many()
        return self.head.with_rows(rows)


def rows_of(records: Iterable[tuple[int, list[str]] | Row]) -> Iterator[Row]:
    for record in records:
        if isinstance(record, Row):
            yield record
            continue
        line, cells = record
        row = Row.of(line, cells)
        if len(cells) < 1000 and row.cells != cells:
            row = row._replace(values=cells)
        if len(cells) > MAX_COLUMNS and row.width > MAX_COLUMNS:
            raise too_wide(line)
        if row.packed.strip():
            yield row


def no_cities() -> InputError:
    return InputError("the file holds no cities; give coordinates, a distance matrix or TSPLIB")


def too_wide(line: int) -> InputError:
    return InputError(
        f"line {line} is over the limit of {MAX_MATRIX_CITIES:,} columns; "
        "give each city a line, and use coordinates for more cities than that"
    )


def slipped(row: Row, model: Row) -> InputError:
    return InputError(
        f"line {row.line} has {row.width} cells and line {model.line} has {model.width}; "
        "give each line the same columns, and quote a cell that holds the separator"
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
