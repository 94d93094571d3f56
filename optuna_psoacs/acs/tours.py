"""The kernels that build tours. Each stops after a given amount of work and can carry on."""

from typing import Any

import numpy as np

from optuna_psoacs.acs import choice, lanes
from optuna_psoacs.acs.edges import NO_EDGE, find_edge, lay_out_city
from optuna_psoacs.acs.geometry import cost
from optuna_psoacs.acs.jit import inline, kernel, routine
from optuna_psoacs.acs.lanes import WIDTH
from optuna_psoacs.acs.pheromone import blend, blend_pair, global_update


@routine
def _place(colony: Any, ant: int, city: int) -> None:
    unvisited = colony.unvisited[ant]
    for word in range(len(unvisited)):
        unvisited[word] = 0xFFFFFFFF
    choice.visit(unvisited, city)
    colony.tours[ant, 0] = colony.ants[ant].city = city
    colony.ants[ant].length, colony.ants[ant].n_pending = 0.0, -1


@kernel
def lay_out(colony: Any, geometry: Any, work: int) -> bool:
    """Fill the table of edges along a nearest-neighbour tour, which gives Lnn. True when done."""
    state, tour, unvisited = colony.state[0], colony.tours[0], colony.unvisited[0]
    n, limit = len(tour), state.work + work
    if state.step == 0:
        _place(colony, 0, state.step)
    while state.work < limit:
        city = np.int64(tour[state.step])
        lay_out_city(colony, geometry, city)
        state.work += 4 * state.n_levels
        state.step += 1
        if state.step == n:
            state.greedy_length += cost(geometry, city, np.int64(tour[0]))
            state.step = 0
            return True
        rank = choice.nearest_neighbor(state, geometry, city, unvisited, 0)
        if rank < geometry.neighbors.shape[1]:
            target = np.int64(geometry.neighbors[city, rank])
        else:
            target = choice.nearest_pending(colony, geometry, 0, city)
        tour[state.step] = target
        choice.visit(unvisited, target)
        state.greedy_length += cost(geometry, city, target)
    return False


@inline
def _move(colony: Any, index: int, step: int, target: int, length: float) -> None:
    colony.tours[index, np.uint64(step)] = colony.ants[index].city = target
    choice.visit(colony.unvisited[index], target)
    lanes.prefetch(colony.blocks[target])
    colony.ants[index].length += length


@inline
def _step_carefully(colony: Any, geometry: Any, index: int, step: int, greedy: bool) -> None:
    state, blocks, n = colony.state[0], colony.blocks, len(colony.best_tour)
    ant, unvisited = colony.ants[index], colony.unvisited[index]
    city = np.int64(ant.city)
    if greedy:
        edge = choice.heaviest_candidate(state, blocks, n, city, unvisited)
    elif ant.lane == WIDTH:
        edge = choice.draw_candidate(colony, city, unvisited, ant.overshoot)
    elif choice.uniform(state) * ant.weights[ant.lane] < blocks[city].weight[ant.lane]:
        edge = city * WIDTH + ant.lane
    else:
        edge = choice.draw_candidate(colony, city, unvisited, np.float32(-1.0))
    if edge == NO_EDGE:
        edge, target, length = choice.fall_back(colony, geometry, index, city)
    else:
        block = blocks[np.uint64(edge >> 3)]
        target, length = np.int64(block.city[edge & 7]), block.cost[edge & 7]
    _move(colony, index, step, np.uint64(target), length)
    if edge != NO_EDGE:
        blend(blocks, np.uint32(edge), state.local_decay, 1.0, state.pheromone_exponent)


@inline
def _step_all_ants(colony: Any, geometry: Any, step: int) -> None:
    """All ants propose, then they move in turn.

    The proposals do not depend on each other, so the processor overlaps them. An earlier ant's
    move can only have lowered weights. So a proposal stands if its own edge is unchanged, and
    otherwise a drawn one stands with chance new weight / old weight, which keeps the odds exact.
    """
    state, blocks = colony.state[0], colony.blocks
    n_ants, random, threshold = state.n_ants, state.random, state.greedy_below
    drawing = 0  # A bit for each ant.
    for index in range(n_ants):
        random = choice.next_random(random)
        drawing |= np.int64(np.int64(random >> np.uint64(11)) >= threshold) << index
        ant = colony.ants[index]
        choice.propose_heaviest(ant, blocks[ant.city], colony.unvisited[index])
    left = drawing
    while left:
        random = choice.next_random(random)
        ant = colony.ants[np.uint64(lanes.first(left))]
        share = np.float32(np.int64(random >> np.uint64(40))) * np.float32(2.0**-24)
        choice.propose_draw(ant, blocks[ant.city], share)
        left &= left - 1
    state.random = random
    rate, exponent = np.float32(state.local_decay), state.pheromone_exponent
    for index in range(n_ants):
        ant = colony.ants[index]
        block, lane = blocks[ant.city], ant.lane
        if lanes.likely(lane < WIDTH) and lanes.likely(block.weight[lane] >= ant.weights[lane]):
            mirror = block.mirror[lane]
            _move(colony, index, step, block.city[lane], block.cost[lane])
            blend_pair(block, lane, blocks, mirror, rate, 1.0, exponent)
        else:
            _step_carefully(colony, geometry, index, step, drawing >> index & 1 == 0)
    state.work += n_ants


@routine
def build_tours(colony: Any, geometry: Any, limit: int) -> bool:
    """Carry this iteration's ants on until their tours are closed (True) or work reaches limit."""
    state, blocks, n = colony.state[0], colony.blocks, len(colony.best_tour)
    if state.step == 0:
        state.n_ants = min(len(colony.ants), state.max_tours - state.tours)
        for ant in range(state.n_ants):
            _place(colony, ant, np.int64(choice.uniform(state) * n))
        state.step = 1
    while state.step < n:
        if state.work >= limit:
            return False
        _step_all_ants(colony, geometry, state.step)
        state.step += 1
    if state.step == n:
        for ant in range(state.n_ants):
            city, home = np.int64(colony.tours[ant, n - 1]), np.int64(colony.tours[ant, 0])
            colony.ants[ant].length += cost(geometry, city, home)
            edge = find_edge(state, blocks, n, city, home)
            if edge != NO_EDGE:
                blend(blocks, edge, state.local_decay, 1.0, state.pheromone_exponent)
        state.step += 1
    return True


@inline
def can_go_on(colony: Any) -> bool:
    state = colony.state[0]
    has_room = state.blocks_used + len(colony.best_tour) <= len(colony.blocks)
    return has_room and state.tours < state.max_tours


@kernel
def advance(colony: Any, geometry: Any, work: int) -> None:
    """Run ACS for about this much work."""
    limit = colony.state[0].work + work
    while can_go_on(colony) and build_tours(colony, geometry, limit):
        global_update(colony, geometry)
