"""The best of two tours: partition crossover, after Whitley, Hains and Howe.

The edges in which two tours differ fall into separate groups. A group that can be swapped alone
is taken from the tour in which it is cheaper.
"""

import numpy as np

from optuna_psoacs.acs.jit import kernel
from optuna_psoacs.routing.search.costs import Costs
from optuna_psoacs.routing.search.groups import connected
from optuna_psoacs.routing.search.tour import (
    MOST_EDGES,
    Tour,
    closes,
    exchange,
    settle,
)

_PASSES = 4


@kernel
def _swap_groups(
    tour: Tour,
    costs: Costs,
    ends: np.ndarray,
    joins: np.ndarray,
    bounds: np.ndarray,
    gains: np.ndarray,
    done: np.ndarray,
) -> None:
    for group in range(len(gains)):
        first, count = bounds[group], bounds[group + 1] - bounds[group]
        if count <= 2 * MOST_EDGES:
            for i in range(count):
                tour.ends[i], tour.joins[i] = ends[first + i], joins[first + i] - first
            done[group] = closes(tour, count >> 1)
            if done[group] and gains[group] > 0:
                exchange(tour, costs, count >> 1)
                settle(tour)


def _lacking(tour: Tour, other: Tour) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Of each link that the other tour lacks: its node, its cost, and its edge's other link."""
    lacks = (tour.links != other.links) & (tour.links != other.links[:, ::-1])
    node, side = np.divmod(np.flatnonzero(lacks), 2)
    link = tour.links[node, side]
    pairs = np.argsort(np.minimum(node, link) * len(tour.links) + np.maximum(node, link))
    opposite = np.empty_like(pairs)
    opposite[pairs[0::2]], opposite[pairs[1::2]] = pairs[1::2], pairs[0::2]
    return node, tour.link_costs[node, side], opposite


def take_gains(tour: Tour, other: Tour, costs: Costs) -> None:
    """Give the tour every group of the other's edges that shortens it."""
    # A node loses as many links as it gains, so the two lists run through the same nodes.
    node, old_cost, old = _lacking(tour, other)
    _, new_cost, new = _lacking(other, tour)
    every, twins = np.arange(len(node)), np.flatnonzero(node[1:] == node[:-1])
    group = connected(len(node), np.r_[every, every, twins], np.r_[old, new, twins + 1])
    live = every
    for _ in range(_PASSES):
        if not len(live):
            return
        live = live[np.lexsort((np.minimum(live, old[live]), group[live]))]
        bounds = np.flatnonzero(np.diff(group[live], prepend=-1, append=-1))
        gains = np.add.reduceat((old_cost - new_cost)[live], bounds[:-1])
        done, place = np.zeros(len(gains), np.bool_), np.empty_like(every)
        place[live] = np.arange(len(live))
        _swap_groups(tour, costs, node[live], place[new[live]], bounds, gains, done)
        live = live[~np.repeat(done, np.diff(bounds))]
        group = _fused(group, live[np.argsort(other.base[node[live]])])


def _fused(group: np.ndarray, along: np.ndarray) -> np.ndarray:
    """Join each group to the one that it alternates with most often along the tour.

    Two groups that each split the tour, like the halves of a double bridge, may close together.
    """
    a, b = group[along].astype(np.int64), np.roll(group[along], 1)
    pairs, counts = np.unique(
        (np.minimum(a, b) * len(group) + np.maximum(a, b))[a != b], return_counts=True
    )
    fused, taken = np.arange(len(group)), set()
    for pair in pairs[np.argsort(-counts, kind="stable")].tolist():
        one, another = divmod(pair, len(group))
        if one not in taken and another not in taken:
            fused[one] = another
            taken |= {one, another}
    return fused[group]
