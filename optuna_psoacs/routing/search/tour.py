"""A tour in which a move, and taking it back, costs far less than one step a node.

Each node knows its two neighbours, in no order. That is all that a search needs to find a move.
Only to tell whether a move leaves one round trip does it need the nodes' positions. These come
from a base order that is seldom rewritten, and a short list of pieces that says where each
stretch of the base order now lies, and in which direction.

A move is written into `ends` and `joins`. It takes out the edges (ends[0], ends[1]),
(ends[2], ends[3]) and so on, and connects each ends[i] to ends[joins[i]].
"""

# In compiled code, np.int64 and np.uint32 are casts to Numba's own integers.
# mypy: disable-error-code="assignment, return-value"

from typing import NamedTuple

import numpy as np

from optuna_psoacs.acs.jit import inline, routine
from optuna_psoacs.routing.search.costs import FIXED, Costs, between, cost_by_call

MOST_EDGES = 1024  # In one move.
JOURNAL = 2**14  # Changes of a link that can be taken back.

# The lists of pieces: the tour's own, and two copies to go back to.
NOW, BEFORE_CHAIN, BEFORE_ANT = range(3)

# From base position `start` up to the next piece's, position = offset + sign × base position.
_PIECE = np.dtype([("start", "i4"), ("sign", "i4"), ("offset", "i4")], align=True)
_CHANGE = np.dtype([("node", "u4"), ("side", "u4"), ("link", "u4"), ("cost", "i8")], align=True)
# `changes` counts the entries in the journal, and `cost` is that of all edges but the fixed ones.
_STATE = np.dtype([("pieces", "i8"), ("changes", "i8"), ("cost", "i8")], align=True)

# The rows of `notes`: each edge's place in the tour, those places sorted, each end's slot (see
# `closes`), the end in each slot, and how the positions in each stretch change.
_CUT, SORTED, SLOT, END_IN, _SIGN, _OFFSET = range(6)


class Tour(NamedTuple):
    """Make one with `new_tour`.

    Attributes:
        links: (nodes, 2) the neighbours of each node.
        link_costs: (nodes, 2) of those edges, or FIXED.
        base: The position of each node in the base order.
        pieces: (3, nodes + 1) sorted by `start`.
        states: One for each list of pieces.
        journal: What each changed link was before.
        ends: See the module's note, as for `joins`.
        notes: What `closes` works out about a move, for `exchange`.
    """

    links: np.ndarray
    link_costs: np.ndarray
    base: np.ndarray
    pieces: np.ndarray
    states: np.ndarray
    journal: np.ndarray
    ends: np.ndarray
    joins: np.ndarray
    notes: np.ndarray


def new_tour(costs: Costs, order: np.ndarray, fixed: np.ndarray) -> Tour:
    """The nodes in this order, which must contain the (count, 2) fixed edges."""
    n = len(order)
    links, base = np.empty((n, 2), np.uint32), np.empty(n, np.int32)
    links[order] = np.column_stack([np.roll(order, 1), np.roll(order, -1)])
    base[order] = np.arange(n)
    link_costs = between(costs, np.arange(n)[:, None], links)
    for a, b in (fixed.T, fixed.T[::-1]):
        link_costs[a, (links[a, 1] == b).astype(int)] = FIXED
    pieces, states = np.zeros((3, n + 1), _PIECE), np.zeros(3, _STATE)
    pieces["sign"][:, 0], states["pieces"] = 1, 1
    states["cost"] = link_costs[link_costs != FIXED].sum() // 2
    ends, joins = np.zeros((2, 2 * MOST_EDGES), np.uint32)
    notes = np.zeros((6, 2 * MOST_EDGES), np.int32)
    return Tour(
        links, link_costs, base, pieces, states, np.zeros(JOURNAL, _CHANGE), ends, joins, notes
    )


def order_of(tour: Tour) -> np.ndarray:
    pieces, n = tour.pieces[NOW, : tour.states["pieces"][NOW]], len(tour.base)
    sizes, order = np.diff(pieces["start"], append=n), np.empty(n, np.int64)
    moved = pieces["offset"].repeat(sizes) + pieces["sign"].repeat(sizes) * np.arange(n)
    order[moved[tour.base]] = np.arange(n)
    return order


def cost_of(tour: Tour) -> int:
    return int(tour.states["cost"][NOW])


def overwrite(tour: Tour, other: Tour) -> None:
    tour.links[:], tour.link_costs[:] = other.links, other.link_costs
    tour.base[:], tour.states[:] = other.base, other.states
    count = other.states["pieces"][NOW]
    tour.pieces[NOW, :count] = other.pieces[NOW, :count]


@inline
def _piece_at(tour: Tour, base_position: int) -> int:
    low, size = 0, tour.states[NOW].pieces
    while size > 1:
        half = size >> 1
        low += half * (tour.pieces[NOW, np.uint32(low + half)].start <= base_position)
        size -= half
    return np.uint32(low)


@inline
def position(tour: Tour, node: int) -> int:
    piece = tour.pieces[NOW, _piece_at(tour, tour.base[node])]
    return piece.offset + piece.sign * tour.base[node]


