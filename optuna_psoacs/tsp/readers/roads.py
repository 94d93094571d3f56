"""From a list of pairs to the matrix, and the words for how the list was meant."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import doubts, labels
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.readers import weights
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.text import quoted


def instance(
    cities: list[str], ends: np.ndarray, values: np.ndarray, lines: Sequence[int], options: Options
) -> Instance:
    """Row k of `ends` has the indices of the two cities that are `values[k]` apart."""
    if ids := labels.keywords(cities).get("ids"):
        order = np.argsort(ids)
        cities, ends = [cities[i] for i in order], np.argsort(order)[ends]
    doubts.about_names(options.name, cities)
    matrix = np.full((len(cities), len(cities)), np.nan)
    origins, targets = ends.T
    matrix[origins, targets] = values

    def line_of(i: int, j: int) -> int:
        either = ((origins == i) & (targets == j)) | ((origins == j) & (targets == i))
        return lines[int(either.argmax())]

    for k in np.flatnonzero((matrix[origins, targets] != values) & (origins != targets))[:1]:
        again = np.flatnonzero((origins == origins[k]) & (targets == targets[k]))[-1]
        raise InputError(
            f"line {lines[again]}: the pair {quoted(cities[origins[k]])} to "
            f"{quoted(cities[targets[k]])} has another distance on line {lines[k]}; keep one"
        )
    np.fill_diagonal(matrix, np.nan)
    listed = ~np.isnan(matrix)
    single = listed & ~listed.T
    once, twice = int(single.sum()), int((listed & listed.T).sum()) // 2
    if options.roads is None and once >= twice > 0:
        i, j = divmod(int(single.argmax()), len(cities))
        raise InputError(
            f"line {line_of(i, j)} is ambiguous, as its pair is listed in one direction and some "
            "others in both; give --roads two-way if the way back is as long, or --roads one-way "
            "if there is none"
        )
    two_way = options.roads == "two-way" or (options.roads is None and not twice)
    if two_way:
        matrix[single.T] = matrix.T[single.T]
    matrix[np.isnan(matrix)] = np.inf
    made = weights.instance(matrix, cities, options, line_of)
    note = ", ".join(filter(None, (made.note, _note(matrix, once, twice, two_way))))
    return dataclasses.replace(made, note=note)


def _note(matrix: np.ndarray, once: int, twice: int, two_way: bool) -> str:
    closed = np.isinf(matrix)
    np.fill_diagonal(closed, False)
    none, one_way = int((closed & closed.T).sum()) // 2, int((closed & ~closed.T).sum())
    how = "one direction" if not twice else "both directions"
    how = "one or both directions" if once and twice and two_way else how
    return (
        f"from pairs listed in {how}, {f'{one_way:,} one-way, ' * bool(one_way)}"
        f"{none:,} pair{'s' * (none != 1)} with no road"
    )
