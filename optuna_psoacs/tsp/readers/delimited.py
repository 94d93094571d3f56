"""Rows of text cells from text with commas, semicolons, tabs, bars or spaces between them."""

import csv
import itertools
import re
from collections.abc import Iterator

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.headings import is_header
from optuna_psoacs.tsp.readers.notation import is_number
from optuna_psoacs.tsp.readers.table import MAX_COLUMNS, MAX_ROWS, SAMPLE, Table, too_long, too_wide

_MAX_LINE = 40 * MAX_COLUMNS
_SEPARATORS = "\t;|, "  # The less likely inside a cell, the earlier.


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
            raise too_wide(number)
        line = match[0]
        if separator == " ":
            line = " ".join(line.split()) + "\n"
            if line.startswith("# "):  # NumPy writes its header as a comment.
                line = line[2:] if is_header(line.split()) else "\n"
        yield line


def _is_remark(cells: list[str]) -> bool:
    return cells[0].startswith("# ") and not (is_header(cells) or any(map(is_number, cells)))
