"""The local and the global pheromone update."""

from typing import Any

import numpy as np

from optuna_psoacs.acs.colony import MAX_DEPOSIT
from optuna_psoacs.acs.edges import ensure_edge, power, sort_city
from optuna_psoacs.acs.jit import inline, routine
from optuna_psoacs.acs.lanes import WIDTH

_TOURS_BETWEEN_SORTS = 512  # Sorting tightens the bounds. It never changes a choice's odds.


@inline
def blend(blocks: Any, edge: int, rate: float, target: float, exponent: int) -> None:
    block, lane = blocks[edge >> 3], edge & 7
    blend_pair(block, lane, blocks, block.mirror[lane], rate, target, exponent)


@inline
def blend_pair(
    block: Any, lane: int, blocks: Any, mirror: int, rate: float, target: float, exponent: int
) -> None:
    """τ ← (1 − rate)·τ + rate·target, in both directions. Written so that 1 stays exactly 1."""
    other, other_lane = blocks[mirror >> 3], mirror & 7
    level = block.pheromone[lane]
    level += np.float32(rate) * (np.float32(target) - level)
    block.pheromone[lane] = other.pheromone[other_lane] = level
    if exponent == 1:
        block.weight[lane] = block.heuristic[lane] * level
        other.weight[other_lane] = other.heuristic[other_lane] * level
    else:
        factor = power(np.float64(level), exponent)  # Can pass float32's range on its own.
        block.weight[lane] = block.heuristic[lane] * factor
        other.weight[other_lane] = other.heuristic[other_lane] * factor


@routine
def _adopt(colony: Any, geometry: Any, ant: int) -> None:
    """Make an ant's tour the best one, and give each of its edges a place for pheromone."""
    state, blocks, n = colony.state[0], colony.blocks, len(colony.best_tour)
    state.best_length, state.work_at_best = colony.ants[ant].length, state.work
    city = np.int64(colony.tours[ant, n - 1])
    for position in range(n):
        following = np.int64(colony.tours[ant, position])
        colony.best_tour[position] = following
        colony.best_next[city], colony.best_previous[following] = following, city
        city = following
    for city in range(n):
        following = np.int64(colony.best_next[city])
        edge = ensure_edge(colony, geometry, city, following)
        colony.best_edge[city] = back = edge
        if geometry.symmetric:
            back = ensure_edge(colony, geometry, following, city)
            blocks[edge >> 3].mirror[edge & 7], blocks[back >> 3].mirror[back & 7] = back, edge
        if n * WIDTH <= edge < state.n_levels * n * WIDTH:
            sort_city(colony, city)
        if geometry.symmetric and n * WIDTH <= back < state.n_levels * n * WIDTH:
            sort_city(colony, following)


@routine
def global_update(colony: Any, geometry: Any) -> None:
    """End an iteration: keep the shortest tour so far, and reinforce its edges."""
    state, blocks, n = colony.state[0], colony.blocks, len(colony.best_tour)
    winner = 0
    for ant in range(state.n_ants):
        if colony.ants[ant].length < colony.ants[winner].length:
            winner = ant
    if colony.ants[winner].length < state.best_length:
        _adopt(colony, geometry, winner)
    ratio = state.greedy_length / state.best_length if state.best_length > 0.0 else 1.0
    deposit = max(1.0, n * min(ratio, MAX_DEPOSIT))
    rate, exponent = state.global_decay, state.pheromone_exponent
    for city in range(n):
        blend(blocks, np.int64(colony.best_edge[city]), rate, deposit, exponent)
    state.tours += state.n_ants
    state.work += n
    state.step = 0
    if state.tours - state.tours_at_sort >= _TOURS_BETWEEN_SORTS:
        state.tours_at_sort = state.tours
        state.work += n * state.n_levels
        for city in range(n):
            sort_city(colony, city)
