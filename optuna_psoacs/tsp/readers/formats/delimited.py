"""Text with commas, semicolons, tabs, bars or spaces between its cells."""

import csv
import itertools
import re
from collections.abc import Iterator

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import limits
from optuna_psoacs.tsp.readers.table.cells import (
    MAX_COLUMNS,
    MAX_ROWS,
    SAMPLE,
    Row,
    TableStream,
    filled_rows,
    share,
)
from optuna_psoacs.tsp.readers.table.headings import names_coordinates, names_ends, position_role
from optuna_psoacs.tsp.readers.table.numbers import count_numbers, is_number
from optuna_psoacs.tsp.readers.table.positions import is_position

_LONGEST_LINE = 40 * MAX_COLUMNS  # No number takes more than 40 characters.
_SEPARATORS = "\t;|, "  # Those that seldom occur inside a cell come first.
_TORN = re.compile(r"[(\[]?[-+]?[\d.]+°?[,;)\]]")  # This is half a position, such as "(47.2,".
# Spaces also split titles and labels such as "Stop 4", so an earlier separator wins if it gives
# this share of the numbers that the best one gives.
_NEARLY_AS_MANY = 0.6

Sample = list[list[str]]


def open_text(text: str) -> TableStream:
    lines = itertools.islice(re.finditer(r"\w.*", text), MAX_ROWS + 1)
    size = sum(1 for _ in lines)
    if hint := re.match(r'(?i)"?sep=([,;|\t])"?.*', text):  # Excel may write this first line.
        text, separator, size = text[hint.end() :], hint[1], size - 1
    else:
        separator = _find_separator(text)
    rows = itertools.starmap(Row.of, _records(text, separator, strict=True))
    return TableStream(filled_rows(rows), size, separator)


def _find_separator(text: str) -> str:
    """Split the first lines in every way, and see which way gives a table."""
    samples: dict[str, Sample] = {}
    for separator in _SEPARATORS:
        records = (cells for _, cells in _records(text, separator, strict=False) if any(cells))
        rows = itertools.islice(records, SAMPLE)
        samples[separator] = [list(map(str.strip, row[:SAMPLE])) for row in rows]
    choice = _by_numbers(samples)
    for separator in _SEPARATORS.strip(" "):
        if _has_positions(samples[separator], samples[choice]):
            return separator
    return choice


def _by_numbers(samples: dict[str, Sample]) -> str:
    """Among the separators that give a header, if any do, the one that gives two numbers a row."""
    numbers = {
        separator: [number for row in rows for number in list(filter(is_number, row))[:2]]
        for separator, rows in samples.items()
    }
    candidates = [s for s, rows in samples.items() if any(map(names_coordinates, rows))]
    if not candidates:
        candidates = [s for s, rows in samples.items() if s != " " and _is_edge_list(rows)]
    found = {separator: len(numbers[separator]) for separator in candidates or _SEPARATORS}
    choice = next(s for s, count in found.items() if count >= _NEARLY_AS_MANY * max(found.values()))
    # In 10,5 20,5 the commas are decimal marks.
    decimal_commas = "," in "".join(numbers[" "]) and max(map(count_numbers, samples[" "])) > 1
    return " " if choice == "," and decimal_commas and found.get(" ", 0) >= found[","] else choice


def _is_edge_list(rows: Sample) -> bool:
    """An edge list shows by its header, or by names in the first two cells that come again."""
    if any(len(row) == len(below) and names_ends(row) for row, below in itertools.pairwise(rows)):
        return True
    ends = [row[:2] for row in rows if len(row) == 3 and is_number(row[2])]
    names = [name for pair in ends for name in pair if re.search(r"[^\W\d]", name)]
    # Most rows have two names, and about a third of the names or more are repeats.
    recur = len(names) > 1.5 * len(rows) and len(set(names)) < 0.7 * len(names)
    return recur and len({target for _, target in ends}) > 1


def _has_positions(rows: Sample, rival: Sample) -> bool:
    """Whether the rows have both coordinates in one cell, which the rival's separator tears."""

    def has_position(row: list[str]) -> bool:
        return len(row) > 1 and any(re.search("[.,°(]", c) and is_position(c) for c in row)

    if share(map(has_position, rows)) < 0.5:
        return False
    clean = share(count_numbers(row) >= 2 and not any(map(_TORN.fullmatch, row)) for row in rival)
    headed = len(rows[0]) > 1 and any(position_role(c) or "coord" in c.lower() for c in rows[0])
    return clean < 0.5 or (headed and not any(map(names_coordinates, rival)))


def _records(text: str, separator: str, *, strict: bool) -> Iterator[tuple[int, list[str]]]:
    """The line and the cells of each row that is not a comment."""
    lines = _lines(text, separator)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for cells in reader:
            if cells and not _is_comment(cells):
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
        if match.end() - match.start() > _LONGEST_LINE:
            raise limits.too_wide(number)
        line = match[0]
        if separator == " ":
            line = " ".join(line.split()) + "\n"
            if line.startswith("# "):  # NumPy writes its header as a comment.
                prose = {"coordinates", "coords", "positions"} & set(line.lower().split())
                line = line[2:] if names_coordinates(line.split()) and not prose else "\n"
        yield line


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("# ") and not (names_coordinates(cells) or count_numbers(cells))
