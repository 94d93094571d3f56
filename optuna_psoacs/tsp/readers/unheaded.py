"""Places without known headings: which columns hold the coordinates, and where titles end."""

import re

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.headings import NUMBER_LIKE, cell_role
from optuna_psoacs.tsp.readers.notation import BLANKS, floats, is_number
from optuna_psoacs.tsp.readers.positions import is_position
from optuna_psoacs.tsp.readers.table import (
    SAMPLE,
    Columns,
    Row,
    Table,
    column_kinds,
    counts_up,
    slipped,
)
from optuna_psoacs.tsp.text import quoted

_NO_LENGTH = re.compile(r"[$€£%]|\d ?(min|h|s|sec)$")
_OTHER_SEPARATOR = re.compile(r"[;|][-+\d.,]+[;|][-+\d.,]+$|^[-+\d.]+[;|, ]+[-+\d.]+$")


def guess_columns(table: Table, *, tsplib: bool, dimensions: int | None) -> Columns:
    """`tsplib` says that EOF ended the rows, and `dimensions` is what their first line gave."""
    rows = table.rows[table.start :][:SAMPLE]
    numeric, textual = column_kinds(rows)
    _check_nothing_is_dropped(rows, numeric, textual)
    if len(numeric) == 2:
        fractions = all("." in row.packed for row in rows[1:]) and not table.exact
        if rows[0].cells == ["0", "1"] and len(rows) > 3 and fractions:  # As pandas heads them.
            raise InputError(
                f"line {rows[0].line} is ambiguous, as it may be a city or the columns' numbers; "
                "replace it with the header x,y, or give --columns x,y to keep it"
            )
        return dict(zip("xy", numeric, strict=True))
    cells = {index: [row.cell(index) for row in rows] for index in numeric[:4]}
    ids = [index for index in cells if counts_up(cells[index])]
    if numeric and all(map(str.isdigit, first := cells[numeric[0]])):
        shuffled = counts_up(sorted(first, key=lambda cell: (len(cell), cell)))
        ids = [numeric[0]] if tsplib or (dimensions and shuffled) else ids
    if ids and len(numeric) == 3 < len(rows) and not tsplib:
        first, second = cells[numeric[0]], cells[numeric[1]]
        ids = [] if second == first[1:] + first[:1] else ids  # A ring of roads: 1 2, 2 3, 3 4, 4 1.
    if ids and (len(numeric) == 3 or (len(numeric) == 4 and dimensions == 3)):
        axes = (index for index in numeric if index != ids[0])
        return {"id": ids[0], **dict(zip("xyz", axes, strict=False))}
    if len(numeric) == dimensions == 3:
        return dict(zip("xyz", numeric, strict=True))
    for row in rows:
        if len(numeric) > 2 and row.width != rows[0].width and (table.separator or table.exact):
            raise slipped(row, rows[0])
    if len(numeric) < 2:
        raise InputError(
            f"line {rows[0].line} does not hold two coordinates; give each city a line with x and y"
        )
    raise InputError(
        f"line {rows[0].line}: {len(numeric)} columns of numbers with no known heading are "
        "ambiguous; give --columns, such as id,x,y or x,y,z or x,y,- or from,to,distance or matrix"
    )


def is_damaged(cells: list[str]) -> bool:
    """Whether a column that is mostly text was meant to hold numbers."""
    filled = [cell for cell in cells if cell]
    words = [cell for cell in filled if not NUMBER_LIKE.fullmatch(cell)]
    if 2 * len(words) > len(filled):  # Numbers among one word, such as "closed", or blanks.
        repeated = len(set(words)) == 1 < len(words)
        return len(words) < len(filled) and (repeated or BLANKS.issuperset(words))
    numbers = floats([cell.strip("()[].:,") for cell in cells])
    return not (np.diff(numbers) == 1).all()  # As in a list: 1) 2) 3)


def _check_nothing_is_dropped(rows: list[Row], numeric: list[int], textual: list[int]) -> None:
    """The other columns of numbers must not pass for x and y because one is not clean."""
    if len(numeric) < 2:
        return
    ids = len(numeric) == 2 < len(rows) and counts_up([row.cell(numeric[0]) for row in rows])
    for index in textual:
        cells = [row.cell(index) for row in rows]
        if not ids and any(map(_NO_LENGTH.search, cells)):
            continue
        numberless = all(cell in BLANKS or re.match(r"\W?\d", cell) for cell in cells)
        if is_damaged(cells) or (ids and numberless and all(cells)):
            row = next(row for row in rows if row.cell(index) and not is_number(row.cell(index)))
            raise InputError(
                f"line {row.line}: {quoted(row.cell(index))} is not a number; correct column "
                f"{index + 1}, or say what the columns hold with --columns, such as name,x,y"
            )
    if ids and len(rows) > 3 and numeric[1] > numeric[0] + 1:
        raise InputError(
            f"line {rows[0].line} is ambiguous, as its first number may be an id or x; "
            "give each city an x and a y, or give --columns, such as x,name,y"
        )


def first_city(table: Table, axes: list[int], *, named: bool) -> int:
    """The index of its row. One with digits where a coordinate belongs counts, even if damaged."""
    start = next(
        (i for i, row in enumerate(table.rows[:SAMPLE]) if _is_city(row, axes)), table.start
    )
    if table.exact:
        start = int(start > 0 and table.rows[0].width > max(axes))
    if start and not named:
        _check_title(table.rows[start - 1], table.rows[start], axes)
    return start


def _is_city(row: Row, axes: list[int]) -> bool:
    cells = [row.cell(index) for index in axes]
    if len(axes) == 1:
        return bool(re.match(r"\W*\d", cells[0])) or is_position(cells[0])
    return (
        any(map(is_number, cells))
        or all(re.match(r"\W*\d", cell) or cell in BLANKS - {"", "x", "X"} for cell in cells)
        or (row.width == 1 and bool(_OTHER_SEPARATOR.search(row.packed)))
        or (row.width == 1 and is_position(row.packed))
    )


def _check_title(above: Row, first: Row, axes: list[int]) -> None:
    cells = [above.cell(index) for index in axes]
    if all(cells) and above.width == first.width:
        raise InputError(
            f"line {above.line}: the headings {' and '.join(map(quoted, cells))} are unknown; "
            "say what the columns hold with --columns, such as name,x,y or lat,lon"
        )
    if above.line + 1 == first.line and len(above.cells) == len(first.cells) and not any(cells):
        raise InputError(
            f"line {above.line} is ambiguous, as it may be a title or a city with no x and y; "
            "fill them in, or give --columns, such as name,x,y, to pass over it"
        )
    degrees = cell_role(cells[0]) in ("latlon", "lonlat") or cells[0].lower() == "gps"
    both = degrees or (axes[0] > 0 and cells[0].lower().startswith("coord"))
    if both and above.width + 1 == first.width:
        raise InputError(
            f"line {above.line}: {quoted(cells[0])} heads two columns; "
            "say what they hold with --columns, such as name,lat,lon or name,x,y"
        )
