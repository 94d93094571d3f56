"""The coordinates of places in a table with no known headings, from its cells alone."""

import re

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.readers.table import headings
from optuna_psoacs.tsp.readers.table.cells import (
    SAMPLE,
    Row,
    Table,
    column,
    column_kinds,
    counts_up,
    misaligned,
)
from optuna_psoacs.tsp.readers.table.numbers import BLANKS, is_damaged, is_number
from optuna_psoacs.tsp.readers.table.roles import coordinates
from optuna_psoacs.tsp.remedies import Unclear
from optuna_psoacs.tsp.text import quoted

_NO_LENGTH = re.compile(r"[$€£%]|\d ?(min|h|s|sec)$")


def guess(table: Table, tsplib: bool, dimensions: int | None) -> dict[str, int]:
    """Two columns of numbers are x and y. A third must prove to be the id or z."""
    rows = table.rows[table.start :][:SAMPLE]
    numeric, textual = column_kinds(rows)
    at = f"line {rows[0].line}"
    if len(numeric) < 2:
        raise InputError(f"{at} does not hold two coordinates; give each city a line with x and y")
    _check_nothing_is_dropped(rows, numeric, textual)
    if len(numeric) == 2:
        # pandas heads unnamed columns 0 and 1, which stands out only above fractions.
        fractions = len(rows) > 3 and all("." in row.text for row in rows[1:])
        if rows[0].cells == ["0", "1"] and fractions and not table.structured:
            raise Unclear(
                f"{at} is ambiguous, as it may be a city or the columns' numbers",
                values=["x,y"],
                otherwise="if it is no city, replace it with the header x,y",
            )
        return dict(zip("xy", numeric, strict=True))
    if len(numeric) == 3 or (len(numeric) == 4 and dimensions == 3):
        ids = _id_column(rows, numeric, tsplib, dimensions)
        if ids is not None:
            numeric.remove(ids)
            return {"id": ids, **dict(zip("xyz", numeric, strict=False))}
    if len(numeric) == dimensions == 3:
        return dict(zip("xyz", numeric, strict=True))
    for row in rows:
        if row.width != rows[0].width and (table.separator or table.structured):
            raise misaligned(row, rows[0])
    cause = f"{at}: {len(numeric)} columns of numbers with no known heading are ambiguous"
    raise Unclear(cause)


def _id_column(
    rows: list[Row], numeric: list[int], tsplib: bool, dimensions: int | None
) -> int | None:
    first, second = column(rows, numeric[0]), column(rows, numeric[1])
    # The rows 1 2, 2 3, 3 4 and 4 1 count up too, but they are a ring of edges.
    if len(numeric) == 3 < len(rows) and second == first[1:] + first[:1] and not tsplib:
        return None
    if all(map(str.isdigit, first)):
        shuffled_count = counts_up(sorted(first, key=lambda cell: (len(cell), cell)))
        if tsplib or (dimensions and shuffled_count):
            return numeric[0]
    return next((index for index in numeric if counts_up(column(rows, index))), None)


def _check_nothing_is_dropped(rows: list[Row], numeric: list[int], textual: list[int]) -> None:
    """The other columns of numbers must not pass for x and y because one is not clean."""
    may_be_ids = len(numeric) == 2 < len(rows) and counts_up(column(rows, numeric[0]))
    for index in textual:
        cells = column(rows, index)
        if not may_be_ids and any(map(_NO_LENGTH.search, cells)):
            continue
        wordless = all(cells) and all(c in BLANKS or re.match(r"\W?\d", c) for c in cells)
        if is_damaged(cells) or (may_be_ids and wordless):
            row = next(row for row in rows if row.cell(index) and not is_number(row.cell(index)))
            cause = f"line {row.line}: {quoted(row.cell(index))} is not a number"
            raise Unclear(cause, otherwise=f"correct column {index + 1}")
    if may_be_ids and len(rows) > 3 and numeric[1] > numeric[0] + 1:
        cause = f"line {rows[0].line} is ambiguous, as its first number may be an id or x"
        raise Unclear(cause, otherwise="give each city an x and a y")


def check_titles(table: Table, axes: list[int]) -> None:
    """Headings that are not understood must not pass for a title, since they may mean degrees."""
    start = coordinates.first_place(table, axes)
    if start == 0:
        return
    above, first = table.rows[start - 1], table.rows[start]
    cells = [above.cell(index) for index in axes]
    # A header is wider than its first row where the last columns are empty there.
    wider = table.separator != " " and above.width > first.width
    trailing_gaps = wider and (above.size == first.size or first.width > 2 or not table.separator)
    # Headings such as Site X and Site Y only confirm the guess.
    confirm = [re.findall("(?<![a-z])[xy](?![a-z])", cell.lower()) for cell in cells] == [
        ["x"],
        ["y"],
    ]
    if all(cells) and (above.width == first.width or trailing_gaps) and not confirm:
        raise _unknown(above, axes)
    if above.line + 1 == first.line and above.size == first.size and not any(cells):
        cause = f"line {above.line} is ambiguous, as it may be a title or a city with no x and y"
        raise Unclear(cause, otherwise="fill them in if it is a city")
    degrees = headings.position_role(cells[0]) in ("latlon", "lonlat") or cells[0].lower() == "gps"
    heads_both = degrees or (axes[0] > 0 and cells[0].lower().startswith("coord"))
    if heads_both and above.width + 1 == first.width:
        raise Unclear(f"line {above.line}: {quoted(cells[0])} heads two columns")
    for row in table.rows[:start]:
        # "Long" may open a title, and so may any word in a row of one cell.
        cells = [row.cell(index) for index in axes if row.cell(index).lower() != "long"]
        known = [*map(headings.role, cells), *map(headings.loose_role, cells)]
        if row.size > 1 and {"lat", "lon"} & set(known):
            raise _unknown(row, axes)


def _unknown(header: Row, axes: list[int]) -> InputError:
    cells = " and ".join(quoted(header.cell(index)) for index in axes)
    return Unclear(f"line {header.line}: the headings {cells} are unknown")
