"""Lists of lists: a matrix, a triangle, or a row for each place or pair."""

from typing import Any

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import checks
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.limits import check_cities
from optuna_psoacs.tsp.readers import weights
from optuna_psoacs.tsp.readers.layouts import read_table
from optuna_psoacs.tsp.readers.notation import as_cell
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table import Source

_NUMBERS = {int, float, type(None)}


def read_grid(rows: list[Any], options: Options) -> Instance:
    for number, row in enumerate(rows, start=1):
        if not isinstance(row, list):
            raise InputError(f"line {number} is not a list like the others; correct it")
    square = all(len(row) == len(rows) for row in rows)
    if square and all(_NUMBERS.issuperset(map(type, row)) for row in rows):
        gaps = len(rows) < 4 and any(None in row for row in rows)
        if options.matrix or (not options.columns and (gaps or _is_hollow(rows))):
            return _read_square(rows, options)
    cells = (["null" if v is None else as_cell(v, options.mark) for v in row] for row in rows)
    records = ((number, row or ["null"]) for number, row in enumerate(cells, start=1))
    return read_table(Source(records, "", size=len(rows), exact=True), options)


def _is_hollow(rows: list[Any]) -> bool:
    """Smaller squares may be places, which is for the rules of tables to decide."""
    diagonal = {str(row[i] or 0).replace("nan", "0") for i, row in enumerate(rows)}
    return len(rows) > 3 and len(diagonal) == 1


def _read_square(rows: list[Any], options: Options) -> Instance:
    check_cities(len(rows), matrix=True)
    try:
        matrix = np.array(rows, dtype=np.float64)
    except OverflowError as error:
        raise InputError(
            "a distance is too large for exact tour lengths; use a larger unit"
        ) from error
    nulls = [
        (i, [j for j, v in enumerate(row) if v is None])
        for i, row in enumerate(rows)
        if None in row
    ]
    # Where null fills one whole half, the matrix is a triangle. Anywhere else it is a missing edge.
    whole_half = sum(len(js) - (i in js) for i, js in nulls) == len(rows) * (len(rows) - 1) // 2
    half = checks.mirror_triangle(matrix) if whole_half and options.roads != "one-way" else None
    for i, js in [] if half else nulls:
        matrix[i, js] = np.inf
    note = checks.triangle_note(half) if half else ""
    return weights.instance(matrix, None, options, lambda i, _: i + 1, note)
