"""Whether a table is an edge list, and which columns hold its two ends and its distance."""

import itertools
import re

from optuna_psoacs.tsp.readers.table import count_lines, headings, side_notes
from optuna_psoacs.tsp.readers.table.cells import Table, column, column_kinds, counts_up, share
from optuna_psoacs.tsp.readers.table.numbers import BLANKS, count_numbers, is_damaged
from optuna_psoacs.tsp.readers.table.roles import Roles, matrix_labels, proposals
from optuna_psoacs.tsp.remedies import Unclear
from optuna_psoacs.tsp.text import quoted

_WIDEST = 100  # An edge list's ends are looked for in so many columns.
_MOST_MEASURES = 9  # A table with more columns of numbers is taken for a matrix.
_FAN = 5  # With so many rows for each origin, the sample shows only the first cities' edges.
_DISTANCE = re.compile(r"dist(ance)?s?( \w+)?|km|miles|met(er|re)s|length|weight|cost")


def find(head: Table, size: int, given: Roles | None) -> Roles | None:
    """The roles, if the table of `size` rows is an edge list. `given` are those of --columns."""
    if given and "distance" not in given.columns:
        return None
    if given and "from" in given.columns:
        return given._replace(header=0) if head.keyed else given
    ends = _by_headings(head)
    if ends is None:
        ends = _by_names(head)
    if ends is None:
        ends = _by_count(head, size)
    if ends is None:
        if given:
            raise Unclear(
                "--columns names one column of numbers",
                otherwise="name both coordinates, or from, to and the distance",
            )
        return None
    if head.keyed:
        ends = ends._replace(header=0)
    distance = given.columns["distance"] if given else _distance_column(head, ends)
    return Roles(ends.columns | {"distance": distance}, ends.header)


def distance_field(fields: list[str], wanted: str | None) -> str:
    """Which field of an edge's object holds its distance, as in {"distance": 5, "duration": 9}."""
    if wanted:
        name = wanted.rpartition("=")[2].strip().casefold().removesuffix("s")
        found = [field for field in fields if field.casefold().removesuffix("s") == name]
    elif len(fields) == 1:
        found = fields
    else:
        spelt = {field: " ".join(headings.words(field)) for field in fields}
        found = [field for field in fields if _DISTANCE.fullmatch(spelt[field])]
        found = [field for field in found if spelt[field].startswith("dist")] or found
    if len(found) != 1:
        known = ", ".join(map(quoted, fields[:_MOST_MEASURES]))
        raise Unclear(
            f"each pair of cities has {known}, of which one must be the distance", values=fields
        )
    return found[0]


def _by_headings(head: Table) -> Roles | None:
    for index, (row, following) in enumerate(itertools.pairwise(head.rows)):
        cells = row.cells[: min(row.width, _WIDEST)]
        if not headings.names_ends(cells):
            continue
        ends, roles = list(map(headings.end_role, cells)), headings.roles(cells)
        origin = cells[ends.index("from")]
        # An edge list has coordinates for both of its ends, or for neither.
        is_places = head.header is not None and max(roles.count("x"), roles.count("lat")) < 2
        is_title = head.separator == " " and row.width != following.width
        # The cities of a matrix may be called Start and End, or City1, City2 and City3.
        recurs = any(origin in other.cells[:_WIDEST] for other in head.rows[index + 1 :])
        has_third = "1" in origin and origin.replace("1", "3") in row.cells
        if not (is_places or is_title or recurs or has_third or _begins_matrix(head)):
            return Roles({"from": ends.index("from"), "to": ends.index("to")}, index)
    return None


def _begins_matrix(head: Table) -> bool:
    grid = matrix_labels.find(head, declared=True)
    return grid.paired or (grid.has_diagonal and min(len(grid.columns), len(grid.rows)) > 2)


