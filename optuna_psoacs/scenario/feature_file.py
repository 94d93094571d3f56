"""A CSV file with a heading for each feature and a row for each instance, as SMAC reads it."""

import csv
import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from optuna_psoacs.errors import InputError
from optuna_psoacs.scenario.instances import split
from optuna_psoacs.scenario.lines import Line, read_lines
from optuna_psoacs.swarm.features import Row, Value, is_number

_DELIMITERS = "\t;,"  # Without any of them, spaces part the cells.
_NO_THOUSANDS = "Write numbers with one decimal mark, and without separators of thousands"
_MISSING = {"", "?", "na", "n/a", "#n/a", "nan", "null"}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|[+-]?inf(inity)?", re.IGNORECASE)
_IN_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([,.'\s]\d{3})+([,.]\d+)?")


class Record(NamedTuple):
    line: Line
    cells: list[str]


class FeatureFile:
    """Its cells are still text. Only those of the rows that are asked for must make sense."""

    def __init__(self, file: Path) -> None:
        self.file, lines = file, [line for line in read_lines(file) if _has_cells(line.text)]
        if len(lines) < 2:
            raise InputError(f"{file} needs a line of headings, and then a line for each instance")
        self._delimiter = _delimiter_in(lines[0]) or _delimiter_in(lines[1])
        first, *self.records = (Record(line, self._cells(line)) for line in lines)
        self.headings = first.cells
        if all(any(cells[len(first.cells) :]) for _, cells in self.records):
            self.headings = ["", *first.cells]  # R writes no heading over the rows' names.
        if len(self.headings) > 1 and all(map(_NUMBER.fullmatch, self.headings[1:])):
            raise first.line.mistake("the first line must have the features' names")
        for name, count in Counter(filter(None, self.headings)).items():
            if count > 1:
                raise first.line.mistake(f"the heading {name!r} comes {count} times")
        for line, cells in self.records:
            if any(self.headings[len(cells) :]) or any(cells[len(self.headings) :]):
                raise line.mistake(f"it has {len(cells)} cells for {len(self.headings)} headings")
            cells += [""] * (len(self.headings) - len(cells))

    def rows(
        self, records: Sequence[Record], skipped: int | None, like: Mapping[str, Sequence[Value]]
    ) -> list[Row]:
        """All named columns but one are features. `like` has examples for the kinds it knows."""
        rows: list[dict[str, Value]] = [{} for _ in records]
        self._check_decimal_marks(records, skipped)
        for column, name in enumerate(self.headings):
            if column == skipped or not name:
                continue
            texts = [self._with_point(record.cells[column]) for record in records]
            examples = like.get(name) or [_example_of(texts)]
            for row, record, text in zip(rows, records, texts, strict=True):
                try:
                    row[name] = value_of(text, examples)
                except ValueError as error:
                    raise record.line.mistake(f"in column {name!r}, {error}") from None
        return list(rows)

    def _cells(self, line: Line) -> list[str]:
        if not self._delimiter:
            return split(line.text.replace("\\", "\\\\"))
        try:
            reader = csv.reader([line.text], delimiter=self._delimiter, skipinitialspace=True)
            return [cell.strip() for cell in next(reader)]
        except csv.Error as error:
            raise line.mistake(str(error)) from None

    def _check_decimal_marks(self, records: Sequence[Record], skipped: int | None) -> None:
        """Beside 0,25 the cell 81.000 may well mean 81000."""
        cells = [(x, cell) for x in records for at, cell in enumerate(x.cells) if at != skipped]
        numbers = [(x.line, cell) for x, cell in cells if _NUMBER.fullmatch(self._with_point(cell))]
        for mark, other in ".,", ",.":
            doubtful = [
                (line, x) for line, x in numbers if mark in x and _IN_THOUSANDS.fullmatch(x)
            ]
            plain = [x for _, x in numbers if other in x and not _IN_THOUSANDS.fullmatch(x)]
            if doubtful and plain:
                line, cell = doubtful[0]
                raise line.mistake(f"{cell!r} is unclear beside {plain[0]!r}. {_NO_THOUSANDS}")

    def _with_point(self, text: str) -> str:
        """Where commas do not part the cells, one in a number is its decimal mark."""
        number = text.replace(",", ".")
        return number if self._delimiter != "," and _NUMBER.fullmatch(number) else text


def value_of(text: str, examples: Sequence[Value]) -> Value:
    """The text as a value of the same kind as the examples."""
    known = [one for one in examples if one is not None]
    if text in known:
        return text
    if text.lower() in _MISSING:
        return None
    if not any(map(is_number, known)):
        truths = {str(one).lower(): one for one in known if isinstance(one, bool)}
        return truths.get(text.lower(), text)
    if text.lower() == "none":
        return None
    if not _NUMBER.fullmatch(text) or math.isinf(float(text)):
        hint = "Write one such as 0.5, or nothing if it is missing"
        hint = _NO_THOUSANDS if _IN_THOUSANDS.fullmatch(text) else hint
        raise ValueError(f"{text!r:.60} is no finite number. {hint}")
    return float(text)


def _example_of(texts: list[str]) -> Value:
    """A column has numbers if at least half of its cells do, and otherwise categories."""
    filled = [text for text in texts if text.lower() not in _MISSING]
    numbers = [text for text in filled if _NUMBER.fullmatch(text) or _IN_THOUSANDS.fullmatch(text)]
    return 0.0 if 2 * len(numbers) >= len(filled) else None


def _has_cells(text: str) -> bool:
    """Neither a comment, nor an empty row, nor the line with which Excel names the delimiter."""
    is_comment = text.startswith("#") and not any(one in text for one in _DELIMITERS)
    return bool(text.strip(f' "{_DELIMITERS}')) and not is_comment and not text.startswith("sep=")


def _delimiter_in(line: Line) -> str:
    """The comma comes last, since it may stand inside a cell where another parts the cells."""
    unquoted = re.sub('"[^"]*"', "", line.text)
    return next((one for one in _DELIMITERS if one in unquoted), "")
