"""Lin and Kernighan's local search, with a move of several edges as each step of the chain.

A move starts by taking out a tour edge, which leaves a path with a first and a loose end. It then
adds an edge from the loose end to a candidate and takes out one of the candidate's tour edges,
again and again, for as long as more was taken out than added. Whenever closing the path would give
a shorter round trip, the move is made. Otherwise the most promising of the longest moves is made
on trial, and the chain goes on from its loose end.
"""

# In compiled code, np.int64 and np.uint32 are casts to Numba's own integers.
# mypy: disable-error-code="assignment, return-value"

from typing import NamedTuple

import numpy as np

from optuna_psoacs.acs.jit import inline
from optuna_psoacs.routing.search.costs import FIXED, NEVER, Costs, cost
from optuna_psoacs.routing.search.tour import (
    BEFORE_CHAIN,
    NOW,
    Tour,
    chain_ends,
    closes,
    exchange,
    go_back,
    remember,
)

CANDIDATE = np.dtype([("node", "u4"), ("cost", "i8")], align=True)
# A move under way: its last edge out is (near, loose), and `gain` is out minus in so far.
_BRANCH = np.dtype([("edges", "u4"), ("near", "u4"), ("loose", "u4"), ("gain", "i8")], align=True)
_STATE = np.dtype([(name, "i8") for name in ("head", "waiting", "work")], align=True)
_STUCK, _PROMISING, _SHORTER = range(3)


class Search(NamedTuple):
    """Make one with `new_search`.

    Attributes:
        candidates: (nodes, width + 1), cheapest first. Each row ends with a cost of NEVER.
        move_edges: The most edges in one move.
        chain_moves: The most moves in one chain.
        branches: The stack of moves that are still to be extended.
        kept: The ends of the most promising move.
        queue: A ring of the nodes at which a chain may yet start.
        queued: Whether each node is in it.
        state: The queue's `head`, the number `waiting` in it, and the `work` in branches tried.
    """

    candidates: np.ndarray
    move_edges: int
    chain_moves: int
    branches: np.ndarray
    kept: np.ndarray
    queue: np.ndarray
    queued: np.ndarray
    state: np.ndarray


def new_search(candidates: np.ndarray, move_edges: int, chain_moves: int) -> Search:
    n, width = candidates.shape
    return Search(
        candidates,
        move_edges,
        chain_moves,
        np.zeros(2 * width * move_edges, _BRANCH),
        np.zeros(2 * move_edges, np.uint32),
        np.zeros(n, np.uint32),
        np.zeros(n, np.bool_),
        np.zeros(1, _STATE),
    )


@inline
def wake(search: Search, node: int) -> None:
    if not search.queued[node]:
        state, n = search.state[0], len(search.queue)
        tail = state.head + state.waiting
        search.queue[tail - n if tail >= n else tail] = node
        search.queued[node] = True
        state.waiting += 1


@inline
def next_awake(search: Search) -> int:
    state = search.state[0]
    node = search.queue[state.head]
    state.head = state.head + 1 if state.head + 1 < len(search.queue) else 0
    state.waiting -= 1
    search.queued[node] = False
    return node


@inline
def taken_out(tour: Tour, edges: int, a: int, b: int) -> bool:
    found = False
    for i in range(edges):
        x, y = tour.ends[2 * i], tour.ends[2 * i + 1]
        found |= ((x == a) & (y == b)) | ((x == b) & (y == a))
    return found


@inline
def _added_by_chain(tour: Tour, node: int, side: int) -> bool:
    for i in range(tour.states[BEFORE_CHAIN].changes, tour.states[NOW].changes):
        if tour.journal[i].node == node and tour.journal[i].side == side:
            return True
    return False


@inline
def _find_move(
    search: Search, tour: Tour, costs: Costs, first: int, loose: int, gain: int
) -> tuple[int, int, int]:
    """Write a move into the tour's ends. Gives its kind, its edges and its gain before closing."""
    ends, links, branches = tour.ends, tour.links, search.branches
    root = branches[0]
    root.edges, root.near, root.loose, root.gain = 1, first, loose, gain
    stacked, best_gain, best_edges, work = 1, -NEVER, 0, 0
    while stacked:
        stacked -= 1
        branch = branches[np.uint32(stacked)]
        edges, loose, gain = np.int64(branch.edges), branch.loose, branch.gain
        ends[np.uint32(2 * edges - 2)], ends[np.uint32(2 * edges - 1)] = branch.near, loose
        siblings, deepest = stacked, edges + 1 == search.move_edges
        for rank in range(search.candidates.shape[1]):
            candidate = search.candidates[loose, rank]
            near, left = candidate.node, gain - candidate.cost
            if left <= 0:
                break
            if (near == links[loose, 0]) | (near == links[loose, 1]):
                continue
            for side in range(2):
                if tour.link_costs[near, side] == FIXED:
                    continue
                far, total = links[near, side], left + tour.link_costs[near, side]
                work += 1
                shorter = far != first and total > cost(costs, first, far)
                goes_on = total > search.candidates[far, 0].cost and far != first
                promising = goes_on & deepest & (total > best_gain)
                if not (shorter | promising | (goes_on & (not deepest))):
                    continue
                if taken_out(tour, edges, near, far):
                    continue
                if shorter or (promising and not _added_by_chain(tour, near, side)):
                    ends[2 * edges], ends[2 * edges + 1] = near, far
                    chain_ends(tour, edges + 1)
                    work += 8
                    if closes(tour, edges + 1):
                        if shorter:
                            search.state[0].work += work
                            return _SHORTER, edges + 1, total
                        best_gain, best_edges = total, edges + 1
                        for i in range(2 * best_edges):
                            search.kept[i] = ends[i]
                if goes_on and not deepest:  # The branch with the most gain goes on top.
                    at = stacked
                    while at > siblings and branches[np.uint32(at - 1)].gain > total:
                        branches[np.uint32(at)] = branches[np.uint32(at - 1)]
                        at -= 1
                    new = branches[np.uint32(at)]
                    new.edges, new.near, new.loose, new.gain = edges + 1, near, far, total
                    stacked += 1
    search.state[0].work += work + 4
    for i in range(2 * best_edges):
        ends[i] = search.kept[i]
    return (_PROMISING if best_edges else _STUCK), best_edges, best_gain


@inline
def improve(search: Search, tour: Tour, costs: Costs, first: int, side: int) -> bool:
    """Try one chain that starts by taking out this link. If it gains, wake the nodes it moved."""
    loose, gain = tour.links[first, side], tour.link_costs[first, side]
    before = tour.states[NOW].changes
    tour.states[BEFORE_CHAIN].changes = before
    for move in range(search.chain_moves):
        kind, edges, gain = _find_move(search, tour, costs, first, loose, gain)
        if kind == _STUCK or (kind == _PROMISING and move + 1 == search.chain_moves):
            break
        if kind == _PROMISING:
            if move == 0:
                remember(tour, BEFORE_CHAIN)
            chain_ends(tour, edges)
            closes(tour, edges)
        exchange(tour, costs, edges)
        search.state[0].work += 30
        if kind == _SHORTER:
            for i in range(before, tour.states[NOW].changes):
                wake(search, tour.journal[i].node)
            return True
        loose = tour.ends[2 * edges - 1]
    if tour.states[NOW].changes > before:
        go_back(tour, BEFORE_CHAIN)
    return False
