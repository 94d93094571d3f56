"""Rows of text cells from text with commas, semicolons, tabs, bars or spaces between them."""

import csv
import itertools
import re
from collections.abc import Iterator

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.headings import cell_role, end_role, is_header
from optuna_psoacs.tsp.readers.notation import is_number
from optuna_psoacs.tsp.readers.positions import is_position
from optuna_psoacs.tsp.readers.table import MAX_COLUMNS, MAX_ROWS, SAMPLE, Source, Table, too_wide

_MAX_LINE = 40 * MAX_COLUMNS
_SEPARATORS = "\t;|, "  # The less likely inside a cell, the earlier.
_TORN = re.compile(r"[(\[]?[-+]?[\d.]+°?[,;)\]]")

Sample = list[list[str]]


def split_table(text: str) -> Table:
    return open_text(text).table()


def open_text(text: str) -> Source:
    size = sum(1 for _ in itertools.islice(re.finditer(r"\w.*", text), MAX_ROWS + 1))
    if hint := re.match(r'(?i)"?sep=([,;|\t])"?.*', text):  # Excel's own first line.
        text, separator, size = text[hint.end() :], hint[1], size - 1
    else:
        separator = _find_separator(text)
    return Source(_records(text, separator, strict=True), separator, size=size)


def _find_separator(text: str) -> str:
    samples: dict[str, Sample] = {}
    for separator in _SEPARATORS:
        records = (cells for _, cells in _records(text, separator, strict=False) if any(cells))
        samples[separator] = [
            list(map(str.strip, row[:SAMPLE])) for row in itertools.islice(records, SAMPLE)
        ]
    choice = _by_numbers(samples)
    for separator in _SEPARATORS.strip(" "):
        if _has_positions(samples[separator], samples[choice]):
            return separator
    return choice


def _by_numbers(samples: dict[str, Sample]) -> str:
    numbers = {
        separator: [n for row in rows for n in list(filter(is_number, row))[:2]]
        for separator, rows in samples.items()
    }
    headed = [separator for separator, rows in samples.items() if any(map(is_header, rows))]
    headed = headed or [s for s, rows in samples.items() if s != " " and _has_pairs(rows)]
    found = {separator: len(numbers[separator]) for separator in headed or _SEPARATORS}
    # Spaces also split titles and labels such as "Stop 4", so a narrow lead proves nothing.
    choice = next(s for s, count in found.items() if count >= 0.6 * max(found.values()))
    spaced = any(sum(map(is_number, row)) > 1 for row in samples[" "]) and "," in "".join(
        numbers[" "]
    )
    if choice == "," and found.get(" ", 0) >= found[","] and spaced:
        return " "  # As in 10,5 20,5.
    return choice


def _has_pairs(rows: Sample) -> bool:
    """By a header, or by names in the first two cells that come again."""
    pairs = [row[:2] for row in rows if len(row) == 3 and is_number(row[2])]
    names = [name for pair in pairs for name in pair if re.search(r"[^\W\d]", name)]
    named = len(names) > 1.5 * len(rows) and len(set(names)) < 0.7 * len(names)
    return (named and len({target for _, target in pairs}) > 1) or any(
        len(row) == len(below) > 2 and {"from", "to"} <= set(map(end_role, row))
        for row, below in itertools.pairwise(rows)
    )


def _has_positions(rows: Sample, rival: Sample) -> bool:
    """Whether the rows have both coordinates in one cell, which the rival's separator tears."""
    cells = ([cell for cell in row if re.search("[.,°(]", cell)] for row in rows if len(row) > 1)
    if 2 * sum(any(map(is_position, row)) for row in cells) < max(len(rows), 1):
        return False
    clean = sum(
        sum(map(is_number, row)) >= 2 and not any(map(_TORN.fullmatch, row)) for row in rival
    )
    named = len(rows[0]) > 1 and any(cell_role(cell) or "coord" in cell.lower() for cell in rows[0])
    return 2 * clean < len(rival) or (named and not any(map(is_header, rival)))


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
            raise too_wide(number)
        line = match[0]
        if separator == " ":
            line = " ".join(line.split()) + "\n"
            if line.startswith("# "):  # NumPy writes its header as a comment.
                words = line.lower().split()
                prose = {"coordinates", "coords", "positions"} & set(words)
                line = line[2:] if is_header(line.split()) and not prose else "\n"
        yield line


def _is_remark(cells: list[str]) -> bool:
    return cells[0].startswith("# ") and not (is_header(cells) or any(map(is_number, cells)))
