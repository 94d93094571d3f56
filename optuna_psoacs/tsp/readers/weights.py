"""What the readers of matrices, triangles and pairs share."""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import doubts, labels
from optuna_psoacs.tsp.checks import CellError
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.readers import notation
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table import Row
from optuna_psoacs.tsp.text import quoted


def parse(
    rows: list[Row], column_of: Callable[[int, int], int], mark: str | None, separator: str
) -> np.ndarray:
    """The values of rows that hold nothing but distances, one after the other.

    `column_of` gives the file's column for a row's index and a cell's.
    """
    ends = np.cumsum([row.packed.count("\n") + 1 for row in rows])
    try:
        values = notation.parse("\n".join(row.packed for row in rows), mark, separator)
    except CellError as error:
        row = rows[np.searchsorted(ends, error.row, side="right")]
        raise InputError(f"line {row.line}: {error.cause}") from error
    if np.isnan(values).any():
        position = int(np.isnan(values).argmax())
        i = int(np.searchsorted(ends, position, side="right"))
        j = position - int(ends[i - 1] if i else 0)
        cell = rows[i].cell(j)
        found = f"{quoted(cell)}, which is not a number," if cell else "no distance"
        raise InputError(
            f"line {rows[i].line} has {found} in column {column_of(i, j) + 1}; "
            "write the distance, or inf for a missing edge"
        )
    return values


def instance(
    matrix: np.ndarray,
    cities: Sequence[str] | None,
    options: Options,
    line_of: Callable[[int, int], int],
    note: str = "",
) -> Instance:
    try:
        made = Instance.from_matrix(
            matrix, name=options.name, roads=options.roads, **labels.keywords(cities)
        )
    except CellError as error:
        raise InputError(f"line {line_of(error.row, error.column)}: {error.cause}") from error
    assert made.matrix is not None
    if options.roads != "one-way":
        doubts.about_zeros(options.name, made.matrix)
    return dataclasses.replace(made, note=", ".join(filter(None, (made.note, note))))
