"""Mends a move that would split the tour into loops, with the cheapest swaps that join them."""

# In compiled code, np.int64 and np.uint32 are casts to Numba's own integers.
# mypy: disable-error-code="assignment, return-value"

import numpy as np

from optuna_psoacs.acs.jit import inline
from optuna_psoacs.routing.search.costs import FIXED, NEVER, Costs, cost_by_call
from optuna_psoacs.routing.search.lin_kernighan import Search, taken_out
from optuna_psoacs.routing.search.tour import END_IN, SLOT, SORTED, Tour, closes

_MOST_LOOPS = 8


@inline
def _stretch_from(tour: Tour, edges: int, slot: int) -> tuple[int, int]:
    """The size of the stretch that begins at a slot, and the slot that follows it."""
    notes = tour.notes
    far = slot + 2 * (slot & 1) - 1
    if 0 <= far < 2 * edges:
        size = abs(notes[SORTED, far >> 1] - notes[SORTED, slot >> 1])
    else:
        far = 2 * edges - 1 - slot
        size = len(tour.base) - notes[SORTED, edges - 1] + notes[SORTED, 0]
    return size, np.int64(notes[SLOT, tour.joins[notes[END_IN, far]]])


@inline
def _list_smallest_loop(tour: Tour, edges: int, members: np.ndarray) -> int:
    """Write its nodes into `members`, and count them."""
    smallest, start = len(tour.base), 0
    for first in range(2 * edges):
        size, slot = 0, first
        while slot > first or size == 0:  # Each loop is measured from its lowest slot only.
            more, slot = _stretch_from(tour, edges, slot)
            size += more
        if slot == first and size < smallest:
            smallest, start = size, first
    count = 0
    while count < smallest:
        end = tour.notes[END_IN, start]
        behind, node = tour.ends[end ^ 1], tour.ends[end]
        size, start = _stretch_from(tour, edges, start)
        for _ in range(size):
            members[np.uint32(count)] = node
            behind, node = node, np.uint32(tour.links[node, 0] ^ tour.links[node, 1] ^ behind)
            count += 1
    return count


@inline
def _add_swap(search: Search, tour: Tour, costs: Costs, edges: int, members: np.ndarray) -> bool:
    """Append the cheapest swap of an edge in the smallest loop with an edge outside it."""
    count = _list_smallest_loop(tour, edges, members)
    inside, ends, least = search.queued, tour.ends, NEVER  # No node is queued while an ant builds.
    for i in range(count):
        inside[members[i]] = True
    for i in range(count):
        a = members[i]
        for rank in range(search.candidates.shape[1]):
            candidate = search.candidates[a, rank]
            b = candidate.node
            if candidate.cost == NEVER:
                break
            if inside[b]:
                continue
            for sides in range(4):
                out_a, out_b = tour.link_costs[a, sides & 1], tour.link_costs[b, sides >> 1]
                if out_a == FIXED or out_b == FIXED:
                    continue
                c, d = tour.links[a, sides & 1], tour.links[b, sides >> 1]
                loss = candidate.cost + cost_by_call(costs, c, d) - out_a - out_b
                search.state[0].work += 1
                if loss < least and not (
                    taken_out(tour, edges, a, c) or taken_out(tour, edges, b, d)
                ):
                    least, at = loss, 2 * edges
                    ends[at], ends[at + 1], ends[at + 2], ends[at + 3] = a, c, b, d
    for i in range(count):
        inside[members[i]] = False
    for i in range(4):
        tour.joins[2 * edges + i] = 2 * edges + (i ^ 2)
    search.state[0].work += count + 4 * edges
    return least < NEVER


@inline
def patched(search: Search, tour: Tour, costs: Costs, edges: int, members: np.ndarray) -> int:
    """The edges of the mended move, which `closes` has approved, or 0 if it cannot be mended."""
    for _ in range(_MOST_LOOPS):
        if closes(tour, edges):
            return edges
        if not _add_swap(search, tour, costs, edges, members):
            break
        edges += 2
    return 0
