"""The table of edges: filling it, finding an edge, and keeping the heaviest first."""

import math

from optuna_psoacs.acs import hints, lanes
from optuna_psoacs.acs.colony import MIN_WEIGHT, NO_BLOCK, NO_EDGE, Colony
from optuna_psoacs.acs.geometry import cost
from optuna_psoacs.acs.jit import inline, routine
from optuna_psoacs.acs.lanes import WIDTH
from optuna_psoacs.acs.structs import float32

_ZERO_COST = 1 / 16  # A zero distance counts as this share of the city's shortest positive one.


@inline
def power(base: float, exponent: int) -> float:
    """Raise to an exponent from 0 to 8, by its binary digits. A float32 stays a float32."""
    square = base * base
    result = base if exponent & 1 else float32(1.0)
    if exponent & 2:
        result *= square
    if exponent & 4:
        result *= square * square
    if exponent & 8:
        result = (square * square) * (square * square)
    return result


@inline
def plain_weight(colony: Colony, city: int, length: float) -> float32:
    """The weight of an edge out of a city while its pheromone is τ0."""
    unit = colony.unit[city]
    nearness = power(unit / max(length, unit), colony.heuristic_exponent)
    return float32(max(colony.top_weight * nearness, MIN_WEIGHT))


@inline
def last_candidate_block(colony: Colony, city: int) -> int:
    return (colony.n_levels - 1) * colony.n + city


@inline
def _candidate(colony: Colony, city: int, rank: int) -> int:
    level, lane = rank // WIDTH, rank % WIDTH
    return (level * colony.n + city) * WIDTH + lane


@inline
def _fill(colony: Colony, edge: int, city: int, target: int, length: float) -> None:
    weight, fields = plain_weight(colony, city, length), colony.edges[edge]
    colony.target[edge], colony.weight[edge], fields.cost = target, weight, length
    heuristic = weight / power(colony.tau0, colony.pheromone_exponent)
    fields.heuristic = fields.mirror_heuristic = heuristic


@routine
def _clear(colony: Colony, block: int, city: int) -> None:
    for edge in range(block * WIDTH, (block + 1) * WIDTH):
        colony.target[edge] = city
        colony.edges[edge].pheromone, colony.edges[edge].mirror = colony.tau0, edge


@routine
def lay_out_city(colony: Colony, city: int) -> None:
    """Give a city its scale and its blocks of candidates, nearest first."""
    hints.keep_apart()
    geometry = colony.geometry
    nearest = city * geometry.depth
    colony.unit[city] = 1.0
    for rank in range(geometry.depth):
        length = geometry.neighbor_costs[nearest + rank]
        if length > 0.0:
            colony.unit[city] = length * _ZERO_COST if rank else length
            break
    block = city
    while block < last_candidate_block(colony, city):
        _clear(colony, block, city)
        colony.next_block[block] = block + colony.n
        block += colony.n
    _clear(colony, block, city)
    for rank in range(colony.n_candidates):
        target, length = geometry.neighbors[nearest + rank], geometry.neighbor_costs[nearest + rank]
        _fill(colony, _candidate(colony, city, rank), city, target, length)
    _measure_rest(colony, city)


@routine
def _measure_rest(colony: Colony, city: int) -> None:
    """Set the bounds of a city's blocks of candidates, from the last block to the first."""
    top = total = float32(0.0)
    block = last_candidate_block(colony, city)
    while block >= 0:
        colony.rest_max[block], colony.rest_sum[block] = top, total
        weights = lanes.load(colony.weight, block * WIDTH)
        heaviest = lanes.at(lanes.largest(weights), 0)
        top = heaviest if heaviest > top else top
        total += lanes.at(lanes.running_sum(weights), WIDTH - 1)
        block -= colony.n


@routine
def find_edge(colony: Colony, city: int, target: int) -> int:
    """NO_EDGE means that the edge is no candidate and its pheromone is τ0."""
    block = city
    while True:
        lane = lanes.first(lanes.equal(colony.target, block * WIDTH, target))
        if lane < WIDTH:
            return block * WIDTH + lane
        block = colony.next_block[block]
        if block == NO_BLOCK:
            return NO_EDGE


@routine
def ensure_edge(colony: Colony, city: int, target: int) -> int:
    """Find an edge, or else give it a place in one of the city's spare blocks."""
    hints.keep_apart()
    edge = find_edge(colony, city, target)
    if edge != NO_EDGE:
        return edge
    # The newest spare block comes right after the candidates, and only it can have an empty lane.
    last = last_candidate_block(colony, city)
    block = colony.next_block[last]
    if block == NO_BLOCK or not lanes.any_of(lanes.equal(colony.target, block * WIDTH, city)):
        older, block = block, colony.blocks_used
        colony.blocks_used += 1
        _clear(colony, block, city)
        colony.next_block[last], colony.next_block[block] = block, older
    edge = block * WIDTH + lanes.first(lanes.equal(colony.target, block * WIDTH, city))
    _fill(colony, edge, city, target, cost(colony.geometry, city, target))
    return edge


@inline
def _swap(colony: Colony, e: int, f: int) -> None:
    target, weight, a, b = colony.target, colony.weight, colony.edges[e], colony.edges[f]
    target[e], target[f] = target[f], target[e]
    weight[e], weight[f] = weight[f], weight[e]
    a.cost, b.cost = b.cost, a.cost
    a.pheromone, b.pheromone = b.pheromone, a.pheromone
    a.heuristic, b.heuristic = b.heuristic, a.heuristic
    a.mirror_heuristic, b.mirror_heuristic = b.mirror_heuristic, a.mirror_heuristic
    # An edge that was its own mirror stays so. Any other mirror must learn the new number.
    mirror_of_e = e if b.mirror == f else b.mirror
    b.mirror = f if a.mirror == e else a.mirror
    a.mirror = mirror_of_e
    colony.edges[a.mirror].mirror, colony.edges[b.mirror].mirror = e, f


@inline
def _priority(colony: Colony, city: int, edge: int) -> float32:
    target = colony.target[edge]
    on_best_tour = (target == colony.best_next[city]) | (target == colony.best_previous[city])
    return float32(math.inf) if on_best_tour else colony.weight[edge]


@routine
def sort_city(colony: Colony, city: int) -> None:
    """Put the best tour's edges first among the candidates, then the others by weight.

    Only the best tour's edges gain pheromone, so the bounds on the later blocks hold from here on.
    """
    hints.keep_apart()
    for start in range(1, colony.n_candidates):
        edge, rank = _candidate(colony, city, start), start
        priority = _priority(colony, city, edge)
        while rank > 0:
            rank -= 1
            before = _candidate(colony, city, rank)
            if _priority(colony, city, before) >= priority:
                break
            _swap(colony, before, edge)
            edge = before
    _measure_rest(colony, city)
    colony.best_edge[city] = find_edge(colony, city, colony.best_next[city])
