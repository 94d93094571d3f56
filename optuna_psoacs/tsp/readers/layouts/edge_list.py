"""Tables with a row for each pair of cities: from, to and the distance."""

import itertools
from array import array
from collections.abc import Iterator, Sequence

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import checks, input_warnings, limits
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.readers.layouts import weights
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table import count_lines, labels, numbers, side_notes
from optuna_psoacs.tsp.readers.table.cells import Table, TableStream, misaligned
from optuna_psoacs.tsp.readers.table.roles import EDGE, Roles, by_option
from optuna_psoacs.tsp.remedies import Unclear
from optuna_psoacs.tsp.text import counted, quoted


class _Cities(dict[str, int]):
    """Looking up a label gives its city's index, in the order of first appearance."""

    def __init__(self) -> None:
        self.labels: list[str] = []
        self._index_of_key: dict[str, int] = {}

    def __missing__(self, label: str) -> int:
        self[label] = self._index_of_key.setdefault(labels.keys([label])[0], len(self.labels))
        if self[label] == limits.MAX_MATRIX_CITIES:
            raise limits.too_many(matrix=True)
        if self[label] == len(self.labels):
            self.labels.append(label)
        return self[label]


def read(stream: TableStream, head: Table, roles: Roles, options: Options) -> Instance:
    """The rows are read one at a time, since there are far more of them than cities."""
    start = _first_edge(head, roles)
    cities, ends, lines, cells = _Cities(), array("H"), array("L"), []
    for line, origin, target, distance in _edges(stream, head, roles, start):
        ends.extend((cities[origin], cities[target]))
        if ends[-1] == ends[-2] and origin != target and not numbers.is_void(distance):
            raise InputError(
                f"line {line}: {quoted(origin)} and {quoted(target)} count as one city; "
                "give them names that differ by more than letter case"
            )
        lines.append(line)
        cells.append(distance)
    if not lines:
        raise limits.no_cities()
    distances = _distances(cells, lines, options, head.separator)
    instance = _build(cities.labels, np.reshape(ends, (-1, 2)), distances, lines, options)

    titles = [row for row in head.rows[:start] if not row.cell(roles.columns["distance"])]
    counts = list(filter(None, map(count_lines.as_count, titles)))
    count_lines.check(counts, len(instance), len(lines))
    for line, stated in counts:
        if len(stated) == 2 and stated[1] != len(lines):
            raise InputError(
                f"line {line} gives {stated[1]:,} pairs and {len(lines):,} follow; "
                "check that the file is whole, or correct the line"
            )
    return instance


def _first_edge(head: Table, roles: Roles) -> int:
    """The index of the first row below the titles, the header and a row of units."""
    cells = [[row.cell(roles.columns[role]) for role in EDGE] for row in head.rows]
    if roles.header is not None:
        start = roles.header + 1
        has_units = any(not a and not numbers.is_number(km) for a, _, km in cells[start:][:1])
        return start + 1 if has_units else start
    start = next((i for i, (a, b, km) in enumerate(cells) if (a or b) and numbers.is_number(km)), 0)
    cities = {city for row in cells[start:] for city in row[:2]} - {""}
    # A row above that names one of the cities is an edge whose distance is damaged.
    while start and not count_lines.as_count(head.rows[start - 1]):
        origin, target, _ = cells[start - 1]
        if not (target and {origin, target} & cities):
            break
        start -= 1
    return start


