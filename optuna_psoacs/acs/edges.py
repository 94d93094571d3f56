"""The table of edges: filling it, finding an edge, and keeping the heaviest first."""

from typing import Any

import numpy as np

from optuna_psoacs.acs.colony import MIN_WEIGHT
from optuna_psoacs.acs.geometry import cost
from optuna_psoacs.acs.jit import inline, routine
from optuna_psoacs.acs.lanes import WIDTH, key_of

NO_EDGE = -1
_ZERO_COST = 1 / 16  # A zero distance counts as this share of the city's shortest positive one.


@inline
def power(base: float, exponent: int) -> float:
    """For exponents from 0 to 8."""
    if exponent == 1:
        return base
    square = base * base
    result = base if exponent & 1 else 1.0
    if exponent & 2:
        result *= square
    if exponent & 4:
        result *= square * square
    if exponent & 8:
        result = (square * square) * (square * square)
    return result


@inline
def heuristic(state: Any, unit: float, length: float) -> float:
    """η^β, scaled for each city apart: only edges out of one city are ever compared."""
    nearness = power(unit / max(length, unit), state.heuristic_exponent)
    return np.float32(max(state.top_heuristic * nearness, MIN_WEIGHT))


@routine
def _fill(state: Any, blocks: Any, edge: int, target: int, unit: float, length: float) -> None:
    block, lane = blocks[edge >> 3], edge & 7
    block.city[lane], block.cost[lane] = target, length
    block.weight[lane] = block.heuristic[lane] = heuristic(state, unit, length)


@routine
def _clear(blocks: Any, index: int, city: int) -> None:
    block = blocks[index]
    for lane in range(WIDTH):
        block.city[lane], block.pheromone[lane] = city, 1.0
        block.mirror[lane] = index * WIDTH + lane


@inline
def _candidate(n: int, city: int, rank: int) -> int:
    return ((rank >> 3) * n + city) * WIDTH + (rank & 7)


@routine
def lay_out_city(colony: Any, geometry: Any, city: int) -> None:
    state, blocks, n = colony.state[0], colony.blocks, len(colony.best_tour)
    costs = geometry.neighbor_costs
    unit = 1.0
    for rank in range(costs.shape[1]):
        if costs[city, rank] > 0.0:
            unit = costs[city, rank] * (_ZERO_COST if rank else 1.0)
            break
    blocks[city].unit = unit
    for level in range(state.n_levels):
        _clear(blocks, level * n + city, city)
    for rank in range(state.n_candidates):
        target = np.int64(geometry.neighbors[city, rank])
        _fill(state, blocks, _candidate(n, city, rank), target, unit, costs[city, rank])
    _measure_rest(state, blocks, n, city)


@routine
def _measure_rest(state: Any, blocks: Any, n: int, city: int) -> None:
    top, total = np.float32(0.5 * MIN_WEIGHT), np.float32(0.0)  # No visited city reaches `top`.
    for level in range(state.n_levels - 1, -1, -1):
        block = blocks[level * n + city]
        block.rest_key, block.rest_sum = key_of(top), total
        for lane in range(WIDTH):
            top = max(top, block.weight[lane])
            total += block.weight[lane]


@routine
def find_edge(state: Any, blocks: Any, n: int, city: int, target: int) -> int:
    """NO_EDGE means that the edge is no candidate and its pheromone is τ0."""
    index, level = city, 0
    while True:
        for lane in range(WIDTH):
            if blocks[index].city[lane] == target:
                return index * WIDTH + lane
        level += 1
        if level < state.n_levels:
            index += n
        else:
            index = np.int64(blocks[city if level == state.n_levels else index].extra)
            if index == 0:
                return NO_EDGE


@routine
def ensure_edge(colony: Any, geometry: Any, city: int, target: int) -> int:
    state, blocks, n = colony.state[0], colony.blocks, len(colony.best_tour)
    edge = find_edge(state, blocks, n, city, target)
    if edge != NO_EDGE:
        return edge
    index = np.int64(blocks[city].extra)
    if index == 0 or blocks[index].city[WIDTH - 1] != city:
        older, index = index, state.blocks_used
        state.blocks_used += 1
        _clear(blocks, index, city)
        blocks[index].extra, blocks[city].extra = older, index
    edge = index * WIDTH
    while blocks[index].city[edge & 7] != city:
        edge += 1
    _fill(state, blocks, edge, target, blocks[city].unit, cost(geometry, city, target))
    return edge


@inline
def _swap(blocks: Any, e: int, f: int) -> None:
    a, i, b, j = blocks[e >> 3], e & 7, blocks[f >> 3], f & 7
    a.city[i], b.city[j] = b.city[j], a.city[i]
    a.cost[i], b.cost[j] = b.cost[j], a.cost[i]
    a.weight[i], b.weight[j] = b.weight[j], a.weight[i]
    a.pheromone[i], b.pheromone[j] = b.pheromone[j], a.pheromone[i]
    a.heuristic[i], b.heuristic[j] = b.heuristic[j], a.heuristic[i]
    to_f, to_e = np.int64(a.mirror[i]), np.int64(b.mirror[j])
    to_f, to_e = f if to_f == e else to_f, e if to_e == f else to_e
    a.mirror[i], b.mirror[j] = to_e, to_f
    blocks[to_e >> 3].mirror[to_e & 7], blocks[to_f >> 3].mirror[to_f & 7] = e, f


@inline
def _priority(blocks: Any, edge: int, following: int, previous: int) -> float:
    block, lane = blocks[edge >> 3], edge & 7
    on_best_tour = block.city[lane] == following or block.city[lane] == previous
    return np.float32(np.inf) if on_best_tour else block.weight[lane]


@routine
def sort_city(colony: Any, city: int) -> None:
    """Put the best tour's edges first, then the others by weight.

    Only the best tour's edges gain pheromone, so the bounds on the later blocks hold from here on.
    """
    state, blocks, n = colony.state[0], colony.blocks, len(colony.best_tour)
    following, previous = np.int64(colony.best_next[city]), np.int64(colony.best_previous[city])
    for start in range(1, state.n_candidates):
        edge = _candidate(n, city, start)
        priority = _priority(blocks, edge, following, previous)
        for rank in range(start - 1, -1, -1):
            before = _candidate(n, city, rank)
            if _priority(blocks, before, following, previous) >= priority:
                break
            _swap(blocks, before, edge)
            edge = before
    _measure_rest(state, blocks, n, city)
    colony.best_edge[city] = find_edge(state, blocks, n, city, following)
