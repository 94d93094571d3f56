"""Ants that rebuild a small part of their parent tour, as in Skinderowicz's Focused ACO.

A scout chooses a few new edges by the rule of the Ant Colony System, and keeps to its parent in
between. A follower takes the edges of a trail, which is another of the colony's tours, until it is
back where it began. The local search then starts only from edges that the parent lacks. The result
replaces the parent unless it is longer.
"""

# In compiled code, np.int64 and np.uint32 are casts to Numba's own integers.
# mypy: disable-error-code="assignment, return-value"

from typing import NamedTuple

import numpy as np

from optuna_psoacs.acs.jit import inline, kernel, routine
from optuna_psoacs.routing.search.costs import FIXED, Costs
from optuna_psoacs.routing.search.lin_kernighan import Search, improve, next_awake, wake
from optuna_psoacs.routing.search.patching import patched
from optuna_psoacs.routing.search.tour import (
    BEFORE_ANT,
    JOURNAL,
    NOW,
    Tour,
    chain_ends,
    exchange,
    go_back,
    remember,
    settle,
)

_LONGEST_TRAIL = 100  # Edges that a follower takes before it gives up.

# Fields of `Settings`, then the most by which a scout may lengthen its parent, in units of its
# node's reach, and the state of the random numbers.
RULES = np.dtype(
    [
        *((name, "i8") for name in ("jumps", "stretch")),
        *((name, "f8") for name in ("q0", "local_decay", "global_decay", "deposit", "slack")),
        ("random", "u8"),
    ],
    align=True,
)


class Ants(NamedTuple):
    """What the ants of one tour go by.

    Attributes:
        appeal: (nodes, candidates) the heuristic weight of each candidate edge.
        pheromone: The same shape. It starts at 1.
        reach: For each node, the usual cost of a short edge there.
        parent: (nodes, 2) the tour's links before the present ant.
        trail: (nodes, 2) the links of the tour that followers take their edges from.
        members: Room for the nodes of a loop.
        rules: One record of RULES.
    """

    appeal: np.ndarray
    pheromone: np.ndarray
    reach: np.ndarray
    parent: np.ndarray
    trail: np.ndarray
    members: np.ndarray
    rules: np.ndarray


@routine
def _uniform(rules: np.ndarray) -> float:
    """The top 53 bits of Knuth's 64-bit linear congruential generator."""
    state = rules[0].random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    rules[0].random = state
    return np.int64(state >> np.uint64(11)) * 2.0**-53


@inline
def _linked(links: np.ndarray, a: int, b: int) -> bool:
    return (links[a, 0] == b) | (links[a, 1] == b)


@inline
def _choose(ants: Ants, search: Search, tour: Tour, node: int) -> int:
    """A candidate that is not the node's neighbour yet, or the node itself if there is none."""
    rules, total, heaviest, chosen = ants.rules[0], 0.0, 0.0, -1
    exploit = _uniform(ants.rules) < rules.q0
    for rank in range(ants.appeal.shape[1]):
        if not _linked(tour.links, node, search.candidates[node, rank].node):
            weight = ants.pheromone[node, rank] * ants.appeal[node, rank]
            total += weight
            if weight > (heaviest if exploit else _uniform(ants.rules) * total):
                heaviest, chosen = weight, rank
    if chosen < 0:
        return node
    ants.pheromone[node, chosen] += rules.local_decay * (1.0 - ants.pheromone[node, chosen])
    return search.candidates[node, chosen].node


@inline
def _side_to_cut(ants: Ants, tour: Tour, node: int) -> int:
    side = np.int64(_uniform(ants.rules) < 0.5)
    return 1 - side if tour.link_costs[node, side] == FIXED else side


@inline
def _jump(ants: Ants, search: Search, tour: Tour, here: int, ahead: int) -> int:
    """Write the move that puts a stretch of the tour between two neighbours, and count its edges.

    The stretch begins at the node that the scout chooses, and the gap that it leaves is closed.
    """
    ends, node, edges = tour.ends, _choose(ants, search, tour, here), 0
    side = _side_to_cut(ants, tour, node)
    if node == here or tour.link_costs[node, side] == FIXED:
        return 0
    behind = tour.links[node, side]
    ends[0], ends[1], ends[2], ends[3] = ahead, here, node, behind
    steps = np.int64(_uniform(ants.rules) * ants.rules[0].stretch)
    while steps >= 0:
        side = np.int64(tour.links[node, 0] == behind)
        behind, node = node, tour.links[node, side]
        if tour.link_costs[behind, side] != FIXED:
            ends[4], ends[5], edges = node, behind, 3
            steps -= 1
        if (node == here) | (node == ahead):
            break
    return edges


