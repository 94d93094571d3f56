"""Places on the same spot are visited together, and the search sees only one of them.

Otherwise they would be each other's only near neighbours.
"""

import numpy as np

from optuna_psoacs.tsp import Instance


def stand_ins(instance: Instance, apart: list[int]) -> np.ndarray:
    """For each place, the one that stands for its spot. Those `apart` stand only for themselves."""
    places = np.arange(len(instance))
    if instance.coordinates is None:  # In a matrix, it can pay to come back to a spot.
        return places
    along, spot = np.lexsort(instance.coordinates.T), np.empty_like(places)
    moves = np.diff(instance.coordinates[along], axis=0, prepend=np.inf).any(axis=1)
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