@routine
def closes(tour: Tour, edges: int) -> bool:
    """Whether the move of so many edges leaves one round trip.

    Along the tour, cut number r has slot 2r just before it and slot 2r + 1 just after it. So the
    stretch between two cuts runs from an odd slot to the next even one. The walk leaves slot 0
    and must pass every stretch before it comes to the last slot.
    """
    notes = tour.notes
    for i in range(edges):
        a, b = position(tour, tour.ends[2 * i]), position(tour, tour.ends[2 * i + 1])
        wraps = abs(a - b) > 1
        notes[_CUT, i] = max(a, b) if wraps else min(a, b)
        notes[SLOT, 2 * i] = (a > b) != wraps
    for i in range(edges):
        rank = 0
        for j in range(edges):
            rank += notes[_CUT, j] < notes[_CUT, i]
        slot = np.uint32(2 * rank + notes[SLOT, 2 * i])
        notes[SORTED, np.uint32(rank)] = notes[_CUT, i]
        notes[SLOT, 2 * i], notes[SLOT, 2 * i + 1] = slot, slot ^ 1
        notes[END_IN, slot], notes[END_IN, slot ^ 1] = 2 * i, 2 * i + 1
    slot, filled = np.uint32(0), np.int64(notes[SORTED, 0])
    for _ in range(edges - 1):
        entry = np.int64(notes[SLOT, tour.joins[np.uint32(notes[END_IN, slot])]])
        if entry == 2 * edges - 1:
            return False
        stretch = np.uint32((entry + 1) >> 1)
        first, last = notes[SORTED, stretch - 1] + 1, notes[SORTED, stretch]
        sign = 2 * (entry & 1) - 1
        notes[_SIGN, stretch] = sign
        notes[_OFFSET, stretch] = filled + 1 - (first if sign > 0 else -last)
        filled += last - first + 1
        slot = np.uint32(entry + sign)
    return True


@inline
def _split_before(tour: Tour, base_position: int) -> None:
    at, state = _piece_at(tour, base_position), tour.states[NOW]
    if tour.pieces[NOW, at].start != base_position:
        for i in range(state.pieces, at, -1):
            tour.pieces[NOW, i] = tour.pieces[NOW, i - 1]
        tour.pieces[NOW, at + 1].start = base_position
        state.pieces += 1


@routine
def exchange(tour: Tour, costs: Costs, edges: int) -> None:
    """Make the move that `closes` has just approved."""
    notes, ends, state = tour.notes, tour.ends, tour.states[NOW]
    for i in range(edges):
        a, b = tour.base[ends[2 * i]], tour.base[ends[2 * i + 1]]
        if abs(a - b) == 1:  # Any other edge lies between two pieces already.
            _split_before(tour, max(a, b))
    for i in range(state.pieces):
        piece, stretch = tour.pieces[NOW, i], 0
        for j in range(edges):
            stretch += notes[SORTED, j] < piece.offset + piece.sign * piece.start
        if 0 < stretch < edges:  # What is before the first cut or after the last stays in place.
            piece.offset = notes[_OFFSET, stretch] + notes[_SIGN, stretch] * piece.offset
            piece.sign *= notes[_SIGN, stretch]
    twice_gained = 0
    for i in range(2 * edges):
        node, link = ends[i], ends[tour.joins[i]]
        side = np.uint32(tour.links[node, 1] == ends[i ^ 1])
        change, link_cost = tour.journal[state.changes], cost_by_call(costs, node, link)
        change.node, change.side = node, side
        change.link, change.cost = tour.links[node, side], tour.link_costs[node, side]
        tour.links[node, side], tour.link_costs[node, side] = link, link_cost
        twice_gained += change.cost - link_cost
        state.changes += 1
    state.cost -= twice_gained >> 1


@inline
def chain_ends(tour: Tour, edges: int) -> None:
    """Join each edge's second end to the next edge's first, and the last end to the first."""
    for i in range(1, 2 * edges - 1, 2):
        tour.joins[i], tour.joins[i + 1] = i + 1, i
    tour.joins[0], tour.joins[2 * edges - 1] = 2 * edges - 1, 0


@routine
def copy_pieces(pieces: np.ndarray, states: np.ndarray, source: int, target: int) -> None:
    for i in range(states[source].pieces):
        pieces[target, i] = pieces[source, i]
    states[target] = states[source]


@inline
def remember(tour: Tour, moment: int) -> None:
    copy_pieces(tour.pieces, tour.states, np.int64(NOW), np.int64(moment))


@inline
def go_back(tour: Tour, moment: int) -> None:
    for i in range(tour.states[NOW].changes - 1, tour.states[moment].changes - 1, -1):
        change = tour.journal[i]
        tour.links[change.node, change.side] = change.link
        tour.link_costs[change.node, change.side] = change.cost
    copy_pieces(tour.pieces, tour.states, np.int64(moment), np.int64(NOW))


@routine
def settle(tour: Tour) -> None:
    """Give up going back. With many pieces, the present order becomes the base.

    A move takes a step for each piece and a new base a step for each node, so about √n pieces
    balance the two.
    """
    state, n = tour.states[NOW], len(tour.base)
    state.changes = 0
    if state.pieces**2 * 4 <= n:
        return
    moved = tour.pieces[BEFORE_ANT]  # Free now, and long enough to hold a position for each node.
    tour.pieces[NOW, state.pieces].start = n
    for i in range(state.pieces):
        piece = tour.pieces[NOW, i]
        for at in range(piece.start, tour.pieces[NOW, i + 1].start):
            moved[np.uint32(at)].start = piece.offset + piece.sign * at
    for node in range(n):
        tour.base[node] = moved[np.uint32(tour.base[node])].start
    whole = tour.pieces[NOW, 0]
    whole.sign, whole.offset, state.pieces = 1, 0, 1
