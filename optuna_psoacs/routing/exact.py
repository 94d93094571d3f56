"""The proven shortest route through a few places, by Held and Karp's dynamic programme."""

import numpy as np

from optuna_psoacs.routing.search.problem import Ends

MOST_PLACES = 12  # These take a few milliseconds, and each further place doubles the time.


def shortest_order(distances: np.ndarray, ends: Ends | None) -> np.ndarray | None:
    """A round trip from place 0, or a path between the ends. None if the roads allow neither."""
    n = len(distances)
    places, subsets = np.arange(n), np.arange(2**n)
    start, end = (0, None) if ends is None else (ends.start, ends.end)
    # lengths[s, p] is that of the shortest path to p through the places in the bits of s.
    lengths, firsts = np.full((2**n, n), np.inf), places if start is None else start
    lengths[1 << firsts, firsts] = 0.0
    for size in range(2, n + 1):
        layer = subsets[np.bitwise_count(subsets) == size]
        for last in range(n):
            having = layer[layer & (1 << last) > 0]
            lengths[having, last] = (lengths[having ^ (1 << last)] + distances[:, last]).min(axis=1)
    # The route is read backwards. `onward` has the length from each place to the known part.
    onward = distances[:, 0] if ends is None else np.zeros(n)
    if end is not None:
        onward = np.where(places == end, 0.0, np.inf)
    order, left = [], 2**n - 1
    if np.isinf(lengths[left] + onward).all():
        return None
    while left:
        order.append(int((lengths[left] + onward).argmin()))
        left, onward = left ^ (1 << order[-1]), distances[:, order[-1]]
    return np.array(order[::-1])