def _by_names(head: Table) -> Roles | None:
    """Two columns of text that name the same cities are the ends."""
    start = _first_edge(head)
    rows = head.rows[start:]
    numeric, textual = column_kinds(rows)
    if head.header is not None or not 0 < len(numeric) <= _MOST_MEASURES or len(rows) < 2:
        return None
    for first, second in itertools.pairwise(textual[:4]):
        origins, targets = column(rows, first), column(rows, second)
        if _are_linked(origins, targets, may_be_places=len(numeric) > 1):
            above = head.rows[start - 1]
            is_header = start > 0 and all(map(above.cell, (first, second, numeric[-1])))
            is_edge = above.cell(first) in origins + targets
            header = start - 1 if is_header and not is_edge else None
            return Roles({"from": first, "to": second}, header)
    return None


def _are_linked(origins: list[str], targets: list[str], *, may_be_places: bool) -> bool:
    starts = set(origins) - BLANKS
    ends = {target for origin, target in zip(origins, targets, strict=True) if origin != target}
    are_names = all(re.search(r"[^\W\d]", c) and c.lower() != "nan" for c in origins + targets)
    if len(ends) < 2 or not are_names:
        return False
    shared, repeats = share(end in starts for end in ends), len(starts) < len(origins)
    if may_be_places:  # Places with a town and a region share a few names too.
        return repeats and shared >= 0.5
    is_fan = _FAN * len(starts) <= len(origins) and len(ends) > len(origins) / 2
    return is_fan or shared >= 0.5 or (repeats and shared > 0)


def _by_count(head: Table, size: int) -> Roles | None:
    """Concorde's edge list opens with the numbers of cities and of edges."""
    count, rows = count_lines.as_count(head.rows[0]), head.rows[1:]
    if count is None or len(count.numbers) != 2:
        return None
    cities, edges = count.numbers
    # Two equal numbers, or a second one of 3 or less, are the size of a matrix or of places.
    if edges != size - 1 or edges == cities or edges <= 3:
        return None
    ends = column(rows, 0) + column(rows, 1)
    are_cities = all(re.fullmatch("[0-9]{1,8}", end) and int(end) <= cities for end in ends)
    if are_cities and all(row.width == 3 for row in rows):
        return Roles({"from": 0, "to": 1})
    return None


def _first_edge(head: Table) -> int:
    """The index of the first row of three cells or more with a number among them."""
    filled = ([cell for cell in row.cells[:_WIDEST] if cell] for row in head.rows)
    return next((i for i, cells in enumerate(filled) if len(cells) > 2 and count_numbers(cells)), 0)


def _distance_column(head: Table, ends: Roles) -> int:
    """The only column of numbers that has no other role. A damaged one counts too."""
    header, taken = ends.header, ends.columns.values()
    rows = head.rows[_first_edge(head) if header is None else header + 1 :]
    model = rows[0] if header is None else head.rows[header]
    numeric, textual = column_kinds(rows)
    damaged = [index for index in textual if is_damaged(column(rows, index))]
    found = []
    for index in sorted({*numeric, *damaged} & set(side_notes.block([model, *rows], taken))):
        heading, cells = "" if header is None else model.cell(index), column(rows, index)
        has_role = index in taken or headings.role(heading) or headings.end_role(heading)
        numbers_rows = index < min(taken) and (not heading or counts_up(cells))
        if not (has_role or numbers_rows) and (heading or share(cells) > 0.5):
            found.append(index)
    if len(found) == 1:
        return found[0]
    if not found:
        cause = f"line {model.line}: these pairs have no column of distances"
        raise Unclear(cause, otherwise="add one")
    choices = [ends.columns | {"distance": index} for index in found]
    values = [value for roles in choices for value in proposals.spellings(head, roles)]
    if header is None:
        raise Unclear(
            f"line {model.line}: these rows are ambiguous, as they may be pairs with several "
            "distances, or places",
            values=[*values, *proposals.for_table(head)],
        )
    raise Unclear(
        f"line {model.line}: both {' and '.join(quoted(model.cell(i)) for i in found[:2])} "
        "may be the distance of these pairs",
        values=values,
    )