def _edges(
    stream: TableStream, head: Table, roles: Roles, start: int
) -> Iterator[tuple[int, str, str, str]]:
    """The line, the two ends and the distance of each edge."""
    columns = [roles.columns[role] for role in EDGE]
    model = head.rows[start if roles.header is None else roles.header]
    if model.cell(roles.listed):
        by_option.check_width(roles, model)
    widest = model.size
    if roles.header is None:
        widest = max(widest, side_notes.block(head.rows[start:], columns).stop)
    eof = None
    for row in itertools.islice(stream.rows(), start, None):
        cells = row.padded(max(columns) + 1)
        origin, target, distance = (cells[index] for index in columns)
        if not (origin or target or distance):
            continue
        if eof:
            raise count_lines.data_after_eof(eof.line)
        if not (origin and target) and count_lines.is_eof(row):
            eof = row
            continue
        if head.separator and len(cells) > widest and row.width > widest:
            raise misaligned(row, model)
        if not (origin and target):
            raise InputError(f"line {row.line} lacks a city of its pair; fill it in")
        is_null = distance == "null" or (head.keyed and row.originals[columns[2] :][:1] == (None,))
        if is_null or (origin == target and distance in numbers.BLANKS):
            distance = "inf"
        yield row.line, origin, target, distance


def _distances(cells: list[str], lines: array, options: Options, separator: str) -> np.ndarray:
    with checks.at_line(lambda index, _: lines[index]):
        values = numbers.parse("\n".join(cells), options.decimal, separator)
    if not (values >= 0).all():
        index = int((values >= 0).argmin())
        cell = cells[index]
        found = f"{quoted(cell)}, which is not a distance" if cell else "no distance"
        raise InputError(
            f"line {lines[index]} has {found}; write a number of 0 or more, "
            "or delete the line if there is no road"
        )
    return values


def _build(
    cities: list[str], ends: np.ndarray, values: np.ndarray, lines: Sequence[int], options: Options
) -> Instance:
    """Row k of `ends` has the indices of the two cities that are `values[k]` apart."""
    if ids := labels.ids_or_names(cities).get("ids"):
        order = np.argsort(ids)
        cities, ends = [cities[i] for i in order], np.argsort(order)[ends]
    input_warnings.about_spellings(options.name, cities)
    matrix = np.full((len(cities), len(cities)), np.nan)
    origins, targets = ends.T
    matrix[origins, targets] = values

    def line_of(i: int, j: int) -> int:
        either = ((origins == i) & (targets == j)) | ((origins == j) & (targets == i))
        return lines[int(either.argmax())]

    overwritten = (matrix[origins, targets] != values) & (origins != targets)
    if overwritten.any():
        first = int(overwritten.argmax())
        last = np.flatnonzero((ends == ends[first]).all(axis=1))[-1]
        pair = " to ".join(quoted(cities[city]) for city in ends[first])
        cause = f"the pair {pair} has another distance on line {lines[first]}"
        raise InputError(f"line {lines[last]}: {cause}; keep one")
    directions = _fill_ways_back(matrix, options.roads, line_of)
    matrix[np.isnan(matrix)] = np.inf
    return weights.build(matrix, cities, options, line_of, _note(matrix, directions))


def _fill_ways_back(matrix: np.ndarray, roads: str | None, line_of: checks.LineOf) -> str:
    """Mirror the edges that hold both ways, and say in which directions they were listed."""
    np.fill_diagonal(matrix, np.nan)
    listed = ~np.isnan(matrix)
    single = listed & ~listed.T
    once, twice = np.count_nonzero(single), np.count_nonzero(listed & listed.T) // 2
    if roads is None and once >= twice > 0:
        line = line_of(*divmod(int(single.argmax()), len(matrix)))
        cause = (
            f"line {line} is ambiguous, as its pair is listed in one direction and some others in "
            "both, so the way back may be as long or be closed"
        )
        raise Unclear(cause, "roads", ["two-way", "one-way"])
    two_way = roads == "two-way" or (roads is None and not twice)
    if two_way:
        matrix[single.T] = matrix.T[single.T]
    if not twice:
        return "one direction"
    return "one or both directions" if once and two_way else "both directions"


def _note(matrix: np.ndarray, directions: str) -> str:
    closed = np.isinf(matrix)
    np.fill_diagonal(closed, False)
    parts = [f"from pairs listed in {directions}"]
    if one_way := np.count_nonzero(closed & ~closed.T):
        parts.append(f"{one_way:,} one-way")
    parts.append(f"{counted(int(np.count_nonzero(closed & closed.T)) // 2, 'pair')} with no road")
    return ", ".join(parts)
