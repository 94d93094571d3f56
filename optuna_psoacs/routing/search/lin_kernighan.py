"""Lin and Kernighan's local search, with a k-opt move as each step of the chain, as in LKH.

A move starts by taking out a tour edge, which leaves a path with a first and a loose end. It then
adds an edge from the loose end to a candidate and takes out one of the candidate's tour edges,
again and again, for as long as more was taken out than added. Whenever closing the path would give
a shorter round trip, the move is made. Otherwise the most promising of the longest moves is made
on trial, and the chain goes on from its loose end. In their notation, `first`, `loose`, `near`
and `far` are t1 to t4.
"""

from optuna_psoacs.acs import hints
from optuna_psoacs.acs.jit import inline, routine
from optuna_psoacs.acs.structs import Fixed, Struct, Table, int64, uint32, uint64
from optuna_psoacs.routing.search.costs import FIXED, NEVER, cost
from optuna_psoacs.routing.search.tour import (
    MOST_CHANGES,
    Tour,
    among_edges,
    copy_state,
    go_back,
    is_feasible,
    join_in_sequence,
    linked,
    make_move,
)

_STUCK, _PROMISING, _SHORTER = range(3)
# The unit of work is the time that trying one candidate takes. These steps take about so many.
_SEARCH_WORK, _FEASIBILITY_WORK, _MOVE_WORK = 4, 8, 30


class Candidate(Struct):
    node: uint32
    cost: int


class Branch(Struct):
    """A move under way, whose last edge out is (near, loose)."""

    edges: uint32
    near: uint32
    loose: uint32
    gain: int  # The cost of the edges taken out so far, less that of those added.


class Search(Struct):
    """One tour, with all that the local search, the kicks and the crossover need for it."""

    tour: Fixed[Tour]
    # A node's candidates start at node × width, cheapest first. The last has a cost of NEVER.
    candidates: Table[Candidate]
    width: Fixed[int]
    move_edges: Fixed[int]  # The most edges in one move: the k of k-opt.
    chain_moves: int  # The most moves in one chain.
    branches: Table[Branch]  # The stack of moves that are still to be extended.
    best_ends: Table[uint32]  # The ends of the most promising move.
    # The nodes at which a chain may yet start wait in a ring. The others have a don't-look bit.
    queue: Table[uint32]
    queued: Table[bool]  # By node.
    head: int
    n_queued: int
    parent: Table[uint32]  # The links before the present offspring. No chain starts at those.
    mate: Table[uint32]  # The links of the crossover's other parent.
    generator: uint64  # The state of the random numbers.
    work: int  # It stands for time, but repeats exactly.


@inline
def enqueue_changed(search: Search, first_change: int) -> None:
    """Queue the nodes in the undo log, from this entry on."""
    tour = search.tour
    for i in range(first_change, tour.now.n_changes):
        node = tour.undo_log[i].link // 2
        if not search.queued[node]:
            tail = search.head + search.n_queued
            search.queue[tail - tour.n if tail >= tour.n else tail] = node
            search.queued[node] = True
            search.n_queued += 1


@inline
def _added_by_chain(tour: Tour, link: int) -> bool:
    for i in range(tour.before_chain.n_changes, tour.now.n_changes):
        if tour.undo_log[i].link == link:
            return True
    return False


@inline
def _make_room(branches: Table[Branch], bottom: int, top: int, gain: int) -> Branch:
    """A new entry of the stack, placed so that the gains rise from `bottom` to the top."""
    while top > bottom and branches[top - 1].gain > gain:
        branches[top] = branches[top - 1]
        top -= 1
    return branches[top]


@inline
def _find_move(search: Search, first: int, loose: int, gain: int) -> tuple[int, int, int]:
    """Write a move into the tour's ends. Return its kind, its edges and its gain before closing."""
    tour, root = search.tour, search.branches[0]
    root.edges, root.near, root.loose, root.gain = 1, first, loose, gain
    stacked, best_gain, best_edges, work = int64(1), -NEVER, 0, _SEARCH_WORK
    while stacked:
        stacked -= 1
        branch, siblings = search.branches[stacked], stacked
        edges, loose, gain = branch.edges, branch.loose, branch.gain
        tour.ends[2 * edges - 2], tour.ends[2 * edges - 1] = branch.near, loose
        deepest = edges + 1 == search.move_edges
        for listed in range(loose * search.width, (loose + 1) * search.width):
            near, left = search.candidates[listed].node, gain - search.candidates[listed].cost
            if left <= 0:
                break
            if linked(tour.links, loose, near):
                continue
            for link in range(2 * near, 2 * near + 2):
                if tour.link_costs[link] == FIXED:
                    continue
                far, total = tour.links[link], left + tour.link_costs[link]
                work += 1
                if far == first:
                    continue
                shorter = total > cost(tour.costs, first, far)
                goes_on = total > search.candidates[far * search.width].cost
                extends = goes_on and not deepest
                promising = goes_on and deepest and total > best_gain
                if not (shorter or extends or promising):
                    continue
                if among_edges(tour.ends, int64(0), 2 * edges, near, far):
                    continue
                if shorter or (promising and not _added_by_chain(tour, link)):
                    tour.ends[2 * edges], tour.ends[2 * edges + 1] = near, far
                    join_in_sequence(tour, edges + 1)
                    work += _FEASIBILITY_WORK
                    if is_feasible(tour, edges + 1):
                        if shorter:
                            search.work += work
                            return _SHORTER, edges + 1, total
                        best_gain, best_edges = total, edges + 1
                        for i in range(2 * best_edges):
                            search.best_ends[i] = tour.ends[i]
                if extends:
                    new = _make_room(search.branches, siblings, stacked, total)
                    new.edges, new.near, new.loose, new.gain = edges + 1, near, far, total
                    stacked += 1
    search.work += work
    for i in range(2 * best_edges):
        tour.ends[i] = search.best_ends[i]
    return (_PROMISING if best_edges else _STUCK), best_edges, best_gain


@routine
def _try_chain(search: Search, link: int) -> bool:
    """Try one chain that starts by taking out this link, and keep it if it shortens the tour."""
    hints.keep_apart()
    tour = search.tour
    first, loose, gain = link // 2, tour.links[link], tour.link_costs[link]
    before = tour.before_chain.n_changes = tour.now.n_changes
    for move in range(search.chain_moves):
        kind, edges, gain = _find_move(search, first, loose, gain)
        if kind == _STUCK or (kind == _PROMISING and move + 1 == search.chain_moves):
            break
        if kind == _PROMISING:
            if move == 0:
                copy_state(tour.now, tour.before_chain)
            join_in_sequence(tour, edges)
            is_feasible(tour, edges)  # It is, but later moves have overwritten the notes on it.
        make_move(tour, edges)
        search.work += _MOVE_WORK
        if kind == _SHORTER:
            enqueue_changed(search, before)
            return True
        loose = tour.ends[2 * edges - 1]
    if tour.now.n_changes > before:
        go_back(tour, tour.before_chain)
    return False


@routine
def improve_next(search: Search) -> None:
    """Take a node from the queue, and start chains at its links until one gains."""
    hints.keep_apart()
    tour, node = search.tour, search.queue[search.head]
    search.head = search.head + 1 if search.head + 1 < tour.n else 0
    search.n_queued -= 1
    search.queued[node] = False
    if tour.now.n_changes > MOST_CHANGES // 2:  # The undo log must have room for a whole chain.
        return
    for link in range(2 * node, 2 * node + 2):
        if tour.link_costs[link] == FIXED or linked(search.parent, node, tour.links[link]):
            continue
        if _try_chain(search, link):
            return
