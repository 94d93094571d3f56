"""The mutation, or kick: a few random Or-opt moves near one node, to leave a local optimum."""

from optuna_psoacs.acs import hints
from optuna_psoacs.acs.jit import inline, routine
from optuna_psoacs.acs.lanes import random_share
from optuna_psoacs.acs.structs import int64
from optuna_psoacs.routing.search.costs import FIXED, NEVER
from optuna_psoacs.routing.search.crossover import swap_cycle
from optuna_psoacs.routing.search.lin_kernighan import Search
from optuna_psoacs.routing.search.tour import link_away, linked

# The results hardly depend on these two numbers.
_MOVES = 6  # A kick tries so many moves.
_LONGEST_STRETCH = 30  # Each carries up to so many cities.


@inline
def _link_to_cut(search: Search, node: int) -> int:
    """One of the node's links at random. It is fixed only if both are."""
    link = 2 * node + int(2 * random_share(search))
    return link ^ 1 if search.tour.link_costs[link] == FIXED else link


@routine
def _write_or_opt_move(search: Search, here: int, ahead: int) -> bool:
    """Write a move that puts a stretch of the tour between two neighbours, or return False.

    The stretch begins at a random candidate of `here`, and the gap that it leaves is closed.
    """
    hints.keep_apart()
    tour, ends = search.tour, search.tour.ends
    rank = int(random_share(search) * (search.width - 1))
    candidate = search.candidates[here * search.width + rank]
    node, link = candidate.node, _link_to_cut(search, candidate.node)
    if candidate.cost == NEVER or linked(tour.links, here, node) or tour.link_costs[link] == FIXED:
        return False
    behind, written = tour.links[link], False
    ends[0], ends[1], ends[2], ends[3] = ahead, here, node, behind
    steps = int(random_share(search) * _LONGEST_STRETCH)
    while steps >= 0 and node != here and node != ahead:
        link = link_away(tour, node, behind)
        behind, node = node, tour.links[link]
        if tour.link_costs[link] != FIXED:
            ends[4], ends[5], written = node, behind, True
            steps -= 1
    return written


@inline
def kick(search: Search, here: int) -> None:
    """Insert stretches one after another into an edge at this node."""
    tour, link = search.tour, _link_to_cut(search, here)
    if tour.link_costs[link] == FIXED:
        return
    ahead = tour.links[link]
    for _ in range(_MOVES):
        if _write_or_opt_move(search, here, ahead):
            swap_cycle(search, int64(3))
            here = tour.ends[5]  # The stretch's far end is now the neighbour of `ahead`.
