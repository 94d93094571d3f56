"""A tour in which a move, and taking it back, costs far less than one step a node.

Each node has two links to its neighbours, in no order. That is all that a search needs to find a
move. Only to tell whether a move leaves one round trip does it need the nodes' positions. These
come from a base order that is seldom rewritten, and a short list of segments that says where each
part of the base order now lies, and in which direction.
"""

import numpy as np

from optuna_psoacs.acs import hints
from optuna_psoacs.acs.jit import inline, routine
from optuna_psoacs.acs.structs import Fixed, Struct, Table, uint32
from optuna_psoacs.routing.search.costs import FIXED, Costs, cost_by_call, edge_costs

MOST_EDGES = 128  # A move takes out no more edges than this.
MOST_CHANGES = 2**14  # So many changes of a link can be taken back.


class Segment(Struct):
    """From base position `start` up to the next segment, position = offset + sign × base."""

    start: int
    sign: int
    offset: int


class Change(Struct):
    """A link as it was before a move."""

    link: uint32
    neighbor: uint32
    cost: int


class State(Struct):
    segments: Table[Segment]  # They are sorted by `start`.
    n_segments: int
    n_changes: int  # The number of entries in the undo log.
    cost: int  # The sum over all edges but the fixed ones.


class Tour(Struct):
    n: Fixed[int]
    costs: Fixed[Costs]
    links: Table[uint32]  # A node has the links 2 × node and 2 × node + 1, to its neighbours.
    link_costs: Table[int]  # By link: the cost of its edge, or FIXED.
    base: Table[uint32]  # By node: its position in the base order.
    now: Fixed[State]
    before_chain: Fixed[State]  # This state and the next are copies to go back to.
    before_offspring: Fixed[State]
    undo_log: Table[Change]
    scratch: Table[uint32]  # It has room for a number for each node.

    # The next move takes out the edges (ends[0], ends[1]), (ends[2], ends[3]) and so on, and
    # connects each ends[i] to ends[joins[i]].
    ends: Table[uint32]
    joins: Table[uint32]

    # `is_feasible` notes the rest. A cut is the position before an edge that goes out. Along the
    # tour, cut r has slot 2r just before it and slot 2r + 1 just after it. So the stretch between
    # two cuts runs from an odd slot to the next even one.
    cuts: Table[int]  # By edge of the move.
    sorted_cuts: Table[int]
    slot_of: Table[int]  # By index in `ends`.
    end_in: Table[int]  # By slot: the index in `ends`.
    shifts: Table[Segment]  # By stretch: the sign and offset that give its new positions.


def new_tour(costs: Costs, order: np.ndarray, fixed: np.ndarray) -> Tour:
    """The nodes in this order, which must contain the fixed edges."""
    n = len(order)
    links, base = np.empty((n, 2), np.uint32), np.empty(n, np.uint32)
    links[order] = np.column_stack([np.roll(order, 1), np.roll(order, -1)])
    base[order] = np.arange(n)
    edges = np.column_stack([np.arange(n).repeat(2), links.ravel()])
    link_costs = edge_costs(costs, edges).reshape(n, 2)
    for a, b in (fixed.T, fixed.T[::-1]):
        link_costs[a, np.where(links[a, 0] == b, 0, 1)] = FIXED
    segments = np.empty((3, min(n, MOST_CHANGES) + 1), Segment.dtype)
    segments[0, 0] = (0, 1, 0)  # The one segment starts at 0 and runs forwards.
    total = link_costs[link_costs != FIXED].sum() // 2
    return Tour(
        n=n,
        costs=costs,
        links=links,
        link_costs=link_costs,
        base=base,
        now=State(segments=segments[0], n_segments=1, cost=total),
        before_chain=State(segments=segments[1]),
        before_offspring=State(segments=segments[2]),
        undo_log=np.empty(MOST_CHANGES, Change.dtype),
        scratch=np.empty(n, np.uint32),
        shifts=np.empty(MOST_EDGES, Segment.dtype),
        **{name: np.empty(2 * MOST_EDGES, np.uint32) for name in ("ends", "joins")},
        **{
            name: np.empty(2 * MOST_EDGES, np.int64)
            for name in ("cuts", "sorted_cuts", "slot_of", "end_in")
        },
    )


def order_of(tour: Tour) -> np.ndarray:
    segments, every = np.asarray(tour.now.segments)[: tour.now.n_segments], np.arange(tour.n)
    sizes, order = np.diff(segments["start"], append=tour.n), np.empty(tour.n, np.int64)
    positions = segments["offset"].repeat(sizes) + segments["sign"].repeat(sizes) * every
    order[positions[np.asarray(tour.base)]] = every
    return order


@inline
def linked(links: Table[uint32], a: int, b: int) -> bool:
    return links[2 * a] == b or links[2 * a + 1] == b


@inline
def link_away(tour: Tour, node: int, behind: int) -> int:
    """The node's link that does not lead to its neighbour `behind`."""
    return hints.either(tour.links[2 * node] == behind, 2 * node + 1, 2 * node)


@routine
def among_edges(ends: Table[uint32], first: int, stop: int, a: int, b: int) -> bool:
    """Whether a and b are one of the pairs in ends[first:stop]."""
    hints.keep_apart()
    for i in range(first, stop - 1, 2):
        if (ends[i] == a and ends[i + 1] == b) or (ends[i] == b and ends[i + 1] == a):
            return True
    return False


@inline
def _segment_at(state: State, base_position: int) -> int:
    """Find the segment's index by binary search."""
    low, size = 0, state.n_segments
    while size > 1:
        half = size >> 1
        low = hints.either(state.segments[low + half].start <= base_position, low + half, low)
        size -= half
    return low