@routine
def _own_link(
    own: np.ndarray, other: np.ndarray, node: int, walked: np.ndarray, rules: np.ndarray
) -> int:
    """A link in `own` that is not in `other` nor in the pairs `walked`, or else the node itself."""
    side = np.int64(_uniform(rules) < 0.5)
    for turn in range(2):
        link = own[node, side ^ turn]
        taken = _linked(other, node, link)
        for i in range(1, len(walked), 2):
            a, b = walked[i - 1], walked[i]
            taken |= ((a == node) & (b == link)) | ((a == link) & (b == node))
        if not taken:
            return link
    return node


@inline
def _follow(ants: Ants, tour: Tour, here: int) -> int:
    """Write the move that swaps the tour's edges for the trail's in turn, and count its edges.

    It is what Nagata and Kobayashi call an AB-cycle, and it may split the tour into loops.
    """
    ends = tour.ends
    for edges in range(1, _LONGEST_TRAIL):
        loose = _own_link(tour.links, ants.trail, here, ends[: 2 * edges - 2], ants.rules)
        if loose == here:
            break
        ends[2 * edges - 2], ends[2 * edges - 1] = here, loose
        here = _own_link(ants.trail, tour.links, loose, ends[1 : 2 * edges], ants.rules)
        for first in range(edges):
            if ends[2 * first] == here:
                for i in range(2 * (edges - first)):
                    ends[i] = ends[2 * first + i]
                return edges - first
    return 0


@inline
def _build(ants: Ants, search: Search, tour: Tour, costs: Costs, here: int, scout: bool) -> None:
    """Make one ant's changes, and wake the nodes that the local search should look at."""
    side = _side_to_cut(ants, tour, here)
    if tour.link_costs[here, side] == FIXED:
        return
    ahead = tour.links[here, side]
    for _ in range(ants.rules[0].jumps if scout else 1):
        edges = _jump(ants, search, tour, here, ahead) if scout else _follow(ants, tour, here)
        if edges:
            chain_ends(tour, edges)
            edges = patched(search, tour, costs, edges, ants.members)
        if edges:
            exchange(tour, costs, edges)
            here = tour.ends[2 * edges - 1]
        search.state[0].work += 1 + 12 * edges
    if scout or tour.states[NOW].cost < tour.states[BEFORE_ANT].cost:
        for i in range(tour.states[NOW].changes):
            wake(search, tour.journal[i].node)


@inline
def _differs(ants: Ants, tour: Tour) -> bool:
    for i in range(tour.states[NOW].changes):
        change = tour.journal[i]
        if not _linked(ants.parent, change.node, tour.links[change.node, change.side]):
            return True
    return False


@inline
def _adopt(ants: Ants, search: Search, tour: Tour) -> None:
    """The tour becomes the parent. The edges that it gained or lost get pheromone."""
    rules = ants.rules[0]
    for i in range(tour.states[NOW].changes):
        node = tour.journal[i].node
        for rank in range(ants.appeal.shape[1]):
            other = search.candidates[node, rank].node
            if _linked(ants.parent, node, other) != _linked(tour.links, node, other):
                lack = rules.deposit - ants.pheromone[node, rank]
                ants.pheromone[node, rank] += rules.global_decay * lack
        ants.parent[node, 0], ants.parent[node, 1] = tour.links[node, 0], tour.links[node, 1]
    settle(tour)


@kernel
def send_ants(
    ants: Ants, search: Search, tour: Tour, costs: Costs, starts: np.ndarray, scout: bool, work: int
) -> int:
    """Send an ant from each start until the work is done, and count those that were sent.

    Nodes that are awake already, as all are in a new tour, get the local search first.
    """
    state, sent = search.state[0], 0
    limit = state.work + work
    while state.work < limit and (state.waiting or sent < len(starts)):
        by_ant = state.waiting == 0
        if by_ant:
            remember(tour, BEFORE_ANT)
            _build(ants, search, tour, costs, starts[sent], scout)
        while state.waiting:
            node = next_awake(search)
            for side in range(2):
                inherited = by_ant and _linked(ants.parent, node, tour.links[node, side])
                full = tour.states[NOW].changes > JOURNAL // 2
                if inherited or full or tour.link_costs[node, side] == FIXED:
                    continue
                if improve(search, tour, costs, node, side):
                    break
            if not by_ant:
                break
        if by_ant:
            slack = ants.rules[0].slack * ants.reach[starts[sent]] * _uniform(ants.rules)
            loss = tour.states[NOW].cost - tour.states[BEFORE_ANT].cost
            sent += 1
            if loss > slack * scout or not _differs(ants, tour):
                go_back(tour, BEFORE_ANT)
                continue
        _adopt(ants, search, tour)
    return sent
