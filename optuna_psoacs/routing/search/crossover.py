"""Nagata and Kobayashi's edge assembly crossover (EAX), with one AB-cycle for each offspring.

An AB-cycle consists of edges of the tour and of its mate in turn. Swapping the first for the second
leaves each node two edges, but may split the tour into subtours, which are then merged.
"""

from optuna_psoacs.acs import hints
from optuna_psoacs.acs.jit import inline, routine
from optuna_psoacs.acs.lanes import random_share
from optuna_psoacs.acs.structs import Table, int64, uint32
from optuna_psoacs.routing.search.costs import FIXED, NEVER, cost_by_call
from optuna_psoacs.routing.search.lin_kernighan import Search
from optuna_psoacs.routing.search.tour import (
    MOST_EDGES,
    Tour,
    among_edges,
    is_feasible,
    join_in_sequence,
    link_away,
    linked,
    make_move,
)

_MOST_SUBTOURS = 8
_LONGEST_CYCLE = MOST_EDGES - 2 * _MOST_SUBTOURS  # Merging a subtour adds two edges to the move.
_MERGE_WORK, _MOVE_WORK = 4, 12  # These are for each edge of the move.


@routine
def _unshared_neighbor(
    search: Search, own: Table[uint32], other: Table[uint32], node: int, walked: int
) -> int:
    """A neighbour in `own` but not in `other`, by an edge that is new to the walk, or else `node`.

    The walk so far is the tour's first `walked` ends.
    """
    hints.keep_apart()
    first_link = 2 * node + int(2 * random_share(search))
    for turn in range(2):
        neighbor = own[first_link ^ turn]
        taken = among_edges(search.tour.ends, walked % 2, walked, node, neighbor)
        if not (taken or linked(other, node, neighbor)):
            return neighbor
    return node


@inline
def cross(search: Search, here: int) -> None:
    """Walk from a node along the edges that the parents do not share, and swap the first cycle."""
    tour, ends = search.tour, search.tour.ends
    for edges in range(1, _LONGEST_CYCLE):
        ends[2 * edges - 2] = here
        loose = _unshared_neighbor(search, tour.links, search.mate, here, 2 * edges - 2)
        if loose == here:
            return
        ends[2 * edges - 1] = loose
        here = _unshared_neighbor(search, search.mate, tour.links, loose, 2 * edges - 1)
        for first in range(edges):
            if ends[2 * first] == here:
                for i in range(2 * (edges - first)):
                    ends[i] = ends[2 * first + i]
                swap_cycle(search, edges - first)
                return


@inline
def _stretch_from(tour: Tour, edges: int, slot: int) -> tuple[int, int]:
    """The size of the stretch that begins at a slot, and the slot that follows it."""
    far = slot + 1 if slot & 1 else slot - 1
    if 0 <= far < 2 * edges:
        size = abs(tour.sorted_cuts[far // 2] - tour.sorted_cuts[slot // 2])
    else:  # This stretch wraps around the end of the order.
        far = 2 * edges - 1 - slot
        size = tour.n - tour.sorted_cuts[edges - 1] + tour.sorted_cuts[0]
    return size, tour.slot_of[tour.joins[tour.end_in[far]]]


@inline
def _list_smallest_subtour(tour: Tour, edges: int) -> int:
    """Write its nodes into the tour's scratch, and count them."""
    smallest, start = tour.n, int64(0)
    for first in range(2 * edges):
        size, slot = 0, first
        while slot > first or size == 0:  # Each subtour is measured from its lowest slot only.
            more, slot = _stretch_from(tour, edges, slot)
            size += more
        if slot == first and size < smallest:
            smallest, start = size, first
    count = 0
    while count < smallest:
        end = tour.end_in[start]
        behind, node = tour.ends[end ^ 1], tour.ends[end]
        size, start = _stretch_from(tour, edges, start)
        for _ in range(size):
            tour.scratch[count] = node
            behind, node = node, tour.links[link_away(tour, node, behind)]
            count += 1
    return count


@routine
def _merge_subtour(search: Search, edges: int) -> bool:
    """Add to the move the cheapest 2-opt exchange between the smallest subtour and another."""
    hints.keep_apart()
    tour, ends, at = search.tour, search.tour.ends, 2 * edges
    count, least = _list_smallest_subtour(tour, edges), NEVER
    inside = search.queued  # The queue is empty, so its flags are free to mark the subtour.
    for i in range(count):
        inside[tour.scratch[i]] = True
    for i in range(count):
        a = tour.scratch[i]
        for listed in range(a * search.width, (a + 1) * search.width):
            b, added = search.candidates[listed].node, search.candidates[listed].cost
            if added == NEVER or inside[b]:
                continue
            for sides in range(4):
                link_a, link_b = 2 * a + sides % 2, 2 * b + sides // 2
                if tour.link_costs[link_a] == FIXED or tour.link_costs[link_b] == FIXED:
                    continue
                c, d = tour.links[link_a], tour.links[link_b]
                removed = tour.link_costs[link_a] + tour.link_costs[link_b]
                loss = added + cost_by_call(tour.costs, c, d) - removed
                search.work += 1
                if loss >= least or among_edges(ends, int64(0), at, a, c):
                    continue
                if not among_edges(ends, int64(0), at, b, d):
                    least, ends[at], ends[at + 1], ends[at + 2], ends[at + 3] = loss, a, c, b, d
    for i in range(count):
        inside[tour.scratch[i]] = False
    for i in range(4):
        tour.joins[at + i] = at + (i + 2) % 4  # This joins a to b, and c to d.
    search.work += count + _MERGE_WORK * edges
    return least < NEVER


@routine
def swap_cycle(search: Search, edges: int) -> None:
    """Make the move along the tour's ends, unless it leaves subtours that cannot be merged."""
    hints.keep_apart()
    join_in_sequence(search.tour, edges)
    for _ in range(_MOST_SUBTOURS):
        if is_feasible(search.tour, edges):
            make_move(search.tour, edges)
            search.work += _MOVE_WORK * edges
            return
        if not _merge_subtour(search, edges):
            return
        edges += 2