@inline
def _position(tour: Tour, node: int) -> int:
    segment = tour.now.segments[_segment_at(tour.now, tour.base[node])]
    return segment.offset + segment.sign * tour.base[node]


@inline
def _count_below(values: Table[int], count: int, limit: int) -> int:
    below = 0
    for i in range(count):
        if values[i] < limit:
            below += 1
    return below


@routine
def is_feasible(tour: Tour, edges: int) -> bool:
    """Whether the move of so many edges leaves one round trip."""
    hints.keep_apart()
    for i in range(edges):
        a, b = _position(tour, tour.ends[2 * i]), _position(tour, tour.ends[2 * i + 1])
        wraps = abs(a - b) > 1
        tour.cuts[i] = max(a, b) if wraps else min(a, b)
        tour.slot_of[2 * i] = 0 if tour.cuts[i] == a else 1
    for i in range(edges):
        rank = _count_below(tour.cuts, edges, tour.cuts[i])
        slot = 2 * rank + tour.slot_of[2 * i]
        tour.sorted_cuts[rank] = tour.cuts[i]
        tour.slot_of[2 * i], tour.slot_of[2 * i + 1] = slot, slot ^ 1
        tour.end_in[slot], tour.end_in[slot ^ 1] = 2 * i, 2 * i + 1
    # The new tour leaves slot 0, and must pass every stretch before it comes to the last slot.
    slot, filled = 0, tour.sorted_cuts[0]
    for _ in range(edges - 1):
        entry = tour.slot_of[tour.joins[tour.end_in[slot]]]
        if entry == 2 * edges - 1:
            return False
        stretch = (entry + 1) >> 1
        first, last = tour.sorted_cuts[stretch - 1] + 1, tour.sorted_cuts[stretch]
        shift, forwards = tour.shifts[stretch], entry & 1 == 1
        shift.sign = 1 if forwards else -1
        shift.offset = filled + 1 - first if forwards else filled + 1 + last
        filled += last - first + 1
        slot = entry + shift.sign
    return True


@inline
def _split_before(state: State, base_position: int) -> None:
    at = _segment_at(state, base_position)
    if state.segments[at].start != base_position:
        for i in range(state.n_segments, at, -1):
            state.segments[i] = state.segments[i - 1]
        state.segments[at + 1].start = base_position
        state.n_segments += 1


@routine
def make_move(tour: Tour, edges: int) -> None:
    """Make the move that `is_feasible` has just approved."""
    hints.keep_apart()
    ends, state = tour.ends, tour.now
    for i in range(edges):
        a, b = tour.base[ends[2 * i]], tour.base[ends[2 * i + 1]]
        if abs(a - b) == 1:  # Any other edge lies between two segments already.
            _split_before(state, max(a, b))
    for i in range(state.n_segments):
        segment = state.segments[i]
        position = segment.offset + segment.sign * segment.start
        stretch = _count_below(tour.sorted_cuts, edges, position)
        if 0 < stretch < edges:  # What is before the first cut or after the last stays in place.
            shift = tour.shifts[stretch]
            segment.offset = shift.offset + shift.sign * segment.offset
            segment.sign *= shift.sign
    twice_gained = 0
    for i in range(2 * edges):
        node, neighbor = ends[i], ends[tour.joins[i]]
        link = link_away(tour, node, ends[i ^ 1]) ^ 1  # This one leads to the edge's other end.
        change = tour.undo_log[state.n_changes]
        change.link, change.neighbor, change.cost = link, tour.links[link], tour.link_costs[link]
        tour.links[link], tour.link_costs[link] = neighbor, cost_by_call(tour.costs, node, neighbor)
        twice_gained += change.cost - tour.link_costs[link]
        state.n_changes += 1
    state.cost -= twice_gained // 2


@routine
def join_in_sequence(tour: Tour, edges: int) -> None:
    """Join each edge's second end to the next edge's first, and the last end to the first."""
    hints.keep_apart()
    for i in range(1, 2 * edges - 1, 2):
        tour.joins[i], tour.joins[i + 1] = i + 1, i
    tour.joins[0], tour.joins[2 * edges - 1] = 2 * edges - 1, 0


@routine
def copy_state(source: State, target: State) -> None:
    hints.keep_apart()
    for i in range(source.n_segments):
        target.segments[i] = source.segments[i]
    target.n_segments, target.n_changes = source.n_segments, source.n_changes
    target.cost = source.cost


@inline
def go_back(tour: Tour, earlier: State) -> None:
    for i in range(tour.now.n_changes - 1, earlier.n_changes - 1, -1):
        change = tour.undo_log[i]
        tour.links[change.link], tour.link_costs[change.link] = change.neighbor, change.cost
    copy_state(earlier, tour.now)


@routine
def commit(tour: Tour) -> None:
    """Empty the undo log. With many segments, the present order becomes the base.

    A move takes a step for each segment and a new base a step for each node, so about √n / 2
    segments balance the two.
    """
    hints.keep_apart()
    state = tour.now
    state.n_changes = 0
    if (2 * state.n_segments) ** 2 <= tour.n:
        return
    state.segments[state.n_segments].start = tour.n
    for i in range(state.n_segments):
        segment = state.segments[i]
        for at in range(segment.start, state.segments[i + 1].start):
            tour.scratch[at] = segment.offset + segment.sign * at
    for node in range(tour.n):
        tour.base[node] = tour.scratch[tour.base[node]]
    whole = state.segments[0]
    whole.sign, whole.offset, state.n_segments = 1, 0, 1
