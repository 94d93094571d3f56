"""How an ant chooses its next city.

Nearly every choice is settled within the city's first block, without a branch. Bounds on the later
blocks say when it is not, and how far to look. The odds are exactly those of a full scan.
"""

from typing import Any

import numpy as np

from optuna_psoacs.acs import lanes
from optuna_psoacs.acs.edges import NO_EDGE, heuristic
from optuna_psoacs.acs.geometry import cost, remoteness
from optuna_psoacs.acs.jit import inline, routine
from optuna_psoacs.acs.lanes import WIDTH

_ZERO = np.float32(0.0)


@inline
def next_random(random: Any) -> Any:
    """Knuth's 64-bit linear congruential step. Only its high bits are ever used."""
    return random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)


@inline
def uniform(state: Any) -> float:
    state.random = next_random(state.random)
    return np.int64(state.random >> np.uint64(11)) * 2.0**-53


@inline
def is_unvisited(unvisited: Any, city: int) -> int:
    return np.int64(unvisited[np.uint32(city) >> 5]) >> (~np.int64(city) & 31) & 1


@inline
def visit(unvisited: Any, city: int) -> None:
    unvisited[np.uint32(city) >> 5] ^= 0x80000000 >> (np.int64(city) & 31)


@inline
def _open(block: Any, unvisited: Any) -> Any:
    return lanes.unvisited_weights(block.weight, block.city, unvisited)


@inline
def propose_heaviest(ant: Any, block: Any, unvisited: Any) -> None:
    """Choose in the first block. Lane WIDTH means that a later block may hold the choice."""
    weights = _open(block, unvisited)
    lanes.store(weights, ant.weights)
    key = lanes.top_key(weights)
    ant.lane = lanes.either(key >= block.rest_key, ~key & 7, WIDTH)


@inline
def propose_draw(ant: Any, block: Any, share: float) -> None:
    """Replace the ant's proposal with a draw among the same weights."""
    weights = lanes.load(ant.weights)
    sums = lanes.running_sum(weights)
    point = share * (lanes.last(sums) + block.rest_sum)
    drawn = lanes.above(sums, point) & lanes.above(weights, _ZERO)
    ant.lane, ant.overshoot = lanes.first(drawn | 1 << WIDTH), point - lanes.last(sums)


@inline
def _heavier(blocks: Any, index: int, unvisited: Any, edge: int, top: int) -> Any:
    key = lanes.top_key(_open(blocks[np.uint64(index)], unvisited))
    return lanes.either(key > top, index * WIDTH + (~key & 7), edge), max(key | 7, top)


@inline
def heaviest_candidate(state: Any, blocks: Any, n: int, city: int, unvisited: Any) -> int:
    edge, top, index = NO_EDGE, 7, city
    while True:
        state.work += 1
        edge, top = _heavier(blocks, index, unvisited, edge, top)
        block = blocks[np.uint64(index)]
        if top >= block.rest_key or block.rest_sum == 0.0:
            return edge
        index += n


@inline
def draw_candidate(colony: Any, city: int, unvisited: Any, overshoot: float) -> int:
    """Rejection sampling under an envelope that shrinks as blocks are read.

    The envelope is the true weight of the blocks read plus the bound on the rest. A point that
    falls outside the shrunken envelope is drawn again inside it.
    """
    state, blocks, sums, n = colony.state[0], colony.blocks, colony.sums, len(colony.best_tour)
    total, point, level = _ZERO, _ZERO, 0
    while True:
        state.work += 1
        block = blocks[level * n + city]
        total += lanes.last(lanes.running_sum(_open(block, unvisited)))
        sums[level + 1] = total
        envelope = total + block.rest_sum
        if envelope == 0.0:
            return NO_EDGE
        if level == 0:
            point = total + overshoot if overshoot >= 0.0 else envelope
        # Drawing again costs more than reading a block, so wait until the envelope is tight.
        if (point < total) | ((point >= envelope) & (block.rest_sum <= np.float32(0.25) * total)):
            while point >= envelope:
                point = np.float32(uniform(state)) * envelope
            if point < total:
                break
        level += 1
    while point < sums[level]:
        level -= 1
    weights = _open(blocks[level * n + city], unvisited)
    usable = lanes.above(weights, _ZERO)
    drawn = lanes.above(lanes.running_sum(weights), point - sums[level]) & usable
    # Rounding can leave the point just past the last usable lane.
    return (level * n + city) * WIDTH + lanes.first(drawn if drawn else usable)


@routine
def nearest_pending(colony: Any, geometry: Any, ant: int, city: int) -> int:
    """The nearest unvisited city, by a scan that also drops the cities visited since the last."""
    pending, unvisited = colony.pending[ant], colony.unvisited[ant]
    count = colony.ants[ant].n_pending
    if count < 0:
        count = len(pending)
        for other in range(count):
            pending[other] = other
    kept = 0
    for position in range(count):
        other = pending[position]
        pending[np.uint64(kept)] = other
        kept += is_unvisited(unvisited, other)
    colony.ants[ant].n_pending = kept
    colony.state[0].work += count >> 2
    nearest, shortest = pending[0], np.inf
    for position in range(kept):
        length = remoteness(geometry, np.uint32(city), pending[position])
        if length < shortest:
            nearest, shortest = pending[position], length
    return np.int64(nearest)


@inline
def nearest_neighbor(state: Any, geometry: Any, city: int, unvisited: Any, start: int) -> int:
    """The rank of the first unvisited city in the table of neighbours, or the table's depth."""
    neighbors, rank = geometry.neighbors[city], np.uint64(start)
    while rank < np.uint64(len(neighbors)) and not is_unvisited(unvisited, neighbors[rank]):
        rank += np.uint64(1)
    state.work += (np.int64(rank) - start) >> 3
    return np.int64(rank)


@inline
def fall_back(colony: Any, geometry: Any, ant: int, city: int) -> Any:
    """The heaviest edge to any unvisited city, as (edge, city, cost).

    It is either one of the few with extra pheromone, or the one to the nearest city.
    """
    state, blocks, unvisited = colony.state[0], colony.blocks, colony.unvisited[ant]
    edge, top, index = NO_EDGE, 7, np.int64(blocks[city].extra)
    while index:
        edge, top = _heavier(blocks, index, unvisited, edge, top)
        index = np.int64(blocks[index].extra)
    state.work += 2
    depth = geometry.neighbors.shape[1]
    rank = nearest_neighbor(state, geometry, city, unvisited, state.n_candidates)
    # Past the table, its last entry still bounds the heuristic, which can spare the scan.
    length = geometry.neighbor_costs[city, min(rank, depth - 1)]
    if top < lanes.key_of(heuristic(state, blocks[city].unit, length)):
        if rank < depth:
            return NO_EDGE, np.int64(geometry.neighbors[city, rank]), length
        nearest = nearest_pending(colony, geometry, ant, city)
        length = cost(geometry, city, nearest)
        if top < lanes.key_of(heuristic(state, blocks[city].unit, length)):
            return NO_EDGE, nearest, length
    return edge, np.int64(blocks[edge >> 3].city[edge & 7]), blocks[edge >> 3].cost[edge & 7]
