"""Places on the same spot are visited together, and the search sees only one of them.

Otherwise they would be each other's only near neighbours.
"""

import numpy as np

from optuna_psoacs.tsp import Instance

_FEWEST_IN_MATRIX = 4  # The search copes with smaller groups, and can then also split them.
_NEIGHBOURS = 16


def stand_ins(instance: Instance, apart: list[int]) -> np.ndarray:
    """For each place, the one that stands for its spot. Those `apart` stand only for themselves."""
    places = np.arange(len(instance))
    if instance.coordinates is None:
        spot = _matrix_spots(instance)
    else:
        along = np.lexsort(instance.coordinates.T)
        moves = np.diff(instance.coordinates[along], axis=0, prepend=np.inf).any(axis=1)
        spot = np.empty_like(places)
        spot[along] = moves.cumsum() - 1
    spot[apart] = len(places) + np.arange(len(apart))
    first = np.full(len(places) + len(apart), len(places))
    np.minimum.at(first, spot, places)
    return first[spot]


def with_companions(order: np.ndarray, stand_in: np.ndarray) -> np.ndarray:
    """All places, in the order of their stand-ins."""
    rank = np.empty_like(stand_in)
    rank[order] = np.arange(len(order))
    return np.argsort(rank[stand_in], kind="stable")


def _matrix_spots(instance: Instance) -> np.ndarray:
    matrix, spot = instance.matrix, np.arange(len(instance))
    assert matrix is not None
    first_at_zero = (matrix == 0).argmax(axis=1)
    crowded = np.flatnonzero(np.bincount(first_at_zero) >= _FEWEST_IN_MATRIX)
    if len(crowded) and np.isfinite(matrix).all():  # With few roads, each may be a needed link.
        for place in crowded.tolist():
            group = np.flatnonzero(first_at_zero == place)
            alike = (matrix[group] == matrix[place]) & (matrix.T[group] == matrix[:, place])
            if not _is_shortcut(matrix, place, rounding=float(instance.integral)):
                spot[group[alike.all(axis=1)]] = place
    return spot


def _is_shortcut(matrix: np.ndarray, place: int, rounding: float) -> bool:
    """Whether a way through the place beats a direct one, so that it pays to come back to it."""
    near = np.argsort(np.where(matrix[place] > 0, matrix[place], np.inf))[:_NEIGHBOURS]
    through = matrix[near, place][:, None] + matrix[place, near]
    return bool((matrix[np.ix_(near, near)] > 1.01 * through + rounding).any())
