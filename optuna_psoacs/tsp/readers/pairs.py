"""Tables with a row for each pair of cities: from, to and the distance."""

import dataclasses
import itertools
from array import array
from collections.abc import Iterable

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import labels
from optuna_psoacs.tsp.checks import CellError
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.limits import MAX_MATRIX_CITIES, too_many
from optuna_psoacs.tsp.readers import beside, counts, notation, roads
from optuna_psoacs.tsp.readers.columns import Choice
from optuna_psoacs.tsp.readers.notation import BLANKS, is_void
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.pair_columns import ROLES, first_pair
from optuna_psoacs.tsp.readers.table import (
    Row,
    Table,
    no_cities,
    slipped,
)
from optuna_psoacs.tsp.text import quoted


def read_pairs(rows: Iterable[Row], head: Table, choice: Choice, options: Options) -> Instance:
    columns = [choice.columns[role] for role in ROLES]
    start = first_pair(head, choice)
    model = head.rows[start if choice.header is None else choice.header]
    span = beside.block(head.rows[start:], columns)
    if choice.listed and model.cell(choice.listed):
        choice.check_width(model)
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
        if ends[-1] == ends[-2] and origin != target and not is_void(distance):
            raise InputError(
                f"line {row.line}: {quoted(origin)} and {quoted(target)} count as one city; "
                "give them names that differ by more than letter case"
            )
        lines.append(row.line)
        unknown = distance == "null" or (origin == target and distance in BLANKS)
        distances.append("inf" if unknown else distance)
    if not lines:
        raise no_cities()
    values = _values(distances, lines, options.mark, head.separator)
    instance = roads.instance(cities.labels, np.reshape(ends, (-1, 2)), values, lines, options)
    above = [row for row in head.rows[:start] if not row.cell(columns[2])]
    stated = [count for row in above if (count := counts.of_row(row))]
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
