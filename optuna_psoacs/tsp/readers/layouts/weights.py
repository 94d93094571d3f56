"""The last steps that matrices, triangles and edge lists share."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import checks, input_warnings
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table import labels, numbers
from optuna_psoacs.tsp.readers.table.cells import Row
from optuna_psoacs.tsp.text import quoted


def parse(
    rows: list[Row], columns: Sequence[Sequence[int]], options: Options, separator: str
) -> np.ndarray:
    """The values of rows of nothing but distances. `columns` are each row's columns in the file."""
    starts = np.cumsum([0, *(row.size for row in rows)])

    def row_of(position: int) -> int:
        return int(np.searchsorted(starts, position, side="right")) - 1

    with checks.at_line(lambda position, _: rows[row_of(position)].line):
        values = numbers.parse("\n".join(row.text for row in rows), options.decimal, separator)
    if np.isnan(values).any():
        position = int(np.isnan(values).argmax())
        i = row_of(position)
        j = position - int(starts[i])
        cell = rows[i].cell(j)
        found = f"{quoted(cell)}, which is not a number," if cell else "no distance"
        raise InputError(
            f"line {rows[i].line} has {found} in column {columns[i][j] + 1}; "
            "write the distance, or inf for a missing edge"
        )
    return values


def build(
    matrix: np.ndarray,
    cities: Sequence[str],
    options: Options,
    line_of: checks.LineOf,
    note: str = "",
) -> Instance:
    """`cities` are the labels, if there are any, and `note` says how the rows were understood."""
    with checks.at_line(line_of):
        known = labels.ids_or_names(cities)
        instance = Instance.from_matrix(matrix, name=options.name, roads=options.roads, **known)
    assert instance.matrix is not None
    if options.roads != "one-way":
        input_warnings.about_zeros(options.name, instance.matrix)
    return with_note(instance, note)


def with_note(instance: Instance, note: str) -> Instance:
    return dataclasses.replace(instance, note=", ".join(filter(None, (instance.note, note))))
