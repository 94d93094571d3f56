"""Tables with a row for each pair of cities: from, to and the distance."""

import dataclasses
import itertools
from array import array
from collections.abc import Iterable

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import headings, labels
from optuna_psoacs.tsp.checks import CellError
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.limits import MAX_MATRIX_CITIES, too_many
from optuna_psoacs.tsp.readers import beside, counts, matrices, notation, roads
from optuna_psoacs.tsp.readers.columns import Choice
from optuna_psoacs.tsp.readers.notation import BLANKS, is_number
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table import (
    Columns,
    Row,
    Table,
    column_kinds,
    counts_up,
    no_cities,
    slipped,
)
from optuna_psoacs.tsp.readers.unheaded import is_damaged
from optuna_psoacs.tsp.text import quoted

_ROLES = ("from", "to", "distance")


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


def read_pairs(rows: Iterable[Row], head: Table, choice: Choice, options: Options) -> Instance:
    columns = [choice.columns[role] for role in _ROLES]
    start = _first_pair(head, choice)
    model = head.rows[start if choice.header is None else choice.header]
    span = beside.block(head.rows[start:], columns)
    if choice.listed and beside.block([model], columns).stop > choice.listed:
        raise InputError(
            f"line {model.line} has {model.width} columns and --columns lists {choice.listed}; "
            "give the wanted headings, or list all columns in order, with - for one to skip"
        )
    most = max(len(model.cells), span.stop if choice.header is None else 0)
    cities, ended = _Cities(), None
    ends, lines, distances = array("H"), array("L"), []
    for row in itertools.islice(rows, start, None):
        cells = row.padded(max(columns) + 1)
        origin, target, distance = (cells[index] for index in columns)
        if not (origin or target or distance):
            continue
        if ended:
            raise counts.after_eof(ended)
        if not (origin and target) and counts.is_eof(row):
            ended = row
            continue
        if head.separator and len(cells) > most and row.width > most:
            raise slipped(row, model)
        if not (origin and target):
            raise InputError(f"line {row.line} lacks a city of its pair; fill it in")
        ends.extend((cities[origin], cities[target]))
        lines.append(row.line)
        unknown = distance == "null" or (origin == target and distance in BLANKS)
        distances.append("inf" if unknown else distance)
    if not lines:
        raise no_cities()
    values = _values(distances, lines, options.mark, head.separator)
    instance = roads.instance(cities.labels, np.reshape(ends, (-1, 2)), values, lines, options)
    stated = [count for row in head.rows[:start] if (count := counts.of_row(row))]
    counts.check(stated, len(instance), len(lines))
    for line, numbers in stated:
        if len(numbers) == 2 and numbers[1] != len(lines):
            raise InputError(
                f"line {line} gives {numbers[1]:,} pairs and {len(lines):,} follow; "
                "check that the file is whole, or correct the line"
            )
    return instance


@dataclasses.dataclass
class _Cities:
    """Gives each label an index, in the order of first appearance."""

    labels: list[str] = dataclasses.field(default_factory=list)
    _spellings: dict[str, int] = dataclasses.field(default_factory=dict)
    _keys: dict[str, int] = dataclasses.field(default_factory=dict)

    def __getitem__(self, label: str) -> int:
        if label not in self._spellings:
            index = self._keys.setdefault(labels.keys([label])[0], len(self._keys))
            if index == MAX_MATRIX_CITIES:
                raise too_many(matrix=True)
            self.labels += [label] * (index == len(self.labels))
            self._spellings[label] = index
        return self._spellings[label]


def _values(cells: list[str], lines: array, mark: str | None, separator: str) -> np.ndarray:
    try:
        values = notation.parse("\n".join(cells), mark, separator)
    except CellError as error:
        raise InputError(f"line {lines[error.row]}: {error.cause}") from error
    for index in np.flatnonzero(~(values >= 0))[:1]:
        found = (
            f"{quoted(cells[index])}, which is not a distance" if cells[index] else "no distance"
        )
        raise InputError(
            f"line {lines[index]} has {found}; write a number of 0 or more, "
            "or delete the line if there is no road"
        )
    return values


def _by_headings(head: Table) -> Choice | None:
    for index, row in enumerate(head.rows[:-1]):
        ends = list(map(headings.end_role, row.cells[:100]))
        if {"from", "to"} <= set(ends) and row.width > 2:
            roles = list(map(headings.role, row.cells[:100]))
            places = head.header is not None and roles.count("x") < 2 > roles.count("lat")
            titled = head.separator == " " and row.width != head.rows[index + 1].width
            if not (places or titled or matrices.begins_matrix(head)):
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
        if linked and len(others) > 1 and all(origins + targets):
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
    rows = enumerate(head.rows)
    return next((i for i, row in rows if row.width > 2 and any(map(is_number, row.cells[:99]))), 0)


def _first_pair(head: Table, choice: Choice) -> int:
    if choice.header is not None:
        start = choice.header + 1
        unit = start < len(head.rows) and not head.rows[start].cell(choice.columns["from"])
        return start + (unit and not is_number(head.rows[start].cell(choice.columns["distance"])))
    origin, target, distance = (choice.columns[role] for role in _ROLES)
    start = next((i for i, row in enumerate(head.rows) if is_number(row.cell(distance))), 0)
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
