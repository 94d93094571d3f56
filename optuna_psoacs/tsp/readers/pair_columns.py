"""Whether a table is one of pairs, and where its cities and distances are."""

import itertools
import re

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import headings
from optuna_psoacs.tsp.readers import beside, counts, matrices
from optuna_psoacs.tsp.readers.columns import Choice
from optuna_psoacs.tsp.readers.notation import BLANKS, is_number
from optuna_psoacs.tsp.readers.table import (
    Columns,
    Table,
    column_kinds,
    counts_up,
)
from optuna_psoacs.tsp.readers.unheaded import is_damaged
from optuna_psoacs.tsp.text import quoted

ROLES = ("from", "to", "distance")


def find_columns(head: Table, size: int, choice: Choice | None) -> Choice | None:
    """The columns of from, to and distance, if the table is one of pairs."""
    if choice and "from" in choice.columns:
        return choice
    found = _by_headings(head) or _by_labels(head) or _by_count(head, size)
    if found is None:
        if choice:
            raise InputError(
                "--columns names one column of numbers; name both coordinates, or from, to and "
                "the distance, such as from=Start,to=Ziel,distance=km"
            )
        return None
    header = found.header
    distance = choice.columns if choice else _distance(head, header, found.columns)
    return Choice(found.columns | distance, header)


def _by_headings(head: Table) -> Choice | None:
    for index, row in enumerate(head.rows[:-1]):
        ends = list(map(headings.end_role, row.cells[:100]))
        if {"from", "to"} <= set(ends) and row.width > 2:
            roles = list(map(headings.role, row.cells[:100]))
            places = head.header is not None and roles.count("x") < 2 > roles.count("lat")
            titled = head.separator == " " and row.width != head.rows[index + 1].width
            below = {cell for other in head.rows[index + 1 :] for cell in other.cells[:100]}
            origin = row.cell(ends.index("from"))
            cities = origin in below or ("1" in origin and origin.replace("1", "3") in row.cells)
            if not (places or titled or cities or matrices.begins_matrix(head)):
                return Choice({"from": ends.index("from"), "to": ends.index("to")}, index)
    return None


def _by_labels(head: Table) -> Choice | None:
    """Two columns of text that name the same cities."""
    rows = head.rows[_first_number(head) :]
    numeric, textual = column_kinds(rows)
    if head.header is not None or not numeric or len(numeric) > 9 or len(rows) < 2:
        return None
    for first, second in itertools.pairwise(textual[:4]):
        origins, targets = ([row.cell(index) for row in rows] for index in (first, second))
        others = {b for a, b in zip(origins, targets, strict=True) if a != b}
        starts = set(origins) - BLANKS
        shared, repeats = len(others & starts), len(starts) < len(rows)
        if len(numeric) > 1:  # These may be places, each with its town and its region.
            linked = repeats and 2 * shared >= len(others) > 1
        else:  # In a long list, the sample may not get beyond the roads of the first cities.
            fan = 5 * len(starts) <= len(rows) < 2 * len(others)
            linked = fan or 2 * shared >= len(others) or (repeats and shared > 0)
        names = all(re.search(r"[^\W\d]", c) and c.lower() != "nan" for c in {*origins, *targets})
        if linked and len(others) > 1 and names:
            above = _first_number(head) - 1
            titled = above >= 0 and all(map(head.rows[above].cell, (first, second, numeric[-1])))
            linked_above = titled and head.rows[above].cell(first) in {*origins, *targets}
            return Choice(
                {"from": first, "to": second}, above if titled and not linked_above else None
            )
    return None


def _by_count(head: Table, size: int) -> Choice | None:
    """Concorde's list of edges opens with the numbers of cities and of pairs."""
    count, rows = counts.of_row(head.rows[0]), head.rows[1:]
    if count and count.numbers[1:] == [size - 1] and count.numbers[0] != size - 1 > 3:
        ends = [cell for row in rows for cell in row.cells[:2]]
        whole = all(
            cell.isdigit() and len(cell) < 9 and int(cell) <= count.numbers[0] for cell in ends
        )
        if whole and all(row.width == 3 for row in rows):
            return Choice({"from": 0, "to": 1}, None)
    return None


def _first_number(head: Table) -> int:
    """The index of the first row of three cells or more with a number among them."""
    filled = ([cell for cell in row.cells[:99] if cell] for row in head.rows)
    return next((i for i, c in enumerate(filled) if len(c) > 2 and any(map(is_number, c))), 0)


def first_pair(head: Table, choice: Choice) -> int:
    if choice.header is not None:
        start = choice.header + 1
        unit = start < len(head.rows) and not head.rows[start].cell(choice.columns["from"])
        return start + (unit and not is_number(head.rows[start].cell(choice.columns["distance"])))
    origin, target, distance = (choice.columns[role] for role in ROLES)
    numbered = (i for i, row in enumerate(head.rows) if is_number(row.cell(distance)))
    start = next((i for i in numbered if head.rows[i].cell(origin) or head.rows[i].cell(target)), 0)
    cities = {row.cell(index) for row in head.rows[start:] for index in (origin, target)}
    while start and not counts.of_row(above := head.rows[start - 1]):
        if not ({above.cell(origin), above.cell(target)} - {""}) & cities or not above.cell(target):
            break
        start -= 1  # A pair whose distance is damaged.
    return start


def _distance(head: Table, header: int | None, ends: Columns) -> Columns:
    rows = head.rows[_first_number(head) if header is None else header + 1 :]
    model = rows[0] if header is None else head.rows[header]
    numeric, textual = column_kinds(rows)
    damaged = [index for index in textual if is_damaged([row.cell(index) for row in rows])]
    found = []
    for index in sorted({*numeric, *damaged} & set(beside.block([model, *rows], ends.values()))):
        heading = "" if header is None else model.cell(index)
        other = headings.role(heading) or headings.end_role(heading)
        ids = index < min(ends.values()) and (
            not heading or counts_up([r.cell(index) for r in rows])
        )
        usual = heading or 2 * sum(bool(row.cell(index)) for row in rows) > len(rows)
        if usual and index not in ends.values() and not other and not ids:
            found.append(index)
    if len(found) == 1:
        return {"distance": found[0]}
    if not found:
        raise InputError(
            f"line {model.line}: these pairs have no column of distances; add one, "
            "or name the coordinates of places with --columns"
        )
    if header is None:
        raise InputError(
            f"line {model.line}: these rows are ambiguous, as they may be pairs with several "
            "distances, or places; give --columns, such as from,to,distance,- or name,-,x,y"
        )
    titles = [model.cell(index) for index in (*ends.values(), found[0])]
    raise InputError(
        f"line {model.line}: both {' and '.join(quoted(model.cell(i)) for i in found[:2])} "
        f"may be the distance of these pairs; choose with --columns, such as {','.join(titles)}"
    )
